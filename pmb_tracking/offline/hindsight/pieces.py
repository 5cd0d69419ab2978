"""Pieces of tracks, and which of them show one road user at the same time, as two lidars' tracks do."""

from collections import defaultdict

import numpy as np
from scipy.spatial import cKDTree

from pmb_tracking.core.arrays import Array, direction, norm, unrotate
from pmb_tracking.core.sizes import FOUR_WHEELS
from pmb_tracking.tracking.targets.motion import CLEAR_SPEED

BREAK = 0.55  # s unseen, after which the filter's word that it is the same target is weighed again
SLOT = 0.25  # s within which two detections are of one time
NEAR = 8.0  # m between centres that are compared
APART = 0.3  # m by which two lidars may place one thing differently
AGREED = 0.6  # share of their common time for which two pieces must lie on each other
CONTRADICTED = 0.2  # share of it in which one lidar may have told them apart


def pieces_of(rows: Array) -> Array:
    """Number the runs of detections in which a lidar's track kept its ids and was not lost from sight."""
    order = np.lexsort((rows["time"], rows["local_id"], rows["lidar"]))
    is_new = np.diff(rows["time"][order], prepend=-np.inf) > BREAK
    for name in ("lidar", "local_id", "id"):
        is_new |= np.diff(rows[name][order], prepend=-1) != 0
    piece = np.empty(len(rows), int)
    piece[order] = is_new.cumsum() - 1
    return piece


def simultaneous(rows: Array, piece: Array, written: Array) -> Array:
    """Number the groups of pieces that lie on each other. The best agreed are joined first.

    Args:
        written: For each row, the id of the trajectory that it is known to be of, or 0.
    """
    slot = ((rows["time"] - rows["time"].min()) / SLOT).astype(int)
    picked = np.unique(piece * (slot.max() + 1) + slot, return_index=True)[1]
    samples, owner, slot = rows[picked], piece[picked], slot[picked]
    groups = _Groups(int(piece.max()) + 1)
    for index, lidar, at in zip(owner.tolist(), samples["lidar"].tolist(), slot.tolist()):
        groups.seen[index][lidar] |= 1 << at
    first, second = _coinciding(samples, slot, rows["time"].min())
    is_same = samples["lidar"][first] == samples["lidar"][second]
    for a, b, at, same in zip(*(x.tolist() for x in (owner[first], owner[second], slot[first], is_same))):
        for ours, theirs in ((a, b), (b, a)):
            groups.agreed[ours][theirs] |= 1 << at
            groups.inside[ours][theirs] |= same << at
    links = [
        (mask.bit_count(), a, b)
        for a, masks in enumerate(groups.agreed)
        for b, mask in masks.items()
        if a < b
    ]
    named: dict[int, int] = {}
    for identity, index in np.unique(np.c_[written, piece][written > 0], axis=0).tolist():
        if not groups.name[root := groups.root(index)]:
            groups.name[root] = identity
            groups.merge(groups.root(named.setdefault(identity, root)), root)
    for _, a, b in sorted(links, reverse=True):
        if groups.are_one(a := groups.root(a), b := groups.root(b)):
            groups.merge(a, b)
    roots = np.array([groups.root(index) for index in range(len(groups.seen))])
    return np.unique(roots, return_inverse=True)[1][piece]


def _coinciding(samples: Array, slot: Array, start: float) -> tuple[Array, Array]:
    """The pairs of samples of one slot in which a centre lies on the other's box, and both move alike."""
    velocity = samples["velocity"] * samples["is_moving"][:, None]
    centre = samples["centre"] + velocity * (start + slot * SLOT - samples["time"])[:, None]
    a, b = cKDTree(np.c_[centre, 2 * NEAR * slot]).query_pairs(NEAR, output_type="ndarray").T
    half, lidar, doubt = samples["half"], samples["lidar"], np.sqrt(samples["velocity_variance"])
    a, b = np.where(half[a, 0] > half[b, 0], (a, b), (b, a))
    is_other = lidar[a] != lidar[b]
    local = unrotate(centre[b] - centre[a], direction(samples["heading"][a]))
    is_alike = is_other & (2 * half[b, 1] > half[a, 1])
    on = (np.abs(local) < half[a] + APART * is_alike[:, None]).all(axis=1)
    on &= is_other | (half[a, 1] > FOUR_WHEELS)  # a lidar that gives two people a cell each has seen two
    on &= norm(samples["velocity"][a] - samples["velocity"][b]) < CLEAR_SPEED + 2 * (doubt[a] + doubt[b])
    on |= is_other & (samples["id"][a] == samples["id"][b])
    return a[on], b[on]


class _Groups:
    """Union-find over pieces. Sets of slots are the bits of integers.

    Attributes:
        seen: For each group, the slots in which each lidar detected it.
        agreed, inside: For each, the slots in which it lay on each other one; and did so in one lidar's view.
    """

    def __init__(self, count: int) -> None:
        self.seen, self.agreed, self.inside = (
            [defaultdict[int, int](int) for _ in range(count)] for _ in range(3)
        )
        self.name, self._parent = [0] * count, list(range(count))

    def root(self, index: int) -> int:
        while self._parent[index] != index:
            self._parent[index] = self._parent[self._parent[index]]
            index = self._parent[index]
        return index

    def are_one(self, a: int, b: int) -> bool:
        if a == b or (self.name[a] and self.name[b]):
            return False
        ours = theirs = by_one = 0
        for lidar, slots in self.seen[a].items():
            ours, by_one = ours | slots, by_one | slots & self.seen[b].get(lidar, 0)
        for slots in self.seen[b].values():
            theirs |= slots
        common, told_apart = (ours & theirs).bit_count(), (by_one & ~self.inside[a][b]).bit_count()
        return self.agreed[a][b].bit_count() >= AGREED * common and told_apart <= 1 + CONTRADICTED * common

    def merge(self, a: int, b: int) -> None:
        if a == b:
            return
        self._parent[b], self.name[a] = a, self.name[a] or self.name[b]
        for lidar, slots in self.seen[b].items():
            self.seen[a][lidar] |= slots
        for table in (self.agreed, self.inside):
            for other, slots in table[b].items():
                if other not in (a, b):
                    table[a][other] |= slots
                    table[other][a] |= slots
