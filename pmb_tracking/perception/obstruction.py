"""Bearings that a lidar has lost, as under mud or snow: they gave returns steadily, and no longer do."""

import math
from statistics import median

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.scan import Fan
from pmb_tracking.perception.level_frame import LevelledScan

SECTORS = 72
COVER = 0.5  # m within which a bag, a hand or caked snow lies
STRAYS = 0.03  # share of a covered lidar's returns that may lie beyond that
STEADY = 0.45  # s for which a sector must have given returns, and then none


class Obstruction:
    """Watches the sectors around one lidar, which turn with it.

    Attributes:
        is_lost: For each sector, counter-clockwise from straight behind.
    """

    def __init__(self) -> None:
        self.is_lost = np.zeros(SECTORS, bool)
        self._heading = math.nan
        self._usual = np.zeros(SECTORS)  # returns in a scan
        self._since, self._last = np.full((2, SECTORS), -np.inf)  # the stamps of its latest clear spell

    def watch(self, scan: LevelledScan, fan: Fan | None, stamp: float) -> None:
        """Take in the next scan."""
        every = slice(None, None, len(scan.x) // 10_000 | 1)
        sector, is_far = (scan.azimuth[every] * SECTORS).astype(np.intp), scan.distance[every] > COVER / 2
        count = np.bincount(sector[is_far], minlength=SECTORS) * every.step
        # A thinned cloud has most returns where it sees far, and a bus that passes there leaves few of them.
        typical = median(self._usual[self._usual > 0].tolist() or [0.0])
        is_clear = count > STRAYS * np.minimum(self._usual, typical) + every.step
        if fan and self._usual.sum() < 0.9 * fan.count:
            # In the open, a planar scanner's ray may well meet nothing. Only a return from close by tells.
            is_clear = np.bincount(sector, ~is_far, SECTORS) <= count
        self._since[is_clear & ~self.is_lost & (stamp - self._last > STEADY)] = stamp
        # De-skewing leaves a gap where the sweep began, as wide as the lidar has turned since.
        turn, self._heading = scan.frame.heading - self._heading, scan.frame.heading
        gap = 0 if math.isnan(turn) else int(abs(math.remainder(turn, math.tau)) / math.tau * SECTORS)
        self._last[(np.flatnonzero(is_clear)[:, None] + np.arange(gap + 1)) % SECTORS] = stamp
        gain = np.where(self._usual > 0, 0.1, 1.0)
        self._usual += is_clear * gain * (count - self._usual)
        self.is_lost = (self._last > self._since + STEADY) & (stamp - self._last > STEADY)
        self.is_lost &= self._usual > self._usual.max() / 10  # at the edge of a view, returns come and go

    def hides(self, azimuth: Array) -> Array:
        """Whether each azimuth of the levelled frame is lost."""
        return self.is_lost[(azimuth % 1 * SECTORS).astype(np.intp) % SECTORS]

    def description(self) -> str:
        """Which bearings are lost; empty if none is, or if all are, which the field of view tells."""
        if not self.is_lost.any() or not (self._usual > 0)[~self.is_lost].any():
            return ""
        edges = np.flatnonzero(self.is_lost != np.roll(self.is_lost, 1))
        edges = np.roll(edges, 0 if self.is_lost[edges[0]] else -1) * 360 // SECTORS - 180
        spans = ", ".join(f"{start} to {end}" for start, end in edges.reshape(-1, 2).tolist())
        return (
            f"it is partly covered or blocked, and has lost the bearings {spans} degrees "
            "(0 is its x axis, 90 its left); clean it, as nothing there is seen"
        )
