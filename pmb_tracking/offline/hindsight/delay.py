"""Holding a run's outputs back until later scans can no longer change them."""

import itertools
import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.poses import inverse
from pmb_tracking.core.region import Region
from pmb_tracking.fusion.one_clock import CLOCK_JUMP
from pmb_tracking.offline.hindsight.sampling import Sampler
from pmb_tracking.offline.hindsight.window import LAG, Window
from pmb_tracking.offline.steps import Output, Step
from pmb_tracking.tracking.detections import move_detections
from pmb_tracking.tracking.pmb.density import PMB, Components
from pmb_tracking.tracking.steady_frame import SteadyFrame, moved_view

STRIDE = 15.0  # s between two looks at what can be written


class _Source:
    """The lidars that show one set of trajectories. Those lie in a frame that does not jump."""

    def __init__(self, ids: Iterator[int]) -> None:
        self.window, self.frame, self.lidars = Window(ids), SteadyFrame(), dict[str, int]()

    def add(self, step: Step) -> None:
        assert step.detections is not None, "hindsight needs steps with detections"
        rows, sensor, scale = step.detections.copy(), step.scan.sensor, step.local.scale
        view = next(view for view in step.local.views if view.sensor == sensor)
        rows["lidar"] = self.lidars.setdefault(sensor, len(self.lidars))
        rows["stamp"] += step.clock_offset
        rows["time"] += step.clock_offset
        if self.frame.correction is not None:
            move_detections(rows, inverse(self.frame.correction), scale)
            view = moved_view(inverse(self.frame.correction), view)
        self.window.add(rows, replace(view.scaled(1 / scale), stamp=view.stamp + step.clock_offset))


class _Held(NamedTuple):
    posterior: PMB
    source: _Source
    correction: Array | None
    region: Region


class Hindsight:
    """Takes steps with their detections, and gives their outputs in order, with smoothed tracks.

    Args:
        mode: As that of the steps. Independent lidars may be on different clocks, each with its own order.
    """

    def __init__(self, mode: str) -> None:
        self._is_joint, self._ids = mode != "independent", itertools.count(1)
        self._delays: dict[str, _Delay] = {}  # that of each lidar

    def add(self, step: Step) -> Iterator[Output]:
        """The outputs that the next step makes final. They must be read before another is added."""
        if (sensor := step.scan.sensor) not in self._delays:
            stamp = (step.output or step.scan).stamp
            shared = (x for x in self._delays.values() if self._is_joint or abs(x.now - stamp) < CLOCK_JUMP)
            self._delays[sensor] = next(shared, None) or _Delay(self._is_joint, self._ids)
        return self._delays[sensor].add(step)

    def finish(self) -> Iterator[Output]:
        """All that is still held, as at the end of the recording."""
        for delay in dict.fromkeys(self._delays.values()):
            yield from delay.finish()


class _Delay:
    """The same for the lidars on one clock."""

    def __init__(self, is_joint: bool, ids: Iterator[int]) -> None:
        self._is_joint, self._ids = is_joint, ids
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._held: deque[_Held] = deque()
        self._sources: dict[str, _Source] = {}
        self._stamps: dict[str, float] = {}  # of each lidar's latest scan
        self.now, self._looked = math.nan, math.inf
        self._samplers: dict[_Source, Sampler] = {}
        self._final = -math.inf  # the stamp before which those hold

    def add(self, step: Step) -> Iterator[Output]:
        scan, output = step.scan, step.output
        if self._is_cut(step):
            yield from self.finish()
        self._stamps[scan.sensor] = scan.stamp
        key = "" if self._is_joint else scan.sensor
        source = self._sources.get(key) or self._sources.setdefault(key, _Source(self._ids))
        source.frame.steadied(scan)
        if output:
            nothing = Components.empty(output.bernoullis.mean.shape[1])
            views_and_solids = replace(output, bernoullis=nothing, poisson=nothing)
            self._held.append(_Held(views_and_solids, source, source.frame.correction, step.region))
            self.now, self._looked = output.stamp, min(self._looked, output.stamp + LAG)
        # A lidar that is on another clock has been left out of fusion.
        if not abs(scan.stamp + step.clock_offset - self.now) > CLOCK_JUMP:
            source.add(step)
        if self.now > self._looked + STRIDE:
            self._looked = self.now
            yield from self._before(min(each.window.join(self.now) for each in self._sources.values()))

    def finish(self) -> Iterator[Output]:
        yield from self._ready()  # a reader that failed has left some
        for source in self._sources.values():
            source.window.join(self.now)
        yield from self._before(math.inf)
        self._start_afresh()

    def _is_cut(self, step: Step) -> bool:
        """Whether no trajectory can go on: time has gone back or jumped, or the frame is another."""
        if step.scan.stamp < self._stamps.get(step.scan.sensor, -math.inf):
            return True
        if not (step.output and self._held):
            return False
        is_near = -CLOCK_JUMP < step.output.stamp - self.now < LAG
        return not is_near or (self._is_joint and step.output.frame_id != self._held[-1].posterior.frame_id)

    def _before(self, until: float) -> Iterator[Output]:
        if not self._held or self._held[0].posterior.stamp >= until:
            return
        for source in self._sources.values():
            source.window.settle(until)
        self._samplers = {each: Sampler(each.window.trajectories.values()) for each in self._sources.values()}
        self._final = until
        yield from self._ready()

    def _ready(self) -> Iterator[Output]:
        while self._held and self._held[0].posterior.stamp < self._final:
            posterior, source, correction, region = self._held.popleft()
            yield Output(self._samplers[source].tracks(posterior, correction, region), posterior, region)
