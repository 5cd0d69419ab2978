"""A scan in the levelled frame: centred on the lidar, turned with it, and with the world's z axis."""

from dataclasses import dataclass

import numpy as np

from pmb_tracking.arrays import Array
from pmb_tracking.lidar.scan import Scan


@dataclass(frozen=True, eq=False)
class LevelFrame:
    """Where the levelled frame is in the world. Near its origin, float32 is exact enough."""

    origin: Array
    heading: float

    def to_world(self, x: Array, y: Array) -> Array:
        """(n, 2) float64 world points."""
        cos, sin = np.cos(self.heading), np.sin(self.heading)
        return np.stack([x, y], axis=-1) @ np.array([[cos, sin], [-sin, cos]]) + self.origin[:2]

    def from_world(self, xy: Array) -> tuple[Array, Array]:
        """The x and y of (..., 2) world points."""
        cos, sin = float(np.cos(self.heading)), float(np.sin(self.heading))
        x = (xy[..., 0] - self.origin[0]).astype(np.float32)
        y = (xy[..., 1] - self.origin[1]).astype(np.float32)
        return cos * x + sin * y, cos * y - sin * x


@dataclass(frozen=True, eq=False)
class LevelledScan:
    """Returns as float32 rows. `distance` is horizontal, and `turn` is the azimuth from 0 (-pi) to 1 (pi)."""

    frame: LevelFrame
    rotation: Array
    x: Array
    y: Array
    z: Array
    distance: Array
    turn: Array


def turn_of(x: Array, y: Array) -> Array:
    """Azimuths as a share of the circle, at least 0 and safely below 1."""
    return (np.arctan2(y, x) + 3.1415930) * (0.9999995 / (2 * np.pi))


def level(scan: Scan, scale: float, min_range: float, max_range: float) -> LevelledScan:
    """The returns between the two ranges, with all lengths divided by `scale`."""
    pose = np.asarray(scan.pose, float)
    # Grids turn with the lidar, so that turning the whole world changes no result.
    axis = 0 if abs(pose[2, 0]) < 0.9 else 1
    heading = float(np.arctan2(pose[1, axis], pose[0, axis]))
    cos, sin = np.cos(heading), np.sin(heading)
    rotation = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]) @ pose[:3, :3]
    x, y, z = (rotation / scale).astype(np.float32) @ np.asarray(scan.points, np.float32).reshape(-1, 3).T
    with np.errstate(over="ignore"):
        distance = np.sqrt(x * x + y * y)
    wanted = (distance > max(min_range / scale, 1e-3)) & (distance < max_range / scale)
    wanted &= np.abs(z) < max_range / scale
    if not wanted.all():
        x, y, z, distance = x[wanted], y[wanted], z[wanted], distance[wanted]
    return LevelledScan(LevelFrame(pose[:3, 3] / scale, heading), rotation, x, y, z, distance, turn_of(x, y))
