"""The existence of fused targets, given which sensors hold them and which could have seen them.

The constant C of the KLA rules is left at 1. The fusion map has already judged that the members agree, and
in a state of many dimensions C is so small that it would erase every target whose existence is below 1.
"""

import numpy as np

from pmb_tracking.arrays import Array, run_starts
from pmb_tracking.filter.density import CERTAIN
from pmb_tracking.fusion.kla import fuse_existence, fuse_masses
from pmb_tracking.fusion.merge import BLIND_WEIGHT, share_weights

UNDETECTED = 0.1  # summed claim of the detecting sensors, under which nobody is taken to detect a target


def fuse_weights(
    weight: Array, is_poisson: Array, claim: Array, group: Array, onlookers: Array, overlooked: float
) -> tuple[Array, Array]:
    """Each target's existence or expected number, and whether it is of the second kind.

    Args:
        weight, is_poisson: Of the members, which are in the order of `group`.
        claim: How well each member's sensor could see it, from 0 to 1.
        onlookers: For each target, the summed claim of the sensors that see its place and hold nothing.
        overlooked: The expected number of targets in the Poisson part with which those sensors take part.
    """
    starts = run_starts(group)
    all_poisson = np.logical_and.reduceat(is_poisson, starts)
    masses = fuse_masses(weight, share_weights(claim, group), starts)

    # Sensors that look and find nothing never outweigh those that detect the target, however many they are.
    detects = (weight > 0.5) & ~is_poisson
    in_favour = np.bincount(group, claim * detects, len(starts))
    against = np.bincount(group, claim * ~detects, len(starts)) + onlookers
    allowed = np.minimum(np.where(in_favour < UNDETECTED, 1.0, in_favour) / np.maximum(against, 1e-9), 1.0)
    claim = np.where(detects, claim, claim * allowed[group]) + BLIND_WEIGHT

    # The onlookers come first in each group, as one Poisson part.
    claim = np.insert(claim, starts, onlookers * allowed)
    group = np.insert(group, starts, np.arange(len(starts)))
    existence = fuse_existence(
        np.insert(np.minimum(weight, CERTAIN), starts, overlooked),
        np.insert(is_poisson, starts, True),
        claim / np.bincount(group, claim)[group],
        starts + np.arange(len(starts)),
    )
    return np.where(all_poisson, masses, existence), all_poisson
