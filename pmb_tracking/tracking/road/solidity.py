"""Whether a cell has the returns that a solid thing would give, or so few that it may be dust or snow."""

import numpy as np

from pmb_tracking.core.arrays import Array, clip, norm
from pmb_tracking.perception.airborne import chance_returns
from pmb_tracking.tracking.targets.cells import Cells

LEAST_FACE = 0.1  # square metres that a road user shows, if it shows at all
MOST_NEEDED = 8.0  # returns: a thinned cloud has no more of a child, however near


def solidity(cells: Cells) -> Array:
    """From 0 to 1, the probability that each cell is of something solid."""
    observation, sensor = cells.observation, cells.observation.sensor
    if observation.planar:
        return np.ones(len(cells))
    distance = norm(cells.line_of_sight) + 1e-6
    needed = clip(LEAST_FACE / (sensor.step * sensor.ring_gap * distance**2), 0.0, MOST_NEEDED)
    if observation.haze is not None:
        haze = cells.total(observation.haze[cells.rows]) / cells.sizes
        needed += chance_returns(haze, cells.diagonal)
    return 1 / (1 + (needed / cells.total(observation.points.returns[cells.rows])) ** 4)
