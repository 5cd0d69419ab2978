"""However a driver or a mount presents a scene, its tracks are the same."""

import numpy as np
import pytest
from recordings import EPOCH, box_ranges, car_at, empty_cloud, laser_scan, pose, tf, write_ros2

from pmb_tracking.offline import track_scans
from pmb_tracking.offline.scans.scan_reader import read_scans

RAYS = 720
STEP = 2 * np.pi / RAYS
UTM = np.array([691_000.0, 5_334_000.0])


def last_track(path, yaw=np.pi / 2, roll=0.0, shift=(0, 0), backwards=False, no_return=np.inf, extra=()):
    mount = pose(-3, -8, 0.5, roll=roll, yaw=yaw)
    messages = [("/tf_static", 0, tf(0, ("map", "laser", pose(*shift) @ mount))), *extra]
    for time in np.arange(13) / 10:
        ranges = box_ranges(mount, car_at(time), RAYS)
        ranges[np.isinf(ranges)] = no_return
        rays = (ranges[::-1], np.pi - STEP, -STEP) if backwards else (ranges, -np.pi, STEP)
        messages.append(("/scan", time, laser_scan(time, "laser", *rays)))
    *_, output = track_scans(read_scans(write_ros2(path, messages)))
    (car,) = output.tracks
    assert output.stamp == EPOCH + 1.2
    return np.r_[car.x - shift[0], car.y - shift[1], car.vx, car.vy, car.length, car.width]


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return last_track(tmp_path_factory.mktemp("clean") / "bag")


CASES = {
    "a negative increment": {"backwards": True},
    "the car crosses the seam": {"yaw": -np.pi / 2},
    "upside down": {"roll": np.pi},
    "utm coordinates": {"shift": UTM},
    "no-returns as 0": {"no_return": 0.0},
    "no-returns as range_max": {"no_return": 40.0},
    "a second lidar sends empty clouds": {
        "extra": [("/points", time, empty_cloud(time, "laser")) for time in np.arange(0.05, 1.1, 0.1)]
    },
}


@pytest.mark.parametrize("case", CASES)
def test_the_same_track(case, clean, tmp_path):
    # Rounding moves points across the edges of cells, so the figures are close and not equal.
    np.testing.assert_allclose(last_track(tmp_path / "bag", **CASES[case]), clean, atol=0.1)
