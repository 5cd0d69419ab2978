"""Telling a stray stamp from a real jump in a lidar's time."""

from collections import deque
from dataclasses import dataclass, field
from statistics import median

from pmb_tracking.lidar.decode import Sweep

JUMP = 0.5  # s; a smaller step either way is jitter, a lost scan or a late one
JUMP_PERIODS = 3.0  # the same for a slow lidar, in its own periods
FIRST_JUMP = 10.0  # s; the same while the period is unknown
TO_CONFIRM_GAP = 2  # scans in a row that make a step forward real
TO_CONFIRM_RESTART = 3  # the same for a step back, which costs every track its id


@dataclass(frozen=True)
class Verdict:
    """What one more sweep has settled.

    Attributes:
        passed: Sweeps now known to be on the lidar's timeline, in the order they came.
        strays: Sweeps now known not to be.
        restarted: Whether time went back before `passed`, as when a bag loops.
        repeats: Sweeps with the stamp of one that is held, which confirm nothing.
    """

    passed: list[Sweep] = field(default_factory=list)
    strays: list[Sweep] = field(default_factory=list)
    restarted: bool = False
    repeats: list[Sweep] = field(default_factory=list)


class StampGuard:
    """Holds a sweep whose stamp jumps, until the next ones show whether they follow it."""

    def __init__(self, trust_first: bool) -> None:
        """Unless `trust_first`, the very first sweep waits for a second too."""
        self._trust_first = trust_first
        self._newest: float | None = None
        self._periods: deque[float] = deque(maxlen=9)
        self._held: list[Sweep] = []

    def check(self, sweep: Sweep) -> Verdict:
        """Judge the sweep that came next."""
        jump = max(JUMP, JUMP_PERIODS * median(self._periods)) if self._periods else FIRST_JUMP
        if self._trust_first if self._newest is None else abs(sweep.stamp - self._newest) <= jump:
            strays, self._held = self._held, []
            return Verdict(self._follow([sweep]), strays)

        strays = []
        if self._held and abs(sweep.stamp - self._held[-1].stamp) > max(jump, FIRST_JUMP):
            strays, self._held = self._held, []
        elif self._held and sweep.stamp == self._held[-1].stamp:
            return Verdict(repeats=[sweep])
        elif self._held and self._is_back(sweep) != self._is_back(self._held[-1]):
            strays, self._held = self._held, []
        self._held.append(sweep)
        restarted = self._is_back(sweep)
        if len(self._held) < (TO_CONFIRM_RESTART if restarted else TO_CONFIRM_GAP):
            return Verdict(strays=strays)
        confirmed, self._held, self._newest = self._held, [], None
        return Verdict(self._follow(confirmed), strays, restarted)

    def finish(self) -> Verdict:
        """Judge what is still held when no more will come: only a lone scan, or one after a gap, is kept."""
        held, self._held = self._held, []
        if held and (self._newest is None or 0 < held[0].stamp - self._newest <= FIRST_JUMP):
            return Verdict(held)
        return Verdict(strays=held)

    def _is_back(self, sweep: Sweep) -> bool:
        return self._newest is not None and sweep.stamp < self._newest

    def _follow(self, sweeps: list[Sweep]) -> list[Sweep]:
        for sweep in sweeps:
            if self._newest is None:
                self._newest = sweep.stamp
            elif sweep.stamp > self._newest:
                self._periods.append(sweep.stamp - self._newest)
                self._newest = sweep.stamp
        return sweeps
