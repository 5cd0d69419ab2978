"""Where a lidar's rays first meet the ground or a body, and how much light comes back."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pmb_tracking.core.arrays import Array, least_in_group
from pmb_tracking.sim.shapes import Shape
from pmb_tracking.sim.terrain import Terrain

NO_BODY = -1  # what a ray hit when that is the ground, or nothing
TINY = 1e-12  # stands in for 0 in a divisor
ASPHALT = 0.15  # reflectivity of the ground
MIRROR_SHARPNESS = 8  # power of the cosine by which a glossy surface's return falls off


class Body(NamedTuple):
    """A shape, and the (4, 4) affine map from its frame to the world's."""

    shape: Shape
    pose: Array


class Hits(NamedTuple):
    """For each ray: its range, infinite for no hit; the index of the body that it hit; its reflectance."""

    ranges: Array
    struck: Array
    reflectance: Array


class Rays:
    """Rays from one point, in the order of their azimuths."""

    def __init__(self, elevations: Array, azimuths: Array, max_range: float) -> None:
        self._elevations, self._azimuths, self._max_range = elevations, azimuths, max_range
        flat = np.cos(elevations)
        self.directions = np.array([flat * np.cos(azimuths), flat * np.sin(azimuths), np.sin(elevations)])

    def cast(self, pose: Array, terrain: Terrain, bodies: Sequence[Body], rng: np.random.Generator) -> Hits:
        """What the rays meet when they leave from `pose`."""
        ranges = terrain.ranges(pose[:3, 3], pose[:3, :3] @ self.directions)
        struck, reflectance = np.full(len(ranges), NO_BODY), np.full(len(ranges), ASPHALT)
        to_sensor = np.linalg.inv(pose) @ np.reshape([body.pose for body in bodies], (-1, 4, 4))
        to_body = np.linalg.inv(to_sensor)
        corners = to_sensor @ np.reshape([body.shape.corners for body in bodies], (-1, 4, 8))
        for index, rays in self._candidates(corners, ranges):
            origin, turn = to_body[index, :3, 3], to_body[index, :3, :3]
            which, found, light = _meet(bodies[index].shape, origin, turn @ self.directions[:, rays], rng)
            nearer = found < ranges[rays[which]]
            rays = rays[which[nearer]]
            ranges[rays], struck[rays], reflectance[rays] = found[nearer], index, light[nearer]
        beyond = ranges >= self._max_range
        ranges[beyond], struck[beyond] = np.inf, NO_BODY
        return Hits(ranges, struck, reflectance)

    def _candidates(self, corners: Array, ranges: Array) -> Iterator[tuple[int, Array]]:
        """Each body's index and the rays that may hit it before their `ranges` so far; nearest first."""
        x, y, z = corners[:, 0], corners[:, 1], corners[:, 2]
        bearing = np.arctan2(y.mean(axis=1), x.mean(axis=1))[:, None]
        along, across = x * np.cos(bearing) + y * np.sin(bearing), y * np.cos(bearing) - x * np.sin(bearing)
        near, far = np.maximum(along.min(axis=1), 0.0), np.hypot(x, y).max(axis=1)
        bottom, top = z.min(axis=1), z.max(axis=1)
        lowest = np.arctan2(bottom, np.where(bottom < 0, near, far))
        highest = np.arctan2(top, np.where(top > 0, near, far))
        angles = bearing + np.arctan2(across, along)
        right, left = angles.min(axis=1), angles.max(axis=1)
        around = left - right >= math.pi  # the body is under, over or around the sensor
        right[around], left[around] = -math.pi, math.pi
        laps = np.array([-math.tau, 0.0, math.tau])  # a body may straddle the seam behind the sensor
        firsts = np.searchsorted(self._azimuths, right[:, None] + laps)
        ends = np.searchsorted(self._azimuths, left[:, None] + laps)
        body, lap = np.nonzero((firsts < ends) & (near < self._max_range)[:, None])
        order = np.argsort(near[body], kind="stable")
        for i, first, end in zip(body[order], firsts[body, lap][order], ends[body, lap][order]):
            up = self._elevations[first:end]
            rays = np.flatnonzero((up >= lowest[i]) & (up <= highest[i]) & (ranges[first:end] > near[i]))
            if len(rays):
                yield i, rays + first


def slab_ranges(low: Array, high: Array, origin: Array, directions: Array) -> tuple[Array, Array]:
    """(box, ray) where (3, n) directions enter and leave upright boxes. One that misses leaves first."""
    inverse = 1 / np.where(directions == 0, TINY, directions)
    middle = ((low + high) / 2 - origin)[:, :, None] * inverse
    half = ((high - low) / 2)[:, :, None] * np.abs(inverse)
    return (middle - half).max(axis=1), (middle + half).min(axis=1)


def _meet(shape: Shape, origin: Array, directions: Array, rng: np.random.Generator) -> tuple[Array, ...]:
    """Which of the (3, n) directions in the shape's frame hit it, their ranges and their reflectances."""
    enter, leave = slab_ranges(shape.low, shape.high, origin, directions)
    part, ray = np.nonzero((enter < leave) & (leave > 0))  # the rest is for these few pairs only

    to_unit, along = shape.to_unit[part], directions.T[ray]
    starts = np.einsum("pij,pj->pi", shape.to_unit, origin - shape.centres)
    start, step = starts[part], np.einsum("nij,nj->ni", to_unit, along)
    faces = shape.faces[part, :, :3]
    outside = (np.einsum("pfi,pi->pf", shape.faces[..., :3], starts) - shape.faces[..., 3])[part]
    closing = np.einsum("nfi,ni->nf", faces, step)
    crossing = -outside / np.where(closing == 0, TINY, closing)
    entries, pair = np.where(closing < 0, crossing, -np.inf), np.arange(len(part))
    face = entries.argmax(axis=1)
    enter, leave = entries[pair, face], np.where(closing < 0, np.inf, crossing).min(axis=1)

    form = shape.forms[part]
    a = np.maximum(np.einsum("ni,ni,ni->n", form, step, step), TINY)
    closest = -np.einsum("ni,ni,ni->n", form, start, step) / a
    room = closest**2 - (np.einsum("ni,ni,ni->n", form, start, start) - 1) / a
    chord = np.sqrt(np.maximum(room, 0.0))
    curved = closest - chord > enter
    enter, leave = np.maximum(enter, closest - chord), np.minimum(leave, closest + chord)

    reflectivity, gloss, clear, depth = shape.materials[part].T
    stop = np.maximum(enter, 0.0) + depth * rng.exponential(size=len(part))
    hit = np.flatnonzero((stop > 0) & (stop < leave) & (rng.random(len(part)) >= clear))
    hit = hit[least_in_group(ray[hit], stop[hit])]
    gradient = form[hit] * (start[hit] + step[hit] * enter[hit, None])
    normal = np.einsum(
        "nij,ni->nj", to_unit[hit], np.where(curved[hit, None], gradient, faces[hit, face[hit]])
    )
    cosine = np.abs(np.einsum("ni,ni->n", normal, along[hit])) / (np.linalg.norm(normal, axis=1) + TINY)
    mirrored = gloss[hit] * (1 - cosine**MIRROR_SHARPNESS)
    # Rough surfaces lose less when met aslant than the cosine of a perfect diffuser.
    return ray[hit], stop[hit], reflectivity[hit] * np.sqrt(cosine) * (1 - mirrored)
