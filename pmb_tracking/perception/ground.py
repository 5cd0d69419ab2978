"""The ground around a 3-D lidar: a plane nearby, and from there outwards a surface that bends."""

from dataclasses import dataclass

import numpy as np

from pmb_tracking.core.arrays import Array, scatter_min
from pmb_tracking.perception.columns import LOWEST_COVER
from pmb_tracking.perception.level_frame import LevelledScan, azimuth_of

SECTORS = 120
BINS_PER_ROOT_METRE = 12  # range bins widen as the returns thin out: 0.5 m at 9 m, 1.7 m at 100 m
BINS_PER_RING = 6  # the ground is followed ring by ring, and interpolated to the bins
ROUGHNESS = 0.12  # m: returns from one road surface differ by this much
GENTLE_BEND = 0.02  # a change of grade that one sector alone may show
SHARP_BEND = 0.12  # the largest change of grade; so steep a rise must be wider than a vehicle
MAX_GENTLE_RISE = 0.35  # m: more could be the sill of a distant car
DITCH_RINGS = 4  # within which the ground must resume its level, for a fall to be a ditch that it spans
DITCH_WAY = 14.0  # m along a ray: what stays low for longer is a hollow, in which vehicles may stand
CEILING_BINS, CEILING_SHARE = 100, 0.4  # bins that top out at a ceiling, and their share of all overhead
CEILING_TILT = 0.005  # by which it may depart from the ground's plane
MAX_TILT = 1.0  # grade of the steepest plane taken for ground; a lidar with no TF may look down at it
PLANE_CELLS = 700  # the plane is fitted to this many of the nearest cells
_TRIPLES = np.random.default_rng(0).random((48, 3))  # fixed draws keep the result repeatable
_DAMPING = np.diag([25, 25, 0.1])  # keeps the plane where few cells, or cells in one line, would tilt it
_AROUND = (np.arange(SECTORS)[:, None] + np.arange(-2, 3)) % SECTORS
_SMOOTHING = np.array([0.2, 0.6, 0.2])  # of a sector and its neighbours


@dataclass(frozen=True, eq=False)
class Ground:
    """The ground in the levelled frame: z = plane . (x, y, 1) + relief[range bin, sector].

    Attributes:
        ceiling: The height of a ceiling above the plane; 0 if there is none.
    """

    plane: Array
    relief: Array
    ceiling: float = 0.0

    def heights(self, scan: LevelledScan) -> Array:
        """The height of each return above the ground. It is infinite for a return from the ceiling."""
        cell = _cells(scan, np.minimum(_range_bin(scan.distance), len(self.relief) - 1))
        return _under(self.ceiling, scan, _above(self.plane, scan)) - self.relief.take(cell)

    def z_under(self, x: Array, y: Array) -> Array:
        """The ground's z at places of the levelled frame."""
        return self.z_at(np.sqrt(x * x + y * y), azimuth_of(x, y))

    def z_at(self, distance: Array, azimuth: Array) -> Array:
        """The ground's z at polar places."""
        angle = azimuth * 2 * np.pi - np.pi
        slope = self.plane[0] * np.cos(angle) + self.plane[1] * np.sin(angle)
        row = np.minimum(_range_bin(distance), len(self.relief) - 1)
        return slope * distance + self.plane[2] + self.relief[row, (azimuth * SECTORS).astype(np.intp)]


