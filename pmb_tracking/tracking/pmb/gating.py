"""Which pairs lie close enough to be worth a likelihood."""

import numpy as np

from pmb_tracking.core.arrays import Array, unrotate
from pmb_tracking.kernels.footprints import meeting_boxes
from pmb_tracking.tracking.targets.cells import Cells
from pmb_tracking.tracking.targets.target_model import Footprints


def near_pairs(cells: Cells, tracks: Footprints, margin: Array) -> tuple[Array, Array]:
    """The (track, cell) pairs whose upright boxes meet, once the tracks are widened by (n, 2) `margin`."""
    low, high = cells.extremes
    half, axis = tracks.half + margin, np.abs(tracks.axis)
    reach = half[:, :1] * axis + half[:, 1:] * axis[:, ::-1]
    track, cell = meeting_boxes(tracks.centre - reach, tracks.centre + reach, low, high)
    return track, cell


def overlap(first: Footprints, second: Footprints) -> Array:
    """(n, 2) how deep each second footprint reaches into the first, along and across the first."""
    turn = np.abs(unrotate(second.axis, first.axis))
    reach = second.half[:, :1] * turn + second.half[:, 1:] * turn[:, ::-1]
    return first.half + reach - np.abs(first.local(second.centre))
