"""How far a scan saw in each direction.

This one image gives the detection probability, tells a cut-off edge from a real end, and tells motion from
a changing view of a still thing.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pmb_tracking.core.arrays import Array, clip, direction, scatter_min
from pmb_tracking.core.field_of_view import FieldOfView
from pmb_tracking.core.scan import Fan
from pmb_tracking.core.sizes import WAIST
from pmb_tracking.kernels import depth_image, polar
from pmb_tracking.kernels.groups import lowest_in_bins
from pmb_tracking.perception.ground import Ground
from pmb_tracking.perception.level_frame import ROW_HEIGHT, LevelFrame, LevelledScan, azimuth_of, row_of
from pmb_tracking.perception.observation import SensorModel

FINEST_COLUMN = np.radians(0.5)  # finer ones cost time, and tell no more of what hides a road user
COLUMN_STEPS = 1.05  # steps between rays that a column spans at least, so that every ring meets it
VIEW_SECTORS = 180
_VIEW_RANGES = np.linspace(1.0, 16.0, 31, dtype=np.float32) ** 2


@dataclass(frozen=True, eq=False)
class RangeImage:
    """Horizontal ranges by elevation (rows) and azimuth (columns) in the levelled frame.

    Attributes:
        free: Range of the nearest obstacle on the rays just above and below; 0 where the lidar is blind.
        surely_free: The least `free` of each pixel and its two neighbours in azimuth.
        reach: Range at which the ray at or just below the pixel ended, on an obstacle or on the ground.
        max_range: What a ray with no return is taken to have reached.
        first_row: The row of the image's lower edge, counted from the horizon. None for a planar scan.
        first_azimuth: Azimuth of the image's left edge, as a share of the circle.
    """

    frame: LevelFrame
    free: Array
    surely_free: Array
    reach: Array
    max_range: float
    first_row: int | None
    first_azimuth: float = 0.0

    @classmethod
    def of_cloud(
        cls, scan: LevelledScan, is_obstacle: Array, air: Array, sensor: SensorModel
    ) -> "RangeImage":
        """The image of a 3-D scan, less the returns `air`. The ground ends a ray but hides nothing on it."""
        columns = int(2 * np.pi / max(FINEST_COLUMN, COLUMN_STEPS * sensor.step))
        first, last = (int(scan.row.min()) - 1, int(scan.row.max()) + 1) if len(scan.row) else (0, 0)
        beyond = np.float32(2 * sensor.reach)  # so one pass serves both kinds: the ground lies past the rest
        distance = scan.distance + beyond * ~is_obstacle
        distance[air] = np.inf
        pixel = polar.pixels(scan.row, scan.azimuth, first, columns, columns)
        depth = lowest_in_bins(pixel, distance, (last - first + 1) * columns).reshape(-1, columns)
        # One row stays empty below the returns, and one above.
        filled = np.flatnonzero(depth.min(axis=1) < np.inf).tolist()
        depth, first = (
            (depth[filled[0] - 1 : filled[-1] + 2], first + filled[0] - 1) if filled else (depth[:1], 0)
        )
        # A return farther away than the next ring says nothing: the rays between met only the sky.
        gap = int(sensor.widest_gap / ROW_HEIGHT) + 1
        free, reach = depth_image.free_and_reach(depth, gap, sensor.reach, beyond)
        return cls(scan.frame, free, depth_image.least_of_three(free), reach, sensor.reach, first)

    @classmethod
    def of_fan(cls, scan: LevelledScan, fan: Fan, max_range: float) -> "RangeImage":
        """The image of a planar scan: one row, with a column between each two rays."""
        columns = max(int(2 * np.pi / abs(fan.angle_increment) + 1e-3), 1)
        x, y = scan.rotation[:2, :2] @ direction(fan.angle_min + fan.angle_increment * np.arange(fan.count)).T
        rays = azimuth_of(x, y)
        first_azimuth = float(rays[len(rays) // 2]) - 0.5 / columns if len(rays) else 0.0
        looked = np.zeros(columns, bool)
        for nudge in (-0.3, 0.3):  # a tilted scanner's rays are not evenly spaced in azimuth
            looked[_column(rays + nudge / columns, first_azimuth, columns)] = True
        depth = scatter_min(columns, _column(scan.azimuth, first_azimuth, columns), scan.distance)[None]
        # A lone ray with no return has more likely lost it than passed through the surface.
        lost = np.isinf(depth)
        depth[lost] = np.maximum(np.roll(depth, 1), np.roll(depth, -1))[lost]
        free = np.where(looked, np.minimum(depth, max_range), 0).astype(np.float32)
        # Space is free between two rays only as far as both went, so the columns move to lie between them.
        free = np.minimum(free, np.roll(free, -1))
        return cls(
            scan.frame,
            free,
            depth_image.least_of_three(free),
            free,
            max_range,
            None,
            first_azimuth + 0.5 / columns,
        )

    @property
    def planar(self) -> bool:
        """Whether it is the image of a planar scan."""
        return self.first_row is None

    @cached_property
    def looked(self) -> Array:
        """Which of `VIEW_SECTORS` of the levelled frame it has rays in. A driver may send a turn in parts."""
        azimuth = (np.arange(VIEW_SECTORS) + 0.5) / VIEW_SECTORS
        return self.reach.max(axis=0)[_column(azimuth, self.first_azimuth, self.reach.shape[1])] > 0

    def blind(self, hides: Callable[[Array], Array]) -> None:
        """Take out, in place, the azimuths of which that says that they are lost."""
        columns = self.free.shape[1]
        lost = np.flatnonzero(hides((np.arange(columns) + 0.5) / columns + self.first_azimuth))
        self.free[:, lost] = self.surely_free[:, lost] = self.reach[:, lost] = 0

    def locate(self, xy: Array, z: Array) -> tuple[Array, Array]:
        """The flat pixel index and the horizontal range of (n, 2) world points at (n,) world heights z."""
        return depth_image.locate(
            np.ascontiguousarray(xy, float), np.ascontiguousarray(z, float), self._layout
        )

    def clearance(self, xy: Array, z: Array) -> tuple[Array, Array]:
        """See `FreeSpace.clearance`."""
        if xy.shape[:-1] != z.shape:
            places = np.ascontiguousarray(xy, float).view(complex)
            spread = np.empty(np.broadcast(places[..., 0], z).shape, complex)
            spread[...], z = places[..., 0], z + np.zeros(spread.shape)
            xy = spread.view(float)
        pixel, distance = self.locate(xy.reshape(-1, 2), z.ravel())
        clearance, sampled = depth_image.clearances(pixel, distance, self.free.ravel(), self.reach.ravel())
        return clearance.reshape(z.shape), sampled.reshape(z.shape)

    def reach_below(self, pixel: Array) -> Array:
        """The `reach` of a ray that is lower than all of each pixel. The pixel's own may graze a top."""
        return self.reach.take(pixel if self.planar else np.maximum(pixel - self.free.shape[1], 0))

    def field_of_view(self, sensor: str, stamp: float, ground: Ground | None) -> FieldOfView:
        """The first stretch of each sector in which a ray would have met a vehicle below its windows."""
        azimuth = (
            (np.arange(VIEW_SECTORS) + 0.5) / VIEW_SECTORS + 0.5 - self.frame.heading / (2 * np.pi)
        ) % 1
        azimuth = np.minimum(azimuth, 0.999999).astype(np.float32)
        rows, columns = self.free.shape
        if ground is None or self.first_row is None:
            far = self.surely_free.take(_column(azimuth, self.first_azimuth, columns)).astype(float)
            return FieldOfView(sensor, stamp, self.frame.origin, np.zeros(VIEW_SECTORS), far)
        distance = _VIEW_RANGES[:, None]
        z = ground.z_at(distance, azimuth) + WAIST
        row = row_of(distance.repeat(VIEW_SECTORS), z.ravel()).reshape(z.shape) - self.first_row
        pixel = clip(row, 0, rows - 1) * columns + (azimuth * columns).astype(np.intp)
        free = self.free.take(pixel)
        seen = np.minimum(free, self.reach.take(pixel)) > distance
        start = seen.argmax(axis=0)
        ended = ~seen & (np.arange(len(distance))[:, None] > start)
        end = np.where(ended.any(axis=0), ended.argmax(axis=0), len(distance) - 1)
        near = np.where(seen.any(axis=0), _VIEW_RANGES[start], 0.0)
        far = clip(free[end, np.arange(VIEW_SECTORS)], _VIEW_RANGES[end - 1], _VIEW_RANGES[end])
        return FieldOfView(sensor, stamp, self.frame.origin, near, np.where(near > 0, far, 0.0))

    @cached_property
    def _layout(self) -> dict[str, float]:
        return {
            **dict(zip("xyz", self.frame.origin.tolist())),
            **dict(zip(("rows", "columns"), self.free.shape)),
            "heading": self.frame.heading,
            "row_height": 0.0 if self.planar else ROW_HEIGHT,
            "first_row": self.first_row or 0,
            "first_azimuth": self.first_azimuth,
        }


def _column(azimuth: Array, first_azimuth: float, columns: int) -> Array:
    return np.floor((azimuth - first_azimuth) * columns).astype(np.intp) % columns
