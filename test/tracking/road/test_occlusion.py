"""Things that hide each other, and things that come close."""

import numpy as np
import pytest
from street_runs import PLANAR, POLE, Run

from pmb_tracking.sim import street

LOW = {**POLE, "position": [0, -10, 2], "elevation": [-20, 8]}
BOTH = pytest.mark.parametrize("lidar", [LOW, PLANAR], ids=["3-D", "planar"])
BUS = {"class": "building", "position": [0, -4], "size": [12, 2.55, 3.1]}  # with no windows to see through


@BOTH
def test_a_car_hidden_behind_a_bus_for_two_seconds_keeps_its_id_its_length_and_its_speed(lidar):
    run = Run(8, [lidar], [{"id": "car", "position": [-32, 0], "speed": 8.5}], fixtures=[BUS])
    hidden = [time for time, item, _ in run.sightings["car"] if item.points < 5]
    assert max(hidden) - min(hidden) > 2
    assert len(run.ids("car")) == 1 and run.share_tracked("car", max(hidden) + 0.5) == 1
    assert run.speed_errors("car", 1.5, min(hidden)).max() < 0.6
    assert min(track.length for _, track in run.tracked("car", 1.5)) > 4.1


@BOTH
def test_a_car_that_has_left_the_view_is_gone_within_a_second(lidar):
    run = Run(5, [{**lidar, "yaw": 90, "fov": 100}], [{"id": "car", "position": [-8, 0], "speed": 10}])
    last_seen = max(time for time, item, _ in run.sightings["car"] if item.points)
    assert run.share_tracked("car", 0.7, last_seen) == 1
    assert not run.tracked("car", last_seen + 1.1) and not run.others


@pytest.mark.parametrize("lidar", [POLE, PLANAR], ids=["3-D", "planar"])
@pytest.mark.parametrize("speed", [0, 6], ids=["standing", "driving"])
def test_a_queue_with_gaps_of_a_metre_and_a_half_stays_separate(lidar, speed):
    queue = [{"id": f"car{i}", "position": [6 * i - 9 - 1.5 * speed, 0], "speed": speed} for i in range(4)]
    Run(3, [lidar], queue).assert_followed(*(car["id"] for car in queue))


def test_a_car_that_overtakes_close_by_stays_separate():
    cars = [
        {"id": "slow", "position": [-12, 0], "speed": 6},
        {"id": "fast", "position": [-24, 2.5], "speed": 11},
    ]
    Run(5, [POLE], cars).assert_followed("slow", "fast")


@pytest.mark.parametrize("lidar", [POLE, LOW, PLANAR], ids=["high", "low", "planar"])
@pytest.mark.parametrize(("kind", "size"), [("truck", [18, 2.55, 4]), ("bus", [12, 2.55, 3.1])])
def test_a_long_vehicle_is_one_track_though_a_shadow_cuts_it(lidar, kind, size):
    pillar = {"class": "pole", "position": [1, -6], "size": [0.7, 0.7, 8]}
    run = Run(
        6,
        [lidar],
        [{"id": "long", "class": kind, "size": size, "position": [-30, 0], "speed": 9}],
        fixtures=[pillar],
    )
    assert len(run.ids("long", 1)) == 1 and run.share_tracked("long") == 1
    assert run.scores.ghosts <= 3
    assert run.last("long").size_class == "long"
    assert np.median([track.length for _, track in run.tracked("long", 3)]) == pytest.approx(size[0], abs=0.8)


def test_a_van_seen_from_behind_gets_a_sensible_length_and_learns_its_own_in_a_turn():
    van = {"id": "van", "class": "van", "size": [6.2, 2.0, 2.4], "position": [8, 0], "speed": 5}
    run = Run(
        6, [{**PLANAR, "position": [0, 0, 0.6]}], [{**van, "legs": [{"time": 2}, {"turn": 90, "radius": 8}]}]
    )
    assert all(3.8 < track.length < 6.5 for _, track in run.tracked("van", 1, 2))
    assert run.last("van").length == pytest.approx(6.2, abs=0.4)
    assert len(run.ids("van")) == 1 and run.speed_errors("van").mean() < 0.4


def test_a_bus_that_shows_only_its_front_gets_a_buss_length():
    bus = {"id": "bus", "class": "bus", "position": [40, 1], "yaw": 180, "speed": 8}
    screen = {"id": "car", "position": [20, 1.7], "yaw": 175, "speed": 8}
    run = Run(3, [{**PLANAR, "position": [0, 0, 0.6]}], [bus, screen])
    assert run.last("bus").length > 8.5  # a plane cannot tell its front from a lorry's


def test_vehicles_that_drive_where_others_have_just_been_keep_their_speed_and_id():
    run = Run(**street(15, seed=2, beams=1, height=0.6, lidars=2, duration=4))
    assert run.scores.switches == 0
    assert run.scores.speed_mps < 0.15


def test_a_planar_scanner_joins_the_last_bar_of_a_truck_to_its_wheels():
    truck = {"id": "truck", "class": "truck", "position": [60, 0], "yaw": 180, "speed": 9}
    run = Run(5, [{**PLANAR, "position": [0, -6, 0.55]}], [truck])
    run.assert_followed("truck", centre=0.3)


def test_a_parked_car_that_is_hidden_stays_where_it_was():
    screen = {"id": "screen", "class": "box", "size": [14, 2.5, 3.5], "position": [-16, -5], "speed": 8}
    screen["legs"] = [{"time": 1}, {"distance": 8, "speed": 0}, {"time": 3}, {"time": 2.5, "speed": 10}]
    run = Run(9, [LOW], [{"id": "car", "position": [0, 0]}, screen])
    assert sum(item.points == 0 for _, item, _ in run.sightings["car"]) > 30
    assert len(run.ids("car")) == 1 and run.centre_errors("car").max() < 0.4


def test_a_bus_that_passes_right_under_a_pole_keeps_its_heading():
    pole = {"position": [0, 3.7, 6], "yaw": -90, "pitch": 5, "beams": 32, "elevation": [-30, 6], "range": 55}
    run = Run(5, [pole], [{"id": "bus", "class": "bus", "position": [30, 0], "yaw": 180, "speed": 10}])
    run.assert_followed("bus")
    assert max(abs(np.sin(track.yaw)) for _, track in run.tracked("bus", 1)) < 0.06
