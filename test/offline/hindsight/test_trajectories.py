"""What hindsight makes of simulated road users."""

from functools import cache

import numpy as np
import pytest
from shapely.geometry import Point, Polygon
from street_runs import PLANAR, POLE, ROOF, Run

from pmb_tracking.sim import EPOCH

STOPS = [{"time": 1}, {"time": 2, "speed": 0}, {"time": 4}, {"time": 3, "speed": 6}]
TRAFFIC = [
    {"id": "car", "position": [-16, 0], "speed": 8, "legs": STOPS},
    {"id": "bus", "class": "bus", "position": [45, 5], "yaw": 180, "speed": 9},
    {"id": "rider", "class": "cyclist", "position": [-25, -3], "speed": 5},
    {
        "id": "walker",
        "class": "pedestrian",
        "position": [8, -6],
        "legs": [{"time": 4}, {"time": 1, "speed": 1.3}],
    },
    {"id": "parked", "position": [-9, -6], "yaw": 180},
]
NAMES = [each["id"] for each in TRAFFIC]


@cache
def street(hindsight=True):
    return Run(9, [POLE, POLE | {"position": [6, 12, 5]}], TRAFFIC, hindsight=hindsight)


def tracks_of(run, name):
    return [track for _, track in run.tracked(name)]


@pytest.mark.parametrize("name", NAMES)
def test_each_has_one_id_class_size_and_outline_from_the_first_scans(name):
    run, tracks = street(), tracks_of(street(), name)
    assert run.share_tracked(name, since=0.1) == 1 and tracks[0].age == pytest.approx(0, abs=1e-6)
    assert len({(t.id, t.class_probabilities, t.length, t.width, t.height, t.existence) for t in tracks}) == 1
    assert np.ptp([Polygon(track.polygon).area for track in tracks]) < 1e-6
    assert all(track.smoothed for track in tracks)
    item, track = run.tracked(name)[0]
    assert abs(track.length - item.length) < 0.3 and abs(track.width - item.width) < 0.25


def test_the_classes_are_right_and_nothing_else_is_a_track():
    classes = [street().last(name).object_class for name in NAMES]
    assert classes == ["car", "bus", "two_wheeler", "person", "car"] and not street().others


@pytest.mark.parametrize("name", NAMES)
def test_each_faces_forwards_all_its_life(name):
    assert all(np.cos(item.yaw - track.yaw) > 0.9 for item, track in street().tracked(name))
    assert {track.heading_known for track in tracks_of(street(), name)} == {name != "parked"}


def test_it_is_nearer_the_truth_than_the_filter_at_the_same_times():
    ours, live = street(), street(hindsight=False)
    assert [output.stamp for output in ours.outputs] == [output.stamp for output in live.outputs]
    assert ours.scores.hota > live.scores.hota and ours.scores.gospa_m < live.scores.gospa_m
    assert ours.scores.speed_mps < live.scores.speed_mps / 2
    assert not any(track.smoothed or track.filled_in for output in live.outputs for track in output.tracks)


@pytest.mark.parametrize(
    ("name", "since", "until"), [("car", 3.3, 6.7), ("parked", 0, 9), ("walker", 0, 3.5)]
)
def test_what_waits_stands_exactly_still(name, since, until):
    tracks = [track for _, track in street().tracked(name, since, until)]
    assert len({(t.x, t.y, t.z, t.yaw) for t in tracks}) == 1
    assert all(t.stationary and t.vx == t.vy == t.yaw_rate == t.ax == t.ay == 0 for t in tracks)


def test_the_acceleration_does_not_lag():
    assert np.mean([track.ax for _, track in street().tracked("car", 1.3, 2.7)]) == pytest.approx(-4, abs=0.4)


def test_the_covariances_hold_the_truth_and_are_no_wider_than_that_needs():
    pairs = [pair for name in NAMES for pair in street().tracked(name)]
    errors = [(np.array([item.x - t.x, item.y - t.y]), t.position_covariance) for item, t in pairs]
    distances = np.array([error @ np.linalg.solve(spread, error) for error, spread in errors])
    assert np.mean(distances < 5.99) > 0.85 and distances.mean() > 0.5
    assert all(np.linalg.eigvalsh(track.covariance).min() > 0 for _, track in pairs)


def test_what_a_track_covers_is_no_obstacle_from_the_first_scan_on():
    def on_the_bus(run):
        return [each for each in run.outputs[0].obstacles if Point(45, 5).distance(Polygon(each.polygon)) < 6]

    assert on_the_bus(street(hindsight=False)) and not on_the_bus(street())


def test_a_car_behind_a_wall_is_filled_in():
    wall = {"class": "wall", "from": [-9, -4], "to": [9, -4], "height": 3}
    run = Run(8, [PLANAR], [{"id": "car", "position": [-35, 0], "speed": 9}], fixtures=[wall], hindsight=True)
    run.assert_followed("car", since=0)
    hidden, seen = run.tracked("car", 2.8, 5), run.tracked("car", 0, 1.8) + run.tracked("car", 6, 8)
    assert all(track.filled_in for _, track in hidden) and not any(track.filled_in for _, track in seen)
    assert hidden[10][1].covariance[0, 0] > 4 * seen[10][1].covariance[0, 0]


