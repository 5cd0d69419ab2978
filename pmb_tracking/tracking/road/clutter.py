"""How well scenery and dust explain a cell that a target might have given."""

import numpy as np
from scipy.special import expit

from pmb_tracking.core.arrays import Array, clip, norm
from pmb_tracking.kernels.moving_ends import continued_shares
from pmb_tracking.tracking.pmb.scene_model import Clutter, Prior
from pmb_tracking.tracking.road.candidates import is_speck
from pmb_tracking.tracking.road.class_and_motion import is_moving
from pmb_tracking.tracking.road.motion_evidence import INDEPENDENT_POINTS, change_evidence, motion_evidence
from pmb_tracking.tracking.road.shape_likelihood import SURE_VEHICLE
from pmb_tracking.tracking.road.solidity import solidity
from pmb_tracking.tracking.targets.cells import Cells
from pmb_tracking.tracking.targets.motion import CLEAR_SPEED, UNKNOWN_VELOCITY, VELOCITY, velocity_variance

CLUTTER_DENSITY = 1.5e-3  # cells per square metre of street that pass for a target in one scan
SPECKS = 2.0  # times as many cells of one or two returns: dust and leaves, which come and go
IN_THE_AIR = 0.1  # cells per square metre, of those that have too few returns for a solid
ON_BACKGROUND = 10.0  # scenery cells per square metre where the background map has some
UNLIKE = 0.25  # share of its log-odds of being scenery that a cell has against a road user
SLACK = 0.3  # m by which a cell may span more than its target
OUTGROWN = 0.5  # share beyond that from which its shape counts in full against it
EVIDENCE_RANGE = (-6.0, 4.0)  # log-odds that motion can count against a pair, and for it
IN_LINE = 0.3  # m beside a point's line of travel, and over or under its top, that are the same
BEYOND, THINNER = 8.0, 0.25  # m past a cell's ends in which it may go on, and the share of its range if more


def clutter(prior: Prior, target: Array, cells: Cells) -> Clutter:
    """Scenery stands still where it is remembered, and looks like scenery."""
    targets, scores = prior.components, cells.scores
    velocity = targets.mean[target, VELOCITY]
    motion = motion_evidence(cells, velocity)
    # A target seen once has no velocity to try, so a change of any kind spares it a count against.
    is_new = (velocity_variance(targets.covariance) > UNKNOWN_VELOCITY)[target]
    motion = np.where(is_new, np.maximum(motion, np.minimum(change_evidence(cells), 0.0)), motion)
    telling = is_moving(targets)[target] * np.minimum(norm(velocity) / CLEAR_SPEED, 1.0)
    share = np.exp(-telling * clip(motion, *EVIDENCE_RANGE)) + SPECKS * is_speck(cells)
    # A target that has never moved may be the very thing that is remembered.
    mover = targets.has_moved | (targets.moving > 0)
    on_background = ON_BACKGROUND * scores.background**2 * expit(-scores.road_user) * mover[target]
    believed = np.where(mover, 1.0, expit(targets.road_user))
    # What shows little of a road user may look like anything, but not what is larger than that road user.
    outgrown = (
        clip(cells.diagonal / (2 * norm(prior.footprints.half[target]) + SLACK) - 1, 0.0, OUTGROWN) / OUTGROWN
    )
    odd = np.maximum(-scores.road_user, 0.0)
    # A new target that looked odd itself, as an unknown kind of thing does, may well look so again.
    odder = np.maximum(odd + (np.minimum(targets.shape_log_odds, 0.0) * ~targets.has_moved)[target], 0.0)
    unlike = np.exp(UNLIKE * believed[target] * odder + outgrown * odd)
    return Clutter(
        CLUTTER_DENSITY * share * unlike + on_background + IN_THE_AIR * (1 - solidity(cells)), motion
    )


def continued_share(cells: Cells, velocity: Array, is_scenery: Array) -> Array:
    """The share of each cell that scenery continues at the same height, both ahead of it and behind it.

    A rail, a fence or a bank looks the same all along, and only the stretch that rays meet travels.

    Args:
        is_scenery: For each of the observation's points.
    """
    share = np.zeros(len(cells))
    speed, reach = norm(velocity), np.maximum(BEYOND, THINNER * cells.distance)
    suspects = np.flatnonzero((speed > CLEAR_SPEED) & (cells.scores.whole < SURE_VEHICLE))
    if len(suspects):
        course, scenery = velocity[suspects] / speed[suspects, None], np.flatnonzero(is_scenery)
        share[suspects] = continued_shares(
            cells, suspects, course, reach[suspects], scenery, IN_LINE, INDEPENDENT_POINTS
        )
    return share
