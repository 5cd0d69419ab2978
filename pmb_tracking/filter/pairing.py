"""How well each cell goes with each target near it."""

from dataclasses import dataclass

import numpy as np

from pmb_tracking.arrays import Array, clip, norm
from pmb_tracking.filter import street
from pmb_tracking.filter.association import best_assignment, detection_gain
from pmb_tracking.filter.candidates import MIN_RETURNS
from pmb_tracking.filter.density import Components
from pmb_tracking.filter.motion_evidence import motion_evidence
from pmb_tracking.filter.partition import HEIGHT_MARGIN, MAJORITY, near_pairs
from pmb_tracking.model import rate
from pmb_tracking.model.cells import Cells
from pmb_tracking.model.interface import Footprints, TargetModel
from pmb_tracking.model.motion import VELOCITY
from pmb_tracking.sizes import BODY_HEIGHT

BIRTH_DENSITY = 1e-4  # undetected targets per square metre, all over the field of view
CLUTTER_DENSITY = 1.5e-3  # cells per square metre of street that pass for a target in one scan
SPECKS = 2.0  # times as many cells of one or two returns: dust and leaves, which come and go
GATE = 3.5  # sd around a predicted outline in which cells are scored
GATE_RANGE = (0.5, 8.0)  # m that the gate always has, and at most gains with uncertainty
OUTGROWN = 1.5  # times its target's size, and a metre, beyond which a still cell is something else
MIN_DETECTION = 0.4  # a target thought hidden may show all the same, through windows or a fence
EVIDENCE_RANGE = (-6.0, 4.0)  # log-odds that motion can count against a pair, and for it
TELLING_SPEED = 2.0  # m/s from which it counts in full


@dataclass(frozen=True, eq=False)
class Pairs:
    """Targets, their cells, and each pair's gain in log-likelihood and its evidence of motion."""

    target: Array
    cell: Array
    gain: Array
    motion: Array


def best_pairs(
    model: TargetModel,
    prior: Components,
    is_poisson: Array,
    missed: Array,
    footprints: Footprints,
    cells: Cells,
) -> Pairs:
    """The best global hypothesis. `missed` is each component's probability of giving no cell."""
    target, cell = _possible_pairs(prior, footprints, cells)
    paired = cells[cell]
    log_detection = model.log_likelihood(prior.mean[target], prior.covariance[target], paired)
    log_detection += np.log(np.maximum(prior.visibility[target], MIN_DETECTION))
    # Half the time a target is partly hidden, and then its count says as little as a new target's.
    count = rate.count_log_likelihood(
        prior.rate_shape[target], prior.rate_inverse_scale[target], paired.count
    )
    count -= rate.count_log_likelihood(rate.PRIOR_SHAPE, rate.PRIOR_INVERSE_SCALE, paired.count)
    log_detection += np.logaddexp(count, 0.0) - np.log(2)

    # Clutter stands still, so it explains a cell the less, the better the cell moves with the target.
    velocity = prior.mean[target, VELOCITY]
    motion = motion_evidence(paired, velocity)
    telling = street.is_moving(prior)[target] * np.minimum(norm(velocity) / TELLING_SPEED, 1.0)
    is_speck = paired.total(paired.points.returns) < MIN_RETURNS
    clutter = np.exp(-telling * clip(motion, *EVIDENCE_RANGE)) + SPECKS * is_speck
    unexplained = np.log(BIRTH_DENSITY + CLUTTER_DENSITY * cells.observation.among_structure * clutter)

    gain = detection_gain(
        prior.weight[target], is_poisson[target], missed[target], log_detection, unexplained
    )
    chosen = best_assignment(target, cell, gain)
    return Pairs(target[chosen], cell[chosen], gain[chosen], motion[chosen])


def _possible_pairs(prior: Components, footprints: Footprints, cells: Cells) -> tuple[Array, Array]:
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
    possible = under & ~(scenery & street.has_moved(prior)[target])
    return target[possible], cell[possible]
