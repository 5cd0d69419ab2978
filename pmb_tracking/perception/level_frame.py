"""A scan in the levelled frame: centred on the lidar, turned with it, and with the world's z axis."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.lidars import SWEEP
from pmb_tracking.core.scan import Scan
from pmb_tracking.kernels import polar

STILL = 0.2  # m in a sweep, under which its rays all start at one place
ROW_HEIGHT = 0.006  # of a range image, in the sine of the elevation: about 0.35 degrees
NEAREST = 1e-3  # m; a nearer return has no bearing


@dataclass(frozen=True, eq=False)
class LevelFrame:
    """Where the levelled frame is in the world. Near its origin, float32 is exact enough."""

    origin: Array
    heading: float

    def to_world(self, xy: Array) -> Array:
        """The world places of (n, 2) points."""
        turned = xy.view(complex) * complex(math.cos(self.heading), math.sin(self.heading))
        turned += complex(*self.origin[:2])
        return turned.view(float)

    def from_world(self, xy: Array) -> tuple[Array, Array]:
        """The x and y of (..., 2) world points."""
        cos, sin = math.cos(self.heading), math.sin(self.heading)
        local = (np.ascontiguousarray(xy, float).view(complex)[..., 0] - complex(*self.origin[:2])) * complex(
            cos, -sin
        )
        return local.real.astype(np.float32), local.imag.astype(np.float32)


@dataclass(frozen=True, eq=False)
class LevelledScan:
    """Returns as float32 rows. `distance` is horizontal, and `azimuth` runs from 0 (-pi) to 1 (pi).

    `times` and `measured` are those of the `Scan`.
    """

    frame: LevelFrame
    rotation: Array
    x: Array
    y: Array
    z: Array
    distance: Array
    azimuth: Array
    times: Array | None = None
    measured: "LevelledScan | None" = None

    @cached_property
    def row(self) -> Array:
        """The row of each return in a range image."""
        return row_of(self.distance, self.z)

    def from_mid_sweep(self, velocity: tuple[float, float]) -> "LevelledScan":
        """The same returns, around the place that a lidar with this world velocity had half way through.

        Shadows are cast from one place. From the stamp's, the last rays' would be a whole sweep's way off.
        """
        if self.times is None or not len(self.times) or math.hypot(*velocity) * SWEEP < STILL:
            return self
        origin = self.frame.origin + np.r_[velocity, 0.0] * float(self.times.min() + self.times.max()) / 2
        x, y = (own - shift for own, shift in zip((self.x, self.y), self.frame.from_world(origin[None, :2])))
        distance = np.maximum(np.sqrt(x * x + y * y), np.float32(NEAREST))
        frame = LevelFrame(origin, self.frame.heading)
        return LevelledScan(frame, self.rotation, x, y, self.z, distance, azimuth_of(x, y), self.times)


def azimuth_of(x: Array, y: Array) -> Array:
    """Azimuths as a share of the circle, at least 0 and safely below 1."""
    return polar.azimuths(_singles(x), _singles(y))


def row_of(distance: Array, z: Array) -> Array:
    """The row of a range image, counted from the horizon, of places in the levelled frame."""
    return polar.rows_by_sine(_singles(distance), _singles(z), ROW_HEIGHT)


def level(scan: Scan, scale: float, min_range: float, max_range: float) -> LevelledScan:
    """The returns between the two ranges, with all lengths divided by `scale`."""
    pose = np.asarray(scan.pose, float)
    # Grids turn with the lidar, so that turning the whole world changes no result.
    axis = 0 if abs(pose[2, 0]) < 0.9 else 1
    heading = float(np.arctan2(pose[1, axis], pose[0, axis]))
    cos, sin = np.cos(heading), np.sin(heading)
    rotation = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]) @ pose[:3, :3]
    turn = (rotation / scale).astype(np.float32)
    rows = polar.turned(turn, _singles(np.transpose(scan.points)))
    kept = polar.keep_in_range(rows, max(min_range / scale, NEAREST), max_range / scale)
    x, y, z, distance = rows[:, : len(kept)]
    times = None if scan.times is None else _singles(scan.times).take(kept)
    frame, measured = LevelFrame(pose[:3, 3] / scale, heading), None
    if scan.measured is not None:
        u, v, w, away = polar.turned(turn, _singles(np.transpose(scan.measured)).take(kept, axis=1))
        measured = LevelledScan(frame, rotation, u, v, w, away, azimuth_of(u, v))
    return LevelledScan(frame, rotation, x, y, z, distance, azimuth_of(x, y), times, measured)


def _singles(values: Array) -> Array:
    with np.errstate(over="ignore"):  # huge returns become infinite, and so out of range
        return np.ascontiguousarray(values, np.float32)
