"""A TF buffer that follows tf2, and works where there is no ROS.

It departs from tf2 where tf2 would lose good data: one stray stamp does not empty a link's history, each link
notices by itself that a bag has looped, and a caller may ask for a short extrapolation.
"""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.errors import InputError
from pmb_tracking.core.headers import frame_name, stamp_of
from pmb_tracking.core.limits import FARTHEST_POINT
from pmb_tracking.core.poses import inverse, pose_between, pose_of
from pmb_tracking.core.rotations import from_quaternion, quaternion_of

HISTORY = 10.0  # s that a moving link is remembered for, as in tf2
JUMP_BACK = 1.0  # s; two samples in a row this far behind a link's newest mean that time has started again
LAP_OVERLAP = 2.0  # s into a new lap of a bag by which the last one's scans have all been placed
SAME_TIME = 1e-6  # s; a float64 holds today's date no more finely than a quarter of this
NORM_TOLERANCE = 0.01  # how far from 1 a quaternion's squared norm may be, as in tf2
MAX_LINKS = 10_000  # far above any robot; it bounds the memory that a faulty publisher can take
MAX_SAMPLES = 20_000  # of one link: `HISTORY` at 2 kHz
# How the frames that a tracker adds are named: where a vehicle with no odometry was at its first scan.
# Such a frame hangs from the vehicle, so that odometry can still become the vehicle's parent.
START = "pmb_start/"


class TransformError(InputError):
    """Two frames have no link at the time asked for."""


class TransformTooOld(TransformError):
    """The time lies before a link's history, so waiting is unlikely to help."""


@dataclass(frozen=True)
class _Sample:
    parent: str
    translation: tuple[float, ...]
    quaternion: tuple[float, ...]

    @cached_property
    def pose(self) -> Array:
        return pose_of(self.translation, from_quaternion(self.quaternion))


@dataclass
class _Link:
    """The history of one child frame, sorted by stamp. A static link has one sample."""

    static: bool
    stamps: list[float] = field(default_factory=list)
    samples: list[_Sample] = field(default_factory=list)
    last_heard: float = -math.inf
    has_moved: bool = False
    last_lap: "_Link | None" = None  # the history before a loop, briefly kept for the scans that still wait

    def insert(self, stamp: float, sample: _Sample) -> None:
        self.has_moved |= bool(self.samples) and sample != self.samples[-1]
        earlier, later = sorted((stamp, self.last_heard))
        if self.stamps and later < self.stamps[-1] - JUMP_BACK:
            self.last_lap = _Link(False, self.stamps.copy(), self.samples.copy(), later, self.has_moved)
            self._forget(slice(bisect_right(self.stamps, later), None))
        elif self.last_lap and earlier > self.last_lap.last_heard + LAP_OVERLAP:
            self.last_lap = None
        self.last_heard = stamp
        index = bisect_left(self.stamps, stamp)
        if index < len(self.stamps) and self.stamps[index] == stamp:
            self.samples[index] = sample
        else:
            self.stamps.insert(index, stamp)
            self.samples.insert(index, sample)
        expired = bisect_left(self.stamps, earlier - HISTORY)
        self._forget(slice(max(expired, len(self.stamps) - MAX_SAMPLES)))

    def _forget(self, part: slice) -> None:
        del self.stamps[part], self.samples[part]

    def parent_at(self, stamp: float) -> str:
        return self.samples[max(bisect_right(self.stamps, stamp + SAME_TIME) - 1, 0)].parent

    def pose_at(self, stamp: float, reach: float) -> Array | None:
        """The child's pose in its parent, or None if `stamp` is more than `reach` outside the history."""
        stamps, last = self.stamps, len(self.stamps) - 1
        outside = max(stamps[0] - stamp, stamp - stamps[-1])
        if self.static or (reach and not self.has_moved):
            before = after = 0  # a fixed mount is often published on /tf, once or now and then
        elif outside > reach + SAME_TIME:
            return self.last_lap.pose_at(stamp, reach) if reach and self.last_lap else None
        elif stamp >= stamps[-1]:
            # A base as long as the step keeps the noise of a fast link from being magnified.
            before, after = max(bisect_left(stamps, stamps[-1] - outside) - 1, 0), last
        elif stamp <= stamps[0]:
            before, after = 0, min(bisect_right(stamps, stamps[0] + outside), last)
        else:
            after = bisect_right(stamps, stamp)
            before = after - 1
        start, end = self.samples[before], self.samples[after]
        if before == after or start.parent != end.parent:
            return (start if start.parent == self.parent_at(stamp) else end).pose
        return pose_between(start.pose, end.pose, (stamp - stamps[before]) / (stamps[after] - stamps[before]))


