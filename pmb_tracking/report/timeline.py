"""A stream of stamped items that can be thinned evenly, so that a long recording takes bounded memory."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.lidars import SWEEP

T = TypeVar("T")

FINEST_INTERVAL = 0.05  # s; the eye needs no more than 20 frames a second
MOST_ITEMS = 1_500  # before the interval doubles
NEIGHBOURS = (
    5  # steps on either side of a step that tell the period there, since a stream may change its rate
)
USUAL = 0.7  # the quantile of those that is the period: two lidars' stamps make long and short steps by turns
GAP = 1.75  # periods from which a step is a gap, so that one lost scan is one, and jitter is not
EARLY, LATE = 0.5, 0.75  # periods before and after its stamp for which an item shows the present


@dataclass
class _Slot(Generic[T]):
    """The kept item, and the first and last of all stamps that fell into its interval."""

    stamp: float
    item: T
    first: float
    last: float


class Timeline(Generic[T]):
    """Keeps the first item of each interval. Intervals lie on one grid, so thinned streams stay in step."""

    def __init__(self) -> None:
        self.interval = FINEST_INTERVAL
        self._slots: dict[int, _Slot[T]] = {}

    def offer(self, stamp: float, make: Callable[[], T]) -> None:
        """Keep `make()` if its interval is still empty; otherwise it is not even called."""
        if slot := self._slots.get(_index(stamp, self.interval)):
            slot.first, slot.last = min(slot.first, stamp), max(slot.last, stamp)
        else:
            self._slots[_index(stamp, self.interval)] = _Slot(stamp, make(), stamp, stamp)
        while len(self._slots) > MOST_ITEMS:
            self.interval *= 2
            slots, self._slots = self._in_order(), {}
            for slot in slots:
                self._slots.setdefault(_index(slot.stamp, self.interval), slot).last = slot.last

    def items(self, interval: float = FINEST_INTERVAL) -> list[tuple[float, T]]:
        """Stamps and items in order of time, at most one in each `interval`."""
        kept: dict[int, tuple[float, T]] = {}
        for slot in self._in_order():
            kept.setdefault(_index(slot.stamp, interval), (slot.stamp, slot.item))
        return list(kept.values())

    def spans(self) -> Array:
        """(n, 2) start and end of each time in which the stream kept its own period. Thinning is no gap."""
        if not self._slots:
            return np.zeros((0, 2))
        first, last = np.array([(slot.first, slot.last) for slot in self._in_order()]).T
        steps = first[1:] - last[:-1]
        period = _periods(steps)
        gaps = np.flatnonzero(steps > GAP * period)
        opening, closing = period[[0, -1]] if len(period) else (SWEEP, SWEEP)
        starts = np.r_[first[0] - EARLY * opening, (first[1:] - EARLY * period)[gaps]]
        return np.c_[starts, np.r_[(last[:-1] + LATE * period)[gaps], last[-1] + LATE * closing]]

    def nearest(self, stamp: float) -> T | None:
        """The item nearest in time, unless the stream was silent then."""
        spans = self.spans()
        for start, end in spans[(spans[:, 0] <= stamp) & (stamp <= spans[:, 1])].tolist():
            if within := [slot for slot in self._slots.values() if start <= slot.stamp <= end]:
                return min(within, key=lambda slot: abs(slot.stamp - stamp)).item
        return None

    def around(self, stamp: float) -> T | None:
        """An item of the stamp's interval or of one beside it. Unlike `nearest`, it searches nothing."""
        near = (self._slots.get(_index(stamp, self.interval) + step) for step in (0, -1, 1, -2, 2))
        return next((slot.item for slot in near if slot), None)

    def _in_order(self) -> list[_Slot[T]]:
        return [self._slots[index] for index in sorted(self._slots)]


def _index(stamp: float, interval: float) -> int:
    return math.floor(stamp / interval + 0.01)  # a stamp on the grid must not fall either way by rounding


def _periods(steps: Array) -> Array:
    """The stream's period at each step: by those before it or by those after it, whichever is longer."""
    if len(steps) < 2:
        return np.full(len(steps), SWEEP)
    padded = np.pad(steps, NEIGHBOURS, constant_values=np.nan)
    windows = np.sort(sliding_window_view(padded, NEIGHBOURS))
    counts = np.isfinite(windows).sum(axis=1)
    usual = windows[np.arange(len(windows)), (USUAL * np.maximum(counts - 1, 0)).round().astype(int)]
    usual[counts < min(NEIGHBOURS, len(steps) // 2)] = np.nan  # a gap near an end is no period
    return np.fmax(np.fmax(usual[: len(steps)], usual[NEIGHBOURS + 1 :]), FINEST_INTERVAL)
