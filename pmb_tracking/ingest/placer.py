"""One lidar's sweeps in the world: by its settings and TF, and by its own scans where those are silent."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.frames import PREFERRED_FRAMES, stands_still
from pmb_tracking.core.headers import frame_name
from pmb_tracking.core.lidars import OVER_A_SWEEP
from pmb_tracking.core.movers import Movers
from pmb_tracking.core.poses import inverse, pose_from_euler
from pmb_tracking.core.scan import AT_ORIGIN, Scan, Sweep
from pmb_tracking.ego_motion.deskew import deskew
from pmb_tracking.ego_motion.pose_check import PoseCheck
from pmb_tracking.ego_motion.pose_from_scans import PoseFromScans
from pmb_tracking.ego_motion.ray_order import RayOrder
from pmb_tracking.ego_motion.view import View, view_of
from pmb_tracking.ingest.tf_buffer import START, TransformBuffer, TransformError, TransformTooOld
from pmb_tracking.ingest.units import in_metres, is_in_millimetres
from pmb_tracking.ingest.world_frame import choose_world_frame, describe_trees
from pmb_tracking.settings import TrackerSettings

LIVE_PATIENCE = 1.0  # s that a scan waits for TF, or for the tracker that follows the vehicle, at most
IN_A_BAG = f"{START}bag/"  # the frames that the leaders of a bag add to TF, apart from any that were recorded

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Base:
    """The TF frame from which a lidar of a bag is placed. A live tracker chooses it as it goes.

    Attributes:
        is_free: Whether nothing says that it stands still and level.
        leads: Whether this lidar finds that out, for all on the frame.
        exactly_level: Whether to level it however little it is tilted, as calibration needs.
    """

    frame: str
    is_free: bool = False
    leads: bool = True
    exactly_level: bool = False


class Placer:
    """Makes scans of one lidar's sweeps.

    Attributes:
        world_frame: The frame of the scans; empty until it is chosen.
        breaks: How often the scans have ceased to continue the earlier ones.
        own: What the scans have shown of the lidar's pose.
        link: The latest scan's base frame, and that frame's pose in the world, if TF should be told of it.
        check: What the scans have shown of the pose that TF gives.
        rays: The order of a planar scanner's rays.
        movers: Gives the latest tracked movers, whose returns have no vote on the lidar's motion.
    """

    def __init__(
        self,
        sensor: str,
        settings: TrackerSettings,
        transforms: TransformBuffer,
        recorded: bool,
        base: Base | None,
    ) -> None:
        self.world_frame = frame_name(settings.world_frame)
        self.breaks = 0
        self.link: tuple[str, Array] | None = None
        self._sensor, self._settings = sensor, settings
        self._transforms, self._recorded = transforms, recorded
        self._mount = pose_from_euler(*settings.sensor_pose) if settings.sensor_pose else np.eye(4)
        self._anchor = pose_from_euler(*settings.frame_pose) if settings.frame_pose else np.eye(4)
        self._given_base = base
        self._frame = self._cloud_frame = self._root = ""
        self._base = Base("")
        self._waited_in_vain = self._is_carried = self._has_fan = False
        self._in_millimetres: bool | None = None
        self.rays = RayOrder(settings.ray_order, settings.point_noise)
        self.own, self.check = (
            PoseFromScans(settings, "", is_free=False),
            PoseCheck(settings, settings.tf_lag),
        )
        self.movers: Callable[[], Movers | None] = lambda: None

    @property
    def _may_be_registered(self) -> bool:
        return stands_still(self._cloud_frame) and not self._settings.sensor_pose

    def start_again(self) -> None:
        """Forget the lidar's motion, as when a bag loops."""
        self._base = Base("")

    def learnt(self) -> dict[str, Any]:
        """What the scans have shown to be wrong since the first of them, as arguments of `start_with`."""
        lag, learnt = self.check.lag, dict[str, Any]()
        if lag.seconds != self._settings.tf_lag and not lag.was_right:
            learnt["tf_lag"] = lag.seconds
        if self.rays.is_known and self.rays.order != "forward" and self._settings.ray_order == "auto":
            learnt["ray_order"] = self.rays.order
        return learnt

    @property
    def may_learn(self) -> bool:
        """Whether a lag of TF or another order of the rays may yet be found."""
        return self._is_carried and not (
            self.check.lag.was_right and (self.rays.is_known or not self._has_fan)
        )

    def start_with(self, tf_lag: float | None = None, ray_order: str = "") -> None:
        """Before the first scan, take in what was `learnt` in an earlier reading of the same scans."""
        self.check.lag.seconds = self.check.lag.seconds if tf_lag is None else tf_lag
        self.rays = RayOrder(ray_order or self._settings.ray_order, self._settings.point_noise)

    def static_root(self) -> tuple[str, Array]:
        """The highest frame that TF fixes the lidar to, up to its base frame, and its pose in that."""
        base, frame = self._base.frame, self._frame
        root = base if base and self._transforms.is_static(base, frame) else self._transforms.carrier(frame)
        return root, self._transforms.lookup(root, frame, math.inf) @ self._mount

    def findings(self) -> list[str]:
        """What had to be found out from the scans, in a few words each."""
        found = self.own.findings()
        if (lag := self.check.lag.seconds) != self._settings.tf_lag:
            way = "later" if lag > 0 else "earlier"
            found.append(f"TF has its poses {abs(lag):.3f} s {way} than its scans do (tf_lag: {lag:.3f})")
        if self.rays.order != "forward" and self._settings.ray_order == "auto":
            found.append(f"its rays are measured from the last to the first (ray_order: {self.rays.order})")
        return found

    def concerns(self, ever: bool = False) -> dict[str, str]:
        """What may spoil the tracks now, or has `ever`, with the remedy; by kind."""
        concerns = self.own.concerns(ever)
        if self.check.faults:
            concerns.pop("moves", None)
        if self.check.fault:
            concerns["odometry"] = (
                f"its odometry has {self.check.fault}, so its own scans give its pose; check the odometry"
            )
        if ever and self.check.faults:
            stamp, fault, count = self.check.faults
            again = f", and failed {count - 1} more time{'s' * (count > 2)}" * (count > 1)
            concerns["odometry"] = (
                f"its odometry {fault} at the stamp {stamp:.1f}{again}; meanwhile its own scans gave its pose"
            )
        if self._in_millimetres:
            concerns["units"] = (
                "its points are taken to be in millimetres; ROS has metres, so check the driver"
            )
        if self._may_be_registered:
            concerns["registered"] = (
                f"its points are in the frame {self._cloud_frame!r}. If they are registered there, the "
                "lidar is not at the origin, and shadows and motion are misjudged: use the driver's own "
                "topic. If it is at the origin, set sensor_pose to zeros"
            )
        return concerns

    def place(self, sweep: Sweep, last_chance: bool) -> Scan:
        """The scan, or a TransformError if it must wait for TF or, at its `last_chance`, be dropped."""
        settings = self._settings
        if self._in_millimetres is None:
            self._in_millimetres = is_in_millimetres(sweep)
        sweep = in_metres(sweep) if self._in_millimetres else sweep
        self._cloud_frame = sweep.frame or self._cloud_frame  # an empty cloud may name none
        self._frame = frame_name(settings.mount_frame) or self._cloud_frame or self._sensor
        if (base := self._chosen_base(sweep.stamp, last_chance)) != self._base:
            self.breaks += bool(self._base.frame)
            self._base, self.own = base, PoseFromScans(settings, base.frame, base.is_free, base.exactly_level)
            self.check = PoseCheck(settings, self.check.lag.seconds)
        if not settings.uses_tf:
            self._frame = base.frame

        # A fixed mount that is published only now and then on /tf must not delay every scan.
        self._waited_in_vain |= last_chance and not self._recorded
        has_moved = self._transforms.has_moved(base.frame, self._frame)
        asked = sweep.stamp + self.check.lag.seconds
        pose = self._by_tf(base.frame, asked, last_chance or (self._waited_in_vain and not has_moved))
        times = self.rays.times(sweep) if settings.deskew else None
        ends = (float(times.min()), float(times.max())) if times is not None else (0.0, 0.0)
        motion, odom = self._motion_by_tf(asked, ends, last_chance), self._odom(asked)
        self._is_carried, self._has_fan = self._has_odometry or self.own.is_followed, bool(sweep.fan)
        view = partial(self._view, sweep, times)
        if self._has_odometry:
            given, odom = self._anchor @ pose, self._anchor if odom is None else odom
            pose = self.check.checked(sweep.stamp, given, odom, motion, view)
            pose, odom = inverse(self._anchor) @ pose, self.check.odom
            motion = self.check.motion(*np.add(sweep.stamp, ends)) if self.check.fault else motion
        if not (has_moved or self._may_be_registered or self.check.fault):
            self.own.follow(sweep, partial(view, self._anchor @ self.own.base_at(sweep.stamp) @ pose), pose)
            if self.own.is_followed:
                start, end = (self.own.base_at(sweep.stamp + time) @ pose for time in ends)
                motion = inverse(start) @ end
            pose = self.own.swayed(pose, sweep.stamp)
        carried = self.own.base_at(sweep.stamp)
        self._tell_others(sweep.stamp, carried)
        pose = self._anchor @ carried @ pose
        points = sweep.points
        if times is not None and motion is not None and ends[0] < ends[1]:
            points = self._straightened(sweep, pose, motion, ends[1] - ends[0])
        return Scan(
            self._sensor,
            sweep.stamp,
            points,
            AT_ORIGIN if np.array_equal(pose, AT_ORIGIN) else pose,
            self.world_frame,
            sweep.fan,
            intensity=sweep.intensity,
            odom=odom,
            times=self.rays.times(sweep),
            measured=None if points is sweep.points else sweep.points,
            is_off_tf=bool(self.check.fault),
        )

    @property
    def _has_odometry(self) -> bool:
        """Whether a live link of TF carries the lidar through the world, and no tracker has made it."""
        base = self._base
        is_given = not (base.is_free or self._may_be_registered or base.frame.startswith(START))
        return is_given and not self._transforms.is_static(base.frame, self._frame)

    def _view(self, sweep: Sweep, times: Array | None, pose: Array) -> View:
        return view_of(sweep, times, pose, self.movers())

    def _chosen_base(self, stamp: float, last_chance: bool) -> Base:
        settings, given = self._settings, self._given_base
        asked = frame_name(settings.world_frame)
        if given:
            return Base(IN_A_BAG + given.frame) if given.is_free and not given.leads else given
        if not settings.uses_tf:
            return Base(asked or PREFERRED_FRAMES[0])
        if asked and not settings.frame_pose:
            return Base(asked)
        root = self._choose_root(last_chance)
        if stands_still(root) or not settings.find_pose:
            return Base(root)
        # Of the trackers on one vehicle, the first by name follows it, so that all have one world.
        leader = min(self._transforms.starts(root, stamp - LIVE_PATIENCE), default=START + self._sensor)
        return Base(leader) if leader < START + self._sensor and not asked else Base(root, is_free=True)

    def _choose_root(self, last_chance: bool) -> str:
        """Choose anew for each scan, so that trackers which start before TF is whole still come to agree."""
        if self._root == PREFERRED_FRAMES[0]:
            return self._root
        choice = choose_world_frame(self._transforms, self._frame)
        if choice is None and self._settings.frame_pose:
            choice = self._transforms.root(self._frame)
        if choice is None:
            raise TransformError(
                f"TF has no link from the frame {self._frame!r} to the world "
                f"({describe_trees(self._transforms)}); publish it, or set sensor_pose or world_frame"
            )
        if choice != PREFERRED_FRAMES[0] and not (self._root or last_chance):
            raise TransformError("the rest of the TF tree may still come")
        if choice != self._root and not (self._transforms.frames() or self._settings.frame_pose):
            _log.warning("%s: there is no TF, so it is tracked in its own frame %r", self._sensor, choice)
        self._root = choice
        return choice

    def _tell_others(self, stamp: float, carried: Array) -> None:
        """Name the world. Where it is no frame of TF's, it is a new one that hangs from the base frame."""
        base, self.link = self._base, None
        if self._given_base and base.is_free:
            self._transforms.add_start(base.frame, IN_A_BAG + base.frame, stamp, carried)
        if self._settings.world_frame:
            return
        self.world_frame = PREFERRED_FRAMES[0] if self._settings.frame_pose else base.frame
        if not (self._settings.frame_pose or np.array_equal(carried, np.eye(4))):
            self.world_frame, self.link = START + self._sensor, (base.frame, carried)

    def _by_tf(self, frame: str, stamp: float, guess: bool) -> Array:
        try:
            return self._transforms.lookup(frame, self._frame, stamp) @ self._mount
        except TransformError as error:
            if not (guess or isinstance(error, TransformTooOld)):
                raise
        return self._transforms.lookup(frame, self._frame, stamp, OVER_A_SWEEP) @ self._mount

    def _motion_by_tf(self, stamp: float, ends: tuple[float, float], last_chance: bool) -> Array | None:
        """The lidar's motion during a sweep: by odometry if there is any, since that has no jumps."""
        if ends[0] == ends[1] or self._transforms.is_static(self._base.frame, self._frame):
            return None
        frame = self._transforms.odometry_frame(self._base.frame, self._frame) or self._base.frame
        # Live, waiting for TF of the sweep's end would add a whole period to the latency.
        guess = last_chance or not self._recorded
        try:
            start, end = (self._by_tf(frame, stamp + time, guess) for time in ends)
        except TransformError:
            if guess:
                return None
            raise
        return inverse(start) @ end

    def _straightened(self, sweep: Sweep, pose: Array, motion: Array, duration: float) -> Array:
        straightened = partial(deskew, sweep.points, motion=motion, duration=duration)
        order = self.rays.order
        self.rays.weigh(sweep, pose, motion, straightened)
        # What a tracker has learnt from scans that were bent the wrong way is false. A bag is read again.
        self.breaks += self.rays.order != order and not self._recorded
        times = self.rays.times(sweep)
        return sweep.points if times is None else straightened(times)

    def _odom(self, stamp: float) -> Array | None:
        frame = self._transforms.odometry_frame(self._base.frame, self._frame)
        if not frame:
            return None
        return self._anchor @ self._transforms.lookup(self._base.frame, frame, stamp, OVER_A_SWEEP)
