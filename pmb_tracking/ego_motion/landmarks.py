"""What a scan shows of its surroundings, kept to tell whether a later scan was taken from the same place.

Points are in a frame on the lidar whose z points up. Lengths here count in a `unit` that follows the size of
the view, 1 m in a street, so that a room needs no settings.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pmb_tracking.core.arrays import Array, floats, norm
from pmb_tracking.core.significance import ALIGNED
from pmb_tracking.kernels.kd_tree import KDTree

STREET = 20.0  # m within which three quarters of the returns lie, where the unit is 1 m
FAR = 2.5  # times that, for all but a twentieth; this tells the view where leaves or a bracket take most rays
UNITS = (0.1, 2.0)  # m: those of a small room and of a motorway
REACH = 70.0  # units; farther surfaces are sampled too thinly to show which way they face
MOST_POINTS = 24_000  # of a scan that are looked at
VOXEL = 0.3  # units
STACKED = (0.2, 1.3)  # units by which a return on a wall tops another, or the ground; a ceiling is farther up
NEIGHBOURS = 6  # from which a surface's direction is taken
STRAIGHT = 0.08  # the variance across a wall, at most, against that along it
TOLERANCE = 0.1  # units by which two scans of one surface differ, beyond the lidar's noise
ROUND = 0.4  # the weight of a post or a bush, which is placed less exactly than a wall
PATCH = 2.0  # units; each such square has one vote, so that a near truck does not outvote a far street
HELD = 2.5  # patches that must face a direction for a scan to tell the motion along it


def unit_of(points: Array) -> float:
    """The unit for a view, in metres."""
    most, far = np.percentile(norm(sample(points, 500)), [75, 95])
    return float(np.clip(max(most, far / FAR) / STREET, *UNITS))


def sample(points: Array, most: int) -> Array:
    """About `most` rows at most, spread evenly. An odd step meets every ring of most lidars."""
    return np.asarray(points[:: len(points) // most | 1], float)


def thinned(points: Array, size: float) -> tuple[Array, Array]:
    """The mean of the points in each voxel, ordered by column and then upwards; and each one's column."""
    cell = np.floor(points / size).astype(np.int64) + 2**19
    keys, row, count = np.unique(cell @ [2**40, 2**20, 1], return_inverse=True, return_counts=True)
    return np.stack([np.bincount(row, axis) / count for axis in points.T], axis=1), keys // 2**20


def patches(xy: Array, unit: float) -> Array:
    """Each point's share of the one vote of its patch."""
    cell = np.floor(xy[:, :2] / (PATCH * unit)).astype(np.int64) @ [2**20, 1]
    _, row, count = np.unique(cell, return_inverse=True, return_counts=True)
    return 1 / count[row]


class Fit(NamedTuple):
    """How points lie against landmarks.

    Attributes:
        offset: (n, d) from the nearest landmark.
        across: (n, d, d) weights of that offset: nothing along a surface, and zero with no landmark near.
        misfit: (n,) the weighted offset squared, over the tolerance squared; infinite with no landmark near.
    """

    offset: Array
    across: Array
    misfit: Array


