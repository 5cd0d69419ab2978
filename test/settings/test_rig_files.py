"""Settings are checked, and a rig file is read as ROS reads it, however it was saved."""

from pathlib import Path

import pytest

from pmb_tracking.core.errors import InputError
from pmb_tracking.settings import FusionSettings, TrackerSettings
from pmb_tracking.settings.reference import updated_page
from pmb_tracking.settings.rig import load_rig

RIG = """\
# Kreuzung Süd, 3° downhill
/**:
  ros__parameters:
    use_sim_time: true
    world_frame: site
    max_range: 50
    max_rate: 10
/north/*:
  ros__parameters:
    point_noise: 5e-2
north:
  pole:
    ros__parameters:
      topic: lidar/points
      max_range: 80.5
      sensor_pose: [1, 2, 6.5, 0, 0, -1]
/**/car:
  ros__parameters:
    topic: /car/points
    feedback: false
hub:
  ros__parameters:
    sensor_timeout: 2
"""


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "rig.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_rig(path)

    return load


def test_wildcards_and_namespaces(load):
    rig = load(RIG)
    assert (rig.tracker_nodes, rig.fusion_nodes) == (["/north/pole", "/car"], ["/hub"])
    assert [rig.topic(node) for node in rig.tracker_nodes] == ["/north/lidar/points", "/car/points"]
    assert rig.tracker("/north/pole") == TrackerSettings(
        world_frame="site",
        topic="lidar/points",
        max_range=80.5,
        point_noise=0.05,
        sensor_pose=(1, 2, 6.5, 0, 0, -1),
    )
    assert rig.tracker("/north/far/pole") == TrackerSettings(world_frame="site", max_range=50.0)
    assert not rig.tracker("/a/b/car").feedback
    assert rig.fusion() == FusionSettings(world_frame="site", max_rate=10.0, sensor_timeout=2.0)
    assert isinstance(rig.tracker("car").max_range, float)


def test_a_later_section_overrides_an_earlier_one(load):
    rig = load("pole: {ros__parameters: {scale: 0.5}}\n/**: {ros__parameters: {scale: 0.1}}")
    assert (rig.tracker("pole").scale, rig.overridden({"scale": 2}).tracker("pole").scale) == (0.1, 2.0)


@pytest.mark.parametrize(
    "saved",
    [
        *(RIG.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(RIG.replace("\n", end).encode() for end in ("\r\n", "\r", " \t\n")),
        RIG.replace("  ", "\xa0\xa0").encode(),
        f"---\n{RIG}...\n\x1a".encode(),
    ],
    ids=range(10),
)
def test_however_it_was_saved(saved, load):
    assert load(saved) == load(RIG)


@pytest.mark.parametrize("text", ["", "# nothing yet\n", "/**:\n  ros__parameters:\n"])
def test_an_empty_rig_gives_the_defaults(text, load):
    assert load(text).tracker("any") == TrackerSettings()


@pytest.mark.parametrize(
    ("settings", "told"),
    [
        ("max_rnage: 5", "unknown setting 'max_rnage'; did you mean 'max_range'"),
        ("max_range: -5", "max_range is -5, outside its range of 0.1 to 1000 m"),
        ("max_range: .nan", "max_range is nan"),
        ("max_range: 1" + "0" * 400, "max_range is inf"),
        ("max_range: far", "max_range must be a number, not 'far'"),
        ("max_range: true", "must be a number"),
        ("max_range: ", "not empty"),
        ("min_range: 60, max_range: 50", "min_range .* must be below max_range"),
        ("feedback: 1", "true or false"),
        ("topic: [a]", "topic must be text"),
        ("sensor_pose: [0, 0, 5, 0, 0, -90]", "angle -90; give radians"),
        ("sensor_pose: [1, 2, 3]", "6 numbers, not 3"),
        ("sensor_pose: [0, 0, 0, 0, 0, .inf]", "finite"),
        ("topic: /a, max_rate: 5", "max_rate is not a setting of a tracker"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_setting_is_named_with_its_file_and_node(settings, told, load):
    with pytest.raises(InputError, match=f"rig.yaml: /pole: .*{told}"):
        load(f"pole: {{ros__parameters: {{{settings}}}}}")


@pytest.mark.parametrize(
    ("content", "told"),
    [
        ("max_range: 5", "max_range is not a node's section"),
        ("- a list", "the file is not a node's section"),
        ("pole:\n  ros_parameters: {}", "did you mean 'ros__parameters'"),
        ("ros__parameters: {}", "under a node's name"),
        ("north-pole: {ros__parameters: {}}", "not a valid node name"),
        ("pole:\n\tros__parameters: {}", "line 2: .*tabs"),
        ("a: {ros__parameters: {}}\na: {ros__parameters: {}}", "line 2: 'a' is given twice"),
        ("a: &loop {b: *loop}", "not a node's section"),
        (
            "a: &a {}\n"
            + "".join(
                f"{'a' * (n + 1)}: &{'a' * (n + 1)} {{{', '.join(f'{k}: *' + 'a' * n for k in 'bcdefgh')}}}\n"
                for n in range(1, 14)
            ),
            "limit",
        ),
        ("[" * 600, "not valid YAML"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "is not valid YAML"),
        ("".join(f"t{i}: {{ros__parameters: {{}}}}\n" for i in range(257)), "limit of 256"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_what_is_no_rig_is_refused(content, told, load):
    with pytest.raises(InputError, match=told):
        load(content)


def test_the_reference_page_is_current():
    page = (Path(__file__).parents[2] / "docs/settings.md").read_text("utf-8")
    assert page == updated_page(page), "run: python -m pmb_tracking.settings.reference docs/settings.md"
