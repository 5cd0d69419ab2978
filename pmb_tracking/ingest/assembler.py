"""From one lidar's messages to scans that are in order, placed in the world and de-skewed."""

import logging
import math
from bisect import insort
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from pmb_tracking.arrays import Array
from pmb_tracking.errors import InputError
from pmb_tracking.ingest.cadence import Cadence
from pmb_tracking.ingest.decode import Sweep, decode
from pmb_tracking.ingest.deskew import deskew
from pmb_tracking.ingest.headers import frame_name
from pmb_tracking.ingest.poses import inverse, pose_from_euler
from pmb_tracking.ingest.stamps import Judged, StampGuard, Verdict
from pmb_tracking.ingest.transforms import TransformBuffer, TransformError, TransformTooOld
from pmb_tracking.ingest.turns import split_turns
from pmb_tracking.ingest.world_frame import PREFERRED_FRAMES, choose_world_frame, describe_trees
from pmb_tracking.scan import Scan
from pmb_tracking.settings import TrackerSettings

LIVE_PATIENCE = 1.0  # s of the lidar's time that a scan waits for TF; any later, its tracks are of no use
RECORDED_PATIENCE = 3.0  # s; the same from a bag, where only memory limits the wait
REORDER_WINDOW = 0.45  # s that a scan from a bag waits for an earlier one that was recorded after it
MAX_WAITING = 400  # scans; `RECORDED_PATIENCE` at more than 100 Hz
EXTRAPOLATION = 0.15  # s past TF's ends that a pose may be guessed for: a little more than one sweep

_log = logging.getLogger(__name__)


class Drop(Enum):
    """Why a scan was left out."""

    MALFORMED = "malformed"
    REPEATED = "repeated"
    OUT_OF_ORDER = "out of order"
    STRAY_STAMP = "stray stamp"
    NO_TRANSFORM = "no transform"


class Assembled(NamedTuple):
    """A scan, and whether its tracker must first be reset: time went back, or the world frame changed."""

    scan: Scan
    reset: bool


class _Waiting(NamedTuple):
    timeline: int  # how often time had gone back when the sweep came
    sweep: Sweep


class _Given(NamedTuple):
    timeline: int
    stamp: float
    world_frame: str


class ScanAssembler:
    """Turns one lidar's PointCloud2 or LaserScan messages, from rclpy or rosbags, into scans.

    Call `add` with each message. Call `take` after it, and after `transforms` has been given a TF message.

    Attributes:
        drops: How many scans were left out, by reason.
        details: For each reason, one line on the latest such scan.
        world_frame: The frame of the scans; empty until it is chosen.
    """

    def __init__(
        self, sensor: str, settings: TrackerSettings, transforms: TransformBuffer, recorded: bool = False
    ) -> None:
        """With `recorded`, delay costs nothing, so scans wait longer for TF and are put back in order."""
        self.sensor = sensor
        self.drops: Counter[Drop] = Counter()
        self.details: dict[Drop, str] = {}
        self.world_frame = frame_name(settings.world_frame)
        self._settings = settings
        self._transforms = transforms
        self._recorded = recorded
        self._mount = pose_from_euler(*settings.sensor_pose) if settings.sensor_pose else np.eye(4)
        self._guard = StampGuard(trust_first=not recorded)
        self._waiting: list[_Waiting] = []
        self._cadence = Cadence()
        self._timeline = 0
        self._frame = ""
        self._waited_in_vain = False
        self._last: _Given | None = None

    def add(self, message: Any) -> None:
        """Take in a message. A bad one is counted in `drops`, and raises nothing."""
        try:
            sweep = decode(message)
        except InputError as error:
            self.drop(Drop.MALFORMED, str(error))
        else:
            for turn in split_turns(sweep):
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
            try:
                scan = self._place(sweep, last_chance=waited >= patience)
            except TransformError as error:
                if waited < patience:
                    return
                del self._waiting[0]
                self.drop(Drop.NO_TRANSFORM, str(error))
                continue
            del self._waiting[0]
            last, self._last = self._last, _Given(timeline, scan.stamp, scan.frame_id)
            reset = last is not None and (last.timeline != timeline or last.world_frame != scan.frame_id)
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

    def _place(self, sweep: Sweep, last_chance: bool) -> Scan:
        if not self._settings.uses_tf:
            self.world_frame = self.world_frame or PREFERRED_FRAMES[0]
            return Scan(self.sensor, sweep.stamp, sweep.points, self._mount, self.world_frame, sweep.fan)
        # An empty cloud may name no frame.
        self._frame = frame_name(self._settings.mount_frame) or sweep.frame or self._frame or self.sensor
        if not self._settings.world_frame:
            self._choose_world_frame(last_chance)
        # A fixed mount that is published only now and then on /tf must not delay every scan.
        self._waited_in_vain |= last_chance and not self._recorded
        is_fixed = self._waited_in_vain and not self._transforms.has_moved(self.world_frame, self._frame)
        pose = self._pose(sweep.stamp, guess=last_chance or is_fixed)
        points = sweep.points
        moves = self._settings.deskew and not self._transforms.is_static(self.world_frame, self._frame)
        if moves and sweep.times is not None:
            points = self._deskewed(sweep, sweep.times, last_chance)
        return Scan(self.sensor, sweep.stamp, points, pose, self.world_frame, sweep.fan)

    def _pose(self, stamp: float, guess: bool) -> Array:
        try:
            return self._transforms.lookup(self.world_frame, self._frame, stamp) @ self._mount
        except TransformError as error:
            if not (guess or isinstance(error, TransformTooOld)):
                raise
        return self._transforms.lookup(self.world_frame, self._frame, stamp, EXTRAPOLATION) @ self._mount

    def _deskewed(self, sweep: Sweep, times: Array, last_chance: bool) -> Array:
        first, last = float(times.min()), float(times.max())
        if first == last:
            return sweep.points
        # Live, waiting for TF of the sweep's end would add a whole period to the latency.
        guess = last_chance or not self._recorded
        try:
            start, end = (self._pose(sweep.stamp + time, guess) for time in (first, last))
        except TransformError:
            if guess:
                return sweep.points
            raise
        return deskew(sweep.points, times, inverse(start) @ end, last - first)

    def _choose_world_frame(self, last_chance: bool) -> None:
        """Choose anew for each scan, so that trackers which start before TF is whole still come to agree."""
        if self.world_frame == PREFERRED_FRAMES[0]:
            return
        choice = choose_world_frame(self._transforms, self._frame)
        if choice is None:
            raise TransformError(
                f"TF has no link from the frame {self._frame!r} to the world "
                f"({describe_trees(self._transforms)}); publish it, or set sensor_pose or world_frame"
            )
        if choice == self.world_frame:
            return
        if choice != PREFERRED_FRAMES[0] and not (self.world_frame or last_chance):
            raise TransformError("the rest of the TF tree may still come")
        if not self._transforms.frames():
            _log.warning("%s: there is no TF, so it is tracked in its own frame %r", self.sensor, choice)
        self.world_frame = choice


def _order(waiting: _Waiting) -> tuple[int, float]:
    return waiting.timeline, waiting.sweep.stamp
