"""Whether a cell has the returns that a solid thing would give, or so few that it may be dust or snow."""

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.perception.airborne import chance_returns
from pmb_tracking.tracking.targets.cells import Cells

LEAST_FACE = 0.1  # square metres that a road user shows, if it shows at all
MOST_NEEDED = 8.0  # returns: a thinned cloud has no more of a child, however near


def solidity(cells: Cells) -> Array:
    """From 0 to 1, the probability that each cell is of something solid."""
    observation, sensor = cells.observation, cells.observation.sensor
    if observation.planar:
        return np.ones(len(cells))
    per_ray = sensor.step * sensor.ring_gap * cells.distance**2  # square metres
    needed = LEAST_FACE / np.maximum(per_ray, LEAST_FACE / MOST_NEEDED)
    needed += chance_returns(cells.haze, cells.diagonal)
    return 1 / (1 + np.square(np.square(needed / cells.returns)))
