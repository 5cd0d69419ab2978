"""The tracked things that move. Their returns say nothing of the lidar's own motion."""

from typing import NamedTuple

import numpy as np

from pmb_tracking.core.arrays import Array, close_pairs, norm, unrotate

MARGIN = 0.25  # of its half length, by which a mover's returns may lie outside its predicted box
LONGEST_WAIT = 1.5  # s for which a box is predicted


class Movers(NamedTuple):
    """Boxes in the world at a stamp: (n, 2) centres, velocities, unit axes and half sizes."""

    stamp: float
    centre: Array
    velocity: Array
    axis: Array
    half: Array

    def cover(self, xy: Array, stamp: float) -> Array:
        """Whether each of (n, 2) world points lies on one of them at a later stamp."""
        covered = np.zeros(len(xy), bool)
        if len(self.centre) and 0 <= stamp - self.stamp <= LONGEST_WAIT:
            centre = self.centre + self.velocity * (stamp - self.stamp)
            half = self.half + MARGIN * self.half[:, :1]
            box, row = close_pairs(centre, xy, norm(half))
            is_inside = np.abs(unrotate(xy[row] - centre[box], self.axis[box])) < half[box]
            covered[row[is_inside.all(axis=1)]] = True
        return covered
