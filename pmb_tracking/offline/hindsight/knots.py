"""The times at which the states of trajectories are estimated."""

import numpy as np

from pmb_tracking.core.arrays import Array, clip, ranges, run_starts

KNOT = 0.1  # s between states


class Knots:
    """Evenly spaced knots under the detections of m trajectories, end to end.

    Args:
        time, owner: Of each detection, in the order of `owner` and then of time.
        given: (m,) the number of the knot at which each must begin; NaN where that is free.

    Attributes:
        starts, counts: Where each trajectory's knots begin, and how many they are.
        number, owner: Each knot's time over `KNOT`, and its trajectory.
        is_linked: Whether each knot but the first is of the trajectory of the one before.
        nearest, late: For each detection, its knot, and the seconds since that.
    """

    def __init__(self, time: Array, owner: Array, given: Array) -> None:
        at, runs = time / KNOT, run_starts(owner)
        first = np.where(np.isnan(given), np.floor(at[runs]), given).astype(np.int64)
        self.counts = np.maximum(np.floor(np.maximum.reduceat(at, runs)).astype(np.int64) - first, 0) + 2
        self.starts, self.number = self.counts.cumsum() - self.counts, ranges(first, self.counts)
        self.owner = np.arange(len(first)).repeat(self.counts)
        self.is_linked = np.diff(self.owner) == 0
        nearest = np.maximum(np.rint(at).astype(np.int64), first[owner])
        self.nearest, self.late = nearest + (self.starts - first)[owner], (at - nearest) * KNOT

    def __len__(self) -> int:
        return len(self.number)

    def spread(self, values: Array, known: Array | None = None) -> Array:
        """Interpolate (n, c) values of the detections, or of the `known` knots, within each trajectory."""
        known = self.nearest if known is None else known
        edges = known.searchsorted(np.append(self.starts, len(self)))
        at = clip(np.arange(len(self)), known[edges[:-1]][self.owner], known[edges[1:] - 1][self.owner])
        return np.stack([np.interp(at, known, column) for column in values.T], axis=1)

    def stops(self, stands: Array) -> Array:
        """Number the knots from 0 up, with one number for each run of those that `stands` marks."""
        return np.r_[0, (~(stands[1:] & stands[:-1] & self.is_linked)).cumsum()]
