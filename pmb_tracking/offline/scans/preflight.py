"""A first look into a bag: each lidar's frame and clock, and the world frame that they share."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from statistics import median
from typing import Any

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.frames import PREFERRED_FRAMES, stands_still
from pmb_tracking.core.headers import frame_name, stamp_of
from pmb_tracking.ingest.placer import Base
from pmb_tracking.ingest.tf_buffer import HISTORY
from pmb_tracking.ingest.world_frame import choose_world_frame, describe_trees
from pmb_tracking.io.messages.standard import CLOUD
from pmb_tracking.io.source import Record, Source, is_static_tf
from pmb_tracking.offline.scans.lidar_topics import first_messages, is_lidar_frame, listed
from pmb_tracking.offline.scans.tf_trees import BagTransforms, tf_topics
from pmb_tracking.offline.scans.tracker_topics import TrackerTopic
from pmb_tracking.settings import TrackerSettings

TF_SAMPLED = 25  # first messages of the moving TF, from which its clock is told
OTHER_CLOCK = 3.0  # s; no driver lags by this much, so stamps that are this far apart are on two clocks

_ALIGNED = "so it is timed by the recorder, which is less exact; have its driver stamp with ROS time or PTP"
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Clock:
    """A topic's first stamp, and how long after their stamps its messages were recorded, in seconds."""

    stamp: float
    lag: float

    @classmethod
    def of(cls, samples: Sequence[tuple[Record, Any]], offset: float = 0.0) -> "_Clock | None":
        stamps = [(record.time, stamp_of(message) + offset) for record, message in samples]
        return cls(median(s for _, s in stamps), median(t - s for t, s in stamps)) if stamps else None


@dataclass(frozen=True)
class BagLidar:
    """How to read one lidar of a bag.

    Attributes:
        frame: The frame by which TF places it.
        clock_shift: Seconds that are added to its stamps, since the times of recording show another clock.
        is_unstamped: Whether the times of recording stand in for its stamps, which its driver leaves at 0.
    """

    name: str
    topic: str
    settings: TrackerSettings
    base: Base
    frame: str
    clock_shift: float
    is_unstamped: bool


