"""A long vehicle that bends at its hinge falls into two cells. Its track takes one, and spawns the other."""

import numpy as np

from pmb_tracking.core.arrays import Array, direction, norm, unrotate
from pmb_tracking.core.sizes import SMALL_LENGTH, TALLEST_CAR
from pmb_tracking.tracking.pmb.density import Components
from pmb_tracking.tracking.pmb.scene_model import Prior
from pmb_tracking.tracking.road.long_sides import long_movers
from pmb_tracking.tracking.targets.cells import Cells
from pmb_tracking.tracking.targets.motion import VELOCITY, YAW

SWING = 1.0  # m by which a part may have swung out of the outline of the whole
SHARE = 0.7  # of a cell that must lie within that
SPEED_ERROR = 1.0  # m/s (1 sd) between a part and the whole


def parents(prior: Prior, cells: Cells) -> Array:
    """For each cell, the row of the long mover of which it is a large part, or -1."""
    rows, parent = long_movers(prior), np.full(len(cells), -1)
    if not len(rows) or not len(cells):
        return parent
    tops, bottoms = cells.observation.points.top[cells.rows], cells.observation.points.bottom[cells.rows]
    is_large = (
        (cells.diagonal > SMALL_LENGTH)
        & (cells.most(tops) > TALLEST_CAR)
        & (cells.least(bottoms) < TALLEST_CAR)
    )
    for row in rows.tolist():
        outline = prior.footprints[np.array([row])]
        near = np.flatnonzero(is_large & (norm(cells.centroid - outline.centre) < norm(outline.half)))
        if len(near):
            parts = cells[near]
            within = (np.abs(outline.local(parts.xy)) - outline.half).max(axis=1) < SWING
            parent[near[(parts.total(within) > SHARE * parts.sizes) & (parts.scores.background < 0.5)]] = row
    return parent


def inherit(born: Components, rows: Array, parent: Components) -> None:
    """Give the new targets `rows` what is known of their parents, in place. Each rolls along its axis."""
    axis = direction(born.mean[rows, YAW])
    born.mean[rows, VELOCITY] = unrotate(parent.mean[:, VELOCITY], axis)[:, :1] * axis
    born.covariance[rows, VELOCITY, VELOCITY] = parent.covariance[
        :, VELOCITY, VELOCITY
    ] + SPEED_ERROR**2 * np.eye(2)
    for name in ("weight", "moving", "road_user", "shape_log_odds", "motion_llr"):
        getattr(born, name)[rows] = getattr(parent, name)
