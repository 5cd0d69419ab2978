"""Scene files as people write them: harmless differences change nothing, and a fault is named."""

import numpy as np
import pytest

from pmb_tracking.core.errors import InputError
from pmb_tracking.sim import load_scene, simulate

TEXT = """duration: 0.1
lidars:
  - {position: [0.0, 0.0, 2.0], beams: 8, noise: 0.01}
road_users:
  - {class: van, position: [10.0, 0.0]}
"""
LIDAR = {"position": [0, 0, 2]}


def user(**keys):
    return {"road_users": [{"position": [5, 0], **keys}]}


def lidar(**keys):
    return {"lidars": [{**LIDAR, **keys}]}


@pytest.mark.parametrize(
    "saved",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace(".0,", ",").replace("beams: 8", "beams: 8.0").encode(),
        TEXT.replace("van", "Van").encode(),
        TEXT.replace("0.01", "1e-2").encode(),
        ("# Stra\xdfe\n" + TEXT + "fixtures:\n").encode("cp1252"),
    ],
)
def test_a_file_as_saved_gives_the_same_scan(saved, tmp_path):
    def points(content):
        (tmp_path / "scene.yaml").write_bytes(content)
        return next(simulate(load_scene(tmp_path / "scene.yaml")))[0].points

    np.testing.assert_array_equal(points(saved), points(TEXT.encode()))


def test_a_scene_can_put_its_own_lidars_in_a_shipped_one():
    scene, junction = load_scene({"base": "junction_2d", **lidar(name="mine")}), load_scene("junction")
    assert [item.name for item in scene.lidars] == ["mine"]
    assert [item.id for item in scene.road_users] == [item.id for item in junction.road_users]


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"durration": 1}, "unknown key 'durration'; did you mean 'duration'?"),
        ({"duration": float("inf")}, "duration: inf is outside"),
        ({"base": "nowhere"}, "base: expected the name of a shipped scene: corridor"),
        ({"lidars": []}, "at least one entry under 'lidars'"),
        ({"lidars": LIDAR}, "lidars: expected a list"),
        ({"lidars": [LIDAR] * 257}, "the limit is 256"),
        ({"lidars": [{**LIDAR, "name": "a"}] * 2}, "'a' is already taken"),
        (lidar(name="map"), "'map' is already taken"),
        (lidar(name="front left"), "lidars[0].name: 'front left' is no ROS name"),
        (lidar(position=[0, 0]), "lidars[0].position: expected a list of 3 numbers"),
        (lidar(position=[0, 0, -1]), "lidars[0].position: the lidar must be above the ground"),
        (lidar(rate="fast"), "lidars[0].rate: expected a number, not 'fast'"),
        (lidar(noise=float("nan")), "lidars[0].noise: expected a number"),
        (lidar(noise=True), "lidars[0].noise: expected a number"),
        (lidar(beams=2.5), "lidars[0].beams: expected a whole number"),
        (lidar(beams=1024, resolution=0.001), "the limit is 10,000,000"),
        (lidar(carrier="eg") | user(id="ego"), "did you mean 'ego'?"),
        (lidar(carrier="ego") | user(id="ego", vanish=3), "a carrier cannot appear, vanish or repeat"),
        (user(**{"class": "buss"}), "road_users[0].class: unknown class 'buss'; did you mean 'bus'?"),
        (user(id="=1+1"), "road_users[0].id: must start with a letter or a digit"),
        (user(speed=None), "road_users[0]: 'speed' has no value"),
        (lidar(delay=11), "the scene ends before any lidar's first scan"),
        (user(size=[4, 0, 1]), "road_users[0].size: 0 is outside"),
        (user(legs=[{"distance": 5}]), "legs[0]: a leg that stands still or changes direction needs 'time'"),
        (user(speed=1, legs=[{"distance": 5, "time": 1}]), "exactly one of"),
        (user(speed=1, legs=[{"turn": 90}]), "'radius' is missing"),
        ({"fixtures": [{"class": "wall"}]}, "fixtures[0]: give either"),
        ({"fixtures": [{"class": "wall", "from": [1, 1], "to": [1, 1]}]}, "must differ"),
        ({"fixtures": [{"class": "pole", "from": [0, 0], "to": [999, 0], "every": 1}] * 60}, "50,000 pieces"),
    ],
)
def test_a_fault_is_named_in_one_line(fault, message):
    with pytest.raises(InputError) as raised:
        load_scene(lidar() | fault)
    assert message in str(raised.value) and "\n" not in str(raised.value)


def test_a_mistyped_name_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean 'junction'"):
        load_scene("juncton")


@pytest.mark.parametrize("content", [b"", b"- 1", b"just words", b"a: [", b"\x89MCAP0\r\n\0\0\0\0"])
def test_a_foreign_file_is_named(content, tmp_path):
    (tmp_path / "odd.yaml").write_bytes(content)
    with pytest.raises(InputError, match="odd.yaml"):
        load_scene(tmp_path / "odd.yaml")
