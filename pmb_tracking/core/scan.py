"""One sweep of one lidar: as it was decoded, and with the place that it was taken from."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.errors import InputError
from pmb_tracking.core.lidars import LONGEST_SWEEP
from pmb_tracking.core.limits import MIN_RAY_SPACING

SIMULTANEOUS = 0.002  # s: scans of different lidars this close together are of one moment
FLAT_CLOUD = 1e-3  # m: a cloud whose z varies less comes from a planar scanner
AT_ORIGIN = np.eye(4)  # the pose of a lidar that is known to be there. Any other identity stands for no pose
AT_ORIGIN.flags.writeable = False


@dataclass(frozen=True)
class Fan:
    """The rays of a planar scanner. Ray i points at `angle_min + i * angle_increment` in its frame."""

    angle_min: float
    angle_increment: float
    count: int
    range_max: float

    def __post_init__(self) -> None:
        if not (math.isfinite(self.angle_min) and MIN_RAY_SPACING <= abs(self.angle_increment) < math.inf):
            raise InputError(
                f"the scan's angle_min is {self.angle_min:g} and its angle_increment is "
                f"{self.angle_increment:g} rad; both must be finite, and the rays at least "
                f"{MIN_RAY_SPACING:g} rad apart"
            )


@dataclass(frozen=True, eq=False)
class Sweep:
    """One decoded message, not yet placed in the world.

    Attributes:
        points: (n, 3) finite returns in `frame`: a view of three contiguous rows of x, y and z.
        read_times: Computes `times`, when they are first needed.
        last_ray: Seconds from the first ray of a LaserScan to its last, by its `time_increment`.
        intensity: As in `Scan`; None unless it was asked for.
    """

    stamp: float
    frame: str
    points: Array
    fan: Fan | None
    read_times: Callable[[], Array | None]
    last_ray: float = 0.0
    intensity: Array | None = None

    @cached_property
    def times(self) -> Array | None:
        """(n,) seconds from `stamp` to each return, or None if the message does not tell."""
        return self.read_times() if len(self.points) else None


@dataclass(frozen=True, eq=False)
class Scan:
    """The returns of one sweep.

    Attributes:
        sensor: Name of the lidar.
        stamp: Time of the sweep, in seconds.
        points: (n, 3) returns in the sensor's frame at `stamp`, in metres. Trackers skip those not finite.
        pose: (4, 4) transform from the sensor's frame to the world frame, whose z points up.
            With none, or the identity, a tracker finds the lidar's tilt and motion from its scans.
        frame_id: Name of the world frame.
        fan: The rays of a planar scanner, which tell where it looked and saw nothing. None for a cloud.
        intensity: (n,) strength of each return, on any scale. Only the replay reads it.
        odom: (4, 4) pose in the world frame of the frame that the lidar's odometry counts from, if the two
            differ. A step of it is a correction by localisation, and is not taken for motion.
        times: (n,) seconds from `stamp` to each return. With none, all are taken to be of the stamp.
        measured: (n, 3) the points before they were de-skewed, if they were. Only these show the lidar's
            rays and its own vehicle as they are. This and `times` are dropped if n is not that of `points`.
        delay: Seconds from `stamp` until it was recorded. Of two clocks that differ, it tells the right one.
        is_off_tf: Whether odometry has failed, so that `pose` is by the scans and TF has the lidar elsewhere.
    """

    sensor: str
    stamp: float
    points: Array
    pose: Array = field(default_factory=lambda: np.eye(4))
    frame_id: str = "map"
    fan: Fan | None = None
    intensity: Array | None = None
    odom: Array | None = None
    times: Array | None = None
    measured: Array | None = None
    delay: float | None = None
    is_off_tf: bool = False

    def __post_init__(self) -> None:
        shape = np.shape(self.points)
        if shape[1:] != (3,):
            raise InputError(f"{self.sensor}: a scan's points must have the shape (n, 3), not {shape}")
        if np.shape(self.pose) != (4, 4) or not np.isfinite(self.pose).all():
            raise InputError(f"{self.sensor}: a scan's pose must be a finite (4, 4) transform")
        if self.odom is not None and (np.shape(self.odom) != (4, 4) or not np.isfinite(self.odom).all()):
            raise InputError(f"{self.sensor}: a scan's odom must be a finite (4, 4) transform")
        if self.times is not None and np.shape(self.times) != shape[:1]:
            object.__setattr__(self, "times", None)
        if self.measured is not None and np.shape(self.measured) != shape:
            object.__setattr__(self, "measured", None)
        if self.times is not None and not np.abs(self.times).max(initial=0.0) <= 2 * LONGEST_SWEEP:
            raise InputError(
                f"{self.sensor}: a scan's times must be in seconds from its stamp, and within "
                f"{2 * LONGEST_SWEEP:g} s of it"
            )
        if not math.isfinite(self.stamp):
            raise InputError(f"{self.sensor}: a scan's stamp must be finite, not {self.stamp}")
