import pytest

from pmb_tracking import InputError, TrackerSettings


@pytest.mark.parametrize("typed", [["person", "car"], ("car", "person", "car"), "person,car", "car, person"])
def test_classes_may_be_typed_as_a_list_or_as_words(typed):
    assert TrackerSettings(classes=typed).classes == ("person", "car")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"classes": ["persons"]}, "'persons'; did you mean 'person'"),
        ({"classes": ["dog"]}, "'dog'.*two_wheeler"),
        ({"classes": [1]}, "must be text"),
        ({"classes": 1}, r"must be a list such as \[person\]"),
        ({"classes": ["person"], "scene": "open_plane"}, "no effect on the open plane"),
    ],
)
def test_a_wrong_class_is_refused_with_the_cause(settings, message):
    with pytest.raises(InputError, match=message):
        TrackerSettings(**settings)
