"""Returns from the air: snow, rain, spray and dust.

A solid thing stops the neighbouring rays at about its own range, and casts a shadow. A flake does neither. So
lone returns that rays pass on both sides measure how dense the air is, place by place. That density says how
many neighbours a flake may have by chance, as in a radar's constant false alarm rate.
"""

import numpy as np

from pmb_tracking.core.arrays import Array, clip, scatter_min
from pmb_tracking.core.lidars import PASSED, TO_NEXT_RAY
from pmb_tracking.core.significance import PLAUSIBLE
from pmb_tracking.core.sizes import SHOULDERS
from pmb_tracking.perception.level_frame import LevelledScan
from pmb_tracking.perception.observation import SensorModel

RINGS = 1.2  # that a bin spans; a return's neighbours are those in the bins around its own
DEPTH = 0.08  # m that it spans in range, beside the way to the next ray
HEAVY = 0.04  # share of all returns from which the air costs detections; leaves give less
IN_A_ROW = 3  # neighbours that suffice for a return which casts a shadow
PATCH = 1.5  # m across the squares in which the density is measured
COMPANY = 0.75  # flakes with one neighbour more, as a share of those without
LOOSE, CHANCE = 0.04, 1.5  # of a patch's solid returns that seem loose, as at edges; and so many more
CLUMP = 1.0  # square metres of haze whose returns may come as one clump


def is_airborne(scan: LevelledScan, rows: Array, sensor: SensorModel) -> Array:
    """Which of the returns `rows`, which lie above the ground, are likelier air than solid."""
    # Where rays lie farther apart than that, a road user may give a lone return too.
    can_tell = scan.distance.take(rows) * sensor.step < SHOULDERS
    is_air = can_tell.copy()
    if can_tell.any():
        is_air[can_tell] = _are_flakes(scan, rows[can_tell], sensor)
    return is_air


def _are_flakes(scan: LevelledScan, rows: Array, sensor: SensorModel) -> Array:
    width = TO_NEXT_RAY * sensor.step
    columns = int(2 * np.pi / width) + 2
    row = np.floor(np.arctan2(scan.z, scan.distance) / max(RINGS * sensor.ring_gap, width)).astype(np.int32)
    pixel = (row - (row.min() - 1)) * columns + (scan.azimuth * (columns - 2)).astype(np.int32) + 1
    pixels = int(pixel.max()) + 2 * columns
    farthest = -scatter_min(pixels, pixel.astype(np.intp), -scan.distance)

    distance, pixel, widening = scan.distance.take(rows), pixel.take(rows), TO_NEXT_RAY * sensor.step
    depth = (np.log1p(distance * (widening / (DEPTH + sensor.noise))) / widening).astype(np.int32) + 1
    bins = _Bins(depth, pixel, pixels, columns)
    passed = np.flatnonzero(np.minimum(farthest[:-2], farthest[2:]).take(pixel - 1) > distance + PASSED)
    sure = passed[bins.neighbours(passed, np.ones(len(passed))) == 0]

    reach = int(distance.max() / PATCH) + 1
    patch = _patch(scan.x.take(rows), scan.y.take(rows), reach)
    returns, flakes = (np.bincount(part, minlength=4 * reach**2) for part in (patch, patch[sure]))
    odds = _with_neighbours(flakes, reach) / (LOOSE * returns + CHANCE)
    is_flake = np.zeros(len(rows), bool)
    is_flake[sure] = True
    hazy = np.flatnonzero((odds > 1).take(patch) & ~is_flake)
    needed = np.log(odds.take(patch[hazy])) / -np.log(COMPANY)
    # One ring on a roof has few neighbours too, but no ray passes it.
    beyond = np.maximum(
        np.maximum(farthest[pixel[hazy] - 1], farthest[pixel[hazy] + 1]), farthest[pixel[hazy]]
    )
    needed = np.where(beyond < distance[hazy] + PASSED, np.minimum(needed, IN_A_ROW), needed)
    is_flake[hazy[bins.neighbours(hazy, needed) < needed]] = True
    return is_flake


def precipitation_warning(share: float) -> str:
    """What to tell of a lidar that gets this share of its returns from the air; empty if it is harmless."""
    if share < HEAVY:
        return ""
    return (
        f"heavy precipitation: {share:.0%} of the returns come from snow, rain, spray or dust; they are left "
        "out, but people and distant vehicles may be found late"
    )


def haze_at(x: Array, y: Array, flakes: LevelledScan) -> Array:
    """The returns from the air in each square metre, around places of the levelled frame."""
    if not len(flakes.x):
        return np.zeros(len(x))
    reach = int(flakes.distance.max() / PATCH) + 3
    counts = np.bincount(_patch(flakes.x, flakes.y, reach), minlength=4 * reach**2)
    edge = (reach - 0.5) * PATCH
    patch = _patch(clip(x, -edge, edge), clip(y, -edge, edge), reach)
    return _with_neighbours(counts, reach).take(patch) / (3 * PATCH) ** 2


def chance_returns(haze: Array, length: Array) -> Array:
    """The returns that so thick a haze may leave by chance in a thing so many metres long."""
    return CLUMP * haze + PLAUSIBLE * np.sqrt(haze) * length


def _patch(x: Array, y: Array, reach: int) -> Array:
    return (x / PATCH + reach).astype(np.intp) * (2 * reach) + (y / PATCH + reach).astype(np.intp)


def _with_neighbours(counts: Array, reach: int) -> Array:
    """Each patch's count, with those of the eight around it."""
    grid = np.zeros((2 * reach + 2,) * 2, np.int32)
    grid[1:-1, 1:-1] = counts.reshape(2 * reach, -1)
    grid = grid[:-2] + grid[1:-1] + grid[2:]
    return (grid[:, :-2] + grid[:, 1:-1] + grid[:, 2:]).ravel()


class _Bins:
    """Returns sorted by range, elevation and azimuth. An image has `pixels`, with an empty border."""

    def __init__(self, depth: Array, pixel: Array, pixels: int, columns: int) -> None:
        fits = (int(depth.max()) + 2) * pixels < 2**31
        self._keys = depth.astype(np.int32 if fits else np.int64) * pixels + pixel
        self._sorted = np.sort(self._keys)
        steps = np.array([0, -1, 1], self._keys.dtype)
        around = (steps[:, None] * pixels + steps * columns).reshape(-1, 1)
        self._around = around[:1], around[1:3], around[3:]  # most returns have enough in the first bins

    def neighbours(self, rows: Array, enough: Array) -> Array:
        """How many other returns lie in the 27 bins around each. A count may stop once it is `enough`."""
        count, open_ = np.full(len(rows), -1), np.argsort(self._keys[rows])  # sorted keys are found faster
        for offsets in self._around:
            middle = (self._keys[rows[open_]] + offsets).ravel()
            first = self._sorted.searchsorted(middle - 1)
            met = np.flatnonzero(self._sorted.take(first, mode="clip") <= middle + 1)  # most bins are empty
            found = self._sorted.searchsorted(middle[met] + 2) - first[met]
            count[open_] += np.bincount(met % max(len(open_), 1), found, len(open_)).astype(int)
            open_ = open_[count[open_] < enough[open_]]
        return count