class TransformBuffer:
    """The recent history of a TF tree.

    Attributes:
        refused: How many transforms were left out as malformed: a NaN, an empty name, a frame that is its own
            parent, or a quaternion that is no rotation.
    """

    def __init__(self) -> None:
        self._links: dict[str, _Link] = {}
        self.refused = 0

    def add(self, message: Any, static: bool = False) -> None:
        """Take in a `tf2_msgs/TFMessage`."""
        for entry in message.transforms:
            child, parent = frame_name(entry.child_frame_id), frame_name(entry.header.frame_id)
            shift, turn = entry.transform.translation, entry.transform.rotation
            translation, quaternion = (shift.x, shift.y, shift.z), (turn.x, turn.y, turn.z, turn.w)
            norm = math.hypot(*quaternion)
            is_rigid = abs(norm * norm - 1) < NORM_TOLERANCE and math.hypot(*translation) < FARTHEST_POINT
            has_room = child in self._links or len(self._links) < MAX_LINKS
            if not (child and parent and child != parent and is_rigid and has_room):
                self.refused += 1
                continue
            sample = _Sample(parent, translation, tuple(part / norm for part in quaternion))
            if child.startswith(START):
                self.add_start(parent, child, stamp_of(entry), inverse(sample.pose))
                continue
            if static or child not in self._links or self._links[child].static:
                self._links[child] = _Link(static)
            self._links[child].insert(stamp_of(entry), sample)

    def add_start(self, parent: str, start: str, stamp: float, pose: Array) -> None:
        """Take in the pose of `parent` in a `START` frame. Seen from the vehicle, that would swing too widely
        to be interpolated."""
        sample = _Sample(parent, tuple(pose[:3, 3].tolist()), quaternion_of(pose[:3, :3]))
        self._links.setdefault(start, _Link(False)).insert(stamp, sample)

    def starts(self, parent: str, since: float) -> list[str]:
        """The `START` frames that have hung from `parent` since a time."""
        starts = (name for name in self._links if name.startswith(START))
        return [
            s
            for s in starts
            if self._links[s].last_heard >= since and self._links[s].parent_at(since) == parent
        ]

    def parents(self) -> dict[str, str]:
        """The newest parent of each child frame."""
        return {child: link.samples[-1].parent for child, link in self._links.items()}

    def frames(self) -> set[str]:
        """Every frame heard of, other than from trackers."""
        return {frame for link in self.parents().items() if not link[0].startswith(START) for frame in link}

    def root(self, frame: str) -> str:
        """The top of the tree that holds `frame`. An unknown frame is its own root."""
        return self._ancestry(frame, math.inf)[-1]

    def is_static(self, target: str, source: str) -> bool:
        """Whether only static links join two linked frames."""
        up, down = self._route(target, source, math.inf)
        return all(self._links[child].static for child in up + down)

    def has_moved(self, target: str, source: str) -> bool:
        """Whether any link between two linked frames has been seen to change."""
        up, down = self._route(target, source, math.inf)
        return any(self._links[child].has_moved for child in up + down)

    def odometry_frame(self, world: str, source: str) -> str:
        """The frame called `odom` between two frames, if both links to it are live ones; else empty."""
        up = self._route(world, source, math.inf)[0]
        odom = next((frame for frame in up[1:] if frame.rpartition("/")[2].startswith("odom")), "")
        return odom if odom and not (self.is_static(odom, source) or self.is_static(world, odom)) else ""

    def carrier(self, frame: str) -> str:
        """The highest frame that this one is rigidly fixed to."""
        chain = self._ancestry(frame, math.inf)
        return next((child for child in chain[:-1] if not self._links[child].static), chain[-1])

    def lookup(self, target: str, source: str, stamp: float, reach: float = 0.0) -> Array:
        """The (4, 4) transform from `source` to `target` at `stamp`, or a TransformError.

        With a `reach`, a moving link is extrapolated by up to that many seconds, and a link that has never
        changed holds at any time.
        """
        up, down = self._route(target, source, stamp)
        pose = self._climb(up, stamp, reach)
        return inverse(self._climb(down, stamp, reach)) @ pose if down else pose

    def _ancestry(self, frame: str, stamp: float) -> list[str]:
        chain = [frame]
        while frame in self._links:
            frame = self._links[frame].parent_at(stamp)
            if frame in chain:  # a faulty tree with a loop: cut it at the same place from every start
                return chain[: chain.index(min(chain[chain.index(frame) :])) + 1]
            chain.append(frame)
        return chain

    def _route(self, target: str, source: str, stamp: float) -> tuple[list[str], list[str]]:
        """The child frames on the way from `source`, and from `target`, up to their common ancestor."""
        up, down = self._ancestry(source, stamp), self._ancestry(target, stamp)
        if up[-1] != down[-1]:
            raise TransformError(f"TF has no link between the frames {source!r} and {target!r}")
        while up and down and up[-1] == down[-1]:
            del up[-1], down[-1]
        return up, down

    def _climb(self, children: list[str], stamp: float, reach: float) -> Array:
        pose = np.eye(4)
        for child in children:
            link = self._links[child]
            step = link.pose_at(stamp, reach)
            if step is None:
                name = f"TF from {link.parent_at(stamp)!r} to {child!r}"
                if stamp < link.stamps[0]:
                    raise TransformTooOld(f"{name} starts {link.stamps[0] - stamp:.2f} s after the scan")
                raise TransformError(f"{name} ends {stamp - link.stamps[-1]:.2f} s before the scan")
            pose = (inverse(step) if child.startswith(START) else step) @ pose
        return pose
