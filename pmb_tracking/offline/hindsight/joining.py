"""Which detections are of one road user: the filter's tracks are cut into pieces, and joined anew."""

from collections.abc import Sequence

import numpy as np

from pmb_tracking.core.arrays import Array, run_starts
from pmb_tracking.core.field_of_view import FieldOfView
from pmb_tracking.offline.hindsight.body_changes import leaps, split_by_length
from pmb_tracking.offline.hindsight.gaps import across_gaps
from pmb_tracking.offline.hindsight.pieces import pieces_of, simultaneous
from pmb_tracking.offline.hindsight.verdict import on_the_road_user

PROMISING = 0.3  # existence that a track must once have had, to be looked at again
LASTING = 30  # detections from which a doubted one is too: it may be where a road user waited
OF_TWO = -1  # in place of an id: it may be of two bodies, and must never link them


def join_detections(rows: Array, written: Array, views: Sequence[FieldOfView]) -> list[Array]:
    """The indices of each trajectory's rows, in order of time.

    Args:
        written: For each row, the id of the trajectory that it has been written as, or 0. It is corrected in
            place where that has proved to pass to another body.
        views: What the lidars could see meanwhile, one for each in every `VIEW_PERIOD`.
    """
    is_promising = (rows["existence"] > PROMISING) | rows["is_moving"] | (written > 0)
    _, index, count = np.unique(rows["id"], return_inverse=True, return_counts=True)
    is_promising |= count[index] >= LASTING
    wanted = np.flatnonzero(np.isin(rows["id"], rows["id"][is_promising]) & (written != OF_TWO))
    if len(wanted):
        wanted = wanted[~leaps(rows[wanted], pieces_of(rows[wanted]))]
    if not len(wanted):
        return []
    rows = rows[wanted]
    group = split_by_length(rows, simultaneous(rows, pieces_of(rows), written[wanted]))
    written[wanted[group < 0]] = OF_TWO
    wanted, rows, group = wanted[group >= 0], rows[group >= 0], group[group >= 0]
    _, eldest, index = np.unique(written[wanted], return_index=True, return_inverse=True)
    written[wanted] *= group == group[eldest[index]]
    owner = across_gaps(rows, group, written[wanted], views)
    order = np.lexsort((rows["time"], owner))
    order = order[on_the_road_user(rows[order], owner[order], written[wanted[order]] > 0)]
    return np.split(wanted[order], run_starts(owner[order]))[1:]
