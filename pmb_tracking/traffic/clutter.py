"""How well scenery and dust explain a cell that a target might have given."""

import numpy as np
from scipy.special import expit

from pmb_tracking.arrays import Array, clip, norm
from pmb_tracking.filter.density import Components
from pmb_tracking.filter.scene_model import Clutter
from pmb_tracking.model.cells import Cells
from pmb_tracking.model.motion import VELOCITY
from pmb_tracking.traffic.candidates import MIN_RETURNS
from pmb_tracking.traffic.motion_evidence import motion_evidence
from pmb_tracking.traffic.posterior import has_moved, is_moving

CLUTTER_DENSITY = 1.5e-3  # cells per square metre of street that pass for a target in one scan
SPECKS = 2.0  # times as many cells of one or two returns: dust and leaves, which come and go
REMEMBERED = 10.0  # scenery cells per square metre where the memory of the place has some
EVIDENCE_RANGE = (-6.0, 4.0)  # log-odds that motion can count against a pair, and for it
TELLING_SPEED = 2.0  # m/s from which it counts in full


def clutter(prior: Components, target: Array, cells: Cells) -> Clutter:
    """Scenery stands still where it is remembered, and looks like scenery."""
    velocity, looks = prior.mean[target, VELOCITY], cells.looks
    motion = motion_evidence(cells, velocity)
    telling = is_moving(prior)[target] * np.minimum(norm(velocity) / TELLING_SPEED, 1.0)
    is_speck = cells.total(cells.observation.points.returns[cells.rows]) < MIN_RETURNS
    share = np.exp(-telling * clip(motion, *EVIDENCE_RANGE)) + SPECKS * is_speck
    # A target that has never moved may be the very thing that is remembered.
    remembered = REMEMBERED * looks.familiar**2 * expit(-looks.road_user) * has_moved(prior)[target]
    return Clutter(CLUTTER_DENSITY * share + remembered, motion)
