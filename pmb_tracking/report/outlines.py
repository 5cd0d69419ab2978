"""The obstacles of one output, small enough to keep for a whole recording."""

from typing import NamedTuple

import numpy as np

from pmb_tracking.core.arrays import Array, norm
from pmb_tracking.core.sizes import BODY_HEIGHT
from pmb_tracking.core.track import TrackList

MOST_OUTLINES = 600  # of one output


class Outlines(NamedTuple):
    """Polygons end to end, the nearest to a lidar first.

    Attributes:
        corners: (k, 2) in float32, from `origin`.
        ends: Where each polygon ends in them.
    """

    origin: Array
    corners: Array
    ends: Array

    @classmethod
    def of(cls, output: TrackList, lidars: Array, scale: float) -> "Outlines":
        """Those that are in the way. Seen from above, a crown or a bridge would only hide them."""
        polygons = [
            each.polygon
            for each in output.obstacles
            if each.bottom < BODY_HEIGHT * scale and len(each.polygon)
        ]
        distance = norm(np.reshape([each[0] for each in polygons], (-1, 1, 2)) - lidars).min(axis=1)
        nearest = [polygons[row] for row in np.argsort(distance)[:MOST_OUTLINES].tolist()]
        corners = np.concatenate([np.zeros((0, 2)), *nearest]) - lidars[0]
        return cls(
            lidars[0], corners.astype(np.float32), np.cumsum([len(each) for each in nearest], dtype=int)
        )

    def polygons(self, most: int = MOST_OUTLINES) -> list[Array]:
        """The nearest, in the world frame."""
        return np.split(self.corners + self.origin, self.ends[:most])[:-1]
