"""Each lidar of a bag tracked alone, in the frame that it has, as calibration needs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count

import numpy as np

from pmb_tracking.calibration.trajectories import TrackHistory, Trajectories
from pmb_tracking.core.arrays import Array
from pmb_tracking.core.poses import heading_of, inverse, part_of
from pmb_tracking.core.scan import Scan
from pmb_tracking.ego_motion.landmarks import sample
from pmb_tracking.ego_motion.pose_from_scans import PoseFromScans
from pmb_tracking.io.source import Source
from pmb_tracking.offline.scans.preflight import BagLidar
from pmb_tracking.offline.scans.streams import LidarStream, ScanStreams
from pmb_tracking.tracker import Tracker
from pmb_tracking.tracking.extraction import extract_movers

Progress = Callable[[str, float, float], object]
"""Takes what is being done, how much of it is, and how much there is."""

SHOWN_POINTS = 30_000  # of the one scan of each lidar that is kept, to show
SHOWN_AT = 0.5  # of the way through the recording


def counting(progress: Progress | None, stage: str, whole: int) -> Callable[[], object]:
    """A function to call after each of the steps of a stage."""
    done = count(1)
    return lambda: progress and progress(stage, next(done), whole)


@dataclass(eq=False)
class SoloTracks:
    """What one lidar saw.

    Attributes:
        stamps, poses: Of each scan, in the frame of its tracks.
        shown: One of its scans, thinned.
    """

    stream: LidarStream
    history: TrackHistory = field(default_factory=TrackHistory)
    stamps: list[float] = field(default_factory=list)
    poses: list[Array] = field(default_factory=list)
    shown: Scan | None = None

    @property
    def plan(self) -> BagLidar:
        """How it was read."""
        return self.stream.plan

    @property
    def own(self) -> PoseFromScans:
        """What its scans showed of its pose."""
        return self.stream.assembler.placer.own

    @property
    def static_root(self) -> tuple[str, Array]:
        """The highest TF frame that it is fixed to, and its pose in that frame."""
        return self.stream.assembler.placer.static_root()

    @property
    def moves(self) -> bool:
        """Whether it left its place."""
        return not self.history.stands

    def trajectories(self, is_in_world: bool) -> Trajectories:
        """Its tracks. If it moves in the world, they are corrected at its mount; else all as one."""
        return self.history.trajectories(is_carried=is_in_world and self.moves)

    def pose_at(self, stamp: float) -> Array:
        """Its pose at a time between two scans."""
        after = int(np.clip(np.searchsorted(self.stamps, stamp), 1, len(self.stamps) - 1))
        share = (stamp - self.stamps[after - 1]) / (self.stamps[after] - self.stamps[after - 1])
        return self.poses[after - 1] @ part_of(inverse(self.poses[after - 1]) @ self.poses[after], share)


def track_alone(
    bag: Source, plans: Sequence[BagLidar], start: float, end: float, progress: Progress | None
) -> list[SoloTracks]:
    """Track the scans that were recorded from `start` to `end`, up to where the stamps start again."""
    exact = [replace(plan, base=replace(plan.base, exactly_level=True)) for plan in plans]
    streams = ScanStreams(bag, exact, start, end)
    found = {lidar.name: SoloTracks(lidar) for lidar in streams.lidars}
    trackers = {plan.name: Tracker(plan.name, plan.settings) for plan in plans}
    for scan in streams:
        own = found[scan.sensor]
        if own.stamps and scan.stamp <= own.stamps[-1]:
            break
        local = trackers[scan.sensor].process(scan)
        own.stream.assembler.placer.movers = partial(extract_movers, local)
        own.history.add(local, heading_of(scan.pose))
        own.stamps.append(scan.stamp)
        own.poses.append(scan.pose)
        if own.shown is None or streams.position < start + SHOWN_AT * (end - start):
            own.shown = replace(scan, points=sample(scan.points, SHOWN_POINTS))
        if progress:
            progress("tracking each lidar alone", streams.position - start, end - start)
    return list(found.values())
