"""A lidar scans at a steady rate. Stamps taken on arrival do not show it: a scan that is held up comes late,
and the next comes right behind it."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, takewhile
from statistics import median_low

SPAN = 6  # intervals over which one period is measured, so that a bunch among them cancels out
KNOWN = 30  # stamps that are remembered
BUNCHED = 0.6  # periods: a shorter interval is none that the lidar made
LATE = 1.4  # periods after the last scan from which a stamp may be a late one


class Cadence:
    """The rate of one lidar's stamps, and where they belong."""

    def __init__(self) -> None:
        self._stamps: deque[float] = deque(maxlen=KNOWN)
        self._period = 0.0

    def note(self, stamp: float) -> None:
        """Take in the next stamp. One that goes back starts a new count."""
        if self._stamps and stamp <= self._stamps[-1]:
            self._stamps.clear()
        self._stamps.append(stamp)
        stamps = list(self._stamps)
        self._period = 0.0
        if span := min(SPAN, len(stamps) // 2):
            # A gap lengthens the first figure, and bunches the second.
            over_span = median_low(b - a for a, b in zip(stamps, stamps[span:])) / span
            intervals = sorted(b - a for a, b in pairwise(stamps))
            self._period = min(over_span, intervals[3 * (len(intervals) - 1) // 4])

    def should_wait(self, last: float, stamps: Sequence[float]) -> bool:
        """Whether the first of `stamps` follows a gap that scans still to come may fill, as of late."""
        is_late = self.mended(last, stamps) - last > LATE * self._period
        return is_late and all(self._bunched(stamps)) and any(self._bunched(self._stamps))

    def mended(self, last: float, stamps: Sequence[float]) -> float:
        """When the first of `stamps` was really taken, given the time of the scan before it."""
        if stamps[0] - last <= LATE * self._period:
            return stamps[0]
        behind = sum(takewhile(bool, self._bunched(stamps)))
        return min(max(stamps[behind] - behind * self._period, last + self._period), stamps[0])

    def _bunched(self, stamps: Iterable[float]) -> Iterator[bool]:
        return (later - earlier < BUNCHED * self._period for earlier, later in pairwise(stamps))
