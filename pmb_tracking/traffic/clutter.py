"""How well scenery and dust explain a cell that a target might have given."""

import numpy as np

from pmb_tracking.arrays import Array, clip, norm
from pmb_tracking.filter.density import Components
from pmb_tracking.filter.scene_model import Clutter
from pmb_tracking.model.cells import Cells
from pmb_tracking.model.motion import VELOCITY
from pmb_tracking.traffic.birth import MIN_RETURNS
from pmb_tracking.traffic.classification import is_moving
from pmb_tracking.traffic.motion_evidence import motion_evidence

CLUTTER_DENSITY = 1.5e-3  # cells per square metre of street that pass for a target in one scan
SPECKS = 2.0  # times as many cells of one or two returns: dust and leaves, which come and go
EVIDENCE_RANGE = (-6.0, 4.0)  # log-odds that motion can count against a pair, and for it
TELLING_SPEED = 2.0  # m/s from which it counts in full


def clutter(prior: Components, target: Array, cells: Cells) -> Clutter:
    """Scenery stands still, so it explains a cell the less, the better the cell moves with the target."""
    velocity = prior.mean[target, VELOCITY]
    motion = motion_evidence(cells, velocity)
    telling = is_moving(prior)[target] * np.minimum(norm(velocity) / TELLING_SPEED, 1.0)
    is_speck = cells.total(cells.points.returns) < MIN_RETURNS
    share = np.exp(-telling * clip(motion, *EVIDENCE_RANGE)) + SPECKS * is_speck
    return Clutter(CLUTTER_DENSITY * share, motion)
