"""A rail, a fence or a bank looks the same all along. Only the stretch that rays meet travels."""

import numpy as np

from pmb_tracking.core.arrays import Array, norm, unrotate
from pmb_tracking.tracking.targets.cells import Cells

PROBES = 10  # points of a cell that are tried
IN_LINE, LEVEL = 0.3, 0.35  # m beside a point's line of travel, and over or under its top, that are the same
BEYOND = 6.0  # m past each end of a cell in which its continuation is looked for
BEYOND_PER_METRE = 0.1  # more with range, as the returns along it thin out
SLOWEST = 2.0  # m/s: people do walk in line, close to their like
PLAINLY = 2.0  # log-odds by shape from which a cell is no stretch of anything


def sliding_share(cells: Cells, velocity: Array, is_scenery: Array) -> Array:
    """The share of each cell that scenery continues at the same height, both ahead of it and behind it.

    Args:
        is_scenery: For each of the observation's points.
    """
    points, share = cells.observation.points, np.zeros(len(cells))
    speed, reach = norm(velocity), BEYOND + BEYOND_PER_METRE * norm(cells.line_of_sight)
    suspects = np.flatnonzero((speed > SLOWEST) & (cells.scores.whole < PLAINLY))
    if not len(suspects):
        return share
    rows = np.flatnonzero(is_scenery)
    rows = rows[np.argsort(points.xy[rows, 0])]
    xy, top = points.xy[rows], points.top[rows]
    for i in suspects.tolist():
        own = cells.rows[cells.starts[i] : cells.starts[i] + cells.sizes[i]]
        along, across = unrotate(points.xy[own] - cells.centroid[i], velocity[i] / speed[i]).T
        within = np.array([-1, 1]) * (reach[i] + cells.diagonal[i])
        strip = slice(*np.searchsorted(xy[:, 0], cells.centroid[i, 0] + within))
        others, aside = unrotate(xy[strip] - cells.centroid[i], velocity[i] / speed[i]).T
        beyond = np.maximum(others - along.max(), along.min() - others)
        near = np.flatnonzero(
            (beyond > 0) & (beyond < reach[i]) & (np.abs(aside) < np.abs(across).max() + IN_LINE)
        )
        tried = slice(None, None, len(own) // PROBES + 1)
        same = (np.abs(across[tried, None] - aside[near]) < IN_LINE) & (
            np.abs(points.top[own[tried], None] - top[strip][near]) < LEVEL
        )
        ahead = others[near] > 0
        share[i] = np.mean(same[:, ahead].any(axis=1) & same[:, ~ahead].any(axis=1))
    return share
