"""What the scans of a lidar that TF shows at rest tell of its pose: its tilt, its sway and its motion."""

import math
from collections.abc import Callable

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.frames import is_vehicle
from pmb_tracking.core.lidars import FEWEST_POINTS
from pmb_tracking.core.poses import inverse
from pmb_tracking.core.scan import Sweep
from pmb_tracking.core.sizes import TALLEST_VEHICLE
from pmb_tracking.ego_motion.levelling import Floor, find_floor
from pmb_tracking.ego_motion.odometry import INSTALL, can_register
from pmb_tracking.ego_motion.standstill import StandstillDetector
from pmb_tracking.ego_motion.view import View, is_planar
from pmb_tracking.settings import TrackerSettings

NOTABLE_SWAY = math.radians(0.1)
_ODOMETRY = "give it odometry on /tf"


class PoseFromScans:
    """Finds what TF and the settings leave open.

    Attributes:
        level: The (4, 4) turn that levels the lidar's base frame.
        was_level: Whether that frame was level enough to be left as it is.
        floor: The ground in its first scan, if that was looked for and found.
        travel: Metres that registration has followed it for.
    """

    def __init__(
        self, settings: TrackerSettings, base: str, is_free: bool, exactly_level: bool = False
    ) -> None:
        """Unless the `base` frame `is_free`, it stands still and level, and only sway is undone."""
        self.level, self.travel = np.eye(4), 0.0
        self.floor: Floor | None = None
        self.was_level = True
        self._is_on = settings.find_pose and settings.scene == "road"  # the open plane has no scenery
        self._is_free, self._exactly_level = is_free, exactly_level
        self._is_vehicle = is_vehicle(base)
        self._may_tilt = is_free and (exactly_level or not self._is_vehicle)
        self._motion = StandstillDetector(is_free, settings.point_noise, settings.scale)
        self._lacks_library = self._is_on and is_free and not can_register()
        self._upright: Array | None = None  # from the lidar's frame to the one that `_motion` works in
        self._mount, self._place = np.eye(4), np.zeros(3)
        self._lacks_floor = False
        self._highest_vehicle = TALLEST_VEHICLE * settings.scale  # a higher lidar stands, with no proof

    @property
    def is_followed(self) -> bool:
        """Whether the lidar moves, and registration follows it."""
        return self._motion.is_followed

    @property
    def _is_on_a_pole(self) -> bool:
        return bool(self.floor and self.floor.height > self._highest_vehicle)

    def follow(self, sweep: Sweep, view: Callable[[], View], mount: Array) -> None:
        """Take in the next sweep, what gives its `View`, and the lidar's pose in its base frame."""
        if not self._is_on or len(sweep.points) < FEWEST_POINTS:
            return
        planar = is_planar(sweep)
        if self._upright is None:
            if self._may_tilt and not planar:
                self._find_level(sweep, mount[:3, :3])
            self._upright, self._mount = np.eye(4), mount
            if not planar:
                self._upright[:3, :3] = (self.level @ mount)[:3, :3]
        if self._motion.is_due(sweep.stamp) and len((seen := view()).points) >= FEWEST_POINTS:
            self._motion.follow(seen, self._upright[:3, :3])
        if self.is_followed:
            place = self._motion.at(sweep.stamp)[:3, 3]
            self.travel, self._place = self.travel + float(np.linalg.norm(place - self._place)), place

    def base_at(self, stamp: float) -> Array:
        """The base frame's pose in the level frame where it was at the first scan."""
        if not self.is_followed:
            return self.level
        return self.level @ self._mount @ self._change(stamp) @ inverse(self._mount)

    def swayed(self, pose: Array, stamp: float) -> Array:
        """The lidar's pose in its base frame, with the latest scan's sway."""
        return pose @ self._change(stamp) if self._motion.sway and not self.is_followed else pose

    def findings(self) -> list[str]:
        """What was found, in a few words each."""
        found = []
        if self.floor and not self.was_level:
            tilt = math.degrees(math.acos(max(min(self.level[2, 2], 1.0), -1.0)))
            found.append(f"levelled by {tilt:.1f} degrees on its ground, {self.floor.height:.1f} m below")
        if self.is_followed:
            found.append(f"it moves, and was followed for {self.travel:.1f} m by its own scans")
        elif self._motion.sway > NOTABLE_SWAY:
            found.append(f"it sways by up to {math.degrees(self._motion.sway):.1f} degrees, which is undone")
        elif (
            self._is_free
            and self._upright is not None
            and not (self._lacks_library or self._motion.was_blind)
        ):
            found.append("it stands still")
        return found

    def concerns(self, ever: bool) -> dict[str, str]:
        """What may spoil the tracks now, or has `ever`, with the remedy; by kind."""
        motion, concerns = self._motion, {}
        is_blind = motion.was_blind if ever else motion.is_blind
        if self._lacks_library:
            concerns["library"] = f"it is taken to stand still; to follow it if it moves, run `{INSTALL}`"
        elif is_blind and self.is_followed:
            concerns["registration"] = (
                "registration fails, as it does in a tunnel or on an open road, so the lidar is taken to "
                f"keep its speed and all speeds may be off; {_ODOMETRY}"
            )
        elif is_blind and not self._is_on_a_pole:
            concerns["registration"] = (
                "registration cannot tell whether it moves, as in a tunnel or on an open road, so it is "
                f"taken to stand still; if it moves, {_ODOMETRY}, and if not, set sensor_pose or world_frame"
            )
        if motion.drives and not self._is_free:
            concerns["moves"] = (
                f"its scans show that it moves, but its pose is fixed; {_ODOMETRY}, or take away the "
                "sensor_pose, world_frame or static link that fixes it"
            )
        if self._lacks_floor:
            concerns["ground"] = "no ground was found to level it on, so its z is taken to point up"
        return concerns

    def _find_level(self, sweep: Sweep, rotation: Array) -> None:
        self.floor = find_floor(sweep.points)
        self._lacks_floor = self.floor is None
        self.was_level = self._is_vehicle or not self.floor or self.floor.is_level(rotation)
        if self.floor and (self._exactly_level or not self.was_level):
            self.level = self.floor.levelling(rotation)

    def _change(self, stamp: float) -> Array:
        """The lidar's pose in its own frame at the first scan."""
        upright = np.eye(4) if self._upright is None else self._upright
        return upright.T @ self._motion.at(stamp) @ upright
