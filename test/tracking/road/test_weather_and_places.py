"""Things in the air, odd ground, ceilings, fences, and a lidar that falls silent."""

from dataclasses import replace

import numpy as np
import pytest
from street_runs import POLE, ROOF, Run

from pmb_tracking import Tracker, track_scans
from pmb_tracking.evaluation import score
from pmb_tracking.perception.airborne import HEAVY
from pmb_tracking.sim import EPOCH, load_scene, simulate

TRAFFIC = [
    {"id": "ego", "position": [0, 0], "speed": 9},
    {"id": "ahead", "position": [16, 0], "speed": 10},
    {"id": "van", "class": "van", "size": [5.6, 2, 2.3], "position": [35, 3.6], "yaw": 180, "speed": 9},
]
UPWARDS = {**ROOF, "elevation": [-20, 11]}
CAR = {"id": "car", "position": [-12, -2], "speed": 8}


def scans_of(duration, lidars, road_users=(), **scene):
    scene = load_scene({"duration": duration, "lidars": lidars, "road_users": list(road_users), **scene})
    return zip(*simulate(scene, seed=1))


@pytest.mark.parametrize(
    "scene",
    [
        {"weather": {"precipitation": 0.15}},
        {"weather": {"spray": 0.04}},
        {"ground": {"ditches": [{"y": -4.3}, {"y": 7, "width": 2.5, "depth": 1.2}]}},
        {"ground": {"ceiling": 3}},
    ],
    ids=["snow", "spray", "ditches", "ceiling"],
)
def test_traffic_is_tracked_and_nothing_else(scene):
    run = Run(3, [UPWARDS], TRAFFIC, **scene)
    run.assert_followed("ahead", "van", centre=0.5)
    assert not run.others
    assert run.last("ahead").length == pytest.approx(4.5, abs=0.8)


@pytest.mark.parametrize("beams", [1, 32])
@pytest.mark.parametrize("share", [1 / 5000, 1 / 200])
def test_stray_returns_give_no_track(beams, share):
    lidar = {"position": [0, 0, 0.6 if beams == 1 else 3], "beams": beams, "clutter": 900 * beams * share}
    assert not Run(3, [lidar]).others


def test_a_walker_is_found_in_heavy_snow():
    walker = {"id": "walker", "class": "pedestrian", "position": [-2, -5], "speed": 1.4}
    lidar = {"position": [0, -10, 2], "elevation": [-20, 8]}
    Run(2.5, [lidar], [walker], weather={"precipitation": 0.15}).assert_followed("walker")


@pytest.mark.parametrize(("precipitation", "is_heavy"), [(0, False), (0.005, False), (0.1, True)])
def test_precipitation_is_measured_and_leaves_do_not_count(precipitation, is_heavy):
    trees = [{"class": "tree", "from": [-20, 0], "to": [20, 0], "every": 10}]
    (scan,), _ = scans_of(0.1, [POLE], fixtures=trees, weather={"precipitation": precipitation})
    tracker = Tracker("lidar")
    tracker.process(scan)
    assert (tracker.precipitation > HEAVY) == is_heavy


def behind_a_fence(other, variant):
    """How often `other` is tracked behind a fence at y = 4."""
    front = {"class": "fence", "from": [-36, 4], "to": [36, 4], "height": 4, "variant": variant}
    run = Run(2.5, [POLE], [CAR, other], fixtures=[front])
    assert run.share_tracked("car") == 1
    return run.share_tracked("other")


@pytest.mark.parametrize("variant", [0, 1])  # meshes through which a car is seen well enough to follow
@pytest.mark.parametrize(
    "course",
    [
        {"position": [10, 10], "yaw": 180},
        {"position": [-4, 10]},
        {"position": [-12, 10], "speed": 4},
        {"position": [-12, 14]},
        {"position": [-12, 10]},
    ],
    ids=["oncoming", "ahead", "slower", "a lane farther", "just like a mirror image"],
)
def test_traffic_behind_a_fence_is_reported(variant, course):
    assert behind_a_fence({"id": "other", "speed": 8} | course, variant) > 0.9


def test_ids_hold_when_a_lidar_falls_silent_and_returns():
    lidars = [POLE, {**POLE, "position": [5, 9, 4]}]
    scans, truth = scans_of(4, lidars, [CAR, {"position": [-24, -2], "speed": 8}])
    heard = [scan for scan in scans if scan.sensor == "lidar_1" or not 1 < scan.stamp - EPOCH < 3]
    scores = score(track_scans(heard), truth)
    assert (scores.switches, scores.ghosts, scores.recall) == (0, 0, 1)


def test_a_turn_that_comes_in_four_messages_is_tracked():
    scans, truth = scans_of(2, [{**POLE, "rate": 40, "yaw": 45}], [CAR | {"position": [-7, 0], "speed": 6}])
    quarters = [
        np.floor(np.arctan2(scan.points[:, 1], scan.points[:, 0]) / (np.pi / 2)) % 4 for scan in scans
    ]
    parts = [replace(scan, points=scan.points[quarters[i] == i % 4]) for i, scan in enumerate(scans)]
    scores = score(track_scans(parts), truth)
    assert scores.recall > 0.95 and scores.speed_mps < 1
