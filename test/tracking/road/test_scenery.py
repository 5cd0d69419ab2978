"""The street itself is not traffic, and what stands in it is known to stand."""

import pytest
from street_runs import PLANAR, POLE, ROOF, Run

STREET = [
    {"class": "wall", "from": [-30, 8], "to": [-2, 8]},
    {"class": "hedge", "from": [3, 8], "to": [45, 8]},
    {"class": "hedge", "from": [-20, -6], "to": [-5, -6], "height": 0.9},
    {"class": "kerb", "from": [-60, 5], "to": [60, 5]},
    {"class": "pole", "from": [-25, -4.5], "to": [40, -4.5], "every": 9},
    {"class": "tree", "from": [-18, 6], "to": [40, 6], "every": 14},
    {"class": "building", "position": [10, 22], "size": [30, 12, 9]},
]
EGO = {"id": "ego", "position": [-20, 0], "speed": 10}


@pytest.mark.parametrize("lidar", [POLE, PLANAR], ids=["3-D", "planar"])
def test_the_shadow_of_a_passing_van_sets_no_scenery_in_motion(lidar):
    van = {"id": "van", "class": "van", "position": [-22, 0], "speed": 10}
    run = Run(4.5, [lidar], [van], fixtures=STREET)
    run.assert_followed("van")
    assert all(track.stationary for track in run.others)
    assert run.scores.strays < 0.5


@pytest.mark.parametrize(
    "lidar",
    [ROOF, {**PLANAR, "position": [2.4, 0, 0.6], "carrier": "ego", "fov": 180}],
    ids=["3-D", "planar"],
)
def test_scenery_stands_still_for_a_moving_lidar_and_its_own_car_is_no_track(lidar):
    run = Run(4, [lidar], [EGO], fixtures=STREET)
    assert all(track.stationary for track in run.others)
    assert run.scores.strays < 0.5


def test_a_bump_that_tf_does_not_show_makes_no_ghost():
    ahead = {"id": "ahead", "position": [0, 0], "speed": 10}
    run = Run(4, [{**ROOF, "bumps": [{"at": 2, "pitch": 2}]}], [EGO, ahead], fixtures=STREET)
    run.assert_followed("ahead")


@pytest.mark.parametrize("lidar", [POLE, PLANAR], ids=["3-D", "planar"])
def test_parked_vehicles_are_stationary_tracks_that_lie_along_their_outlines(lidar):
    parked = [
        {"id": "car", "position": [8, 0], "yaw": 0},
        {"id": "skewed", "position": [-9, 1], "yaw": 60},
        {"id": "van", "class": "van", "position": [0, 6], "yaw": 10},
    ]
    run = Run(1.5, [lidar], parked)
    run.assert_followed("car", "skewed", "van", since=0.8)
    for name in ("car", "skewed", "van"):
        item, track = run.tracked(name)[-1]
        assert track.stationary and (track.vx, track.vy) == (0, 0) and not track.heading_known
        assert abs((track.yaw - item.yaw + 1.57) % 3.14 - 1.57) < 0.1


def test_a_minute_at_a_red_light_costs_neither_track_nor_id():
    legs = [{"distance": 12, "speed": 0}, {"time": 60}, {"time": 3, "speed": 6}]
    car = {"id": "car", "position": [-16, 0], "speed": 8, "legs": legs}
    run = Run(66, [{**PLANAR, "rate": 5, "resolution": 0.5}], [car])
    run.assert_followed("car")
    assert all(track.stationary for _, track in run.tracked("car", 5, 62))
    assert not run.last("car").stationary


def test_a_pedestrian_beside_a_hedge_does_not_take_it_along():
    walker = {"id": "walker", "class": "pedestrian", "position": [5, 6.7], "speed": 1.4}
    run = Run(5, [{**POLE, "position": [8, -4, 4]}], [walker], fixtures=STREET[:2])
    run.assert_followed("walker", since=2)
    assert run.last("walker").length < 1.2


def test_a_bush_of_a_cars_length_and_width_is_too_low_to_be_one():
    bushes = [{"class": "bush", "position": [x, -2], "size": [4, 1.8, 1.0]} for x in (-14, -7, 7, 14)]
    assert Run(4, [POLE], fixtures=bushes).scores.strays < 0.2


def test_low_bushes_that_no_ray_of_a_sparse_lidar_skims_are_not_parked_cars():
    bushes = [{"class": "bush", "position": [x, 14], "size": [2.5, 1.8, 1.2]} for x in range(-55, 56, 10)]
    assert Run(4, [{**POLE, "beams": 16}], fixtures=bushes).scores.strays < 0.2
