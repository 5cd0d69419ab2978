"""Which cells a road user can have given."""

import numpy as np

from pmb_tracking.arrays import Array, norm
from pmb_tracking.filter.density import Components
from pmb_tracking.filter.gating import near_pairs
from pmb_tracking.model.cells import Cells
from pmb_tracking.model.interface import Footprints
from pmb_tracking.sizes import BODY_HEIGHT
from pmb_tracking.traffic.classification import has_moved
from pmb_tracking.traffic.partition import HEIGHT_MARGIN, MAJORITY

GATE = 3.5  # sd around a predicted outline in which cells are scored
GATE_RANGE = (0.5, 8.0)  # m that the gate always has, and at most gains with uncertainty
OUTGROWN = 1.5  # times its target's size, and a metre, beyond which a still cell is something else


def possible_pairs(prior: Components, footprints: Footprints, cells: Cells) -> tuple[Array, Array]:
    """The rows of the targets, and of the cells, that may go together."""
    least, most = GATE_RANGE
    margin = np.minimum(GATE * footprints.side_error, most) + least + 2 * cells.observation.noise
    target, cell = near_pairs(cells, footprints, margin)
    points = cells.observation.points
    lowest = cells.least(points.bottom[cells.rows])
    under = lowest[cell] < np.maximum(prior.height[target] + HEIGHT_MARGIN, BODY_HEIGHT)
    # A road user does not turn into a much larger thing that has stood there all along,
    size = 2 * norm(footprints.half[target])
    stood = cells.total(points.still[cells.rows]) > MAJORITY * cells.sizes
    scenery = stood[cell] & (cells.diagonal[cell] > OUTGROWN * (size + 1.0))
    # nor into a larger and much lower one: a ring on rising ground.
    lower = cells.most(points.top[cells.rows])[cell] < prior.height[target] / 2
    scenery |= lower & (cells.diagonal[cell] > size + least)
    possible = under & ~(scenery & has_moved(prior)[target])
    return target[possible], cell[possible]
