"""A fixed lidar's ground hardly changes, so one fit serves several scans, as long as it explains them."""

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.lidars import FIXED_VIEW
from pmb_tracking.perception.ground import ROUGHNESS, Ground, find_ground
from pmb_tracking.perception.level_frame import LevelledScan

STILL = 0.02  # m by which the lidar may move, and by which its turning may move a point 10 m away
ASTRAY = 0.002  # share of the returns that may have left the ground, as they do when a pole sways
SAMPLE = 8_000  # returns, about, that tell that share


class GroundCache:
    """The ground of one lidar's scans."""

    def __init__(self) -> None:
        self._ground: Ground | None = None
        self._stamp, self._pose, self._astray = 0.0, np.zeros(4), 0.0

    def find(self, scan: LevelledScan, stamp: float) -> tuple[Ground, Array]:
        """As `find_ground`, for the next scan."""
        pose = np.append(scan.frame.origin, 10 * scan.frame.heading)
        if self._ground and 0 < stamp - self._stamp < FIXED_VIEW and np.abs(pose - self._pose).max() < STILL:
            height = self._ground.heights(scan)
            if _astray(height) < self._astray + ASTRAY:
                return self._ground, height
        ground, height = find_ground(scan)
        self._ground = ground if len(height) else None
        self._stamp, self._pose, self._astray = stamp, pose, _astray(height)
        return ground, height


def _astray(height: Array) -> float:
    """The share of the returns that lie under the ground, or just too high to be of it."""
    sample = height[:: len(height) // SAMPLE | 1]
    return np.count_nonzero((sample < 2 * ROUGHNESS) & (np.abs(sample) > ROUGHNESS)) / max(len(sample), 1)
