"""Returns from the air: snow, rain, spray and dust.

A solid thing stops the neighbouring rays at about its own range, and casts a shadow. A flake does neither. So
lone returns that rays pass on both sides measure how dense the air is, place by place. That density says how
many neighbours a flake may have by chance, as in a radar's constant false alarm rate.
"""

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.lidars import PASSED, TO_NEXT_RAY
from pmb_tracking.core.significance import PLAUSIBLE
from pmb_tracking.core.sizes import SHOULDERS
from pmb_tracking.kernels.flakes import find_flakes, flakes_around
from pmb_tracking.kernels.polar import pixels, rows_by_angle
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
_AIR = {
    "passed": PASSED,
    "patch": PATCH,
    "in_a_row": IN_A_ROW,
    "company": COMPANY,
    "loose": LOOSE,
    "chance": CHANCE,
}


def is_airborne(scan: LevelledScan, rows: Array, sensor: SensorModel) -> Array:
    """Which of the returns `rows`, which lie above the ground, are likelier air than solid."""
    # Where rays lie farther apart than that, a road user may give a lone return too.
    distance, width = scan.distance.take(rows), TO_NEXT_RAY * sensor.step
    is_air = distance * sensor.step < SHOULDERS
    if not is_air.any():
        return is_air
    rows, distance, sectors = rows[is_air], distance[is_air], int(2 * np.pi / width)
    row, columns = rows_by_angle(scan.distance, scan.z, max(RINGS * sensor.ring_gap, width)), sectors + 2
    first, last = int(row.min()) - 1, int(row.max()) + 1
    pixel = pixels(row, scan.azimuth, first, sectors, columns)
    pixel += 1
    depth = (np.log1p(distance * (width / (DEPTH + sensor.noise))) / width).astype(np.intc)
    x, y, size = scan.x.take(rows), scan.y.take(rows), (last - first + 1) * columns
    is_air[is_air] = find_flakes(pixel, scan.distance, x, y, rows, depth, columns, size, _AIR)
    return is_air


def precipitation_warning(share: float) -> str:
    """What to tell of a lidar that gets this share of its returns from the air; empty if it is harmless."""
    if share < HEAVY:
        return ""
    return (
        f"heavy precipitation: {share:.0%} of the returns come from snow, rain, spray or dust; they are left "
        "out, but people and distant vehicles may be found late"
    )


def haze_at(x: Array, y: Array, scan: LevelledScan, air: Array) -> Array:
    """How many of a scan's returns `air` lie in each square metre, around places of the levelled frame."""
    return flakes_around(x, y, scan.x.take(air), scan.y.take(air), PATCH) / (3 * PATCH) ** 2


def chance_returns(haze: Array, length: Array) -> Array:
    """The returns that so thick a haze may leave by chance in a thing so many metres long."""
    return CLUMP * haze + PLAUSIBLE * np.sqrt(haze) * length
