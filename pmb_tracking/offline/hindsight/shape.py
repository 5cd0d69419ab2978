"""What the points of all scans show of a body, once they are gathered in its own frame.

Each function takes detections, the (n, 8) state of the body at each, and the trajectory that each is of.
"""

import numpy as np

from pmb_tracking.core.arrays import Array, clip, direction, rotate, run_starts, unrotate
from pmb_tracking.core.lidars import SWEEP
from pmb_tracking.core.sizes import HINGED_LENGTH
from pmb_tracking.offline.hindsight.averages import mean, quantile
from pmb_tracking.offline.hindsight.sides import SIZE
from pmb_tracking.tracking.targets import gp_outline
from pmb_tracking.tracking.targets.gp_outline import ANGLES
from pmb_tracking.tracking.targets.model_registry import model_named
from pmb_tracking.tracking.targets.motion import POSITION, YAW

OUTERMOST = 0.8  # quantile of the radii at an angle that is the outline's: the rest lie on glass or on top


def lower_end(rows: Array, states: Array, owner: Array) -> Array:
    """1 where a body is lower towards its yaw, as over a bonnet, else -1; and 0 if it has no heights."""
    lean = rotate(rows["lean"], direction(rows["yaw"] - states[:, YAW]))[:, 0]
    return -np.sign(mean(lean, rows["points"], owner))


def fit_outlines(rows: Array, states: Array, owner: Array, unknown: Array) -> Array:
    """(m, k, 2) outlines, by the Gaussian process. `unknown` is the chance that each is of no known class."""
    bodies = states[run_starts(owner)]
    has_shape = (bodies[:, SIZE.start + 1] > gp_outline.NARROWEST) | (unknown > 0.5)
    has_shape &= 2 * bodies[:, SIZE.start] < HINGED_LENGTH
    # A scan plane may pass under a body, and a contour that is cut off is the edge of the view.
    view = np.flatnonzero(has_shape[owner] & (rows["top"] > 0) & rows["is_whole_contour"])
    rows, states, sums = rows[view], states[view], np.zeros((2, len(bodies) * ANGLES))
    offset = rotate(rows["contour"], direction(rows["yaw"])[:, None])
    offset += (rows["middle"] - states[:, POSITION])[:, None]
    unit = np.abs(local := unrotate(offset, direction(states[:, None, YAW])) / states[:, None, SIZE])
    row, point = np.nonzero(np.isfinite(unit[..., 0]))
    if len(row):
        angle = np.arctan2(unit[row, point, 1], local[row, point, 0]) * (ANGLES / np.pi)
        slot = owner[view][row] * ANGLES + np.minimum(angle.astype(int), ANGLES - 1)
        slots, index, counts = np.unique(slot, return_inverse=True, return_counts=True)
        radius = quantile(unit[row, point].max(axis=1), np.ones(len(row)), index, OUTERMOST)
        weight = np.minimum(counts * SWEEP, gp_outline.MEMORY)
        sums[:, slots] = weight, weight * clip(1 - radius, 0.0, gp_outline.DEEPEST)
    ahead, boxes = np.zeros(len(bodies)), model_named("vehicle").outline(bodies)
    return gp_outline.posterior_outline(boxes, ahead, np.c_[(ahead, *sums.reshape(2, -1, ANGLES))], unknown)