def find_ground(scan: LevelledScan) -> tuple[Ground, Array]:
    """The ground, and its `heights` of the scan that it is fitted to."""
    if not len(scan.z):
        return Ground(np.zeros(3), np.zeros((1, SECTORS))), scan.z
    row = _range_bin(scan.distance)
    cell = _cells(scan, row)
    rings = int(row.max()) // BINS_PER_RING + 1
    size = rings * BINS_PER_RING * SECTORS
    sample = slice(None, None, len(cell) // 8_000 | 1)  # plenty for three unknowns
    plane = _fit_plane(scatter_min(size, cell[sample], scan.z[sample]).reshape(rings, BINS_PER_RING, SECTORS))
    above = _above(plane, scan)
    sample = slice(None, None, len(cell) // 40_000 | 1)  # an odd step meets every ring of most lidars
    highest = -scatter_min(size, cell[sample], -above[sample])
    if ceiling := _ceiling(highest[highest > max(-plane[2] + ROUGHNESS, LOWEST_COVER)]):
        above = _under(ceiling, scan, above)
        highest = -scatter_min(size, cell[sample], np.where(np.isinf(above), np.inf, -above)[sample])
    lowest = scatter_min(size, cell, above).reshape(rings, BINS_PER_RING, SECTORS)
    highest = highest.reshape(lowest.shape)
    relief = _follow_outwards(lowest, highest).astype(np.float32)
    return Ground(plane, relief, ceiling), above - relief.take(cell)


def _cells(scan: LevelledScan, row: Array) -> Array:
    return (row * SECTORS + (scan.azimuth * SECTORS).astype(np.int32)).astype(np.intp)


def _above(plane: Array, scan: LevelledScan) -> Array:
    a, b, c = plane.tolist()
    return scan.z - (a * scan.x + b * scan.y + c)


def _under(ceiling: float, scan: LevelledScan, above: Array) -> Array:
    """The heights `above` the plane, made infinite in place where they are a ceiling's."""
    if ceiling:
        above[np.abs(above - ceiling) < ROUGHNESS + CEILING_TILT * scan.distance] = np.inf
    return above


def _ceiling(tops: Array) -> float:
    """The height that most of the bins' `tops` share, or 0. Its rings would pass for ground, or for roofs."""
    if len(tops) < CEILING_BINS:
        return 0.0
    tops = np.sort(tops)
    level = np.searchsorted(tops, tops + ROUGHNESS) - np.arange(len(tops))
    first = int(level.argmax())
    return float(tops[first + level[first] // 2]) * (
        level[first] > max(CEILING_BINS, CEILING_SHARE * len(tops))
    )


def _range_bin(distance: Array) -> Array:
    return (np.sqrt(distance) * BINS_PER_ROOT_METRE).astype(np.int32)


def _bin_distance(row: Array) -> Array:
    return ((row + 0.5) / BINS_PER_ROOT_METRE) ** 2


def _fit_plane(lowest: Array) -> Array:
    """RANSAC on each cell's lowest return. Little lies under the ground, so returns below count against."""
    z = lowest.min(axis=1)
    ring, sector = (index[:PLANE_CELLS] for index in np.nonzero(np.isfinite(z)))
    distance = _bin_distance(ring * BINS_PER_RING + lowest[ring, :, sector].argmin(axis=1))
    angle = (sector + 0.5) * 2 * np.pi / SECTORS - np.pi
    design = np.stack([distance * np.cos(angle), distance * np.sin(angle), np.ones(len(ring))], axis=1)
    z = z[ring, sector].astype(float)
    picks = (_TRIPLES * len(z)).astype(int)
    picks = picks[np.abs(np.linalg.det(design[picks])) > 1.0]
    planes = np.linalg.solve(design[picks], z[picks][..., None])[..., 0]
    planes = planes[(np.hypot(planes[:, 0], planes[:, 1]) < MAX_TILT) & (planes[:, 2] < 0)]
    planes = np.vstack([[0.0, 0.0, np.sort(z)[len(z) // 10]], planes])
    residual = z[::3] - planes @ design[::3].T
    support = (np.abs(residual) < ROUGHNESS).sum(axis=1) - (residual < -3 * ROUGHNESS).sum(axis=1)
    plane = planes[support.argmax()]
    for _ in range(2):
        error = z - design @ plane
        on = np.abs(error) < ROUGHNESS
        inliers = design[on]
        plane = plane + np.linalg.solve(inliers.T @ inliers + _DAMPING, error[on] @ inliers)
    return plane


def _follow_outwards(lowest: Array, highest: Array) -> Array:
    """The ground's height above the plane in each range bin and sector: a level-and-grade filter by rings."""
    rings = len(lowest)
    which = lowest.argmin(axis=1)[:, None]
    low = np.take_along_axis(lowest, which, 1)[:, 0].astype(float)
    flat = np.take_along_axis(highest, which, 1)[:, 0] - low < 2 * ROUGHNESS
    where = _bin_distance(np.arange(rings)[:, None] * BINS_PER_RING + which[:, 0])
    bins = _bin_distance(np.arange(rings * BINS_PER_RING)).reshape(rings, BINS_PER_RING)
    middles, filled = bins.mean(axis=1), np.isfinite(low)
    levels, grades = np.zeros((2, rings, SECTORS))
    level, grade = np.zeros((2, SECTORS))
    first = int(filled.any(axis=1).argmax())
    met = np.full(SECTORS, middles[first] - 2.0)  # the distance at which each sector last met the ground
    for ring in range(first, rings):
        here = middles[ring]
        level = level + grade * (here - middles[max(ring - 1, 0)])
        gap = np.maximum(where[ring] - met, 1.0)
        step = low[ring] - level - grade * (where[ring] - here)
        size = np.abs(step)
        gentle = size < np.minimum(ROUGHNESS + GENTLE_BEND * gap * flat[ring], MAX_GENTLE_RISE)
        sharp = (size < ROUGHNESS + SHARP_BEND * gap) & (flat[ring] | (step < 0)) & ~gentle
        if (falls := step < -ROUGHNESS).any():
            ahead = slice(ring + 1, ring + 1 + DITCH_RINGS)
            resumes = np.abs(low[ahead] - level - grade * (where[ahead] - here)) < ROUGHNESS
            bridged = falls & (resumes & flat[ahead] & (where[ahead] - where[ring] < DITCH_WAY)).any(axis=0)
            gentle, sharp = gentle & ~bridged, sharp & ~bridged
        change = np.where(gentle, step, 0.0)
        if sharp.any():
            shared = np.sort(np.where(sharp, step, change).take(_AROUND))[:, 2]
            sharp &= np.abs(step - shared) < ROUGHNESS + 0.25 * size
            change = np.where(sharp, step, change)
        found = gentle | sharp
        met = np.where(found, where[ring], met)
        level = level + change
        grade = np.where(found, grade + change / (gap + 4.0), 0.9 * grade)
        # Sectors in shadow take after the neighbours that have met the ground more lately.
        trust = 1 / np.square(np.abs(here - met) + 2.0)
        total, weighted, grade = (
            np.array([trust, trust * level, grade]).take(_AROUND[:, 1:4], axis=1) @ _SMOOTHING
        )
        levels[ring] = level = weighted / total
        grades[ring] = grade
    return (levels[:, None] + grades[:, None] * (bins - middles[:, None])[..., None]).reshape(-1, SECTORS)
