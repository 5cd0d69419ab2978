"""Undoing a lidar's own motion during a sweep."""

import numpy as np

from pmb_tracking.core.arrays import Array

NEGLIGIBLE_SHIFT = 1e-4  # m in a sweep; far below any lidar's noise
NEGLIGIBLE_TURN = 1e-6  # rad in a sweep; the same at 100 m


def deskew(points: Array, times: Array, motion: Array, duration: float) -> Array:
    """The (n, 3) points as the sensor would have seen them at time 0.

    Args:
        times: (n,) seconds at which each was taken.
        motion: (4, 4) pose of the sensor at the end of the sweep, in its frame at the start. Its speed and
            its rate of turn are taken to be steady.
        duration: Seconds that `motion` took.
    """
    rotation, shift = motion[:3, :3], motion[:3, 3]
    sine = (rotation - rotation.T) / 2
    size = np.linalg.norm(sine) / np.sqrt(2)
    if size < NEGLIGIBLE_TURN and np.linalg.norm(shift) < NEGLIGIBLE_SHIFT:
        return points
    angle = np.arctan2(size, (np.trace(rotation) - 1) / 2)
    turn = sine * (angle / size) if size else sine
    spin = (turn / duration).astype(points.dtype)
    velocity = ((shift - turn @ shift / 2) / duration).astype(points.dtype)

    # The screw motion to second order: at 1 rad/s it errs by 2 cm at 100 m, and no point needs a sine.
    rows = points.T
    rate = spin @ rows
    rate += velocity[:, None]
    moved = (spin / 2) @ rate
    moved *= times
    moved += rate
    moved *= times
    moved += rows
    return moved.T
