"""People and riders: alone, in company, beside things, and standing."""

import pytest
from street_runs import PLANAR, POLE, Run

NEAR = {**POLE, "position": [0, -7, 2], "elevation": [-18, 8], "resolution": 0.2}


def person(name, x, y, **more):
    return {"id": name, "class": "pedestrian", "position": [x, y], "speed": 1.4, **more}


def test_a_coarse_slow_lidar_follows_a_walker_with_no_ground_or_wall_behind():
    lidar = {"position": [0, -3, 1.2], "beams": 16, "elevation": [-15, 15], "resolution": 0.8, "rate": 5}
    run = Run(4, [{**lidar, "range": 9}], [person("walker", -3, 0)])
    run.assert_followed("walker", centre=0.2)
    assert run.last("walker").vx == pytest.approx(1.4, abs=0.3) and not run.others


def test_companions_who_walk_abreast_have_a_track_each():
    run = Run(4, [NEAR], [person("left", -6, 0.75), person("right", -6, 0)])
    run.assert_followed("left", "right", since=1.5, centre=0.25)
    assert run.last("left").object_class == run.last("right").object_class == "person"


def test_riders_abreast_have_a_track_each():
    riders = [
        {"id": name, "class": "cyclist", "position": [-20, y], "speed": 5}
        for name, y in (("a", -6), ("b", -4.9))
    ]
    run = Run(3, [NEAR], riders)
    run.assert_followed("a", "b", centre=0.4)
    assert run.last("a").object_class == run.last("b").object_class == "two_wheeler"


@pytest.mark.parametrize(
    "beside",
    [
        {"fixtures": [{"class": "wall", "from": [-12, 0.7], "to": [12, 0.7], "height": 3}]},
        {"road_users": [{"position": [0, 1.45]}]},
        {"fixtures": [{"class": "pole", "from": [-4, 0.6], "to": [4, 0.6], "every": 2}]},
    ],
    ids=["wall", "parked car", "posts"],
)
def test_a_walker_who_brushes_past_things_stays_a_person(beside):
    users = [person("walker", -4, 0), *beside.get("road_users", [])]
    run = Run(5.5, [NEAR], users, fixtures=beside.get("fixtures", []))
    run.assert_followed("walker", since=1.5, centre=0.25)
    assert max(track.length for _, track in run.tracked("walker")) < 1.1


def test_one_who_has_never_moved_is_told_from_the_furniture():
    furniture = [
        {"class": kind, "position": [2 * i, 0]} for i, kind in enumerate(["pole", "bin", "sign", "bollard"])
    ]
    run = Run(1.5, [NEAR], [person("standing", -3, 0, speed=0)], fixtures=furniture)
    run.assert_followed("standing", since=0.5)
    assert run.last("standing").stationary and not run.others


@pytest.mark.parametrize("lidar", [NEAR, PLANAR], ids=["3-D", "planar"])
def test_one_who_stops_for_a_minute_is_never_absorbed(lidar):
    legs = [{"time": 3}, {"time": 1, "speed": 0}, {"time": 60}, {"time": 1, "speed": 1.4}]
    run = Run(67, [{**lidar, "rate": 3, "yaw": 90, "fov": 60}], [person("walker", -3, 0, legs=legs)])
    run.assert_followed("walker", since=2.5)


def test_a_walker_who_goes_along_a_distant_moving_lidars_rays_is_not_held_still():
    ego = {"id": "ego", "position": [0, 0], "speed": 5}
    lidar = {"position": [0, 0, 1.9], "carrier": "ego", "beams": 64, "elevation": [-25, 2], "resolution": 0.2}
    run = Run(3, [lidar], [ego, {"id": "walker", "class": "pedestrian", "position": [42, -4], "speed": 1.4}])
    run.assert_followed("walker", since=1.5, centre=0.3)
    assert run.speed_errors("walker", 2).mean() < 0.5
