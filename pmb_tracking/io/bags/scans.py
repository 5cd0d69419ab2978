"""The scans of all lidars of a bag, as one stream in order of their stamps."""

import logging
import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from pmb_tracking.errors import InputError
from pmb_tracking.ingest.assembler import RECORDED_PATIENCE, Drop, ScanAssembler
from pmb_tracking.ingest.headers import stamp_of
from pmb_tracking.ingest.transforms import HISTORY
from pmb_tracking.io.bags.preflight import Preflight
from pmb_tracking.io.bags.reader import Bag, Record
from pmb_tracking.io.bags.tracker_topics import tracker_topics
from pmb_tracking.io.bags.transforms import BagTransforms, tf_topics
from pmb_tracking.scan import Scan
from pmb_tracking.settings.rig import Rig, Section

MERGE_PATIENCE = RECORDED_PATIENCE + 1.0  # s that a scan waits for an earlier one from a lidar that lags
MAX_QUEUED = 400  # scans of one lidar; the same limit for a bag whose times of recording mean nothing

_log = logging.getLogger(__name__)


class _Ready(NamedTuple):
    lap: int  # how often the bag had looped
    scan: Scan
    since: float  # time of recording at which it became ready


@dataclass
class LidarStream:
    """One lidar of a `ScanReader`.

    Attributes:
        assembler: Tells what was dropped.
        clock_shift: Seconds that are added to its stamps.
        is_unstamped: Whether the times of recording stand in for its stamps.
        fed, used: How many messages it has taken, and how many scans it has given.
        heard: When its latest message was recorded.
    """

    topic: str
    assembler: ScanAssembler
    clock_shift: float
    is_unstamped: bool
    fed: int = 0
    used: int = 0
    heard: float = math.inf
    lap: int | None = None
    ready: deque[_Ready] = field(default_factory=deque)

    @property
    def name(self) -> str:
        """The name of its tracker."""
        return self.assembler.sensor

    def feed(self, record: Record) -> None:
        """Pass one of its messages to the assembler."""
        self.heard, self.fed = record.time, self.fed + 1
        try:
            message = record.message()
        except InputError as error:
            self.assembler.drop(Drop.MALFORMED, str(error))
            return
        shift = record.time - stamp_of(message) if self.is_unstamped else self.clock_shift
        message.header.stamp.nanosec += round(shift * 10**9)  # a Python integer: no overflow
        self.assembler.add(message)


class ScanReader:
    """Iterates once over the scans of an open bag. Making one raises InputError if tracking cannot start.

    Attributes:
        lidars: Each lidar that is read.
        world_frame: The frame of every scan.
        rig: The given rig, with a section under the name of each of `lidars`.
        start, end: The times of recording that are read, in seconds.
        position: The time of recording reached so far.
    """

    def __init__(
        self,
        bag: Bag,
        rig: Rig | None = None,
        topics: Sequence[str] = (),
        start: float = 0.0,
        end: float = math.inf,
    ) -> None:
        """`start` and `end` count seconds from the start of the bag. With no `topics`, the rig decides."""
        rig = rig or Rig()
        trackers = tracker_topics(bag, rig, topics)
        self._bag = bag
        self.start, self.end = bag.span(start, end)
        self.position = self.start
        preflight = Preflight(bag, trackers, self.start)
        self.world_frame = preflight.world_frame()
        shifts = preflight.clock_shifts()

        groups = {lidar.name: tf_topics(bag, lidar.topic) for lidar in trackers}
        self._trees = {group: BagTransforms(bag, group) for group in set(groups.values())}
        self.lidars: list[LidarStream] = []
        sections = list(rig.sections)
        for name, topic, settings in trackers:
            settings = replace(settings, topic=topic, world_frame=self.world_frame)
            assembler = ScanAssembler(name, settings, self._trees[groups[name]], recorded=True)
            self.lidars.append(
                LidarStream(topic, assembler, shifts.get(name, 0.0), name in preflight.unstamped)
            )
            sections.append(Section(f"/{name}", asdict(settings)))
        self.rig = Rig((*sections, Section("/**", {"world_frame": self.world_frame})))
        self._lap = 0

    def __iter__(self) -> Iterator[Scan]:
        by_topic = {lidar.topic: lidar for lidar in self.lidars}
        topics = set(by_topic).union(*self._trees)
        # TF is read beyond both ends, for the scans near them.
        for record in self._bag.records(topics, self.start - HISTORY, self.end + RECORDED_PATIENCE):
            if record.topic not in by_topic:
                for tree in self._trees.values():
                    tree.read(record)
            elif self.start <= record.time <= self.end:
                self.position = record.time
                by_topic[record.topic].feed(record)
                for lidar in self.lidars:
                    # The last scans before a silence must not wait for more while the other lidars go on.
                    is_silent = self.position - lidar.heard > RECORDED_PATIENCE
                    if is_silent or lidar.topic == record.topic:
                        self._collect(lidar, finish=is_silent, is_lone=is_silent and lidar.fed == 1)
                yield from self._release(finish=False)
        for lidar in self.lidars:
            self._collect(lidar, finish=True)
        yield from self._release(finish=True)
        self._report()

    def _collect(self, lidar: LidarStream, finish: bool, is_lone: bool = False) -> None:
        for scan, looped in lidar.assembler.take(finish):
            if is_lone:  # a stray, or a map that was published once
                lidar.assembler.drop(Drop.STRAY_STAMP, f"no scan follows the one at {scan.stamp:.3f}")
                continue
            if looped and lidar.lap == self._lap:
                self._lap += 1
            if looped or lidar.lap is None:
                lidar.lap = self._lap
            lidar.ready.append(_Ready(lidar.lap, scan, self.position))

    def _release(self, finish: bool) -> Iterator[Scan]:
        while candidates := [lidar for lidar in self.lidars if lidar.ready]:
            first = min(candidates, key=lambda lidar: (lidar.ready[0].lap, lidar.ready[0].scan.stamp))
            can_wait = self.position - first.ready[0].since < MERGE_PATIENCE and len(first.ready) < MAX_QUEUED
            if len(candidates) < len(self.lidars) and can_wait and not finish:
                return  # another lidar may yet give an earlier scan
            first.used += 1
            yield first.ready.popleft().scan

    def _report(self) -> None:
        lines = [
            f"{lidar.topic}: {count} scan{'s' * (count > 1)} dropped ({reason.value}): "
            + lidar.assembler.details[reason]
            for lidar in self.lidars
            for reason, count in lidar.assembler.drops.most_common()
        ]
        if not any(lidar.used for lidar in self.lidars):
            raise InputError(f"no scan could be used; {lines[0] if lines else 'none lies in the time range'}")
        for line in lines:
            _log.warning(line)
        if any(tree.refused for tree in self._trees.values()):
            _log.warning("some TF was left out: it is unreadable, or has a NaN, an empty name or no rotation")
        if self._lap:
            _log.warning("the stamps start again %d time(s), and tracking starts afresh with them", self._lap)


def read_scans(
    path: str | Path,
    rig: Rig | None = None,
    topics: Sequence[str] = (),
    start: float = 0.0,
    end: float = math.inf,
) -> Iterator[Scan]:
    """The scans of the bag at `path`, in order of time and placed in the world frame; see `ScanReader`."""
    with Bag(path) as bag:
        yield from ScanReader(bag, rig, topics, start, end)
