"""Counting the scans that never arrived. DDS does not tell of them, but the gaps in the stamps do."""

from collections import deque
from statistics import median

PERIODS_KEPT = 15
PERIODS_NEEDED = 3  # before their median is believed
GAP = 1.75  # periods; a shorter step is a driver's jitter
PAUSE = 10.0  # s; a longer step is a pause or a jump in time, and no loss


class LostScans:
    """Follows one lidar's stamps."""

    def __init__(self) -> None:
        self._last = 0.0
        self._steps: deque[float] = deque(maxlen=PERIODS_KEPT)

    def before(self, stamp: float) -> int:
        """How many scans are missing between the previous one and the one with this stamp."""
        step = stamp - self._last
        if -PAUSE < step <= 0 and self._steps and -step < PERIODS_NEEDED * median(self._steps):
            return 0  # a repeated or a late scan, which must not make the next step look long
        self._last = stamp
        if not 0 < step < PAUSE:
            return 0
        periods = step / median(self._steps) if len(self._steps) >= PERIODS_NEEDED else 1.0
        self._steps.append(step)
        return round(periods) - 1 if periods > GAP else 0
