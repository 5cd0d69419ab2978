"""Weather, ditches, ceilings and hinges in the simulator."""

import math

import numpy as np
import pytest

from pmb_tracking import InputError
from pmb_tracking.sim import load_scene, simulate, troubled_street

LIDAR = {"position": [0, 0, 2], "elevation": [-25, 10], "noise": 0, "clutter": 0, "dropout": 0}
TRACTOR = {"id": "tractor", "class": "tractor", "position": [0, 0], "speed": 5}


def world_points(**scene):
    scan, _ = next(simulate(load_scene({"lidars": [LIDAR], **scene})))
    return scan.points + scan.pose[:3, 3]


def test_precipitation_ends_its_share_of_the_rays_near_the_lidar():
    points = world_points(weather={"precipitation": 0.1})
    upwards = points[points[:, 2] > 2]
    assert len(upwards) == pytest.approx(0.1 * 900 * 9, rel=0.1)
    assert np.median(np.linalg.norm(upwards - (0, 0, 2), axis=1)) == pytest.approx(
        1 + 4 * math.log(2), abs=0.4
    )


@pytest.mark.parametrize("speed", [0, 12])
def test_spray_hangs_behind_a_vehicle_that_moves(speed):
    points = world_points(weather={"spray": 0.05}, road_users=[{"position": [3, 8], "speed": speed}])
    drops = points[(points[:, 2] > 0.01) & (points[:, 0] < 0.7)]
    assert (len(drops) > 20) == (speed > 0)
    assert ((drops > (-5.3, 7.09, 0)) & (drops < (0.75, 8.91, 1.31))).all()


def test_rays_end_in_a_ditch_and_on_a_ceiling():
    _, y, z = world_points(ground={"ditches": [{"y": 5, "width": 2, "depth": 0.5}], "ceiling": 3}).T
    assert (z.min(), z.max()) == pytest.approx((-0.5, 3))
    assert (np.abs(y[z < -1e-6] - 5) < 1 + 1e-6).all()
    assert not ((np.abs(y - 5) < 0.99) & (np.abs(z) < 0.49)).any()


def test_a_trailer_stays_on_its_hitch_and_cuts_the_corner():
    circling = TRACTOR | {"legs": [{"turn": 1000, "radius": 15}]}
    trailer = {"towed_by": "tractor", "hitch": 0.28 * 6, "drawbar": 5}  # over the tractor's rear axle
    users = load_scene({"lidars": [LIDAR], "road_users": [circling, trailer]}).road_users
    for time in (30.0, 3.217):
        front, back = (user.journey.at(time) for user in users)
        hitches = [
            (state.x + ahead * math.cos(state.yaw), state.y + ahead * math.sin(state.yaw))
            for state, ahead in ((front, -0.28 * 6), (back, 5))
        ]
        assert hitches[0] == pytest.approx(hitches[1])
    front, back = (user.journey.at(30.0) for user in users)
    assert front.yaw - back.yaw == pytest.approx(math.asin((5 + 0.25 * 13.6) / 15), abs=0.01)
    assert 4 < back.speed < front.speed


@pytest.mark.parametrize(
    ("scene", "message"),
    [
        (
            {"road_users": [{"towed_by": "tractor"}, TRACTOR]},
            "no road user before this one has the id 'tractor'",
        ),
        ({"road_users": [TRACTOR, {"towed_by": "tractor", "speed": 3}]}, "speed: a trailer takes that from"),
        ({"road_users": [TRACTOR | {"hitch": 1}]}, "hitch: needs 'towed_by'"),
        (
            {"road_users": [TRACTOR | {"id": 0}, *({"id": i + 1, "towed_by": i} for i in range(5))]},
            "at most 4",
        ),
        ({"ground": {"ceiling": 1.5}}, "must be under the ceiling"),
        ({"weather": {"precipitation": 5}}, "weather.precipitation: 5 is outside"),
    ],
)
def test_a_faulty_scene_is_refused_with_its_cause(scene, message):
    with pytest.raises(InputError, match=message):
        load_scene({"lidars": [LIDAR], **scene})


def test_troubled_streets_repeat_and_draw_every_fault():
    streets = [troubled_street(seed) for seed in range(8)]
    assert streets[0] == troubled_street(0)
    assert all(load_scene(street).lidars for street in streets)
    assert {"ditches", "ceiling"} <= {key for street in streets for key in street["ground"]}
    assert all(any(street["weather"][key] for street in streets) for key in ("precipitation", "spray"))
