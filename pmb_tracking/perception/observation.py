"""What one scan tells the filter: clustered points in the plane, and where the lidar could see."""

import math
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Protocol

import numpy as np

from pmb_tracking.core.arrays import Array, floats
from pmb_tracking.core.field_of_view import FieldOfView
from pmb_tracking.kernels.neighbours import nearest
from pmb_tracking.perception.columns import COLUMN_WIDTH, Samples
from pmb_tracking.perception.solids import SolidColumns


@dataclass(frozen=True)
class SensorModel:
    """A lidar's resolution, noise, rate and motion. The defaults hold until its scans have shown its own.

    Attributes:
        step: Angle between neighbouring rays of a ring, in radians.
        ring_gap, widest_gap: The usual and the greatest angle between two rings; 0 for a planar scanner.
        noise: Error of one return, in metres (1 sd).
        period: Seconds between two scans.
        velocity: Of the lidar over the ground, in m/s.
        reach: The farthest return so far, in metres. Beyond it, no return is no sign of open space.
    """

    step: float = np.radians(0.4)
    ring_gap: float = np.radians(1.0)
    widest_gap: float = np.radians(3.0)
    noise: float = 0.03
    period: float = 0.1
    velocity: tuple[float, float] = (0.0, 0.0)
    reach: float = 0.0

    @property
    def speed(self) -> float:
        """The length of `velocity`."""
        return math.hypot(*self.velocity)


class FreeSpace(Protocol):
    """How far one scan saw in each direction."""

    def clearance(self, xy: Array, z: Array) -> tuple[Array, Array]:
        """Look towards (..., 2) world points at world heights z.

        Returns:
            How far past each point the view was open, in metres: negative where something stood in front
            of it, or where the lidar did not look. Then whether a ray really went that way, which it may
            not have between the rings of a 3-D lidar.
        """
        ...


@dataclass(frozen=True, eq=False)
class Points:
    """What stands on the ground, seen from above. Every field has one row for each point.

    Attributes:
        xy: (n, 2) place in the world frame.
        ground: World z of the ground there; for a planar scanner, of the scan plane.
        bottom, top: Heights above that ground of the lowest and the highest return; 0 in a planar scan.
        returns: How many returns the point stands for.
        time: Seconds from the scan's stamp to the moment at which it was at `xy`.
        appeared: From 0 to 1, how surely an earlier scan saw this place empty.
        occupied_for: Age in seconds of the oldest scan that saw something here too; else 0.
        retreat: (n, 2) the way here from a place on the line of sight that has emptied since; else 0.
        retreat_time: The time in which it emptied, in seconds.
        crossed: Whether a ray surely crossed the place that filled or emptied, and did not just pass over it.
    """

    xy: Array
    ground: Array
    bottom: Array
    top: Array
    returns: Array
    time: Array
    appeared: Array
    occupied_for: Array
    retreat: Array
    retreat_time: Array
    crossed: Array

    @classmethod
    def unchanged(
        cls, xy: Array, ground: Array, bottom: Array, top: Array, returns: Array, time: Array | None = None
    ) -> "Points":
        """Points with no history yet."""
        appeared, occupied_for, retreat_time = np.zeros((3, len(xy)))
        return cls(
            xy,
            ground,
            bottom,
            top,
            floats(returns),
            np.zeros(len(xy)) if time is None else floats(time),
            appeared,
            occupied_for,
            np.zeros_like(xy),
            retreat_time,
            appeared > 0,
        )

    @classmethod
    def planar(cls, xy: Array, z: float, time: Array | None = None) -> "Points":
        """Bare points in the plane at a world z, with no height."""
        bottom, top = np.zeros((2, len(xy)))
        return cls.unchanged(xy, np.full(len(xy), z), bottom, top, np.ones(len(xy)), time)

    @cached_property
    def still(self) -> Array:
        """Whether every earlier scan that could see the place saw something there."""
        return (self.occupied_for > 0) & (self.appeared == 0)

    @cached_property
    def changed(self) -> Array:
        """Whether free space shows that something has come to the place."""
        return ~self.still & ((self.appeared > 0) | (self.retreat_time > 0))

    def __len__(self) -> int:
        return len(self.xy)

    def __getitem__(self, rows: Array) -> "Points":
        """The rows that an index array selects."""
        return Points(*(getattr(self, name).take(rows, axis=0) for name in _POINT_FIELDS))


_POINT_FIELDS = tuple(field.name for field in fields(Points))


@dataclass(frozen=True, eq=False)
class Observation:
    """One scan, ready for the filter.

    Attributes:
        view: The sensor's name and place, the scan's stamp, and its field of view.
        free_space: The same view in full detail.
        points: The points, in the order of `cluster`.
        cluster: For each point, the number of its cluster. It counts up from 0.
        noise: Error of one return, in metres (1 sd).
        ray_spacing: Angle between neighbouring rays of a planar scanner, in radians; 0 for a 3-D lidar.
        on_rays: Whether the noise lies along the rays, as a real lidar's does. If not, it is isotropic.
        sensor: What has been measured of the lidar.
        samples: The returns behind the points, if the front end has kept any.
        heading: Where the lidar faces, in radians. Grids turn with it, so the world's axes change nothing.
        haze: For each point, the returns from the air that were taken out of each square metre around it.
        solid: All that is solid, also what is too low or too high to be a point; None if it is not wanted.
    """

    view: FieldOfView
    free_space: FreeSpace
    points: Points
    cluster: Array
    noise: float
    ray_spacing: float
    on_rays: bool = True
    sensor: SensorModel = SensorModel()
    samples: Samples | None = None
    heading: float = 0.0
    haze: Array | None = None
    solid: SolidColumns | None = None

    @property
    def planar(self) -> bool:
        """Whether the points have no heights."""
        return self.ray_spacing > 0

    def time_towards(self, xy: Array) -> Array:
        """Seconds from the stamp until the rays went to each of (n, 2) world places, by the nearest point."""
        points = self.points
        if not points.time.any():
            return np.zeros(len(xy))
        return points.time[nearest(xy, points.xy, COLUMN_WIDTH)]
