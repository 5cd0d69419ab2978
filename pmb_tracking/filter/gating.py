"""Which pairs lie close enough to be worth a likelihood."""

import numpy as np
from scipy.spatial import cKDTree

from pmb_tracking.arrays import Array, unrotate
from pmb_tracking.model.cells import Cells
from pmb_tracking.model.interface import Footprints


def near_pairs(cells: Cells, tracks: Footprints, margin: Array) -> tuple[Array, Array]:
    """The (track, cell) pairs whose upright boxes meet, once the tracks are widened by (n, 2) `margin`."""
    low, high = cells.extremes
    half, axis = tracks.half + margin, np.abs(tracks.axis)
    reach = half[:, :1] * axis + half[:, 1:] * axis[:, ::-1]
    first, last = tracks.centre - reach, tracks.centre + reach
    track, cell = np.nonzero((first[:, :1] < high[:, 0]) & (last[:, :1] > low[:, 0]))
    meet = (first[track, 1] < high[cell, 1]) & (last[track, 1] > low[cell, 1])
    return track[meet], cell[meet]


def close_pairs(first: Array, second: Array, reach: Array) -> tuple[Array, Array]:
    """The index pairs of (n, 2) and (m, 2) places that lie within (n,) `reach` of the first."""
    if not len(first) or not len(second):
        return np.zeros(0, int), np.zeros(0, int)
    found = cKDTree(first).sparse_distance_matrix(cKDTree(second), reach.max(), output_type="ndarray")
    found = found[found["v"] <= reach[found["i"]]]
    return found["i"], found["j"]


def overlap(first: Footprints, second: Footprints) -> Array:
    """(n, 2) how deep each second footprint reaches into the first, along and across the first."""
    turn = np.abs(unrotate(second.axis, first.axis))
    reach = second.half[:, :1] * turn + second.half[:, 1:] * turn[:, ::-1]
    return first.half + reach - np.abs(first.local(second.centre))
