"""The simulated ground: planes that join where the slope changes along the x axis."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pmb_tracking.core.arrays import Array


class Ditch(NamedTuple):
    """A trench with upright banks that runs along x. `y` is its middle."""

    y: float
    width: float
    depth: float


class Terrain:
    """Ground through the origin. Slopes are rises per metre; each change is (from x, new slope).

    A `ceiling` follows the ground at that height. Only rays meet it and the ditches: bodies span them.
    """

    def __init__(
        self,
        slope: float,
        cross_slope: float,
        changes: Sequence[tuple[float, float]],
        ditches: Sequence[Ditch] = (),
        ceiling: float = math.inf,
    ) -> None:
        changes = sorted(changes)
        self._ditches, self.ceiling = ditches, ceiling
        self._cross_slope = cross_slope
        self._joints = [x for x, _ in changes]
        self._slopes = [slope, *(new for _, new in changes)]
        levels = [0.0]  # of each plane, at x = 0
        for x, before, after in zip(self._joints, self._slopes, self._slopes[1:]):
            levels.append(levels[-1] + (before - after) * x)
        self._levels = [level - levels[bisect_right(self._joints, 0.0)] for level in levels]

    def height(self, x: float, y: float) -> float:
        """Height of the ground at a place."""
        plane = bisect_right(self._joints, x)
        return self._levels[plane] + self._slopes[plane] * x + self._cross_slope * y

    def upright_pose(self, x: float, y: float, yaw: float, span: float) -> Array:
        """(4, 4) shear that follows the ground over `span` metres of length and keeps verticals vertical."""
        cos, sin = math.cos(yaw), math.sin(yaw)
        dx, dy = cos * span / 2, sin * span / 2
        front, back = self.height(x + dx, y + dy), self.height(x - dx, y - dy)
        across = self._cross_slope * cos - self._slopes[bisect_right(self._joints, x)] * sin
        rise = (front - back) / span
        return np.array(
            [[cos, -sin, 0, x], [sin, cos, 0, y], [rise, across, 1, (front + back) / 2], [0, 0, 0, 1]]
        )

    def resting_pose(self, x: float, y: float, yaw: float, span: float) -> Array:
        """(4, 4) rigid pose of a body that rests on the ground at two points `span` metres apart."""
        pose = self.upright_pose(x, y, yaw, span)
        if pose[2, 0] or pose[2, 1]:
            axes, triangle = np.linalg.qr(pose[:3, :3])
            pose[:3, :3] = axes * np.sign(np.diag(triangle))
        return pose

    def ranges(self, origin: Array, directions: Array) -> Array:
        """Distance to the ground or the ceiling along (3, ...) unit directions; infinite for neither."""
        ranges = self._to_level(origin, directions, 0.0)
        for middle, width, depth in self._ditches:
            with np.errstate(divide="ignore", invalid="ignore"):
                enters = np.abs(origin[1] + ranges * directions[1] - middle) < width / 2
                bank = (middle + np.copysign(width / 2, directions[1]) - origin[1]) / directions[1]
            ranges = np.where(enters, np.minimum(bank, self._to_level(origin, directions, -depth)), ranges)
        if math.isfinite(self.ceiling):
            ranges = np.minimum(ranges, self._to_level(origin, directions, self.ceiling))
        return ranges

    def _to_level(self, origin: Array, directions: Array, height: float) -> Array:
        nearest = np.full(directions.shape[1:], np.inf, directions.dtype)
        bounds = [-math.inf, *self._joints, math.inf]
        x, y, z = (origin - (0, 0, height)).tolist()
        for slope, level, start, end in zip(self._slopes, self._levels, bounds, bounds[1:]):
            descent = slope * directions[0] + self._cross_slope * directions[1] - directions[2]
            with np.errstate(divide="ignore", invalid="ignore"):
                distance = (z - level - slope * x - self._cross_slope * y) / descent
                reach = distance * directions[0]
            hit = (distance > 0) & (start - x <= reach) & (reach <= end - x) & (distance < nearest)
            np.copyto(nearest, distance, where=hit)
        return nearest
