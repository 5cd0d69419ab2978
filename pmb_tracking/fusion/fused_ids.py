"""One id for each target, from first sight to last.

Among the components of one target, the id that was reported first wins. That rule needs nothing but the
posteriors, so every fusion node picks the same id. Feedback hands the id to the trackers, which lets it
outlive a fusion node. With no feedback, `IdentityMemory` alone carries it from one sensor to the next.
"""

import numpy as np

from pmb_tracking.core.arrays import Array, look_up
from pmb_tracking.tracking.pmb.density import STALE, Components
from pmb_tracking.tracking.pmb.estimate import existence
from pmb_tracking.tracking.pmb.track_ids import new_identity

MEMORY = 10.0  # s for which a vanished local track's fused id is remembered


class IdentityMemory:
    """Remembers which fused id each local track has had."""

    def __init__(self) -> None:
        # In the order of the local ids: each one's id, that id's confirmation, and its last use.
        self._local_id, self._id = np.zeros((2, 0), np.int64)
        self._confirmed, self._used = np.zeros((2, 0))

    def recall(self, members: Components) -> None:
        """Give local components the ids that they had in the last fusion, where those are older."""
        place, known = look_up(self._local_id, members.local_id)
        rows = np.flatnonzero(known)
        rows = rows[self._confirmed[place[rows]] <= members.confirmed[rows]]
        members.id[rows], members.confirmed[rows] = self._id[place[rows]], self._confirmed[place[rows]]

    def note(self, local_id: Array, fused: Components, group: Array, stamp: float) -> None:
        """Remember that the local tracks went into the rows `group` of `fused`."""
        kept = stamp - self._used < MEMORY
        news = (local_id, fused.id[group], fused.confirmed[group], np.full(len(group), stamp))
        olds = (self._local_id, self._id, self._confirmed, self._used)
        both = [np.concatenate([new[::-1], old[kept]]) for new, old in zip(news, olds)]
        newest = np.unique(both[0], return_index=True)[1]
        self._local_id, self._id, self._confirmed, self._used = (values[newest] for values in both)


def make_unique(targets: Components, stamp: float, among: Array) -> None:
    """Where two targets of the mask `among` carry one id, the one that is likelier to be real keeps it."""
    recently = stamp - targets.last_seen < STALE
    likely = np.round(existence(targets), 1)
    order = np.lexsort(
        (targets.local_id != targets.id, -likely, ~recently, targets.road_user < 0, targets.id)
    )
    order = order[among[order]]
    for position in np.flatnonzero(np.diff(targets.id[order]) == 0).tolist():
        # The new id follows from the old alone, so it is the same in every fusion while the clash lasts.
        row = order[position + 1]
        identity = new_identity(int(targets.id[order[position]]))
        while identity in targets.id[order]:  # the loser of an earlier clash may still carry it
            identity = new_identity(identity)
        targets.id[row], targets.confirmed[row] = identity, stamp
