"""What one lidar saw, from above and on a grid, small enough to keep for a whole recording."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from pmb_tracking.core.arrays import Array, pairs_of
from pmb_tracking.core.field_of_view import FieldOfView
from pmb_tracking.core.scan import Scan
from pmb_tracking.perception.ground import find_ground
from pmb_tracking.perception.level_frame import NEAREST, level
from pmb_tracking.report.markings import Markings
from pmb_tracking.report.timeline import Timeline

STREET_CELL = 0.1  # m; the grid of a lidar that sees 30 m or more. One in a room gets a finer one
CELLS_TO_REACH = 300
FINEST_CELL = 0.01  # m
MAX_RANGE = 500.0  # m
RAISED = 2.5  # cells above the ground, from which a return is no longer ground or kerb
FLAT = 0.8  # cells above or below the ground, within which a return may be from paint
SPECKLE = (3, 4.5)  # marked cells within so many cells of one, itself included, under which it is noise
FEWEST_MARKED = 30  # cells in all, under which the road has no paint
MOST_RAISED = 5_000  # cells kept of one scan
MOST_BACKDROP = 40_000  # cells kept of the ground, and of the things that never move
PATCH = 3  # cells to the side of a patch, which noise seldom moves a return out of
PERMANENT = 0.7  # share of scans in which a patch is hit, from which it belongs to the backdrop
PARTS = 30  # of the recording, in each of which it must be hit too: a car that waits and then leaves is not
_ROW = 2**32  # a cell's key is x * _ROW + y


class Sweep(NamedTuple):
    """Where the lidar was (x, y), and the keys of the cells in which something stood."""

    place: Array
    cells: Array


class Backdrop(NamedTuple):
    """Keys of the cells that are drawn at all times, and of the patches that they stand in for."""

    ground: Array
    standing: Array
    patches: Array

    def without(self, cells: Array) -> Array:
        """The cells of a sweep that the backdrop does not already show."""
        return cells[~np.isin(_patches(cells), self.patches)]


class SensorLog:
    """One lidar's sweeps, views and road markings. Cells count from `origin`, in steps of `cell` metres."""

    def __init__(self) -> None:
        self.sweeps: Timeline[Sweep] = Timeline()
        self.views: Timeline[FieldOfView] = Timeline()
        self._markings = Markings()
        self.origin = self.place = np.zeros(2)
        self.cell = STREET_CELL
        self._first_pose: Array | None = None
        self._fixed = True
        self._ground = np.zeros(0, np.int64)
        self._count = 0

    def add(self, scan: Scan) -> None:
        """Take in a scan, unless the timeline has no room for it."""
        self.sweeps.offer(scan.stamp, lambda: self._sweep(scan))

    def backdrop(self) -> Backdrop:
        """The ground and whatever never moves, so that they are stored once. A moving lidar has none."""
        sweeps = [sweep.cells for _, sweep in self.sweeps.items()]
        if not (self._fixed and sweeps):
            return Backdrop(*np.zeros((3, 0), np.int64))
        hit = [np.unique(_patches(cells)) for cells in sweeps]
        patches, counts = np.unique(np.concatenate(hit), return_counts=True)
        patches = patches[counts >= PERMANENT * len(sweeps)]
        for part in np.array_split(range(len(hit)), min(len(hit), PARTS)):
            patches = patches[np.isin(patches, np.concatenate([hit[i] for i in part]))]
        cells = np.unique(np.concatenate(sweeps[:: len(sweeps) // 4 + 1]))
        standing = thinned(cells[np.isin(_patches(cells), patches)], MOST_BACKDROP)
        return Backdrop(self._ground, standing, patches)

    def markings(self, most: int) -> list[Array]:
        """The keys of at most `most` cells of paint, for each shade."""
        shades, (fewest, reach) = self._markings.shades(most), SPECKLE
        tree = KDTree(indices(np.concatenate(shades)))
        shades = [cells[tree.query(indices(cells), [fewest])[0][:, 0] < reach] for cells in shades]
        return shades if sum(map(len, shades)) >= FEWEST_MARKED else [cells[:0] for cells in shades]

    def place_at(self, stamp: float) -> Array:
        """Where the lidar was about then, or else where it was last."""
        sweep = self.sweeps.around(stamp)
        return sweep.place if sweep else self.place

    def world(self, cells: Array) -> Array:
        """(n, 2) world points of cells."""
        return self.origin + self.cell * indices(cells)

    def _sweep(self, scan: Scan) -> Sweep:
        place = self.place = scan.pose[:2, 3].copy()
        scan = _in_range(scan)
        if not len(scan.points):
            return Sweep(place, np.zeros(0, np.int64))
        if self._first_pose is None:
            reach = np.percentile(np.linalg.norm(scan.points, axis=1), 95)
            self.cell = float(np.clip(reach / CELLS_TO_REACH, FINEST_CELL, STREET_CELL))
            self.origin, self._first_pose = place, scan.pose
        self._fixed &= np.allclose(scan.pose, self._first_pose, rtol=0, atol=self.cell / 10)
        scale = self.cell / STREET_CELL
        levelled = level(scan, scale, 0.0, np.inf)
        world = levelled.frame.to_world(pairs_of(levelled.x, levelled.y)) * scale
        cells = _keys(np.rint((world - self.origin) / self.cell).astype(np.int64))
        if scan.fan is None and np.ptp(scan.points[:, 2]) > 0:
            heights = find_ground(levelled)[1]
            raised, flat = heights > RAISED * STREET_CELL, np.abs(heights) < FLAT * STREET_CELL
            if scan.intensity is not None:
                flat[flat] = ~np.isin(
                    _patches(cells[flat]), _patches(cells[raised])
                )  # tyres, the foot of a wall
                self._markings.add(cells[flat], levelled.distance[flat], scan.intensity[flat])
            if self._count in (0, 50):  # the second look fills the shadows of the traffic in the first
                self._ground = thinned(np.union1d(self._ground, cells[~raised]), MOST_BACKDROP)
            cells = cells[raised]
        self._count += 1
        return Sweep(place, thinned(np.unique(cells), MOST_RAISED))


def _in_range(scan: Scan) -> Scan:
    """Only returns that levelling keeps, so that each still has its own intensity after that."""
    with np.errstate(over="ignore", invalid="ignore"):
        x, y, z = np.asarray(scan.pose[:3, :3], np.float32) @ np.asarray(scan.points, np.float32).T
        distance = np.sqrt(x * x + y * y)
    kept = (distance > 2 * NEAREST) & (distance < MAX_RANGE) & (np.abs(z) < MAX_RANGE)
    given = np.asarray(scan.intensity)
    intensity = given[kept] if given.shape == kept.shape else None
    return replace(scan, points=scan.points[kept], intensity=intensity, times=None, measured=None)


def thinned(cells: Array, most: int) -> Array:
    """At most `most` of the cells, in order. A hash picks them, so that the same stay from scan to scan."""
    if len(cells) <= most:
        return cells
    rank = cells.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    return np.sort(cells[np.argpartition(rank, most)[:most]])


def indices(cells: Array) -> Array:
    """(n, 2) grid indices of cells."""
    x = (cells + _ROW // 2) // _ROW
    return np.c_[x, cells - x * _ROW]


def _keys(grid: Array) -> Array:
    return grid[:, 0] * _ROW + grid[:, 1]


def _patches(cells: Array) -> Array:
    return _keys(indices(cells) // PATCH)
