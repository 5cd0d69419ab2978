"""A first look into a bag: each lidar's frame and clock, and the world frame that they share."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from statistics import median
from typing import Any

from pmb_tracking.errors import InputError
from pmb_tracking.ingest.headers import frame_name, stamp_of
from pmb_tracking.ingest.transforms import HISTORY
from pmb_tracking.ingest.world_frame import PREFERRED_FRAMES, choose_world_frame, describe_trees
from pmb_tracking.io.bags.lidar_topics import first_messages, listed
from pmb_tracking.io.bags.reader import Bag, Record, is_static_tf
from pmb_tracking.io.bags.tracker_topics import TrackerTopic
from pmb_tracking.io.bags.transforms import BagTransforms, tf_topics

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
    def of(cls, samples: Sequence[tuple[Record, Any]]) -> "_Clock | None":
        stamps = [(record.time, stamp_of(message)) for record, message in samples]
        return cls(median(s for _, s in stamps), median(t - s for t, s in stamps)) if stamps else None


class Preflight:
    """Reads the start of a bag, to settle before the first scan what a live tracker finds out as it goes.

    Attributes:
        unstamped: Names of the lidars whose driver leaves the stamp at 0.
    """

    def __init__(self, bag: Bag, lidars: Sequence[TrackerTopic], start: float) -> None:
        self._bag, self._lidars, self._start = bag, lidars, start
        samples = {lidar.name: first_messages(bag, lidar.topic, start) for lidar in lidars}
        self.unstamped = {name for name, found in samples.items() if _is_unstamped(found)}
        for name in sorted(self.unstamped):
            _log.warning("the stamps of %s are 0, %s", name, _ALIGNED)
        clocks = {name: _Clock.of(found) for name, found in samples.items() if name not in self.unstamped}
        self._clocks = {name: clock for name, clock in clocks.items() if clock}
        self._frames = {one.name: _tf_frame(one, samples[one.name]) for one in lidars if samples[one.name]}
        self._first_scan = min((found[0][0].time for found in samples.values() if found), default=start)
        # A lidar with no readable message has no say; the run counts its scans as dropped.
        self._on_tf = [one for one in lidars if one.name in self._frames and one.settings.uses_tf]
        topics = {lidar.name: tf_topics(bag, lidar.topic) for lidar in self._on_tf}
        trees = {group: BagTransforms(bag, group) for group in set(topics.values())}
        self._trees = {name: trees[group] for name, group in topics.items()}
        self._moving_topics = {topic for group in trees for topic in group if not is_static_tf(topic)}

    def world_frame(self) -> str:
        """The frame to track in, or an InputError that names the frames which have no link."""
        asked = {frame_name(lidar.settings.world_frame) for lidar in self._lidars} - {""}
        if len(asked) > 1:
            raise InputError(f"the trackers' world_frame differs: {' and '.join(map(repr, sorted(asked)))}")
        wanted = asked.pop() if asked else None
        frame = self._common_frame(wanted)
        if frame is None or frame != (wanted or PREFERRED_FRAMES[0]):
            for record in self._bag.records(self._moving_topics, self._start - HISTORY):
                for tree in set(self._trees.values()):
                    tree.read(record)
                frame = self._common_frame(wanted)
                is_best = frame == (wanted or PREFERRED_FRAMES[0])
                if frame is not None and (is_best or record.time > self._first_scan + HISTORY):
                    break
        if frame is None:
            raise InputError(self._no_link(wanted))
        if wanted is None and self._trees and not any(tree.frames() for tree in self._trees.values()):
            _log.warning(
                "the bag has no TF, so the lidar is tracked in its own frame %r, as if it stood still", frame
            )
        return frame

    def clock_shifts(self) -> dict[str, float]:
        """Seconds to add to the stamps of each lidar that is on another clock. Call `world_frame` first."""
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

    def _common_frame(self, wanted: str | None) -> str | None:
        if wanted:
            return wanted if all(self._is_placed(name, wanted) for name in self._trees) else None
        choices = {choose_world_frame(tree, self._frames[name]) for name, tree in self._trees.items()}
        # A fixed pose is given in the world, which a lidar that has only its own frame is no part of.
        if len(self._on_tf) < len(self._frames) and not all(tree.frames() for tree in self._trees.values()):
            return None
        return None if len(choices) > 1 else next(iter(choices), PREFERRED_FRAMES[0])

    def _no_link(self, wanted: str | None) -> str:
        adrift = [lidar for lidar in self._on_tf if not self._is_placed(lidar.name, wanted)] or self._on_tf
        frames = listed([f"{self._frames[lidar.name]!r} ({lidar.topic})" for lidar in adrift])
        trees = "; ".join(sorted({describe_trees(tree) for tree in self._trees.values()}))
        if len(self._lidars) > 1:
            goal, last_resort = "a common frame", "choose the lidars with --topic"
        else:
            own_frame = self._frames[adrift[0].name]
            goal, last_resort = "the world", f"if it stands still, use --set world_frame={own_frame}"
        goal = repr(wanted) if wanted else goal
        return (
            f"nothing links the frame{'s' * (len(adrift) > 1)} {frames} to {goal} "
            f"({trees}); record /tf and /tf_static, or set sensor_pose, and mount_frame for a lidar that "
            f"moves (pmb inspect --rig writes a rig to fill in), or {last_resort}"
        )

    def _is_placed(self, name: str, wanted: str | None) -> bool:
        """Whether TF links a lidar to the wanted frame or, with none wanted, to one of the usual ones."""
        tree = self._trees[name]
        return tree.root(self._frames[name]) in map(tree.root, [wanted] if wanted else PREFERRED_FRAMES)


def _is_unstamped(samples: Sequence[tuple[Record, Any]]) -> bool:
    return len(samples) > 1 and not any(stamp_of(message) for _, message in samples)


def _tf_frame(lidar: TrackerTopic, samples: Sequence[tuple[Record, Any]]) -> str:
    """The frame by which TF must place a lidar."""
    _, message = samples[0]
    return frame_name(lidar.settings.mount_frame or message.header.frame_id) or lidar.name
