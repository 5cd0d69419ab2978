"""Holding a run's outputs back until later scans can no longer change them."""

import itertools
import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.poses import inverse
from pmb_tracking.fusion.one_clock import CLOCK_JUMP
from pmb_tracking.offline.hindsight.sampling import Sampler
from pmb_tracking.offline.hindsight.window import LAG, Window
from pmb_tracking.offline.steps import Output, Step
from pmb_tracking.tracking.detections import move_detections
from pmb_tracking.tracking.pmb.density import PMB, Components
from pmb_tracking.tracking.steady_frame import SteadyFrame

STRIDE = 15.0  # s between two looks at what can be written


class _Source:
    """The lidars that show one set of trajectories. Those lie in a frame that does not jump."""

    def __init__(self, ids: Iterator[int]) -> None:
        self.window, self.frame, self.lidars = Window(ids), SteadyFrame(), dict[str, int]()


class _Held(NamedTuple):
    posterior: PMB
    source: _Source
    correction: Array | None


class Hindsight:
    """Takes steps with their detections, and gives their outputs in order, with smoothed tracks.

    Args:
        mode: As that of the steps.
    """

    def __init__(self, mode: str) -> None:
        self._is_joint, self._ids = mode != "independent", itertools.count(1)
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._held: deque[_Held] = deque()
        self._sources: dict[str, _Source] = {}
        self._stamps: dict[str, float] = {}  # of each lidar's latest scan
        self._now, self._looked = math.nan, math.inf

    def add(self, step: Step) -> Iterator[Output]:
        """The outputs that the next step makes final. They must be read before another is added."""
        scan, output, detections = step.scan, step.output, step.detections
        if self._is_cut(step):
            yield from self.finish()
        self._stamps[scan.sensor], self._region = scan.stamp, step.region
        key = "" if self._is_joint else scan.sensor
        source = self._sources.get(key) or self._sources.setdefault(key, _Source(self._ids))
        source.frame.steadied(scan)
        if output:
            nothing = Components.empty(output.bernoullis.mean.shape[1])
            views_and_solids = replace(output, bernoullis=nothing, poisson=nothing)
            self._held.append(_Held(views_and_solids, source, source.frame.correction))
            self._now, self._looked = output.stamp, min(self._looked, output.stamp + LAG)
        # A lidar that is on another clock has been left out of fusion.
        if (
            detections is not None
            and len(detections)
            and not abs(detections["stamp"][0] - self._now) > CLOCK_JUMP
        ):
            detections = detections.copy()
            detections["lidar"] = source.lidars.setdefault(scan.sensor, len(source.lidars))
            if source.frame.correction is not None:
                move_detections(detections, inverse(source.frame.correction), step.local.scale)
            source.window.add(detections)
        if self._now > self._looked + STRIDE:
            self._looked = self._now
            yield from self._before(min(each.window.join(self._now) for each in self._sources.values()))

    def finish(self) -> Iterator[Output]:
        """All that is still held, as at the end of the recording."""
        for source in self._sources.values():
            source.window.join(self._now)
        yield from self._before(math.inf)
        self._start_afresh()

    def _is_cut(self, step: Step) -> bool:
        """Whether no trajectory can go on: time has gone back or jumped, or the frame is another."""
        if step.scan.stamp < self._stamps.get(step.scan.sensor, -math.inf):
            return True
        if not (step.output and self._held):
            return False
        is_near = -CLOCK_JUMP < step.output.stamp - self._now < LAG
        return not is_near or (self._is_joint and step.output.frame_id != self._held[-1].posterior.frame_id)

    def _before(self, until: float) -> Iterator[Output]:
        if not self._held or self._held[0].posterior.stamp >= until:
            return
        for source in self._sources.values():
            source.window.settle(until)
        samplers = {source: Sampler(source.window.trajectories.values()) for source in self._sources.values()}
        while self._held and self._held[0].posterior.stamp < until:
            posterior, source, correction = self._held.popleft()
            yield Output(
                samplers[source].tracks(posterior, correction, self._region), posterior, self._region
            )