def test_a_car_keeps_its_id_between_lidars_whose_views_do_not_meet():
    lidars = [PLANAR | {"position": [x, -6, 0.6], "range": 20} for x in (-32, 32)]
    run = Run(9, lidars, [{"id": "car", "position": [-45, 0], "speed": 10}], hindsight=True)
    run.assert_followed("car", since=0)
    assert all(track.filled_in for _, track in run.tracked("car", 3.8, 5.2))


def test_a_track_ends_with_its_last_detection():
    run = Run(4, [PLANAR], [{"position": [-10, 0], "speed": 6, "vanish": 2.05}], hindsight=True)
    assert max(output.stamp for output in run.outputs if output.tracks) - EPOCH == pytest.approx(
        2.0, abs=0.01
    )


@pytest.mark.parametrize(
    "then", [[{"time": 1, "speed": 0}, {"time": 3, "speed": 6}], [{"time": 1, "speed": 0}]]
)
def test_a_car_that_backs_out_faces_forwards_whether_it_drives_off_or_not(then):
    legs = [{"time": 1, "speed": -1.5}, {"time": 2}, *then]
    run = Run(8, [POLE], [{"id": "car", "position": [-8, 0], "legs": legs}], hindsight=True)
    run.assert_followed("car", since=0, centre=0.2)
    assert all(np.cos(track.yaw) > 0.99 for track in tracks_of(run, "car"))


def test_a_car_that_creeps_is_not_held_back():
    legs = [{"time": 2, "speed": 0.25}, {"time": 10}]
    run = Run(12, [PLANAR], [{"id": "car", "position": [-14, 0], "speed": 5, "legs": legs}], hindsight=True)
    assert run.centre_errors("car", since=0).max() < 0.3


def test_an_outline_is_drawn_in_to_a_body_that_is_no_box():
    wedge = {"id": "wedge", "class": "wedge", "position": [-14, -2], "speed": 5}
    track = Run(6, [POLE | {"position": [0, -10, 3]}], [wedge], hindsight=True).last("wedge")
    box = street().last("car")
    assert Polygon(box.polygon).area > 0.9 * box.length * box.width
    assert Polygon(track.polygon).area < 0.8 * track.length * track.width


def test_what_is_parked_stands_still_as_a_lidar_drives_past():
    users = [{"id": "ego", "position": [-25, 0], "speed": 9}, {"id": "parked", "position": [0, -4]}]
    run = Run(5, [ROOF], users, hindsight=True)
    assert len({(track.id, track.x, track.y) for track in tracks_of(run, "parked")}) == 1
    assert run.share_tracked("parked", since=0) == 1 and run.centre_errors("parked").max() < 0.2


@pytest.mark.parametrize("rate", [1.5, 5, 25])
def test_a_lidar_may_have_any_rate(rate):
    run = Run(8, [PLANAR | {"rate": rate}], [{"id": "car", "position": [-16, 0], "speed": 4}], hindsight=True)
    run.assert_followed("car", since=0)
    assert not any(track.filled_in for track in tracks_of(run, "car"))


@pytest.mark.parametrize("lidar", [PLANAR, POLE | {"rate": 4}], ids=["planar", "pole"])
def test_one_who_goes_in_at_a_door_is_not_one_who_comes_out_of_it_later(lidar):
    walker = {"class": "pedestrian", "yaw": 90}
    stops, starts = [{"time": 2}, {"time": 1, "speed": 0}], [{"time": 1}, {"time": 1, "speed": 1.3}]
    users = [
        walker | {"id": "in", "position": [0, -3], "speed": 1.3, "legs": stops, "vanish": 5},
        walker | {"id": "out", "position": [0, 0.25], "yaw": -90, "appear": 10, "legs": starts},
    ]
    run = Run(14, [lidar], users, hindsight=True)
    assert (run.ids("in"), run.ids("out")) == ({1}, {2}) and not run.others


def test_a_stated_error_of_the_lidar_s_place_is_in_the_covariance():
    car, settings = {"id": "car", "position": [-10, 0], "speed": 6}, {"position_uncertainty": 0.5}
    track = Run(3, [PLANAR], [car], settings, hindsight=True).last("car")
    assert np.sqrt(np.diag(track.position_covariance)) == pytest.approx(0.5, abs=0.06)


def test_a_turn_as_sharp_as_a_model_car_s_is_followed_better_than_live():
    car = {
        "id": "car",
        "position": [-24, 10],
        "speed": 12,
        "legs": [{"time": 2}, {"turn": -270, "radius": 5}],
    }
    lidar = PLANAR | {"position": [-14, 0, 0.6], "rate": 13}
    ours, live = (Run(5.5, [lidar], [car], hindsight=each) for each in (True, False))
    assert ours.share_tracked("car", since=0) == 1
    assert ours.centre_errors("car", since=0).max() < live.centre_errors("car", since=0).max()
