"""From one lidar's messages to scans that are in order, placed in the world and de-skewed."""

import math
from bisect import insort
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from enum import Enum
from typing import Any, NamedTuple

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.scan import Scan, Sweep
from pmb_tracking.ingest.cadence import Cadence
from pmb_tracking.ingest.decode import decode
from pmb_tracking.ingest.placer import LIVE_PATIENCE, Base, Placer
from pmb_tracking.ingest.stray_stamps import Judged, StampGuard, Verdict
from pmb_tracking.ingest.tf_buffer import TransformBuffer, TransformError
from pmb_tracking.ingest.turns import split_turns
from pmb_tracking.settings import TrackerSettings

RECORDED_PATIENCE = 3.0  # s that a scan from a bag waits for TF, where only memory limits the wait
REORDER_WINDOW = 0.45  # s that a scan from a bag waits for an earlier one that was recorded after it
MAX_WAITING = 400  # scans; `RECORDED_PATIENCE` at more than 100 Hz


class Drop(Enum):
    """Why a scan was left out."""

    MALFORMED = "malformed"
    REPEATED = "repeated"
    OUT_OF_ORDER = "out of order"
    STRAY_STAMP = "stray stamp"
    NO_TRANSFORM = "no transform"


class Assembled(NamedTuple):
    """A scan, and whether its tracker must first be reset: time went back, or the world changed."""

    scan: Scan
    reset: bool


class _Waiting(NamedTuple):
    timeline: int  # how often time had gone back when the sweep came
    sweep: Sweep


class _Given(NamedTuple):
    timeline: int
    stamp: float
    breaks: int


class ScanAssembler:
    """Turns one lidar's PointCloud2 or LaserScan messages, from rclpy or rosbags, into scans.

    Call `add` with each message. Call `take` after it, and after `transforms` has been given a TF message.

    Attributes:
        drops: How many scans were left out, by reason.
        details: For each reason, one line on the latest such scan.
        placer: Tells the world frame, and what the scans have shown of the lidar.
    """

    def __init__(
        self,
        sensor: str,
        settings: TrackerSettings,
        transforms: TransformBuffer,
        recorded: bool = False,
        base: Base | None = None,
        intensity: bool = False,
    ) -> None:
        """With `recorded`, delay costs nothing, so scans wait longer for TF and are put back in order.

        With `intensity`, the scans of clouds have theirs.
        """
        self.sensor = sensor
        self.drops: Counter[Drop] = Counter()
        self.details: dict[Drop, str] = {}
        self.placer = Placer(sensor, settings, transforms, recorded, base)
        self._clock_offset = settings.clock_offset
        self._recorded, self._intensity = recorded, intensity
        self._guard = StampGuard(trust_first=not recorded)
        self._waiting: list[_Waiting] = []
        self._cadence = Cadence()
        self._timeline = 0
        self._placing = 0  # the timeline that the placer is on
        self._last: _Given | None = None

    def add(self, message: Any) -> None:
        """Take in a message. A bad one is counted in `drops`, and raises nothing."""
        try:
            sweep = decode(message, self._intensity)
        except InputError as error:
            self.drop(Drop.MALFORMED, str(error))
        else:
            for turn in split_turns(replace(sweep, stamp=sweep.stamp + self._clock_offset)):
                self._queue(self._guard.check(turn))

    def drop(self, reason: Drop, detail: str) -> None:
        """Count a scan that is left out."""
        self.drops[reason] += 1
        self.details[reason] = detail

    def take(self, finish: bool = False) -> Iterator[Assembled]:
        """The scans that are ready, oldest first. With `finish`, no more will come, so none waits."""
        if finish:
            self._queue(self._guard.finish())
        patience = RECORDED_PATIENCE if self._recorded else LIVE_PATIENCE
        while self._waiting:
            timeline, sweep = self._waiting[0]
            waited = self._waiting[-1].sweep.stamp - sweep.stamp
            if finish or timeline != self._timeline or len(self._waiting) > MAX_WAITING:
                waited = math.inf
            if self._recorded and waited < REORDER_WINDOW:
                return
            if self._last and self._last.timeline == timeline:
                stamps = [waiting.sweep.stamp for waiting in self._waiting if waiting.timeline == timeline]
                if waited < patience and self._cadence.should_wait(self._last.stamp, stamps):
                    return
                if (mended := self._cadence.mended(self._last.stamp, stamps)) != sweep.stamp:
                    sweep = replace(sweep, stamp=mended)
            if timeline != self._placing:
                self._placing = timeline
                self.placer.start_again()
            try:
                scan = self.placer.place(sweep, last_chance=waited >= patience)
            except TransformError as error:
                if waited < patience:
                    return
                del self._waiting[0]
                self.drop(Drop.NO_TRANSFORM, str(error))
                continue
            del self._waiting[0]
            last, self._last = self._last, _Given(timeline, scan.stamp, self.placer.breaks)
            reset = last is not None and (last.timeline != timeline or last.breaks != self.placer.breaks)
            yield Assembled(scan, reset)

    def _queue(self, judged: Judged) -> None:
        for sweep, verdict in judged:
            self._timeline += verdict is Verdict.RESTART
            new = _Waiting(self._timeline, sweep)
            last = (self._last.timeline, self._last.stamp) if self._last else (0, -math.inf)
            stamp = f"the stamp {sweep.stamp:.3f}"
            if verdict is Verdict.STRAY:
                self.drop(Drop.STRAY_STAMP, f"{stamp} is far from those around it")
            elif verdict is Verdict.REPEAT or _order(new) in (last, *map(_order, self._waiting)):
                self.drop(Drop.REPEATED, f"{stamp} came more than once")
            elif _order(new) < last:
                self.drop(Drop.OUT_OF_ORDER, f"{stamp} came after {last[1]:.3f}")
            else:
                insort(self._waiting, new, key=_order)
                self._cadence.note(sweep.stamp)


def _order(waiting: _Waiting) -> tuple[int, float]:
    return waiting.timeline, waiting.sweep.stamp
