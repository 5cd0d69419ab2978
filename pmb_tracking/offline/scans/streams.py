"""The scans of some lidars of a bag, merged in order of their stamps."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.headers import stamp_of
from pmb_tracking.core.scan import Scan
from pmb_tracking.ingest.assembler import RECORDED_PATIENCE, Drop, ScanAssembler
from pmb_tracking.ingest.tf_buffer import HISTORY
from pmb_tracking.io.source import Record, Source
from pmb_tracking.offline.scans.preflight import BagLidar
from pmb_tracking.offline.scans.tf_trees import BagTransforms, tf_topics

MERGE_PATIENCE = RECORDED_PATIENCE + 1.0  # s that a scan waits for an earlier one from a lidar that lags
MAX_QUEUED = 400  # scans of one lidar; the same limit for a bag whose times of recording mean nothing


class _Ready(NamedTuple):
    lap: int  # how often the bag had looped
    scan: Scan
    since: float  # time of recording at which it became ready


@dataclass
class LidarStream:
    """One lidar of a `ScanStreams`.

    Attributes:
        assembler: Tells what was dropped.
        fed, used: How many messages it has taken, and how many scans it has given.
        heard: When its latest message was recorded.
        delay: How long after its stamp that was.
    """

    plan: BagLidar
    assembler: ScanAssembler
    fed: int = 0
    used: int = 0
    heard: float = math.inf
    delay: float | None = None
    lap: int | None = None
    ready: deque[_Ready] = field(default_factory=deque)

    @property
    def name(self) -> str:
        """The name of its tracker."""
        return self.assembler.sensor

    @property
    def topic(self) -> str:
        """The topic that it reads."""
        return self.plan.topic

    def feed(self, record: Record) -> None:
        """Pass one of its messages to the assembler."""
        self.heard, self.fed = record.time, self.fed + 1
        try:
            message = record.message()
        except InputError as error:
            self.assembler.drop(Drop.MALFORMED, str(error))
            return
        shift = record.time - stamp_of(message) if self.plan.is_unstamped else self.plan.clock_shift
        message.header.stamp.nanosec += round(shift * 10**9)  # a Python integer: no overflow
        self.delay = record.time - stamp_of(message) - self.plan.settings.clock_offset
        self.assembler.add(message)


class ScanStreams:
    """Iterates once over the scans that were recorded from `start` to `end`.

    Attributes:
        position: The time of recording reached so far.
        laps: How often the stamps have started again.
        trees: The TF trees, by the topics that make them up.
    """

    def __init__(
        self, bag: Source, plans: Sequence[BagLidar], start: float, end: float, intensity: bool = False
    ) -> None:
        self._bag, self._start, self._end = bag, start, end
        self.position, self.laps = start, 0
        groups = [tf_topics(bag, plan.topic) for plan in plans]
        self.trees = {group: BagTransforms(bag, group) for group in set(groups)}
        self.lidars = [
            LidarStream(
                plan, ScanAssembler(plan.name, plan.settings, self.trees[group], True, plan.base, intensity)
            )
            for plan, group in zip(plans, groups)
        ]

    def __iter__(self) -> Iterator[Scan]:
        by_topic = {lidar.topic: lidar for lidar in self.lidars}
        topics = set(by_topic).union(*self.trees)
        # TF is read beyond both ends, for the scans near them.
        for record in self._bag.records(topics, self._start - HISTORY, self._end + RECORDED_PATIENCE):
            if record.topic not in by_topic:
                for tree in self.trees.values():
                    tree.read(record)
            elif self._start <= record.time <= self._end:
                self.position = record.time
                by_topic[record.topic].feed(record)
                for lidar in self.lidars:
                    # The last scans before a silence must not wait for more while the other lidars go on.
                    is_silent = self.position - lidar.heard > RECORDED_PATIENCE
                    if is_silent or lidar.topic == record.topic:
                        self._collect(lidar, finish=is_silent, is_lone=is_silent and lidar.fed == 1)
                yield from self._release(finish=False)
        for lidar in sorted(self.lidars, key=lambda lidar: not lidar.plan.base.leads):
            self._collect(lidar, finish=True)
        yield from self._release(finish=True)

    def _collect(self, lidar: LidarStream, finish: bool, is_lone: bool = False) -> None:
        for scan, looped in lidar.assembler.take(finish):
            if is_lone:  # a stray, or a map that was published once
                lidar.assembler.drop(Drop.STRAY_STAMP, f"no scan follows the one at {scan.stamp:.3f}")
                continue
            if looped and lidar.lap == self.laps:
                self.laps += 1
            if looped or lidar.lap is None:
                lidar.lap = self.laps
            lidar.ready.append(_Ready(lidar.lap, replace(scan, delay=lidar.delay), self.position))

    def _release(self, finish: bool) -> Iterator[Scan]:
        while candidates := [lidar for lidar in self.lidars if lidar.ready]:
            first = min(candidates, key=lambda lidar: (lidar.ready[0].lap, lidar.ready[0].scan.stamp))
            can_wait = self.position - first.ready[0].since < MERGE_PATIENCE and len(first.ready) < MAX_QUEUED
            if len(candidates) < len(self.lidars) and can_wait and not finish:
                return  # another lidar may yet give an earlier scan
            first.used += 1
            yield first.ready.popleft().scan
