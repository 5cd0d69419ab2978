"""What one sensor could see, in the compact form that travels with its posterior."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pmb_tracking.core.arrays import Array, close_pairs


@dataclass(frozen=True, eq=False)
class FieldOfView:
    """The ranges between which a sensor would have seen a vehicle, in equal sectors around it.

    Attributes:
        sensor: Name of the lidar.
        stamp: Time of its scan, in seconds.
        origin: (3,) place of the lidar in the world frame, in metres.
        near, far: (n,) ranges in metres. Sector i starts 2 pi i / n counter-clockwise from the world's x
            axis. The sensor is blind in a sector whose `far` is not beyond its `near`. If every `near`
            is beyond its `far`, the sensor is covered or broken.
        clock_offset: Seconds that fusion has added to the lidar's stamps, and so to `stamp`.
        is_off_tf: As in the `Scan`.
    """

    sensor: str
    stamp: float
    origin: Array
    near: Array
    far: Array
    clock_offset: float = 0.0
    is_off_tf: bool = False

    def contains(self, xy: Array) -> Array:
        """Whether each of the (..., 2) world points is in view."""
        sector, distance = _polar(xy - self.origin[:2], len(self.far))
        return (self.near[sector] <= distance) & (distance < self.far[sector])

    @cached_property
    def farthest(self) -> float:
        """The greatest of its ranges."""
        return float(self.far.max(initial=0.0))

    @cached_property
    def is_covered(self) -> bool:
        """Whether the sensor saw nothing at all. A view with no area may still have returns, as in a room."""
        return bool((self.near > self.far).all())

    def covered(self) -> "FieldOfView":
        """The view of this sensor when it sees nothing at all."""
        return replace(self, near=np.ones_like(self.near), far=np.zeros_like(self.far))

    def area(self) -> float:
        """Square metres in view."""
        return float(np.pi * np.maximum(self.far**2 - self.near**2, 0.0).mean())

    def boundary(self) -> Array:
        """(n, 2) world points along the far edge of the view, one in the middle of each sector."""
        angle = (np.arange(len(self.far)) + 0.5) * 2 * np.pi / len(self.far)
        return self.origin[:2] + self.far[:, None] * np.c_[np.cos(angle), np.sin(angle)]

    def scaled(self, factor: float) -> "FieldOfView":
        """The same view with every length multiplied by `factor`."""
        return replace(self, origin=self.origin * factor, near=self.near * factor, far=self.far * factor)


def in_view(views: Sequence[FieldOfView], xy: Array) -> tuple[Array, Array]:
    """The index pairs of a view and one of the (n, 2) world points that it contains."""
    if not views:
        return np.zeros(0, int), np.zeros(0, int)
    near, far = np.concatenate([view.near for view in views]), np.concatenate([view.far for view in views])
    origin, sectors = (
        np.array([view.origin[:2] for view in views]),
        np.array([len(view.far) for view in views]),
    )
    starts = sectors.cumsum() - sectors
    view, point = close_pairs(origin, xy, np.maximum.reduceat(far, starts))
    sector, distance = _polar(xy[point] - origin[view], sectors[view])
    sector += starts[view]
    inside = (near[sector] <= distance) & (distance < far[sector])
    return view[inside], point[inside]


def _polar(offset: Array, sectors: Array | int) -> tuple[Array, Array]:
    turns = np.arctan2(offset[..., 1], offset[..., 0]) / (2 * np.pi)
    return np.floor(turns * sectors).astype(int) % sectors, np.hypot(offset[..., 0], offset[..., 1])
