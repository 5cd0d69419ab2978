from dataclasses import fields, replace

import made_up
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.limits import MAX_SENSORS, MAX_TRACKS
from pmb_tracking.core.track import CLASSES
from pmb_tracking.io.messages import encode_tracks, posterior_message, read_posterior, read_track_array
from pmb_tracking.io.messages.definitions import serialize, typestore
from pmb_tracking.io.messages.standard import time_message
from pmb_tracking.tracking.pmb.density import Components

MODELS = ("vehicle", "paper")


def over_the_wire(message):
    return typestore().deserialize_cdr(serialize(message), message.__msgtype__)


def assert_same_components(got, sent):
    for field in fields(Components):
        if field.name != "covariance":  # and `made_up` gives what float32 holds where that is sent
            np.testing.assert_array_equal(getattr(got, field.name), getattr(sent, field.name), field.name)
            assert getattr(got, field.name).dtype == getattr(sent, field.name).dtype
    spread = np.sqrt(sent.covariance.diagonal(0, 1, 2))
    error = (got.covariance - sent.covariance) / (spread[:, :, None] * spread[:, None, :])
    assert np.all(np.abs(error) < 1e-6)
    np.linalg.cholesky(got.covariance)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(0, 2**32), st.integers(0, 6), st.integers(0, 3), st.sampled_from(MODELS))
def test_a_pmb_survives_its_message(seed, bernoullis, poisson, model):
    sent = made_up.posterior(seed, bernoullis, poisson, model)
    got = read_posterior(over_the_wire(posterior_message(sent)))
    for name in ("stamp", "frame_id", "source", "model", "scale", "undetected_density"):
        assert getattr(got, name) == getattr(sent, name)
    assert_same_components(got.bernoullis, sent.bernoullis)
    assert_same_components(got.poisson, sent.poisson)
    (got_view,), (sent_view,) = got.views, sent.views
    assert (got_view.sensor, got_view.stamp) == (sent_view.sensor, sent_view.stamp)
    np.testing.assert_array_equal(got_view.origin, sent_view.origin)
    np.testing.assert_allclose([got_view.near, got_view.far], [sent_view.near, sent_view.far], rtol=1e-6)


@pytest.mark.parametrize("model", MODELS)
def test_a_track_costs_at_most_two_kilobytes(model):
    one, two = (len(serialize(posterior_message(made_up.posterior(0, n, 0, model)))) for n in (10, 20))
    assert (two - one) / 10 <= 2000


def test_a_singular_covariance_arrives_positive_definite():
    sent = made_up.posterior()
    direction = np.arange(1.0, sent.bernoullis.mean.shape[1] + 1)
    sent.bernoullis.covariance[0] = np.outer(direction, direction)
    got = read_posterior(posterior_message(sent)).bernoullis.covariance
    np.testing.assert_allclose(got, sent.bernoullis.covariance, rtol=1e-4, atol=1e-4)
    assert np.linalg.eigvalsh(got).min() > 0


@pytest.mark.parametrize(
    ("stamp", "sec", "nanosec"),
    [(1750000000.1, 1750000000, 100_000_000), (0.0, 0, 0), (1.9999999999, 2, 0), (-0.25, -1, 750_000_000)],
)
def test_a_stamp_gets_back_the_nanoseconds_of_its_scan(stamp, sec, nanosec):
    time = time_message(stamp)
    assert (time.sec, time.nanosec) == (sec, nanosec)


COMPONENT_FIELDS = [name for name, _ in typestore().fielddefs["ros2_pmb/msg/Components"][1]]


@pytest.mark.parametrize("field", [name for name in COMPONENT_FIELDS if name != "weight"])
def test_an_array_of_the_wrong_length_is_refused_by_name(field):
    message = posterior_message(made_up.posterior())
    setattr(message.poisson, field, getattr(message.poisson, field)[:-1])
    with pytest.raises(InputError, match=rf"poisson\.{field} has \d+ numbers"):
        read_posterior(message)


@pytest.mark.parametrize("field", [name for name in COMPONENT_FIELDS if not name.endswith("id")])
def test_a_nan_is_refused_by_name(field):
    message = posterior_message(made_up.posterior())
    getattr(message.bernoullis, field)[-1] = np.nan
    with pytest.raises(InputError, match=rf"bernoullis\.{field} holds nan"):
        read_posterior(message)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("weight", 1.01),
        ("weight", -0.01),
        ("mean", np.inf),
        ("mean", 1e200),
        ("covariance_factor", 0.0),
        ("rate_shape", 0.0),
        ("visibility", 2.0),
        ("id", -1),
    ],
)
def test_a_value_out_of_range_is_refused(field, value):
    message = posterior_message(made_up.posterior())
    getattr(message.bernoullis, field)[0] = value
    with pytest.raises(InputError, match=rf"bernoullis\.{field} holds"):
        read_posterior(message)


def test_a_poisson_weight_may_exceed_one():
    message = posterior_message(made_up.posterior())
    message.poisson.weight[0] = 3.0
    assert read_posterior(message).poisson.weight[0] == 3.0


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"model": "ellipse"}, "ellipse"),
        ({"model": "paper"}, "bernoullis.mean has"),
        ({"source": ""}, "source must have"),
        ({"frame_id": "x" * 1000}, "frame_id must have"),
        ({"scale": 0.0}, "scale holds"),
        ({"undetected_density": np.nan}, "undetected_density holds"),
    ],
)
def test_a_bad_description_is_refused(change, complaint):
    with pytest.raises(InputError, match=complaint):
        read_posterior(posterior_message(replace(made_up.posterior(), **change)))


@pytest.mark.parametrize(
    "change",
    [{"far": np.zeros(0), "near": np.zeros(0)}, {"near": np.zeros(3)}, {"origin": np.full(3, np.nan)}],
)
def test_a_bad_view_is_refused(change):
    good = made_up.posterior()
    with pytest.raises(InputError, match=r"views\."):
        read_posterior(posterior_message(replace(good, views=(replace(good.views[0], **change),))))


def test_the_limits_are_kept():
    crowded = posterior_message(made_up.posterior(poisson=0))
    crowded.bernoullis.weight = np.zeros(MAX_TRACKS + 1)
    with pytest.raises(InputError, match=f"limit is {MAX_TRACKS}"):
        read_posterior(crowded)
    watched = posterior_message(made_up.posterior())
    watched.views *= MAX_SENSORS + 1
    with pytest.raises(InputError, match=f"limit is {MAX_SENSORS}"):
        read_posterior(watched)


def test_tracks_survive_their_message():
    van = made_up.track(object_class="van", class_probabilities=(0, 0, 0.3, 0.7, 0, 0), ax=-2.0, age=3.1)
    sent = made_up.track_list(van, made_up.track(id=7, size_class="long", stationary=True))
    got = read_track_array(typestore().deserialize_cdr(encode_tracks(sent), "ros2_pmb/msg/TrackArray"))
    assert (got.stamp, got.frame_id, got.source, len(got.tracks)) == (sent.stamp, "map", "fused", 2)
    for after, before in zip(got.tracks, sent.tracks):
        np.testing.assert_equal(vars(after), vars(before))


def test_a_track_message_names_the_classes_in_the_order_of_their_probabilities():
    constants = typestore().fielddefs["ros2_pmb/msg/Track"][0]
    assert tuple(value for *_, value in constants[: len(CLASSES)]) == CLASSES
