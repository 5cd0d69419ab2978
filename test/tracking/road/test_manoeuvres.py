"""Every way of moving, seen from every kind of mount."""

import numpy as np
import pytest
from street_runs import PLANAR, POLE, Run

BOTH = pytest.mark.parametrize("lidar", [POLE, PLANAR], ids=["3-D", "planar"])


@BOTH
def test_hard_braking_and_pulling_away(lidar):
    legs = [{"time": 1}, {"time": 2, "speed": 0}, {"time": 1}, {"time": 3, "speed": 9}]
    run = Run(7, [lidar], [{"id": "car", "position": [-26, 0], "speed": 13, "legs": legs}])
    run.assert_followed("car", centre=0.25)
    assert run.speed_errors("car").mean() < 0.5


@BOTH
def test_a_parked_car_that_pulls_away_keeps_its_id(lidar):
    run = Run(
        5, [lidar], [{"id": "car", "position": [-4, 0], "legs": [{"time": 2}, {"time": 3, "speed": 6}]}]
    )
    run.assert_followed("car", centre=0.25)
    assert run.speed_errors("car", 3.5).mean() < 0.45


@BOTH
def test_a_tight_turn(lidar):
    run = Run(
        6.5,
        [lidar],
        [
            {
                "id": "car",
                "position": [-8, -2],
                "speed": 4.5,
                "legs": [{"time": 1.5}, {"turn": 180, "radius": 5}],
            }
        ],
    )
    run.assert_followed("car", centre=0.25)
    assert max(abs(np.sin((track.yaw - item.yaw) / 2)) for item, track in run.tracked("car", 1)) < 0.1
    assert np.median([track.yaw_rate for _, track in run.tracked("car", 2.5, 4.5)]) == pytest.approx(
        0.9, abs=0.15
    )


@BOTH
def test_a_reversing_car_still_faces_forwards(lidar):
    legs = [{"time": 1}, {"time": 2, "speed": 0}, {"time": 1.5, "speed": -2}]
    run = Run(6, [lidar], [{"id": "car", "position": [-8, 0], "speed": 5, "legs": legs}])
    run.assert_followed("car", centre=0.25)
    track = run.last("car")
    assert track.vx == pytest.approx(-2, abs=0.3) and abs(track.yaw) < 0.1 and track.heading_known


@pytest.mark.parametrize("speed", [-14, 14], ids=["coming", "going"])
def test_a_car_of_ten_points_beyond_120_m(speed):
    lidar = {
        "position": [0, -5, 5],
        "beams": 48,
        "elevation": [-8, 1],
        "resolution": 0.2,
        "fov": 40,
        "range": 200,
    }
    car = {
        "id": "car",
        "position": [140 - 1.5 * speed, 0],
        "yaw": 0 if speed > 0 else 180,
        "speed": abs(speed),
    }
    run = Run(3, [lidar], [car])
    assert np.median([item.points for _, item, _ in run.sightings["car"]]) < 16
    run.assert_followed("car", centre=0.7)
    assert run.speed_errors("car", 1.5).mean() < 1.0


@pytest.mark.parametrize(
    ("ground", "mount"),
    [
        ({"slope": 0.1}, {}),
        ({"slope": -0.06, "cross_slope": 0.03, "changes": [{"x": 5, "slope": 0.04}]}, {}),
        (
            {},
            {
                "position": [0, -14, 12],
                "yaw": 90,
                "pitch": 25,
                "elevation": [-22, 22],
                "beams": 64,
                "fov": 180,
            },
        ),
        ({}, {"roll": 8, "pitch": -5}),
    ],
    ids=["hill", "dip", "high and steep", "askew"],
)
def test_slopes_and_tilted_mounts(ground, mount):
    run = Run(4, [{**POLE, **mount}], [{"id": "car", "position": [-18, 0], "speed": 10}], ground=ground)
    run.assert_followed("car", centre=0.3)
    assert not run.others
    assert run.last("car").height == pytest.approx(1.5, abs=0.3)


@BOTH
def test_pedestrians_and_cyclists_have_outlines_of_their_own_size(lidar):
    walker = {"id": "walker", "class": "pedestrian", "position": [-5, -1], "yaw": 70, "speed": 1.3}
    run = Run(4, [lidar], [walker, {"id": "cyclist", "class": "cyclist", "position": [0, 1], "speed": 4.5}])
    run.assert_followed("walker", "cyclist", since=1.5, centre=0.3)
    assert run.last("walker").size_class == run.last("cyclist").size_class == "small"
    assert run.last("walker").length < 1.0 and run.last("cyclist").width < 1.0
    assert run.last("cyclist").length == pytest.approx(1.8, abs=0.45)
