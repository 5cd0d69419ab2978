"""Which returns are no ground: those well above it, and lower ones that stand out from their own ring.

By height alone, someone who lies in the road is a kerb or a swell. But a ring that climbs onto them comes
down again on both sides, and one that climbs a kerb stays up.
"""

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.kernels.top_hat import standing_out
from pmb_tracking.perception.ground import ROUGHNESS
from pmb_tracking.perception.level_frame import LevelledScan
from pmb_tracking.perception.range_image import FINEST_COLUMN

CLEARANCE = 0.25  # m above the ground from which height alone tells: over a kerb, under a bumper
CLEARANCE_PER_METRE = 0.001  # more with range, where the ground is less certain
BESIDE = 1.5  # m at least to each side, and at most twice that, within which the ring must have come down


def is_high(height: Array, distance: Array) -> Array:
    """Which heights, at those ranges, are too great to be of the ground."""
    return height > CLEARANCE + CLEARANCE_PER_METRE * distance


def stands_out(scan: LevelledScan, height: Array, high: Array) -> Array:
    """The rows of the returns that are not `high`, but top the ground to their left and to their right."""
    columns, beside = int(2 * np.pi / FINEST_COLUMN), BESIDE / FINEST_COLUMN
    return standing_out(
        scan.row, scan.azimuth, scan.distance, scan.z, height, high, columns, beside, ROUGHNESS
    )
