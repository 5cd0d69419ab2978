"""Stamps that come in bunches, and clouds that hold several turns."""

import numpy as np
import pytest
from recordings import cloud
from test_assembler import TIMED, both_ways, fixed, steps


@both_ways
@pytest.mark.parametrize("held", [1, 2])
def test_scans_that_were_held_up_get_their_times_back(recorded, held):
    times = steps(0, 4)
    stamps = [time + (5 - i % 5) * 0.097 * (i % 5 >= 5 - held) for i, time in enumerate(times)] + [4.0]
    lidar = fixed(recorded).tick(*stamps, finish=True)
    assert not lidar.assembler.drops
    learnt = 0 if recorded else 10  # live, the first bunch shows only after it
    np.testing.assert_allclose(lidar.times[learnt:], [*times, 4.0][learnt:], atol=0.005)


@both_ways
def test_lost_scans_and_jitter_leave_the_stamps_alone(recorded):
    rng = np.random.default_rng(0)
    stamps = [round(time + rng.uniform(0, 0.02), 3) for time in steps(0, 8) if rng.random() < 0.8]
    assert fixed(recorded).tick(*stamps, finish=True).times == stamps


def spinning(turns, duration, first=0.0):
    share = np.arange(3000) / 3000
    azimuth = -2 * np.pi * turns * share
    points = 10 * np.c_[np.cos(azimuth), np.sin(azimuth), -0.1 + 0 * share]
    return cloud(1.0, "lidar", points, TIMED, time=first + duration * share)


@pytest.mark.parametrize(("first", "times"), [(0.0, [1.0, 1.1, 1.2]), (-0.3, [0.8, 0.9, 1.0])])
def test_three_turns_in_one_cloud_are_three_scans(first, times):
    lidar = fixed().send(spinning(3, 0.3, first))
    assert lidar.times == times
    assert [len(scan.points) for scan in lidar.scans] == [1000] * 3


@pytest.mark.parametrize(("turns", "duration"), [(1, 0.1), (1.1, 0.2), (18, 0.1)])
def test_one_turn_or_a_pattern_that_circles_fast_is_one_scan(turns, duration):
    assert fixed().send(spinning(turns, duration)).times == [1.0]
