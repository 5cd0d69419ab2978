"""Motorway speeds, and the first metre from rest."""

import numpy as np
import pytest
from street_runs import POLE, ROOF, Run


@pytest.mark.parametrize(("kind", "speed"), [("car", 55), ("van", 40), ("motorcyclist", 45)])
def test_a_fast_vehicle_has_its_speed_half_a_second_after_first_sight(kind, speed):
    run = Run(1.2, [POLE], [{"id": "fast", "class": kind, "position": [-30, 0], "speed": speed}])
    run.assert_followed("fast", since=0.5, centre=0.5)
    assert run.speed_errors("fast", 0.5).max() < 1


def test_from_a_fast_car_traffic_has_its_speed_and_nothing_slides_along_the_rails():
    traffic = [
        {"id": "ego", "position": [0, 0], "speed": 35},
        {"id": "overtaking", "position": [-25, 3.6], "speed": 55},
        {"id": "lorry", "class": "truck", "position": [30, -3.6], "speed": 24},
    ]
    rails = [{"class": "guard_rail", "from": [-70, y], "to": [140, y]} for y in (-6.5, 6.5, 7.7)]
    run = Run(2, [ROOF], traffic, fixtures=rails)
    run.assert_followed("overtaking", "lorry", since=0.5, centre=0.8)
    assert max(run.speed_errors(name, 0.5).max() for name in ("overtaking", "lorry")) < 1


@pytest.mark.parametrize("rate", [5, 10])
def test_a_queue_that_has_always_stood_moves_by_one_and_a_half_metres_a_second(rate):
    queue = [
        {
            "id": str(i),
            "position": [6 - 6.5 * i, 0],
            "legs": [{"time": 1.6 + 0.6 * i}, {"time": 2, "speed": 3.6}],
        }
        for i in range(3)
    ]
    run = Run(4.2, [{**POLE, "rate": rate}], queue)
    for name in "012":
        speeds = np.array([(item.speed, track.stationary) for item, track in run.tracked(name)])
        assert speeds[speeds[:, 0] == 0, 1].all()
        assert speeds[speeds[:, 1] == 1, 0].max() < 1.5 < speeds[-1, 0]


@pytest.mark.parametrize(("rate", "duration"), [(2, 4), (50, 1.3)])
def test_slow_and_fast_lidars_follow_a_car(rate, duration):
    lidar = {**POLE, "rate": rate, "resolution": 360 / 512}
    run = Run(duration, [lidar], [{"id": "car", "position": [-18, 0], "speed": 10}])
    run.assert_followed("car")
    assert run.speed_errors("car").max() < 1


def test_an_oncoming_queue_is_seen_to_drive_while_it_is_still_coming_into_view():
    legs = [{"time": 0.6}, {"time": 1.5, "speed": 7}]
    queue = [{"id": str(i), "position": [45 + 7 * i, 4], "yaw": 180, "legs": legs} for i in range(2)]
    ego = {"id": "ego", "position": [0, 0], "speed": 12}
    run = Run(3.5, [ROOF | {"beams": 32, "range": 100}], [ego, *queue])
    for name in "01":
        assert [track.stationary for _, track in run.tracked(name)[-10:]] == [False] * 10
