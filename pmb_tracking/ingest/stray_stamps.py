"""Telling a stray stamp from a real jump in a lidar's time."""

from collections import deque
from collections.abc import Iterator
from enum import Enum, auto
from itertools import pairwise
from statistics import median_low

from pmb_tracking.core.scan import Sweep

JUMP = 0.5  # s; a smaller step either way is jitter, a lost scan or a late one
JUMP_PERIODS = 3.0  # the same for a slow lidar, in its own periods
TO_CONFIRM_RESTART = 3  # scans in a row that make a step back real; it costs every track its id
OPENING = 5  # first scans of a recording that outvote a stray among them


class Verdict(Enum):
    """What a sweep turned out to be."""

    PASSED = auto()
    RESTART = auto()  # passed, as the first after time went back, as when a bag loops
    STRAY = auto()
    REPEAT = auto()


Judged = Iterator[tuple[Sweep, Verdict]]


class StampGuard:
    """Holds a sweep whose stamp jumps, until the next ones show whether they follow it."""

    def __init__(self, trust_first: bool) -> None:
        """Unless `trust_first`, the first sweeps are held too."""
        self._trust_first = trust_first
        self._newest: float | None = None
        self._periods: deque[float] = deque(maxlen=9)
        self._held: list[Sweep] = []

    def check(self, sweep: Sweep) -> Judged:
        """Take the sweep that came next, and give those that can now be judged, in the order they came."""
        if any(held.stamp == sweep.stamp for held in self._held):
            yield sweep, Verdict.REPEAT
            return
        if self._newest is None:
            self._held.append(sweep)
            if self._trust_first or len(self._held) == OPENING:
                yield from self._open()
            return

        jump = self._jump()
        if self._held:
            is_ahead, step = self._held[0].stamp > self._newest, sweep.stamp - self._held[-1].stamp
            is_in_line = abs(sweep.stamp - self._newest) <= jump
            if is_ahead and (step > 0 or (step >= -jump and not is_in_line)):
                yield self._follow(self._held.pop())  # there was a gap
            elif is_ahead or is_in_line or abs(step) > jump:
                yield from self._give_up()
        if abs(sweep.stamp - self._newest) <= self._jump():
            yield self._follow(sweep)
            return
        self._held.append(sweep)
        if len(self._held) == TO_CONFIRM_RESTART:
            (first, *rest), self._held = self._held, []
            self._newest = first.stamp
            yield first, Verdict.RESTART
            yield from map(self._follow, rest)

    def finish(self) -> Judged:
        """Judge what is still held, when no more sweeps come."""
        if self._newest is None and self._held:
            yield from self._open()
        yield from self._give_up()

    def _open(self) -> Judged:
        """Start the timeline at the first held sweep that lies near most of the others."""
        opening, self._held = self._held, []
        stamps = sorted(sweep.stamp for sweep in opening)
        self._periods.extend(later - earlier for earlier, later in pairwise(stamps))
        self._newest = next(s.stamp for s in opening if abs(s.stamp - median_low(stamps)) <= self._jump())
        for sweep in opening:
            yield from self.check(sweep)

    def _jump(self) -> float:
        return max(JUMP, JUMP_PERIODS * median_low(self._periods or [0.0]))

    def _follow(self, sweep: Sweep) -> tuple[Sweep, Verdict]:
        if self._newest is not None and sweep.stamp > self._newest:
            self._periods.append(sweep.stamp - self._newest)
            self._newest = sweep.stamp
        return sweep, Verdict.PASSED

    def _give_up(self) -> Judged:
        strays, self._held = self._held, []
        return ((sweep, Verdict.STRAY) for sweep in strays)
