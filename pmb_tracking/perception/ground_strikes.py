"""Where a planar scanner that rocks has struck the ground.

Its plane meets the ground in a line that no ray passes, as a wall does. But that line sweeps sideways from
scan to scan, which no wall does and no side of a vehicle. It is no target. It stays an obstacle, since a
wrong pose moves a real wall in the same way.
"""

import numpy as np

from pmb_tracking.core.arrays import Array, direction
from pmb_tracking.core.sizes import LONG_LENGTH
from pmb_tracking.perception.range_image import RangeImage

LINES = 72  # that are tried, each through two neighbouring of so many bearings
UNEVEN = 0.05  # share of its range by which a return may lie off the line


def on_ground(image: RangeImage, before: RangeImage, xy: Array) -> Array:
    """Which of a planar scan's points, at (n, 2) places in its levelled frame, lie on such a line."""
    free, columns = image.free[0].astype(float), image.free.shape[1]
    rays = direction(((np.arange(columns) + 0.5) / columns + image.first_azimuth - 0.5) * 2 * np.pi)
    returned = (free > 0) & (free < image.max_range)
    ends = np.linspace(0, columns, LINES + 1).astype(int) % columns
    pairs = np.c_[ends[:-1], ends[1:]]
    pairs = pairs[returned[pairs].all(axis=1) & (pairs[:, 0] != pairs[:, 1]) & (columns > LINES)]
    # Along a line, the inverse of the range is linear in the ray.
    lines = np.linalg.solve(rays[pairs], 1 / free[pairs, None])[..., 0]
    every = slice(None, None, columns // 1000 + 1)
    ratio = lines @ (rays * free[:, None])[every].T
    is_on = (np.abs(ratio - 1) < UNEVEN) & returned[every]
    # A ray with no return has passed the line only if it would have met that within the scanner's reach.
    reached = lines @ (rays * np.minimum(free, free[returned].max(initial=0.0))[:, None])[every].T
    support = is_on.sum(axis=1) - (reached > 1 + 2 * UNEVEN).sum(axis=1) / UNEVEN
    if support.max(initial=0) <= 0:
        return np.zeros(len(xy), bool)
    struck = np.flatnonzero(np.abs(xy @ lines[support.argmax()] - 1) < 2 * UNEVEN)
    pixel, distance = before.locate(image.frame.to_world(xy[struck]), np.zeros(len(struck)))
    has_swept = np.abs(before.free.take(pixel) - distance) > UNEVEN * distance
    is_ground = np.zeros(len(xy), bool)
    if len(struck):
        is_ground[struck] = has_swept.mean() > 0.5 and np.ptp(xy[struck], axis=0).max() > LONG_LENGTH
    return is_ground
