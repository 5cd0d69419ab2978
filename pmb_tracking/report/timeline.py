"""A stream of stamped items that can be thinned evenly, so that a long recording takes bounded memory."""

import math
from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T")

FINEST_INTERVAL = 0.05  # s; the eye needs no more than 20 frames a second
MOST_ITEMS = 1_500  # before the interval doubles
STALE = 0.6  # s after which an item no longer shows the present; longer than the period of a 2 Hz lidar


class Timeline(Generic[T]):
    """Keeps the first item of each interval. Intervals lie on one grid, so thinned streams stay in step."""

    def __init__(self) -> None:
        self.interval = FINEST_INTERVAL
        self._slots: dict[int, tuple[float, T]] = {}

    def offer(self, stamp: float, make: Callable[[], T]) -> None:
        """Keep `make()` if its interval is still empty; otherwise it is not even called."""
        slot = _slot(stamp, self.interval)
        if slot not in self._slots:
            self._slots[slot] = stamp, make()
        while len(self._slots) > MOST_ITEMS:
            self.interval *= 2
            self._slots = {_slot(item[0], self.interval): item for item in self.items(self.interval)}

    def items(self, interval: float = FINEST_INTERVAL) -> list[tuple[float, T]]:
        """Stamps and items in order of time, at most one in each `interval`."""
        kept: dict[int, tuple[float, T]] = {}
        for _, item in sorted(self._slots.items()):
            kept.setdefault(_slot(item[0], interval), item)
        return list(kept.values())

    def nearest(self, stamp: float) -> T | None:
        """The item nearest in time, unless the stream had fallen silent."""
        at, item = min(self._slots.values(), key=lambda item: abs(item[0] - stamp), default=(math.inf, None))
        return item if abs(at - stamp) <= max(self.interval, STALE) else None


def _slot(stamp: float, interval: float) -> int:
    return math.floor(stamp / interval + 0.01)  # a stamp on the grid must not fall either way by rounding
