"""Road users move as their legs say."""

import math

import numpy as np
import pytest

from pmb_tracking.sim import load_scene


def road_user(**keys):
    return load_scene(
        {"lidars": [{"position": [0, 0, 2]}], "road_users": [{"position": [0, 0], **keys}]}
    ).road_users[0]


def test_braking_waiting_and_pulling_away():
    legs = [{"distance": 25, "speed": 0}, {"time": 60}, {"time": 4, "speed": 8}]
    journey = road_user(speed=10, legs=legs).journey
    states = [journey.at(time) for time in (2.5, 5, 64, 69, 70)]
    np.testing.assert_allclose(
        [(s.x, s.speed) for s in states], [(18.75, 5), (25, 0), (25, 0), (41, 8), (49, 8)]
    )


@pytest.mark.parametrize(
    ("speed", "turn", "end"), [(2, 90, (5, 5)), (2, -90, (5, -5)), (-2, 90, (-5, -5)), (-2, -180, (0, 10))]
)
def test_a_turn_changes_the_heading_by_its_angle_forwards_and_in_reverse(speed, turn, end):
    journey = road_user(speed=speed, legs=[{"turn": turn, "radius": 5}], **{"class": "box"}).journey
    state = journey.at(math.radians(abs(turn)) * 5 / 2)
    np.testing.assert_allclose(state, (*end, math.radians(turn), speed), atol=1e-9)


def test_the_speed_is_the_centres_and_the_rear_axle_does_not_slip():
    legs = [{"turn": 120, "radius": 6, "speed": 3}, {"time": 3, "speed": -2}, {"turn": 40, "radius": 8}]
    journey, step = road_user(speed=6, legs=legs, **{"class": "bus"}).journey, 1e-6
    for time in np.arange(0.05, 10, 0.25):
        before, after = journey.at(time), journey.at(time + step)
        vx, vy, yaw_rate, _ = np.subtract(after, before) / step
        assert math.hypot(vx, vy) == pytest.approx(abs(before.speed), abs=1e-4)
        sideways = vy * math.cos(before.yaw) - vx * math.sin(before.yaw)
        assert sideways == pytest.approx(0.22 * 12 * yaw_rate, abs=1e-4)


def test_each_repeat_starts_afresh_with_a_new_id():
    user = road_user(id="a", speed=2, appear=1, vanish=4, repeat=5)
    found = [user.at(time) for time in (0.5, 2, 4.5, 7, 3602)]
    assert [item and (item[0], item[1].x) for item in found] == [
        None,
        ("a", 2),
        None,
        ("a#2", 2),
        ("a#721", 2),
    ]
