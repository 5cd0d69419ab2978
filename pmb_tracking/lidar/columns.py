"""Returns gathered into vertical columns, so that later cost follows the street and not the lidar."""

from dataclasses import dataclass

import numpy as np

from pmb_tracking.arrays import Array, run_lengths, run_starts
from pmb_tracking.observation import BODY_HEIGHT, TALLEST_VEHICLE

COLUMN_WIDTH = 0.25  # m
PLANAR_COLUMN_WIDTH = 0.1  # m: a planar scan has few returns, and each one shows the contour
HEADROOM = 0.7  # m: a column that ends this far under BODY_HEIGHT is not joined to what hangs above it
_KEY_STRIDE = 1 << 24


@dataclass(frozen=True, eq=False)
class Columns:
    """Occupied cells of a grid in the levelled frame, in the order of `key`."""

    width: float
    key: Array
    x: Array
    y: Array
    ground: Array
    bottom: Array
    top: Array
    returns: Array

    def any_near(self, x: Array, y: Array) -> Array:
        """Whether a column stands in the cell of each place, or in one of the eight around it."""
        rows = _key(x, y, self.width)[:, None] + np.array([-_KEY_STRIDE, 0, _KEY_STRIDE])
        return (np.searchsorted(self.key, rows + 2) > np.searchsorted(self.key, rows - 1)).any(axis=1)


def gather_columns(x: Array, y: Array, z: Array, height: Array, width: float) -> Columns:
    """The columns of the returns that stand `height` above the ground."""
    key = _key(x, y, width)
    order = np.argsort(key)
    key, height = key.take(order), height.take(order)
    starts = run_starts(key)
    if not len(starts):
        return Columns(width, key, x, y, z, z, z, z)
    bottom, top = np.minimum.reduceat(height, starts), np.maximum.reduceat(height, starts)
    body_top = np.maximum.reduceat(height * (height < BODY_HEIGHT), starts)
    overhead = bottom >= BODY_HEIGHT
    top = np.where(overhead | (body_top > BODY_HEIGHT - HEADROOM), top, body_top)
    count = run_lengths(starts, len(key))
    columns = (
        key[starts],
        np.add.reduceat(x.take(order), starts) / count,
        np.add.reduceat(y.take(order), starts) / count,
        z[order[starts]] - height[starts],
        bottom,
        top,
        count,
    )
    standing = np.flatnonzero(~overhead | (top < TALLEST_VEHICLE))
    return Columns(width, *(values[standing] for values in columns))


def _key(x: Array, y: Array, width: float) -> Array:
    return np.floor(x * (1 / width)).astype(np.int64) * _KEY_STRIDE + np.floor(y * (1 / width)).astype(
        np.int64
    )
