"""A cloud's intensity stays with its points, and is read only where it is asked for."""

import numpy as np
import pytest
from recordings import cloud, layout, pose, tf, write_ros2
from test_decoding import POINTS, XYZ

from pmb_tracking import read_scans
from pmb_tracking.ingest.decode import decode
from pmb_tracking.ingest.turns import split_turns

VALUES = np.arange(len(POINTS))


@pytest.mark.parametrize(
    ("name", "kind", "step"),
    [
        ("intensity", "<f4", 1 / 32),
        ("Intensity", "u1", 10),
        ("reflectivity", "<u2", 2_000),
        ("signal", "<u2", 1),
    ],
)
def test_each_drivers_field_is_read_for_the_valid_returns(name, kind, step):
    points = np.where(VALUES[:, None] == 3, np.nan, POINTS)
    message = cloud(0, "lidar", points, layout(17, **XYZ, **{name: (kind, 13)}), **{name: step * VALUES})
    np.testing.assert_array_equal(decode(message, intensity=True).intensity, np.delete(step * VALUES, 3))
    assert decode(message).intensity is None


def test_reflectivity_goes_first_unless_it_is_blank_or_broken():
    both = layout(18, **XYZ, intensity=("<f4", 12), reflectivity=("<u2", 16))
    message = cloud(0, "lidar", POINTS, both, intensity=VALUES, reflectivity=2 * VALUES)
    assert decode(message, True).intensity[1] == 2
    message.fields[-1].offset = 99
    assert decode(message, True).intensity[1] == 1
    assert decode(cloud(0, "lidar", POINTS, both, intensity=VALUES), True).intensity[1] == 1
    assert decode(cloud(0, "lidar", POINTS, both), True).intensity is None


def test_each_turn_of_a_cloud_has_its_own():
    times = np.linspace(0, 0.3, 3_000, endpoint=False)
    points = 10 * np.c_[np.cos(20 * np.pi * times), np.sin(20 * np.pi * times), times]
    timed = layout(20, **XYZ, intensity=("<f4", 12), time=("<f4", 16))
    turns = split_turns(decode(cloud(0, "lidar", points, timed, intensity=points[:, 2], time=times), True))
    assert len(turns) == 3 and all(np.array_equal(turn.intensity, turn.points[:, 2]) for turn in turns)


def test_the_scans_of_a_bag_have_it_only_if_asked(tmp_path):
    messages = [("/points", i / 10, cloud(i / 10, "lidar", POINTS, intensity=VALUES)) for i in range(5)]
    bag = write_ros2(tmp_path / "bag", [("/tf_static", 0, tf(0, ("map", "lidar", pose(z=2)))), *messages])
    np.testing.assert_array_equal([scan.intensity for scan in read_scans(bag, intensity=True)], [VALUES] * 5)
    assert [scan.intensity for scan in read_scans(bag)] == [None] * 5
