"""People and riders who stand are named, and what moves is a track of its own size, whatever it is."""

import numpy as np
import pytest
from shapely.geometry import Polygon
from street_runs import POLE, ROOF, Run

from pmb_tracking import track_scans
from pmb_tracking.sim import load_scene, simulate

EGO = {"id": "ego", "position": [0, 0], "speed": 10}
DENSE = {**ROOF, "beams": 64, "elevation": [-24, 3], "resolution": 0.25, "fov": 90}
NEAR = {**POLE, "position": [0, -8, 2.5], "beams": 48, "elevation": [-25, 10], "yaw": 90, "fov": 170}


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        *((kind, "person") for kind in ("pedestrian", "child", "seated", "wheelchair", "pram")),
        *(("cyclist", "two_wheeler"), ("motorcyclist", "two_wheeler"), ("trailer", "truck")),
    ],
)
def test_what_waits_in_the_lane_ahead_is_named(kind, name):
    run = Run(1.8, [DENSE], [EGO, {"id": "it", "class": kind, "position": [26, 0], "yaw": 70}])
    assert run.share_tracked("it", since=0.8) == 1 and run.last("it").object_class == name


def test_so_is_someone_who_lies_there():
    run = Run(
        2, [DENSE], [EGO | {"speed": 4}, {"id": "it", "class": "lying", "position": [15, 0], "yaw": 90}]
    )
    assert run.last("it").object_class == "person" and run.last("it").length > 1.2


def test_a_rider_who_waits_at_the_lights_keeps_one_track():
    legs = [{"time": 2}, {"time": 2, "speed": 0}, {"time": 40}]
    rider = {"id": "rider", "class": "cyclist", "position": [-14, 28], "speed": 4, "legs": legs}
    Run(30, [{**POLE, "rate": 4, "yaw": 90, "fov": 60}], [rider]).assert_followed(
        "rider", since=2, centre=0.5
    )


@pytest.mark.parametrize(
    ("body", "speed"),
    [
        ({"class": "dog"}, 2.5),
        ({"class": "trolley"}, 1.2),
        ({"class": "tram", "size": [32, 2.4, 3.4]}, 5),
        ({"class": "box", "size": [2.6, 1.4, 0.6]}, 2),
    ],
    ids=["dog", "trolley", "tram", "low platform"],
)
def test_a_mover_of_no_known_class_is_an_unknown_track_with_its_own_size_and_speed(body, speed):
    run = Run(3, [NEAR], [body | {"id": "it", "position": [-1.5 * speed, 0], "speed": speed}])
    item, track = run.tracked("it")[-1]
    assert run.share_tracked("it", since=1.5) == 1 and len(run.ids("it", 1.5)) == 1
    assert track.object_class == "unknown" and len(track.class_probabilities) == 7
    assert (track.vx, track.vy) == pytest.approx((speed, 0), abs=0.4)
    assert track.length == pytest.approx(item.length, rel=0.1, abs=0.35) and Polygon(track.polygon).is_valid


def test_a_car_that_backs_out_is_not_given_a_front():
    legs = [{"time": 1}, {"time": 1, "speed": -1.2}]
    run = Run(5, [POLE], [{"id": "car", "position": [3, 0], "legs": legs}])
    assert run.last("car").vx == pytest.approx(-1.2, abs=0.3) and not run.last("car").heading_known


def test_a_van_keeps_its_track_and_its_length_under_crowns_that_brush_its_roof():
    trees = [{"class": "tree", "from": [-16, 2], "to": [16, 2], "every": 4, "size": [7, 7, 6.9]}]
    lidar = {"position": [0, -9, 2], "beams": 48, "elevation": [-15, 15], "yaw": 90, "fov": 170}
    run = Run(4, [lidar], [{"id": "van", "class": "van", "position": [-16, 0], "speed": 7}], fixtures=trees)
    run.assert_followed("van")
    assert run.last("van").length == pytest.approx(5.6, abs=1)


def test_the_ground_that_a_rocking_planar_scanner_strikes_does_not_move():
    lidar = {"position": [0, 0, 0.25], "beams": 1, "resolution": 0.5, "fov": 360, "range": 20, "sway": 2.5}
    walker = {"class": "pedestrian", "position": [4, -2], "yaw": 90, "speed": 0.8}
    scans, _ = zip(*simulate(load_scene({"duration": 4, "lidars": [lidar], "road_users": [walker]})))
    outputs = list(track_scans(scans))
    assert (
        np.mean(
            [sum(track.length > 1.5 and not track.stationary for track in each.tracks) for each in outputs]
        )
        < 0.1
    )
    assert np.mean([any(abs(track.x - 4) < 0.4 for track in each.tracks) for each in outputs[10:]]) > 0.8
