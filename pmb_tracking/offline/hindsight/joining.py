"""Which detections are of one road user: the filter's tracks are cut into pieces, and joined anew."""

import numpy as np

from pmb_tracking.core.arrays import Array, run_starts
from pmb_tracking.offline.hindsight.body_changes import leaps, split_by_length
from pmb_tracking.offline.hindsight.gaps import across_gaps
from pmb_tracking.offline.hindsight.pieces import pieces_of, simultaneous
from pmb_tracking.offline.hindsight.verdict import on_the_road_user

PROMISING = 0.3  # existence that a track must once have had, to be looked at again
MIXED = -1  # in place of an id: it may be of two bodies, and must never link them


def join_detections(rows: Array, given: Array) -> list[Array]:
    """The indices of each trajectory's rows, in order of time.

    Args:
        given: For each row, the id of the trajectory that it has been written as, or 0. It is corrected in
            place where that has proved to pass to another body.
    """
    is_promising = (rows["existence"] > PROMISING) | rows["is_moving"] | (given > 0)
    wanted = np.flatnonzero(np.isin(rows["id"], rows["id"][is_promising]) & (given != MIXED))
    if len(wanted):
        wanted = wanted[~leaps(rows[wanted], pieces_of(rows[wanted]))]
    if not len(wanted):
        return []
    rows = rows[wanted]
    group = split_by_length(rows, simultaneous(rows, pieces_of(rows), given[wanted]))
    given[wanted[group < 0]] = MIXED
    wanted, rows, group = wanted[group >= 0], rows[group >= 0], group[group >= 0]
    _, eldest, index = np.unique(given[wanted], return_index=True, return_inverse=True)
    given[wanted] *= group == group[eldest[index]]
    owner = across_gaps(rows, group, given[wanted])
    order = np.lexsort((rows["time"], owner))
    order = order[on_the_road_user(rows[order], owner[order], given[wanted[order]] > 0)]
    return np.split(wanted[order], run_starts(owner[order]))[1:]
