"""The existence of fused targets, given which sensors hold them and which could have seen them.

The constant C of the KLA rules is left at 1. The fusion map has already judged that the members agree, and
in a state of many dimensions C is so small that it would erase every target whose existence is below 1.
"""

import numpy as np

from pmb_tracking.core.arrays import Array, run_starts
from pmb_tracking.fusion.kla import fuse_existence, fuse_masses
from pmb_tracking.fusion.states import BLIND_WEIGHT, normalised
from pmb_tracking.tracking.pmb.density import CERTAIN

# What the sensors that look and find nothing can weigh together, in sensors that detect the target. Their
# misses have common causes, such as dark paint, so each further one says less than the last.
MOST_DISSENT = 3.0


def fuse_weights(
    weight: Array,
    is_poisson: Array,
    fusion_weight: Array,
    group: Array,
    non_detecting: Array,
    overlooked: float,
) -> tuple[Array, Array]:
    """Each target's existence or expected number, and whether it is of the second kind.

    Args:
        weight, is_poisson: Of the members, which are in the order of `group`.
        fusion_weight: Of each member, from 0 to 1, by how well and how lately its sensor could see it.
        non_detecting: For each target, the fusion weight of all sensors that see its place and hold nothing.
        overlooked: The expected number of targets in the Poisson part with which those sensors take part.
    """
    starts = run_starts(group)
    all_poisson = np.logical_and.reduceat(is_poisson, starts)
    masses = fuse_masses(weight, normalised(fusion_weight, group), starts)

    # Each member dissents as far as it lacks the target. Nothing here has a threshold to jump at.
    absence = 1 - np.minimum(weight, 1.0)
    dissent = np.bincount(group, fusion_weight * absence, len(starts)) + non_detecting
    heeded = 1 / (1 + dissent / MOST_DISSENT)
    fusion_weight = fusion_weight * (1 - absence + absence * heeded[group]) + BLIND_WEIGHT

    # The sensors that hold nothing come first in each group, as one Poisson part.
    fusion_weight = np.insert(fusion_weight, starts, non_detecting * heeded)
    group = np.insert(group, starts, np.arange(len(starts)))
    existence = fuse_existence(
        np.insert(np.minimum(weight, CERTAIN), starts, overlooked),
        np.insert(is_poisson, starts, True),
        fusion_weight / np.bincount(group, fusion_weight)[group],
        starts + np.arange(len(starts)),
    )
    return np.where(all_poisson, masses, existence), all_poisson
