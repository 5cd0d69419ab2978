"""Returns gathered into vertical columns, so that later cost follows the street and not the lidar."""

from dataclasses import dataclass, replace

import numpy as np

from pmb_tracking.core.arrays import Array, clip, ranges, run_lengths, run_starts
from pmb_tracking.core.lidars import TO_NEXT_RAY

COLUMN_WIDTH = 0.25  # m
PLANAR_COLUMN_WIDTH = 0.1  # m: a planar scan has few returns, and each one shows the contour
CEILING = 6.0  # m: nothing higher tells anything about a road user
LOWEST_COVER = 2.0  # m: a ceiling, an awning or a crown hangs at least this high over a way
HEADROOM = (0.4, 1.5)  # m of empty height under it, at least and at most: a missing ring tells
SAMPLES = 8  # returns that are kept of a column, at most

# Each return is packed into one integer, so that a plain sort orders the returns by column and by height.
# From the top bit down: cell x and y (18 bits each), height (9), then x and y within the cell and the time
# within the sweep (6 each).
_CELL_BITS, _HEIGHT_BITS, _FINE_BITS = 18, 9, 6
_HEIGHT_SHIFT = 3 * _FINE_BITS
_KEY_SHIFT = _HEIGHT_SHIFT + _HEIGHT_BITS
_CELL_MASK, _HEIGHT_MASK, _FINE_MASK = (2**bits - 1 for bits in (_CELL_BITS, _HEIGHT_BITS, _FINE_BITS))
_HEIGHT_STEP = CEILING / _HEIGHT_MASK
_MIDDLE = 2 ** (_CELL_BITS - 1 + _FINE_BITS)  # makes every coordinate positive
MAX_REACH = 10_000.0  # m: within what those bits hold, at either column width


@dataclass(frozen=True, eq=False)
class Samples:
    """A few returns of each point, from its lowest to its highest, which show a shape finer than the points.

    Attributes:
        starts, counts: For each point, where its returns begin and how many they are.
        offset: The place of each return less its point's, in the world frame, as x + iy.
        height: Above the ground.
    """

    starts: Array
    counts: Array
    offset: Array
    height: Array


@dataclass(frozen=True, eq=False)
class Columns:
    """Occupied cells of a grid in the levelled frame, in the order of `key`. Samples are in that frame.

    A cell has two columns where a ceiling or a crown hangs over something. The upper one `is_cover`.
    A column's `time` is the mean of its returns', in seconds from the stamp.
    """

    width: float
    key: Array
    x: Array
    y: Array
    bottom: Array
    top: Array
    returns: Array
    is_cover: Array
    time: Array
    samples: Samples

    def __getitem__(self, rows: Array) -> "Columns":
        """The columns that an index array selects."""
        each = (self.key, self.x, self.y, self.bottom, self.top, self.returns, self.is_cover, self.time)
        samples = replace(self.samples, starts=self.samples.starts[rows], counts=self.samples.counts[rows])
        key, x, y, bottom, top, returns, is_cover, time = (values[rows] for values in each)
        return Columns(self.width, key, x, y, bottom, top, returns, is_cover, time, samples)

    def any_near(self, x: Array, y: Array) -> Array:
        """Whether a column stands in the cell of each place, or in one of the eight around it."""
        key = (_fine(x, self.width) >> _FINE_BITS).astype(np.int64) << _CELL_BITS
        rows = (key + (_fine(y, self.width) >> _FINE_BITS))[:, None] + (np.arange(-1, 2) << _CELL_BITS)
        first = (
            self.key.take(np.searchsorted(self.key, rows.T - 1), mode="clip") if len(self.key) else rows.T + 2
        )
        return (np.abs(first - rows.T) <= 1).any(axis=0)