class Landmarks:
    """One scan, thinned, with the direction in which each of its surfaces holds a point.

    Attributes:
        cloud: (n, 3) one point for each voxel.
        things: (m, 3) one point for each column in which something stands upright.
    """

    def __init__(self, points: Array, planar: bool, unit: float, noise: float) -> None:
        self.planar, self.unit = planar, unit
        self.tolerance = TOLERANCE * unit + noise
        points = sample(points, MOST_POINTS)
        self.cloud, column = thinned(points[np.abs(points).max(axis=1) < REACH * unit], VOXEL * unit)
        rise = np.diff(self.cloud[:, 2]) / unit
        stacked = (np.diff(column) == 0) & (rise > STACKED[0]) & (rise < STACKED[1])
        self._upright = np.isin(column, column[1:][stacked]) | planar
        _, self._thing, count = np.unique(column[self._upright], return_inverse=True, return_counts=True)
        self.things = np.stack(
            [np.bincount(self._thing, axis) / count for axis in self.cloud[self._upright].T], axis=1
        )

    def fit_things(self, things: Array) -> Fit:
        """How another scan's things lie against these, seen from above."""
        return self._fit(self._plan, self.across, things[:, :2])

    def fit_points(self, points: Array) -> Fit:
        """How another scan's returns lie against the things and the ground."""
        return self._fit(self._space, self._across_in_space, points)

    def loose_directions(self, things: Array) -> Array:
        """(n, 2) directions in which those of another scan's things that fit these do not hold it."""
        fit = self.fit_things(things)
        votes = patches(things, self.unit) * (fit.misfit < 1)
        hold, directions = np.linalg.eigh(np.einsum("n,nij->ij", votes, fit.across))
        return directions.T[hold < HELD]

    def _fit(self, tree: KDTree, across: Array, points: Array) -> Fit:
        if not len(tree.points):
            nothing = np.zeros((*points.shape, points.shape[1]))
            return Fit(np.zeros_like(points), nothing, np.full(len(points), np.inf))
        distance, row = (each[:, 0] for each in tree.nearest(floats(points)))
        near = distance < self._gap(points)
        offset, across = points - tree.points[row], across[row] * near[:, None, None]
        misfit = np.einsum("ni,nij,nj->n", offset, across, offset) / self.tolerance**2
        return Fit(offset, across, np.where(near, misfit, np.inf))

    def _gap(self, points: Array) -> Array:
        """The widest gap between returns from one surface. It grows fast where rays graze."""
        return self.unit * (1 + (norm(points) / (STREET * self.unit)) ** 2)

    @cached_property
    def _plan(self) -> KDTree:
        return KDTree(self.things[:, :2])

    @cached_property
    def _space(self) -> KDTree:
        return KDTree(self.cloud)

    @cached_property
    def across(self) -> Array:
        """(m, 2, 2) the weight of an offset from each thing."""
        xy = self.things[:, :2]
        if not len(xy):
            return np.zeros((0, 2, 2))
        distance, rows = self._plan.nearest(xy, NEIGHBOURS)
        near = distance < 2 * self._gap(xy)[:, None]
        offset = (xy[rows * near] - xy[:, None]) @ [1, 1j] * near
        grazed = self._grazed(xy @ [1, 1j], offset[:, 1:])
        offset = (offset - (offset.sum(axis=1) / near.sum(axis=1))[:, None]) * near
        total, lean = (np.abs(offset) ** 2).sum(axis=1), (offset**2).sum(axis=1)
        is_wall = (total - np.abs(lean) < STRAIGHT * (total + np.abs(lean))) & (near.sum(axis=1) > 2)
        lean, is_wall = np.where(is_wall, lean, grazed**2), is_wall | (grazed != 0)
        normal = np.c_[-np.sin(np.angle(lean) / 2), np.cos(np.angle(lean) / 2)]
        return np.where(is_wall[:, None, None], normal[:, :, None] * normal[:, None], ROUND * np.eye(2))

    def _grazed(self, place: Array, offset: Array) -> Array:
        """The direction of the wall that each thing is a lone sample of, or 0. All are complex numbers.

        Rays that graze a wall meet it far apart, and those places would pass for posts that travel along.
        """
        turned = offset[:, :, None] * offset[:, None].conj()
        length = np.abs(offset) + 1e-9
        in_line = np.abs(turned.imag) < self.tolerance / 2 * np.abs(offset[:, :, None] - offset[:, None])
        along_ray = np.abs((offset * place[:, None].conj()).real) > ALIGNED * length * np.abs(place)[:, None]
        fits = (in_line & (turned != 0)).any(axis=2) & along_ray & (length[:, :1] > 2 * VOXEL * self.unit)
        return np.take_along_axis(offset * fits, fits.argmax(axis=1)[:, None], 1)[:, 0]

    @cached_property
    def _across_in_space(self) -> Array:
        across = np.zeros((len(self.cloud), 3, 3))
        across[self._upright, :2, :2] = self.across[self._thing]
        across[~self._upright, 2, 2] = 1.0
        return across
