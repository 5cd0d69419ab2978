"""Whether the free space around a cell bears out a velocity."""

import numpy as np
from scipy.special import expit

from pmb_tracking.core.arrays import Array, clip
from pmb_tracking.core.sizes import FOUR_WHEELS, TALLEST_VEHICLE, WIDEST_LOAD
from pmb_tracking.kernels.moving_ends import changes_at_ends
from pmb_tracking.perception.change import AGES
from pmb_tracking.tracking.road.shape_likelihood import KNOWN
from pmb_tracking.tracking.road.solidity import solidity
from pmb_tracking.tracking.targets.box_fit import END_DEPTH
from pmb_tracking.tracking.targets.cells import Cells
from pmb_tracking.tracking.targets.motion import MIN_SPEED

# The share of the points at an end of a cell that seem to have changed:
CHANGE_IF_SOLID, CHANGE_IF_LEAFY, CHANGE_IF_MOVING = 0.02, 0.2, 0.7
CHANGE_IF_SLIDING = 0.3  # and that of all points of a long mover, whose side slides along itself
RETREAT_WEIGHT = 0.6  # of a point that may have retreated, against one that has surely appeared
LEAFY_SHARE = 0.15  # of the still things in a street
CHOSEN = 1.5  # log-odds taken off the evidence of a cell that was picked as the best of several
UNKNOWN_WEIGHT = 0.1  # of a point with no history, against one that has stood still
INDEPENDENT_POINTS = 8  # the most that one cell's evidence counts for
RETREAT_MARGIN = 0.6  # m by which an emptied place, moved on at the target's velocity, may miss its cell
ONE_RING = 0.2  # m of height that the returns of a single ring span
UPRIGHT_SHARE = 0.2  # of a face's points that several rings meet
MIN_WAY = 0.2  # m that the target must have gone along the line of sight, to have emptied that place
_ENDS = {
    "retreat_margin": RETREAT_MARGIN,
    "min_way": MIN_WAY,
    "unknown_weight": UNKNOWN_WEIGHT,
    "one_ring": ONE_RING,
    "upright_share": UPRIGHT_SHARE,
    "end_depth": END_DEPTH,
    "age": min(AGES),
    "narrowest": 2 * FOUR_WHEELS,
    "widest": WIDEST_LOAD,
    "tallest": TALLEST_VEHICLE,
}


def motion_evidence(cells: Cells, velocity: Array) -> Array:
    """For each cell, the log-likelihood of "it moves at this velocity" less that of "it stands still".

    Only its ends can tell, as a vehicle's side slides along itself, and one of them may be hidden.
    """
    observation = cells.observation
    lidar = {"is_planar": observation.planar, "is_carried": observation.sensor.speed > MIN_SPEED}
    changed, unchanged = changes_at_ends(
        cells, velocity, expit(cells.scores.road_user - KNOWN), _ENDS | lidar
    )
    each_end = _likelihood_ratio(changed, unchanged, CHANGE_IF_MOVING)
    evidence = np.log((each_end[:, 0] + each_end[:, 1]) / 2)
    return _if_solid(cells, evidence - clip(evidence, 0.0, CHOSEN))


def change_evidence(cells: Cells) -> Array:
    """For each cell, the log-likelihood of "it moves" less that of "it stands still", at any velocity."""
    points = cells.observation.points
    change = np.maximum(points.appeared, RETREAT_WEIGHT * (points.retreat_time > 0)) * (
        points.top < TALLEST_VEHICLE
    )
    changed, unchanged = cells.total_of(change), cells.total_of(points.still)
    either = _likelihood_ratio(changed, unchanged, np.array([[CHANGE_IF_MOVING], [CHANGE_IF_SLIDING]]))
    return _if_solid(cells, np.log((either[0] + either[1]) / 2))


def _if_solid(cells: Cells, evidence: Array) -> Array:
    """The air changes all the time, so a change says nothing for motion in a cell that may be of the air."""
    return np.minimum(evidence, -np.log(1 - solidity(cells) + 1e-9))


def _likelihood_ratio(changed: Array, unchanged: Array, if_moving: Array | float) -> Array:
    weight = np.minimum(1.0, INDEPENDENT_POINTS / np.maximum(changed + unchanged, 1.0))
    changed, unchanged = weight * changed, weight * unchanged
    solid, leafy, moving = (
        changed * np.log(share) + unchanged * np.log1p(-share)
        for share in (CHANGE_IF_SOLID, CHANGE_IF_LEAFY, if_moving)
    )
    # The weights are small, so no exponential overflows.
    return np.exp(moving) / ((1 - LEAFY_SHARE) * np.exp(solid) + LEAFY_SHARE * np.exp(leafy))