def gather_columns(
    x: Array, y: Array, height: Array, times: Array | None, width: float, ring_gap: float
) -> Columns:
    """The columns of returns that stand `height` above the ground, which is from 0 up to CEILING."""
    fine_x, fine_y = _fine(x, width), _fine(y, width)
    packed = (fine_x >> _FINE_BITS).astype(np.int64)
    packed <<= _CELL_BITS
    packed |= fine_y >> _FINE_BITS
    packed <<= _KEY_SHIFT
    level = (height * (1 / _HEIGHT_STEP) + 0.5).astype(np.int32)
    within = (fine_x & _FINE_MASK) << _FINE_BITS | fine_y & _FINE_MASK
    packed |= level << _HEIGHT_SHIFT | within << _FINE_BITS
    first, tick = 0.0, 0.0
    if times is not None and len(times):
        first, tick = float(times.min()), float(np.ptp(times)) / _FINE_MASK
        packed |= ((times - first) / (tick or 1.0) + 0.5).astype(np.int32)
    packed.sort()

    starts = run_starts(packed >> _KEY_SHIFT)
    starts = np.sort(np.append(starts, _covers(packed, width, ring_gap)))
    count = run_lengths(starts, len(packed))
    key = packed[starts] >> _KEY_SHIFT

    # With x moved to the upper half of the integer, one pass sums both.
    within = packed >> _FINE_BITS
    sums = np.add.reduceat(
        (within & _FINE_MASK << _FINE_BITS) << 32 - _FINE_BITS | within & _FINE_MASK, starts
    )
    time = first + tick * np.add.reduceat(packed & _FINE_MASK, starts) / count
    mean_x, mean_y = (sums >> 32) / count, (sums & 2**32 - 1) / count
    x, y = (
        (((cell << _FINE_BITS) - _MIDDLE + fine + 0.5) * (width / 2**_FINE_BITS)).astype(np.float32)
        for cell, fine in ((key >> _CELL_BITS, mean_x), (key & _CELL_MASK, mean_y))
    )
    bottom, top = _height(packed[starts]), _height(packed[starts + count - 1])
    samples = _samples(packed, starts, count, mean_x + 1j * mean_y, width)
    return Columns(width, key, x, y, bottom, top, count, np.diff(key, prepend=-1) == 0, time, samples)


def _covers(packed: Array, width: float, ring_gap: float) -> Array:
    """In each cell that has one, the first return above a gap that has a ceiling or a crown over it."""
    level = packed >> _HEIGHT_SHIFT
    rise = level[1:] - level[:-1]
    above = np.flatnonzero(rise > HEADROOM[0] / _HEIGHT_STEP) + 1
    above = above[_height(packed[above]) >= LOWEST_COVER]
    key = packed[above] >> _KEY_SHIFT
    distance = width * np.hypot(*(np.array([key >> _CELL_BITS, key & _CELL_MASK]) - (_MIDDLE >> _FINE_BITS)))
    is_wide = rise[above - 1] * _HEIGHT_STEP > clip(TO_NEXT_RAY * ring_gap * distance, *HEADROOM)
    above = above[is_wide & (packed[above - 1] >> _KEY_SHIFT == key)]
    return above[run_starts(packed[above] >> _KEY_SHIFT)]


def _samples(packed: Array, starts: Array, count: Array, middle: Array, width: float) -> Samples:
    kept = np.minimum(count, SAMPLES)
    stride = ((count - 1) / np.maximum(kept - 1, 1)).repeat(kept)
    picked = packed.take(starts.repeat(kept) + (ranges(0 * kept, kept) * stride + 0.5).astype(np.intp))
    fine = (picked >> 2 * _FINE_BITS & _FINE_MASK) + 1j * (picked >> _FINE_BITS & _FINE_MASK)
    offset = (fine - middle.repeat(kept)) * (width / 2**_FINE_BITS)
    return Samples(
        kept.cumsum() - kept, kept, offset.astype(np.complex64), _height(picked).astype(np.float32)
    )


def _height(packed: Array) -> Array:
    return (packed >> _HEIGHT_SHIFT & _HEIGHT_MASK) * _HEIGHT_STEP


def _fine(coordinate: Array, width: float) -> Array:
    return np.floor(coordinate * (2**_FINE_BITS / width)).astype(np.int32) + _MIDDLE
