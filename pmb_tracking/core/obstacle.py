"""Whatever is solid: as users read it, and in the compact form that travels with a posterior."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from operator import attrgetter
from typing import Any

import numpy as np

from pmb_tracking.core.arrays import Array, direction, rotate

# The columns of `Solids.boxes`.
BOX_COLUMNS = ("x", "y", "half_length", "half_width", "ground", "bottom", "top", "yaw", "is_tracked")


@dataclass(frozen=True, eq=False, slots=True)
class Obstacle:
    """Something solid that no track covers, in metres in the world frame. It has no id.

    Attributes:
        polygon: (n, 2) outline, counter-clockwise, with the first point not repeated.
        bottom, top: Heights above the ground of its lowest and its highest return; 0 from a planar scanner.
        z: Height of that ground; for a planar scanner, of the scan plane.
    """

    polygon: Array
    bottom: float
    top: float
    z: float = 0.0


def obstacles_from_columns(*columns: Sequence[Any]) -> list[Obstacle]:
    """Obstacles from the values of each field. A frozen class's constructor takes three times as long."""
    obstacles = list(map(object.__new__, [Obstacle] * len(columns[0])))
    for field, values in zip(fields(Obstacle), columns, strict=True):
        deque(map(getattr(Obstacle, field.name).__set__, obstacles, values), maxlen=0)
    return obstacles


def obstacle_numbers(obstacles: Sequence[Obstacle]) -> tuple[list[int], Array]:
    """How many corners each has; and, end to end, each one's polygon, `bottom`, `top` and `z`."""
    polygons = [each.polygon for each in obstacles]
    corners = list(map(len, polygons))
    ends = (2 * np.array(corners, int) + 3).cumsum()
    numbers = np.empty(ends[-1] if corners else 0)
    is_corner = np.ones(len(numbers), bool)
    for back, name in enumerate(("z", "top", "bottom"), 1):
        numbers[ends - back], is_corner[ends - back] = list(map(attrgetter(name), obstacles)), False
    numbers[is_corner] = np.concatenate([[], *polygons], axis=None)
    return corners, numbers


@dataclass(frozen=True, eq=False)
class Solids:
    """Boxes around all the solid returns of one scan, also those on tracks, as fusion may not report these.

    Attributes:
        origin, heading: The level frame on the lidar, in which float32 holds the boxes exactly enough.
        boxes: A row of `BOX_COLUMNS` for each. It `is_tracked` if its tracker knows of a track on it.
    """

    stamp: float
    origin: Array
    heading: float
    boxes: Array

    @property
    def centres(self) -> Array:
        """(n, 2) world places of the boxes."""
        return self.origin[:2] + rotate(self.boxes[:, :2], direction(np.array(self.heading)))

    def column(self, name: str) -> Array:
        """One of `BOX_COLUMNS`."""
        return self.boxes[:, BOX_COLUMNS.index(name)].astype(float)

    def corners(self) -> Array:
        """(n, 4, 2) world places of their corners, counter-clockwise."""
        arms = self.boxes[:, None, 2:4] * np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]])
        return self.centres[:, None] + rotate(arms, direction(self.column("yaw") + self.heading)[:, None])

    def scaled(self, factor: float) -> "Solids":
        """The same with every length multiplied by `factor`."""
        if factor == 1:
            return self
        is_length = np.arange(len(BOX_COLUMNS)) < BOX_COLUMNS.index("yaw")
        boxes = self.boxes * np.where(is_length, factor, 1.0).astype(np.float32)
        return replace(self, origin=self.origin * factor, boxes=boxes)
