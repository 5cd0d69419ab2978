"""Returns gathered into vertical columns, so that later cost follows the street and not the lidar."""

import math
from dataclasses import dataclass

import numpy as np

from pmb_tracking.arrays import Array, run_lengths, run_starts
from pmb_tracking.sizes import BODY_HEIGHT, TALLEST_VEHICLE

COLUMN_WIDTH = 0.25  # m
PLANAR_COLUMN_WIDTH = 0.1  # m: a planar scan has few returns, and each one shows the contour
CEILING = 6.0  # m: nothing higher tells anything about a road user
HEADROOM = 0.7  # m: a column that ends this far under BODY_HEIGHT is not joined to what hangs above it

# Each return is packed into one integer, so that a plain sort orders the returns by column and by height.
# From the top bit down: cell x and y (18 bits each), height (9), then x and y within the cell (6 each).
_CELL_BITS, _HEIGHT_BITS, _FINE_BITS = 18, 9, 6
_HEIGHT_SHIFT = 2 * _FINE_BITS
_KEY_SHIFT = _HEIGHT_SHIFT + _HEIGHT_BITS
_HEIGHT_STEP = CEILING / (2**_HEIGHT_BITS - 1)
_FINE_MASK, _CELL_MASK = 2**_FINE_BITS - 1, 2**_CELL_BITS - 1
_MIDDLE = 2 ** (_CELL_BITS - 1 + _FINE_BITS)  # makes every coordinate positive
MAX_REACH = 10_000.0  # m: within what those bits hold, at either column width


@dataclass(frozen=True, eq=False)
class Columns:
    """Occupied cells of a grid in the levelled frame, in the order of `key`."""

    width: float
    key: Array
    x: Array
    y: Array
    bottom: Array
    top: Array
    returns: Array

    def any_near(self, x: Array, y: Array) -> Array:
        """Whether a column stands in the cell of each place, or in one of the eight around it."""
        key = (_fine(x, self.width) >> _FINE_BITS).astype(np.int64) << _CELL_BITS
        rows = (key + (_fine(y, self.width) >> _FINE_BITS))[:, None] + (np.arange(-1, 2) << _CELL_BITS)
        first = (
            self.key.take(np.searchsorted(self.key, rows.T - 1), mode="clip") if len(self.key) else rows.T + 2
        )
        return (np.abs(first - rows.T) <= 1).any(axis=0)

    @property
    def block(self) -> Array:
        """A number that the columns of each two by two cells share."""
        return self.key & ~(1 << _CELL_BITS | 1)


def gather_columns(x: Array, y: Array, height: Array, width: float) -> Columns:
    """The columns of returns that stand `height` above the ground, which is from 0 up to CEILING."""
    fine_x, fine_y = _fine(x, width), _fine(y, width)
    packed = (fine_x >> _FINE_BITS).astype(np.int64)
    packed <<= _CELL_BITS
    packed |= fine_y >> _FINE_BITS
    packed <<= _KEY_SHIFT
    level = (height * (1 / _HEIGHT_STEP) + 0.5).astype(np.int32)
    packed |= level << _HEIGHT_SHIFT | (fine_x & _FINE_MASK) << _FINE_BITS | fine_y & _FINE_MASK
    packed.sort()

    starts = run_starts(packed >> _KEY_SHIFT)
    count = run_lengths(starts, len(packed))
    key = packed[starts] >> _KEY_SHIFT
    bottom, top = _height(packed[starts]), _height(packed[starts + count - 1])
    overhead = bottom >= BODY_HEIGHT
    tall = np.flatnonzero(~overhead & (top >= BODY_HEIGHT))
    first_above = key[tall] << _KEY_SHIFT | math.ceil(BODY_HEIGHT / _HEIGHT_STEP) << _HEIGHT_SHIFT
    body_top = _height(packed[np.searchsorted(packed, first_above) - 1])
    top[tall] = np.where(body_top > BODY_HEIGHT - HEADROOM, top[tall], body_top)

    # With x moved to the upper half of the integer, one pass sums both.
    sums = np.add.reduceat(
        (packed & _FINE_MASK << _FINE_BITS) << 32 - _FINE_BITS | packed & _FINE_MASK, starts
    )
    x, y = (
        (((cell << _FINE_BITS) - _MIDDLE + fine / count + 0.5) * (width / 2**_FINE_BITS)).astype(np.float32)
        for cell, fine in ((key >> _CELL_BITS, sums >> 32), (key & _CELL_MASK, sums & 2**32 - 1))
    )
    columns = (key, x, y, bottom, top, count)
    standing = np.flatnonzero(~overhead | (top < TALLEST_VEHICLE))
    return Columns(width, *(values[standing] for values in columns))


def _height(packed: Array) -> Array:
    return (packed >> _HEIGHT_SHIFT & 2**_HEIGHT_BITS - 1) * _HEIGHT_STEP


def _fine(coordinate: Array, width: float) -> Array:
    return np.floor(coordinate * (2**_FINE_BITS / width)).astype(np.int32) + _MIDDLE
