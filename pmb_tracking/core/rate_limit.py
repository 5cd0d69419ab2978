"""A cap on how often something happens, on the data's stamps."""

import math

JITTER = 0.1  # of a period; a scan that is early by less still counts, so that 10 Hz halves to exactly 5


class RateLimit:
    """Lets through at most `rate` stamps in a second, or all of them if `rate` is 0."""

    def __init__(self, rate: float) -> None:
        self._least_step = (1 - JITTER) / rate if rate else -math.inf
        self._last = -math.inf

    def allows(self, stamp: float) -> bool:
        """Whether `stamp` is far enough after the last one that was allowed."""
        if stamp - self._last < self._least_step:
            return False
        self._last = stamp
        return True
