"""Two targets cannot stand in one place."""

import numpy as np
from scipy.spatial import cKDTree

from pmb_tracking.arrays import Array, norm, unrotate
from pmb_tracking.filter.density import Components
from pmb_tracking.model.interface import Footprints, TargetModel
from pmb_tracking.model.motion import VELOCITY

OVERLAP = np.array([0.3, 0.5])  # m along and across by which two outlines must overlap to be one target
STALE = 0.35  # s: a target undetected for this much longer than its rival has lost its place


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


def remove_duplicates(model: TargetModel, targets: Components) -> Components:
    """The targets less the weaker of each overlapping pair. The one that stays takes the older identity."""
    footprints = model.footprints(targets.mean, targets.covariance)
    first, second = close_pairs(footprints.centre, footprints.centre, 2 * norm(footprints.half))
    first, second = first[first != second], second[first != second]
    a, b = footprints[first], footprints[second]
    needed = np.minimum(OVERLAP, np.minimum(a.half, b.half))
    clash = (overlap(a, b) > needed).all(axis=1) & (overlap(b, a) > needed).all(axis=1)
    if not clash.any():
        return targets
    # Outlines are partly guessed, so two that are both seen, at different velocities, may yet be two targets.
    velocity = targets.mean[:, VELOCITY]
    spread = targets.covariance[:, 3, 3] + targets.covariance[:, 4, 4]
    alike = norm(velocity[first] - velocity[second]) < 1.5 + 2 * np.sqrt(spread[first] + spread[second])
    kept = np.ones(len(targets), bool)
    for pair in np.stack([first, second], axis=1)[clash & alike].tolist():
        if not kept[pair].all():
            continue
        newest = targets.last_seen[pair].max()
        winner, loser = sorted(
            pair,
            key=lambda i: (
                newest - targets.last_seen[i] > STALE,
                targets.confirmed[i],
                -targets.road_user[i],
                spread[i],
            ),
        )
        kept[loser] = False
        if targets.confirmed[loser] < targets.confirmed[winner]:
            targets.id[winner], targets.confirmed[winner] = targets.id[loser], targets.confirmed[loser]
            targets.road_user[winner] = targets.road_user[pair].max()
    return targets[kept]
