"""A rig from the scans of a bag."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from pmb_tracking.calibration.pairing import Refusal
from pmb_tracking.calibration.rig_solver import Placement
from pmb_tracking.core.arrays import Array
from pmb_tracking.core.errors import InputError
from pmb_tracking.core.frames import PREFERRED_FRAMES, is_vehicle
from pmb_tracking.core.poses import euler_of, heading_of, inverse, moved, pose_from_euler, turn_angle
from pmb_tracking.io.source import Source
from pmb_tracking.offline.rigs.result import CalibratedLidar, Calibration
from pmb_tracking.offline.scans.preflight import Preflight
from pmb_tracking.offline.scans.solo_tracking import Progress, SoloTracks, track_alone
from pmb_tracking.offline.scans.tracker_topics import tracker_topics
from pmb_tracking.offline.scans.traffic_placement import calibrated, placement_of, unlevelling
from pmb_tracking.settings.rig import Rig

RIGID = (0.5, np.radians(2.0))  # m and rad by which drift may seem to shift two lidars on one vehicle
ON_ITS_OWN = "it moves, and nothing ties it to the others, so its frame_pose holds for this recording alone"


def calibrate_scans(
    bag: Source, rig: Rig, topics: Sequence[str], start: float, end: float, progress: Progress | None = None
) -> Calibration:
    """Calibrate on what was recorded from `start` to `end` seconds into the bag."""
    trackers = tracker_topics(bag, rig, topics)
    if len(trackers) < 2:
        raise InputError(f"{bag.path} has one lidar, {trackers[0].topic}; calibration takes two or more")
    start, end = bag.span(start, end)
    preflight = Preflight(bag, trackers, start, must_place=True)
    lidars = track_alone(bag, preflight.lidars, start, end, progress)
    if silent := [lidar for lidar in lidars if len(lidar.stamps) < 2]:
        cause = next(iter(silent[0].stream.assembler.details.values()), "it has none in the time range")
        raise InputError(f"no scans of {silent[0].plan.topic} could be used: {cause}")
    # A vehicle's lidar has TF to answer to, so the others are fitted to it.
    placed = [i for i, lidar in enumerate(lidars) if lidar.plan.name not in preflight.unplaced]
    placed.sort(key=lambda i: (not lidars[i].moves, lidars[i].plan.topic))
    results = calibrated(lidars, placed[:1], placed[1:], progress)
    if not any(isinstance(found, Placement) for found in results.values()):
        results = {i: found for i, found in results.items() if i != placed[0]} or {
            placed[-1]: Refusal.NOT_SHARED
        }
    writer = _Poses(preflight, lidars, placed, results)
    return Calibration(writer.world_frame, writer.lidars(), end - start)


class _Poses:
    """Says each lidar's pose in the way that stays true longest: on its vehicle, if it has one."""

    def __init__(
        self,
        preflight: Preflight,
        lidars: list[SoloTracks],
        placed: list[int],
        results: dict[int, Placement | Refusal],
    ) -> None:
        self._lidars, self._placed, self._results = lidars, placed, results
        self._placements = [placement_of(preflight, lidar.plan.name, results) for lidar in lidars]
        reference = lidars[placed[0]]
        self._into_world = inverse(unlevelling(reference, lidars))
        is_free = reference.plan.base.is_free and not reference.plan.settings.frame_pose
        self._is_on_vehicle = is_free and (reference.moves or is_vehicle(reference.plan.base.frame))
        is_turned = is_free and not self._is_on_vehicle and not reference.own.was_level
        self.world_frame = PREFERRED_FRAMES[0] if is_turned else preflight.world_frame

    def lidars(self) -> list[CalibratedLidar]:
        changes = [self._changes(i) for i in range(len(self._lidars))]
        # With every lidar on one vehicle, the rig leaves the world to be found as the vehicle drives.
        is_named = not self._is_on_vehicle or any("mount_frame" not in change for change in changes if change)
        found = []
        for i, (lidar, change) in enumerate(zip(self._lidars, changes)):
            plan, placement = lidar.plan, self._placements[i]
            if is_named and self._is_on_vehicle and "mount_frame" in change:
                change["frame_pose"] = (0.0,) * 6
            clock = plan.settings.clock_offset + plan.clock_shift + (placement.clock if placement else 0.0)
            # A lidar on a vehicle that is not corrected stays with TF.
            is_kept = "mount_frame" in change and change["mount_frame"] and placement is None
            written = {name: change[name] for name in change if not is_kept or name == "frame_pose"}
            settings = replace(
                plan.settings, world_frame=self.world_frame * is_named, clock_offset=clock, **written
            )
            is_loose = bool(change) and "sensor_pose" not in change
            pose = euler_of(self._in_world(i, 0)) if is_loose else change.get("sensor_pose")
            shown = lidar.shown
            after = self._in_world(i, lidar.stamps.index(shown.stamp)) if shown else None
            found.append(
                CalibratedLidar(
                    plan.name,
                    settings,
                    i in self._placed,
                    self._results.get(i),
                    change.get("mount_frame") or self.world_frame,
                    pose,
                    self._before(i, pose) if pose and i in self._placed else None,
                    plan.settings.clock_offset,
                    lidar.trajectories(i in self._placed),
                    (moved(shown.pose, shown.points), moved(after, shown.points))
                    if shown and after is not None
                    else None,
                    ON_ITS_OWN * is_loose,
                )
            )
        return found

    def _changes(self, i: int) -> dict[str, Any]:
        """The settings that place one lidar; none if nothing does."""
        lidar, placement = self._lidars[i], self._placements[i]
        if i in self._placed:
            root, _ = lidar.static_root
            if self._is_on_vehicle or root != lidar.plan.base.frame:
                return {"mount_frame": root, "sensor_pose": euler_of(self._on_root(i))}
            if lidar.moves:
                return {"frame_pose": lidar.plan.settings.frame_pose}
        elif placement is None:
            return {}
        elif lidar.moves or self._is_on_vehicle:
            for carrier in (j for j in self._placed if self._lidars[j].moves == lidar.moves):
                if (relative := self._relative(i, carrier)) is not None:
                    root, _ = self._lidars[carrier].static_root
                    return {"mount_frame": root, "sensor_pose": euler_of(self._on_root(carrier) @ relative)}
            if lidar.moves:
                pose = self._into_world @ placement.change @ unlevelling(lidar, self._lidars)
                return {"frame_pose": euler_of(pose)}
        return {"sensor_pose": euler_of(self._in_world(i, 0)), "frame_pose": ()} | (
            {"mount_frame": ""} if lidar.plan.settings.mount_frame else {}
        )

    def _before(self, i: int, pose: Sequence[float]) -> tuple[float, ...]:
        """The correction is undone at the lidar, so that it does not matter which frame `pose` is in."""
        first = self._lidars[i].poses[0]
        return euler_of(pose_from_euler(*pose) @ inverse(self._corrected(i, first)) @ first)

    def _in_world(self, i: int, scan: int) -> Array:
        return self._into_world @ self._corrected(i, self._lidars[i].poses[scan])

    def _corrected(self, i: int, pose: Array) -> Array:
        placement = self._placements[i]
        if placement is None:
            return pose
        if not (i in self._placed and self._lidars[i].moves):
            return placement.change @ pose
        x, y, z = pose[:3, 3]
        level = pose_from_euler(x, y, z, 0, 0, heading_of(pose))
        return level @ placement.change @ inverse(level) @ pose

    def _on_root(self, i: int) -> Array:
        first = self._lidars[i].poses[0]
        return self._lidars[i].static_root[1] @ inverse(first) @ self._corrected(i, first)

    def _relative(self, i: int, carrier: int) -> Array | None:
        """One lidar's pose in the frame of another, if that stays the same."""
        lidar, other, placement = self._lidars[i], self._lidars[carrier], self._placements[i]
        poses = np.array(
            [
                inverse(self._corrected(carrier, other.pose_at(time))) @ self._corrected(i, pose)
                for stamp, pose in zip(lidar.stamps, lidar.poses)
                if placement and other.stamps[0] <= (time := stamp + placement.clock) <= other.stamps[-1]
            ]
        )
        if not len(poses):
            return None
        mean = np.eye(4)
        mean[:3, :3] = Rotation.from_matrix(poses[:, :3, :3]).mean().as_matrix()
        mean[:3, 3] = poses[:, :3, 3].mean(axis=0)
        off = [(np.linalg.norm(step[:2, 3]), turn_angle(step)) for step in inverse(mean) @ poses]
        return mean if np.all(np.percentile(np.array(off), 80, axis=0) < RIGID) else None
