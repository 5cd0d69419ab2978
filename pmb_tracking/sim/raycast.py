"""Where a lidar's rays first meet the ground or a body."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pmb_tracking.arrays import Array
from pmb_tracking.sim.shapes import Shape
from pmb_tracking.sim.terrain import Terrain

NO_BODY = -1  # what a ray hit when that is the ground, or nothing
TINY = 1e-12  # stands in for 0 in a divisor


class Body(NamedTuple):
    """A shape, and the (4, 4) affine map from its frame to the world's."""

    shape: Shape
    pose: Array


class Rays:
    """A grid of rays from one point: a row for each elevation and a column for each azimuth, both rising."""

    def __init__(self, elevations: Array, azimuths: Array, max_range: float) -> None:
        self._elevations, self._azimuths, self._max_range = elevations, azimuths, max_range
        up, around = np.meshgrid(elevations, azimuths, indexing="ij")
        self.directions = np.array([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)])

    def cast(
        self, pose: Array, terrain: Terrain, bodies: Sequence[Body], rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """For each ray from `pose`, its range (infinite for no hit) and the index of the body that it hit."""
        ranges = terrain.ranges(pose[:3, 3], np.einsum("ij,jrc->irc", pose[:3, :3], self.directions))
        struck = np.full(ranges.shape, NO_BODY)
        to_sensor = np.linalg.inv(pose) @ np.reshape([body.pose for body in bodies], (-1, 4, 4))
        to_body = np.linalg.inv(to_sensor)
        corners = to_sensor @ np.reshape([body.shape.corners for body in bodies], (-1, 4, 8))
        for index, nearest, window in self._windows(corners):
            unblocked = ranges[window] > nearest
            if not unblocked.any():
                continue
            origin, turn = to_body[index, :3, 3], to_body[index, :3, :3]
            directions = turn @ self.directions[:, window[0], window[1]][:, unblocked]
            found = np.full(unblocked.shape, np.inf)
            found[unblocked] = _ranges_to(bodies[index].shape, origin, directions, rng)
            struck[window][found < ranges[window]] = index
            np.minimum(ranges[window], found, out=ranges[window])
        beyond = ranges >= self._max_range
        ranges[beyond], struck[beyond] = np.inf, NO_BODY
        return ranges, struck

    def _windows(self, corners: Array) -> Iterator[tuple[int, float, tuple[slice, slice]]]:
        """Each body's index, a range that it lies beyond, and the rays that may hit it; nearest first."""
        x, y, z = corners[:, 0], corners[:, 1], corners[:, 2]
        bearing = np.arctan2(y.mean(axis=1), x.mean(axis=1))[:, None]
        along, across = x * np.cos(bearing) + y * np.sin(bearing), y * np.cos(bearing) - x * np.sin(bearing)
        near, far = np.maximum(along.min(axis=1), 0.0), np.hypot(x, y).max(axis=1)
        bottom, top = z.min(axis=1), z.max(axis=1)
        first_row = np.searchsorted(self._elevations, np.arctan2(bottom, np.where(bottom < 0, near, far)))
        end_row = np.searchsorted(self._elevations, np.arctan2(top, np.where(top > 0, near, far)), "right")
        angles = bearing + np.arctan2(across, along)
        right, left = angles.min(axis=1), angles.max(axis=1)
        around = left - right >= math.pi  # the body is under, over or around the sensor
        right[around], left[around] = -math.pi, math.pi
        laps = np.array([-math.tau, 0.0, math.tau])  # a body may straddle the seam behind the sensor
        first_columns = np.searchsorted(self._azimuths, right[:, None] + laps)
        end_columns = np.searchsorted(self._azimuths, left[:, None] + laps)
        in_reach = np.flatnonzero((near < self._max_range) & (first_row < end_row))
        for i in in_reach[np.argsort(near[in_reach], kind="stable")]:
            for first, end in zip(first_columns[i], end_columns[i]):
                if first < end:
                    yield i, near[i], (slice(first_row[i], end_row[i]), slice(first, end))


def _ranges_to(shape: Shape, origin: Array, directions: Array, rng: np.random.Generator) -> Array:
    """Range to the nearest part along each of the (3, n) directions, which are in the shape's frame."""
    inverse = 1 / np.where(directions == 0, TINY, directions)
    middle = (shape.centres - origin)[:, :, None] * inverse
    half = shape.halves[:, :, None] * np.abs(inverse)
    enter, leave = (middle - half).max(axis=1), (middle + half).min(axis=1)
    part, ray = np.nonzero((enter < leave) & (leave > 0))  # the rest is for these few pairs only
    enter, leave = enter[part, ray], leave[part, ray]

    start, step = ((origin - shape.centres) / shape.halves)[part], directions.T[ray] / shape.halves[part]
    form = shape.forms[part]
    a = np.maximum(np.einsum("ni,ni,ni->n", form, step, step), TINY)
    closest = -np.einsum("ni,ni,ni->n", form, start, step) / a
    room = closest**2 - (np.einsum("ni,ni,ni->n", form, start, start) - 1) / a
    chord = np.sqrt(np.maximum(room, 0.0))
    enter, leave = np.maximum(enter, closest - chord), np.minimum(leave, closest + chord)

    stop = np.maximum(enter, 0.0) + shape.depth[part] * rng.exponential(size=len(part))
    hit = (stop > 0) & (stop < leave) & (rng.random(len(part)) >= shape.clear[part])
    ranges = np.full((len(shape.centres), directions.shape[1]), np.inf)
    ranges[part[hit], ray[hit]] = stop[hit]
    return ranges.min(axis=0)
