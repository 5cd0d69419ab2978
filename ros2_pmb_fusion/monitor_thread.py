"""The check that the trackers agree on time and place, off the thread that fuses."""

import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from pmb_tracking.calibration.clocks import Pair
from pmb_tracking.calibration.disagreement import Disagreement
from pmb_tracking.calibration.monitor import RigMonitor

REST = 20.0  # times as long as a comparison took, before the next: so it takes a twentieth of a core at most
LEAST_REST = 2.0  # s

_worker = ThreadPoolExecutor(1)


class MonitorThread:
    """Has one pair of lidars compared at a time."""

    def __init__(self, monitor: RigMonitor) -> None:
        self._monitor = monitor
        self._running: tuple[Pair, Future[tuple[Disagreement | None, float]]] | None = None
        self._next = 0.0

    def keep_going(self) -> None:
        """Hand a finished comparison to the monitor, and start the next when it is due."""
        if self._running and self._running[1].done():
            (pair, future), self._running = self._running, None
            verdict, took = future.result()
            self._monitor.note(pair, verdict)
            self._next = time.monotonic() + max(REST * took, LEAST_REST)
        if not self._running and time.monotonic() > self._next and (turn := self._monitor.next_comparison()):
            self._running = turn[0], _worker.submit(_timed, turn[1])


def _timed(work: Callable[[], Disagreement | None]) -> tuple[Disagreement | None, float]:
    began = time.thread_time()
    return work(), time.thread_time() - began