class Preflight:
    """Reads the start of a bag, to settle before the first scan what a live tracker finds out as it goes.

    Attributes:
        world_frame: The frame to track in.
        is_cut_off: Whether TF has a world, and does not link that frame to it.
        lidars: How each is to be read.
        unplaced: Names of those that neither TF nor their settings place in the world.
        sharing_frame: Names of those that bear another lidar's frame, of which TF knows nothing.
    """

    def __init__(
        self,
        bag: Source,
        lidars: Sequence[TrackerTopic],
        start: float,
        must_place: bool = False,
        trust_frames: bool = False,
    ) -> None:
        """Lidars that are unplaced are refused if `find_pose` is off, unless the caller `must_place` them.

        Those that share a frame are unplaced, unless the caller will `trust_frames`.
        """
        self._bag, self._lidars, self._start = bag, lidars, start
        samples = {lidar.name: first_messages(bag, lidar.topic, start) for lidar in lidars}
        self._unstamped = {name for name, found in samples.items() if _is_unstamped(found)}
        for name in sorted(self._unstamped):
            _log.warning("the stamps of %s are 0, %s", name, _ALIGNED)
        stamped = (lidar for lidar in lidars if lidar.name not in self._unstamped)
        clocks = {one.name: _Clock.of(samples[one.name], one.settings.clock_offset) for one in stamped}
        self._clocks = {name: clock for name, clock in clocks.items() if clock}
        self._frames = {one.name: _tf_frame(one, samples[one.name]) for one in lidars if samples[one.name]}
        self._first_scan = min((found[0][0].time for found in samples.values() if found), default=start)
        # A lidar with no readable message does not count; the run counts its scans as dropped.
        self._on_tf = [one for one in lidars if one.name in self._frames and one.settings.uses_tf]
        topics = {lidar.name: tf_topics(bag, lidar.topic) for lidar in self._on_tf}
        trees = {group: BagTransforms(bag, group) for group in set(topics.values())}
        self._trees = {name: trees[group] for name, group in topics.items()}
        self._moving_topics = {topic for group in trees for topic in group if not is_static_tf(topic)}
        self._topics = {lidar.name: lidar.topic for lidar in lidars}
        self._to_link = [lidar for lidar in self._on_tf if not lidar.settings.frame_pose]
        self._world_group: list[str] = []
        self.world_frame, self.is_cut_off = "", False

        asked = {frame_name(lidar.settings.world_frame) for lidar in lidars} - {""}
        if len(asked) > 1:
            raise InputError(f"the trackers' world_frame differs: {' and '.join(map(repr, sorted(asked)))}")
        self._wanted = asked.pop() if asked else None
        self._read_tf()
        may_place = must_place or all(lidar.settings.find_pose for lidar in lidars)
        self.sharing_frame = self._sharing_frame() if may_place and not (trust_frames or self._wanted) else []
        for name in self.sharing_frame:
            self._trees[name] = BagTransforms(bag, topics[name])
        bases = {name: self._base_frame(name) for name in self._trees}
        self.world_frame = self._choose_world(bases)
        self.unplaced = [
            one.name for one in self._to_link if not self._is_in_world(one.name, bases[one.name])
        ]
        is_anchored = len(self.unplaced) < len(self._frames)
        if self.unplaced and not (is_anchored and may_place):
            raise InputError(self.no_link(self.unplaced))
        shifts = self._clock_shifts()
        self.lidars = [
            BagLidar(
                name,
                topic,
                replace(settings, topic=topic, world_frame=self.world_frame),
                self._base(name, bases),
                self._frames.get(name, name),
                shifts.get(name, 0.0),
                name in self._unstamped,
            )
            for name, topic, settings in lidars
        ]

    def group(self, name: str) -> list[str]:
        """The lidars that TF links to this one, and itself; by topic."""
        return [
            lidar.name
            for lidar in sorted(self._on_tf, key=lambda lidar: lidar.topic)
            if name in self._trees
            and self._trees[lidar.name] is self._trees[name]
            and self._trees[name].root(self._frames[lidar.name]) == self._trees[name].root(self._frames[name])
        ] or [name]

    def no_link(self, names: Sequence[str], cause: str = "") -> str:
        """The refusal of lidars that nothing places. The `cause` is why their traffic did not."""
        has_world = bool(self._wanted) or stands_still(self.world_frame)
        unplaced = [lidar for lidar in self._on_tf if lidar.name in names or not has_world]
        frames = listed([f"{self._frames[lidar.name]!r} ({lidar.topic})" for lidar in unplaced])
        if len(self._lidars) > 1:
            goal, last_resort = "a common frame", "choose the lidars with --topic"
        else:
            own_frame = self._frames[unplaced[0].name]
            goal, last_resort = "the world", f"if it stands still, use --set world_frame={own_frame}"
        goal = repr(self._wanted) if self._wanted else goal
        return (
            f"nothing links the frame{'s' * (len(unplaced) > 1)} {frames} to {goal} "
            f"({self._described_tf()}){cause}; {'or ' * bool(cause)}record /tf and /tf_static, or set "
            "sensor_pose, and mount_frame for a lidar that moves (pmb inspect --rig writes a rig to fill "
            f"in), or {last_resort}"
        )

    def _read_tf(self) -> None:
        """Read on until TF links all lidars to the best frame, or has had its time to."""
        best = self._wanted or PREFERRED_FRAMES[0]
        if all(self._is_linked(name, best) for name in self._trees):
            return
        for record in self._bag.records(self._moving_topics, self._start - HISTORY):
            for tree in set(self._trees.values()):
                tree.read(record)
            if all(self._is_linked(name, best) for name in self._trees):
                return
            choices = {choose_world_frame(tree, self._frames[name]) for name, tree in self._trees.items()}
            is_whole = not self._wanted and len(choices) == 1 and None not in choices
            if is_whole and record.time > self._first_scan + HISTORY:
                return

    def _sharing_frame(self) -> list[str]:
        firsts: dict[tuple[int, str], str] = {}
        return [
            name
            for name, _, settings in sorted(self._to_link, key=lambda lidar: lidar.topic)
            if is_lidar_frame(frame := self._frames[name])
            and not (settings.mount_frame or frame in self._trees[name].frames())
            and firsts.setdefault((id(self._trees[name]), frame), name) != name
        ]

    def _is_linked(self, name: str, frame: str) -> bool:
        return self._trees[name].root(self._frames[name]) == self._trees[name].root(frame)

    def _base_frame(self, name: str) -> str:
        """The frame that this lidar would be tracked in, were it alone."""
        if (
            self._wanted
            and self._is_linked(name, self._wanted)
            and name in {one.name for one in self._to_link}
        ):
            return self._wanted
        tree, frame = self._trees[name], self._frames[name]
        return choose_world_frame(tree, frame) or tree.root(frame)

    def _choose_world(self, bases: dict[str, str]) -> str:
        """TF's world, if it places any lidar; else the frame of the first by topic."""
        if self._wanted:
            return self._wanted
        linked = [lidar.name for lidar in sorted(self._to_link, key=lambda lidar: lidar.topic)]
        mounted = [name for name in linked if self._frames[name] in self._trees[name].frames()]
        has_tf = any(tree.frames() for tree in self._trees.values())
        if len(linked) < len(self._frames) and not mounted or not linked:
            return PREFERRED_FRAMES[0]  # in which a fixed pose is given
        ranks = (*PREFERRED_FRAMES, *(bases[name] for name in mounted if stands_still(bases[name])))
        first = min(mounted or linked, key=lambda name: (*ranks, bases[name]).index(bases[name]))
        self._world_group = self.group(first)
        if not has_tf:
            if len(linked) == 1:
                _log.warning("there is no TF, so the tracks are in the lidar's own frame %r", bases[first])
        elif not mounted or not stands_still(bases[first]) and self._has_world():
            if not self._lidars[0].settings.find_pose:
                raise InputError(self.no_link(linked))
            self.is_cut_off = True
            _log.warning(
                "TF does not link %r to the world (%s), so the tracks are in that frame as it was at the "
                "first scan; to use TF's, set mount_frame and sensor_pose",
                bases[first],
                self._described_tf(),
            )
        return bases[first]

    def _has_world(self) -> bool:
        return any(tree.frames() & set(PREFERRED_FRAMES) for tree in self._trees.values())

    def _is_in_world(self, name: str, base: str) -> bool:
        """Robots in namespaces share a `map`, but two drivers that both say `laser` share nothing."""
        is_shared = bool(self._wanted) or stands_still(base) or name in self._world_group
        return base == self.world_frame and is_shared

    def _base(self, name: str, bases: dict[str, str]) -> Base:
        if name not in bases:
            return Base(self.world_frame)
        group = self.group(name)
        has_fixed_pose = name in self._world_group and len(self._to_link) < len(self._frames)
        is_known = bases[name] == self._wanted and name in {one.name for one in self._to_link}
        finds = all(lidar.settings.find_pose for lidar in self._lidars if lidar.name in group)
        is_free = finds and not (stands_still(bases[name]) or has_fixed_pose or is_known)
        leader = min(group, key=lambda other: self._bag.topics[self._topics[other]].type != CLOUD)
        return Base(bases[name], is_free, leads=name == leader)

    def _described_tf(self) -> str:
        return "; ".join(sorted({describe_trees(tree) for tree in self._trees.values()}))

    def _clock_shifts(self) -> dict[str, float]:
        """Seconds to add to the stamps of each lidar that is on another clock."""
        clocks = self._clocks
        if not clocks:
            return {}
        reference = min(clocks.values(), key=lambda clock: abs(clock.lag))
        placed = ((tree, self._frames[name]) for name, tree in self._trees.items())
        if not all(tree.is_static(tree.root(frame), frame) for tree, frame in placed):
            reference = self._tf_clock() or reference
        shifts = {
            name: clock.lag - reference.lag
            for name, clock in clocks.items()
            if min(abs(clock.lag - reference.lag), abs(clock.stamp - reference.stamp)) > OTHER_CLOCK
        }
        for name, shift in shifts.items():
            _log.warning("%s is on another clock, %.1f s off, %s", name, shift, _ALIGNED)
        return shifts

    def _tf_clock(self) -> _Clock | None:
        samples = []
        for record in islice(self._bag.records(self._moving_topics, self._start), TF_SAMPLED):
            with suppress(InputError):
                samples += [(record, entry) for entry in record.message().transforms]
        return _Clock.of(samples)


def _is_unstamped(samples: Sequence[tuple[Record, Any]]) -> bool:
    return len(samples) > 1 and not any(stamp_of(message) for _, message in samples)


def _tf_frame(lidar: TrackerTopic, samples: Sequence[tuple[Record, Any]]) -> str:
    """The frame by which TF must place a lidar."""
    _, message = samples[0]
    return frame_name(lidar.settings.mount_frame or message.header.frame_id) or lidar.name
