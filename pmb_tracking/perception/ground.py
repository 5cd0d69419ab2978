"""The ground around a 3-D lidar: a plane nearby, and from there outwards a surface that bends."""

from dataclasses import dataclass

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.kernels import ground_bins, ground_fit
from pmb_tracking.kernels.groups import highest_in_bins, lowest_in_bins
from pmb_tracking.perception.columns import LOWEST_COVER
from pmb_tracking.perception.level_frame import LevelledScan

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
_BENDS = {
    "roughness": ROUGHNESS,
    "gentle_bend": GENTLE_BEND,
    "sharp_bend": SHARP_BEND,
    "max_gentle_rise": MAX_GENTLE_RISE,
    "ditch_rings": DITCH_RINGS,
    "ditch_way": DITCH_WAY,
}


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
        height = _under(self.ceiling, scan, ground_bins.above_plane(scan.x, scan.y, scan.z, self.plane))
        ground_bins.subtract_relief(height, _bins(scan, len(self.relief)), self.relief.ravel())
        return height

    def z_under(self, x: Array, y: Array) -> Array:
        """The ground's z at places of the levelled frame."""
        return ground_bins.ground_under(x, y, self.plane, self.relief, BINS_PER_ROOT_METRE)

    def z_at(self, distance: Array, azimuth: Array) -> Array:
        """The ground's z at polar places."""
        angle = azimuth * 2 * np.pi - np.pi
        slope = self.plane[0] * np.cos(angle) + self.plane[1] * np.sin(angle)
        row = np.minimum(_range_bin(distance), len(self.relief) - 1)
        return slope * distance + self.plane[2] + self.relief[row, (azimuth * SECTORS).astype(np.intp)]


def find_ground(scan: LevelledScan) -> tuple[Ground, Array]:
    """The ground, and its `heights` of the scan that it is fitted to."""
    if not len(scan.z):
        return Ground(np.zeros(3), np.zeros((1, SECTORS), np.float32)), scan.z
    rings = int(_range_bin(scan.distance.max())) // BINS_PER_RING + 1
    bins, shape = _bins(scan, rings * BINS_PER_RING), (rings, BINS_PER_RING, SECTORS)
    size = rings * BINS_PER_RING * SECTORS
    distance = ((np.arange(rings * BINS_PER_RING).reshape(shape[:2]) + 0.5) / BINS_PER_ROOT_METRE) ** 2
    sample = slice(None, None, len(bins) // 8_000 | 1)  # plenty for three unknowns
    plane = _fit_plane(lowest_in_bins(bins[sample], scan.z[sample], size).reshape(shape), distance)
    height = ground_bins.above_plane(scan.x, scan.y, scan.z, plane)
    sample = slice(None, None, len(bins) // 40_000 | 1)  # an odd step meets every ring of most lidars
    highest = highest_in_bins(bins[sample], height[sample], size)
    if ceiling := _ceiling(highest[highest > max(-plane[2] + ROUGHNESS, LOWEST_COVER)]):
        highest = highest_in_bins(bins[sample], _under(ceiling, scan, height)[sample], size)
    lowest = lowest_in_bins(bins, height, size)
    relief = ground_fit.follow_outwards(lowest.reshape(shape), highest.reshape(shape), distance, _BENDS)
    ground_bins.subtract_relief(height, bins, relief.ravel())
    return Ground(plane, relief, ceiling), height


def _bins(scan: LevelledScan, rows: int) -> Array:
    return ground_bins.bins_of(scan.distance, scan.azimuth, BINS_PER_ROOT_METRE, rows, SECTORS)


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


def _fit_plane(lowest: Array, distance: Array) -> Array:
    """RANSAC on the lowest return of each ring and sector, and then least squares on its inliers."""
    places = ground_fit.lowest_of_cells(lowest, distance, PLANE_CELLS)
    design, z = places.copy(), places[:, 2]
    design[:, 2] = 1.0
    plane = ground_fit.best_plane(places, _TRIPLES, np.sort(z)[len(z) // 10], ROUGHNESS, MAX_TILT)
    for _ in range(2):
        error = z - design @ plane
        inliers = design.T * (np.abs(error) < ROUGHNESS)
        plane = plane + np.linalg.solve(inliers @ design + _DAMPING, inliers @ error)
    return plane
