"""Squares that are fixed to the world. They lie along a lidar's first heading, so its axes change nothing."""

import numpy as np

from pmb_tracking.core.arrays import Array, direction, rotate, unrotate
from pmb_tracking.perception.observation import Observation

SIDE = 512  # squares along a grid that wraps around


class WorldGrid:
    """Squares `width` metres wide, counted from the lidar's place in its `first` observation."""

    def __init__(self, first: Observation, width: float) -> None:
        self._origin, self._width = first.view.origin[:2], width
        self._axis = direction(np.array(first.heading))

    def squares(self, xy: Array) -> Array:
        """The (n, 2) indices of the squares that hold world points."""
        return np.floor(unrotate(xy - self._origin, self._axis) / self._width).astype(np.int64)

    def centres(self, squares: Array) -> Array:
        """The world points in the middle of such squares."""
        return self._origin + rotate((squares + 0.5) * self._width, self._axis)
