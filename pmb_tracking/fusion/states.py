"""Merging the components that the fusion map has found to be one target."""

import numpy as np
from scipy.special import expit

from pmb_tracking.core.arrays import Array, least_in_group, run_starts
from pmb_tracking.core.significance import ALIGNED, PLAUSIBLE
from pmb_tracking.fusion.kla import fuse_gaussians
from pmb_tracking.tracking.pmb.density import SHOWN, Components
from pmb_tracking.tracking.targets import motion
from pmb_tracking.tracking.targets.motion import KINEMATIC, POSITION, VELOCITY, YAW
from pmb_tracking.tracking.targets.target_model import TargetModel

BLIND_WEIGHT = 1e-3  # of a sensor that cannot see the target; it counts only when none can
SIZE_RATIO = 2.2  # outlines whose lengths differ by more cannot be averaged: one sensor sees only a part
FRESH = 0.5  # s in which a posterior loses weight by a factor e, and a lost target its proof of motion
FIRST = 1e3  # more than any log-odds, so that what has it comes first


def normalised(fusion_weight: Array, group: Array, factor: Array | float = 1.0) -> Array:
    """Fusion weights in proportion to `fusion_weight` times `factor`, summing to 1 in each group."""
    fusion_weight = (fusion_weight + BLIND_WEIGHT) * factor
    return fusion_weight / np.bincount(group, fusion_weight)[group]


def merge_states(model: TargetModel, members: Components, group: Array, fusion_weight: Array) -> Components:
    """One component for each group, from `members` in the order of `group`. Existence is left to the caller.

    The member that has travelled farthest in plain view leads: the others are described like it, and it
    gives the fields that stay local, such as the measurement rate.
    """
    half, _ = model.half_size(members.mean, members.covariance)
    variance = motion.velocity_variance(members.covariance)
    # A member that its sensor takes for scenery may well be a piece of it.
    belief = expit(np.maximum(members.road_user, members.moving))
    # One that stands while another proves motion has lost its target, and its firm velocity of 0 is wrong.
    has_moved = (members.moving > SHOWN) & members.has_moved & (fusion_weight > 0.5)
    left_behind = (members.moving < -SHOWN) & (np.bincount(group, has_moved)[group] > 0)
    belief[left_behind] *= BLIND_WEIGHT
    standing = belief * (fusion_weight + BLIND_WEIGHT) * (1 + members.travel) * half[:, 0] / (1 + variance)
    leader = least_in_group(group, -standing)
    merged = members[leader]
    alike = np.abs(np.cos(members.mean[:, YAW] - merged.mean[group, YAW])) > ALIGNED
    alike &= np.abs(np.log(half[:, 0] / half[leader[group], 0])) < np.log(SIZE_RATIO)
    alike |= not model.yaw_is_long_axis
    alike &= ~left_behind
    described = members.mean.copy()
    shared = np.flatnonzero(alike & (np.bincount(group, alike)[group] > 1))
    if len(shared):
        starts = run_starts(group[shared])
        mean, covariance = model.align(
            members.mean[shared], members.covariance[shared], merged.mean[group[shared]]
        )
        rows, described[shared] = group[shared[starts]], mean
        # Equal weights would halve what a good sensor knows, however little the other adds.
        sharpness = np.linalg.det(covariance[:, POSITION, POSITION]) ** -0.5
        weight = normalised(fusion_weight[shared], group[shared], sharpness * belief[shared])
        merged.mean[rows], merged.covariance[rows] = fuse_gaussians(mean, covariance, weight, starts)
        # Two lidars see different parts of a vehicle, and so place it differently. Each one's place is tied
        # to its velocity, by which the joint fusion would explain the gap: a queue would seem to reverse.
        merged.mean[rows, VELOCITY] = fuse_gaussians(
            mean[:, VELOCITY], covariance[:, VELOCITY, VELOCITY], weight, starts
        )[0]

    starts = run_starts(group)
    # Against the strongest of its group, so that a blind sensor's old state widens nothing.
    relative_weight = (
        fusion_weight / np.maximum(np.maximum.reduceat(fusion_weight, starts), BLIND_WEIGHT)[group]
    )
    offset = described - merged.mean[group]
    offset[~alike, YAW] = offset[~alike, VELOCITY.stop :] = 0.0  # the rest of these cannot be compared
    kinematic = slice(KINEMATIC)
    expected = members.covariance[:, kinematic, kinematic] + merged.covariance[group, kinematic, kinematic]
    # One that is not alike has seen only a part, whose centre may lie this far from the whole's.
    play = (half[:, 0] - half[leader[group], 0]) * ~alike
    expected[:, POSITION, POSITION] += play[:, None, None] ** 2 * np.eye(2)
    share = relative_weight * _disagreement(offset, expected)
    far = np.flatnonzero(share)
    np.add.at(
        merged.covariance, group[far], share[far, None, None] * offset[far, :, None] * offset[far, None]
    )
    for name in ("last_seen", "visibility", "height", "shape_weight"):
        setattr(merged, name, np.maximum.reduceat(getattr(members, name), starts))
    # The sensor that has seen most of it weighs most in what it is. But motion that one has proved holds,
    # though another lacks the view to prove it too.
    seen = normalised(fusion_weight, group, members.shape_weight + BLIND_WEIGHT)
    merged.classes = np.add.reduceat(seen[:, None] * members.classes, starts)
    is_fresh = members.last_seen > merged.last_seen[group] - FRESH
    of_movers = np.where(((members.moving > 0) | members.has_moved) & is_fresh, members.road_user, -np.inf)
    merged.road_user = np.maximum(
        np.bincount(group, seen * members.road_user), np.maximum.reduceat(of_movers, starts)
    )
    merged.motion_llr = np.maximum.reduceat(members.motion_llr * is_fresh, starts)
    merged.outline_sums = members.outline_sums[least_in_group(group, -seen)]
    # Covariance intersection again. A variance of 0 stands for no estimate.
    estimated = members.acceleration_variance > 0
    information = normalised(fusion_weight, group, belief) / np.where(
        estimated, members.acceleration_variance, np.inf
    )
    total = np.bincount(group, information)
    merged.acceleration_variance = 1 / np.where(total > 0, total, np.inf)
    merged.acceleration = np.add.reduceat(information[:, None] * members.acceleration, starts)
    merged.acceleration *= merged.acceleration_variance[:, None]
    # Those that see it well now decide whether it moves.
    merged.moving = members.moving[least_in_group(group, -members.moving - FIRST * (fusion_weight > 0.5))]
    merged.ground = members.ground[least_in_group(group, -members.height * (fusion_weight + BLIND_WEIGHT))]
    eldest = np.lexsort((members.id, members.confirmed, group))[starts]
    merged.id, merged.confirmed = members.id[eldest], members.confirmed[eldest]
    return merged


def _disagreement(offset: Array, expected: Array) -> Array:
    """The share of each offset's outer product that a covariance must gain, to cover the member there.

    Covariance intersection ignores the members' means. The covariance grows along the whole offset, so what
    they agree on, such as one end of a truck, stays well known.
    """
    blocks = (POSITION, VELOCITY)
    distance = np.max([motion.squared_distance(offset[:, b], expected[:, b, b])[0] for b in blocks], axis=0)
    # This brings an offset to PLAUSIBLE, and is 0 for one that is nearer.
    return 1 / PLAUSIBLE**2 - 1 / np.maximum(distance, PLAUSIBLE**2)
