"""Returns gathered into vertical columns, so that later cost follows the street and not the lidar."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pmb_tracking.core.arrays import Array, pairs_of
from pmb_tracking.core.lidars import TO_NEXT_RAY
from pmb_tracking.kernels import packed_returns
from pmb_tracking.perception.level_frame import LevelFrame, LevelledScan

COLUMN_WIDTH = 0.25  # m
PLANAR_COLUMN_WIDTH = 0.1  # m: a planar scan has few returns, and each one shows the contour
CEILING = 6.0  # m: nothing higher tells anything about a road user
LOWEST_COVER = 2.0  # m: a ceiling, an awning or a crown hangs at least this high over a way
HEADROOM = (0.4, 1.5)  # m of empty height under it, at least and at most: a missing ring tells
SAMPLES = 8  # returns that are kept of a column, at most
MAX_REACH = 10_000.0  # m: within what a column's key holds, at either width
_TICKS = 63  # in which a packed return holds its time within the sweep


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
        old = self.samples
        samples = Samples(old.starts.take(rows), old.counts.take(rows), old.offset, old.height)
        key, x, y, bottom, top, returns, is_cover, time = [values.take(rows) for values in each]
        return Columns(self.width, key, x, y, bottom, top, returns, is_cover, time, samples)

    @cached_property
    def xy(self) -> Array:
        """(n, 2) their places, as float64."""
        return pairs_of(self.x, self.y)

    def plan(self, frame: LevelFrame, mask: Array) -> "Plan":
        """Where the columns stand that a mask selects."""
        return Plan(frame, self.key[mask], self.width)


class Plan(NamedTuple):
    """The cells of a levelled frame in which columns stand."""

    frame: LevelFrame
    keys: Array
    width: float

    def any_near(self, xy: Array) -> Array:
        """Whether one stands in the cell of each of (n, 2) world places, or in one of the eight around it."""
        return packed_returns.any_near(self.keys, xy, self.frame.origin, self.frame.heading, self.width)


def gather_columns(scan: LevelledScan, height: Array, rows: Array, width: float, ring_gap: float) -> Columns:
    """The columns of a scan's returns `rows`, which stand `height` above the ground: from 0 up to CEILING."""
    first, tick = 0.0, 0.0
    ticks: Array = np.zeros(0, np.float32)
    if scan.times is not None and len(times := scan.times.take(rows)):
        first, tick = float(times.min()), float(np.ptp(times)) / _TICKS
        ticks = (times - first) / (tick or 1.0)
    packed = packed_returns.pack(scan.x, scan.y, height, ticks, rows, width, CEILING)
    packed.sort()
    cover = {
        "lowest": LOWEST_COVER,
        "least_headroom": HEADROOM[0],
        "most_headroom": HEADROOM[1],
        "ring_gap": TO_NEXT_RAY * ring_gap,
    }
    starts = packed_returns.column_starts(packed, width, CEILING, cover)
    key, (x, y), (bottom, top, mean_ticks), kept, offset, heights = packed_returns.unpack(
        packed, starts, width, CEILING, SAMPLES
    )
    is_cover = np.zeros(len(key), bool)
    is_cover[1:] = key[1:] == key[:-1]
    samples = Samples(kept.cumsum() - kept, kept, offset.view(np.complex64).ravel(), heights)
    return Columns(
        width, key, x, y, bottom, top, starts[1:] - starts[:-1], is_cover, first + tick * mean_ticks, samples
    )
