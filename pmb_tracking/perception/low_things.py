"""Which returns are no ground: those well above it, and lower ones that stand out from their own ring.

By height alone, someone who lies in the road is a kerb or a swell. But a ring that climbs onto them comes
down again on both sides, and one that climbs a kerb stays up.
"""

import numpy as np

from pmb_tracking.core.arrays import Array, clip, scatter_min
from pmb_tracking.perception.ground import ROUGHNESS
from pmb_tracking.perception.level_frame import LevelledScan
from pmb_tracking.perception.range_image import FINEST_COLUMN, row_of

CLEARANCE = 0.25  # m above the ground from which height alone tells: over a kerb, under a bumper
CLEARANCE_PER_METRE = 0.001  # more with range, where the ground is less certain
BESIDE = 1.5  # m at least to each side, and at most twice that, within which the ring must have come down


def is_high(height: Array, distance: Array) -> Array:
    """Which heights, at those ranges, are too great to be of the ground."""
    return height > CLEARANCE + CLEARANCE_PER_METRE * distance


def stands_out(scan: LevelledScan, height: Array, is_low: Array) -> Array:
    """The rows of the low returns that top the ground to their left and to their right: a top-hat filter."""
    rows = np.flatnonzero(is_low & (height > -ROUGHNESS))
    if not len(rows):
        return rows
    distance, z, columns = scan.distance.take(rows), scan.z.take(rows), int(2 * np.pi / FINEST_COLUMN)
    row, column = row_of(distance, z), (scan.azimuth.take(rows) * columns).astype(np.intp)
    row -= row.min()
    lowest = [scatter_min((row.max() + 1) * columns, row * columns + column, z).reshape(-1, columns)]

    tried = np.flatnonzero(height.take(rows) > ROUGHNESS / 2)
    rows, row, column = rows[tried], row[tried], column[tried]
    # Level k holds the lowest of the 2^k columns from each on.
    level = np.ceil(np.log2(clip(BESIDE / FINEST_COLUMN / distance[tried], 2, columns / 8))).astype(np.intp)
    for k in range(level.max(initial=0)):
        lowest.append(np.minimum(lowest[-1], np.roll(lowest[-1], -(2**k), axis=1)))
    sides = np.array(lowest)[level, row, np.array([column + 1, column - 2**level]) % columns]
    return rows[z[tried] - sides.max(axis=0) > ROUGHNESS]
