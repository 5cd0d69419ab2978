"""Squares that are fixed to the world. They lie along a lidar's first heading, so its axes change nothing."""

import numpy as np

from pmb_tracking.core.arrays import Array, direction, rotate
from pmb_tracking.kernels.squares import squares_of
from pmb_tracking.perception.observation import Observation

SIDE = 512  # squares along a grid that wraps around: a power of two


class WorldGrid:
    """Squares `width` metres wide, counted from the lidar's place in its `first` observation."""

    def __init__(self, first: Observation, width: float) -> None:
        self._origin, self._width = first.view.origin[:2], width
        self._axis = direction(np.array(first.heading))

    def squares(self, xy: Array) -> Array:
        """The (2, n) indices of the squares that hold world points."""
        return squares_of(xy, self._origin, self._axis, self._width)

    def centres(self, squares: Array) -> Array:
        """The world points in the middle of (n, 2) such squares."""
        return self._origin + rotate((squares + 0.5) * self._width, self._axis)
