"""Two targets cannot stand in one place."""

import numpy as np

from pmb_tracking.core import sizes
from pmb_tracking.core.arrays import Array, close_pairs, norm, wrap
from pmb_tracking.tracking.pmb.density import STALE, Components
from pmb_tracking.tracking.pmb.estimate import REPORTED_EXISTENCE
from pmb_tracking.tracking.pmb.gating import overlap
from pmb_tracking.tracking.road.birth import FIRST_SIGHT
from pmb_tracking.tracking.road.claims import MARGIN
from pmb_tracking.tracking.road.class_and_motion import is_moving
from pmb_tracking.tracking.targets.motion import (
    CLEAR_SPEED,
    UNKNOWN_VELOCITY,
    VELOCITY,
    YAW,
    velocity_variance,
)
from pmb_tracking.tracking.targets.target_model import Footprints, TargetModel

BENT, JACKKNIFED = 0.1, 1.2  # rad between which a hinge parts them
ESTABLISHED = 1.0  # s for which a target must have been reported to keep its id against an older one
DRIFTED = 0.3  # the most existence that a hidden target keeps inside another


def resolve_duplicates(model: TargetModel, targets: Components) -> Array:
    """Which targets stay: not the weaker of a pair that is one. The other takes it in, in place."""
    footprints = model.footprints(targets.mean, targets.covariance)
    spread = velocity_variance(targets.covariance)
    kept, is_unlikely = np.ones(len(targets), bool), targets.weight < REPORTED_EXISTENCE
    # A walker has no pieces, but may pass a wall.
    may_grow = (footprints.half[:, 1] > sizes.FOUR_WHEELS) & is_moving(targets)
    for pair in _pairs_that_are_one(targets, footprints, spread).tolist():
        if not all(kept[i] for i in pair):
            continue
        newest = max(targets.last_seen[i] for i in pair)
        hidden = {i: newest - targets.last_seen[i] > STALE for i in pair}
        is_wheel = {i: _is_wheel(targets, footprints, i, other) for i, other in (pair, pair[::-1])}
        if any(is_wheel.values()) and spread[pair].max() > UNKNOWN_VELOCITY:
            continue  # the next scan shows whether they move together
        rank = (is_unlikely, targets.confirmed, -targets.road_user, spread)
        winner, loser = sorted(pair, key=lambda i: (hidden[i], is_wheel[i], *(key[i] for key in rank)))
        if not hidden[loser]:
            if may_grow[winner]:
                _absorb(model, targets, footprints, winner, loser)
        elif spread[winner] > UNKNOWN_VELOCITY and np.isfinite(targets.confirmed[loser]):
            # Something new where a hidden target is due is that target, whose size and velocity are known.
            targets.weight[loser], kept[winner] = max(targets.weight[loser], FIRST_SIGHT), False
            targets.back_up(loser, winner)
            continue
        elif newest - targets.confirmed[winner] > ESTABLISHED:
            # A hidden target whose prediction has drifted into a known one may yet come back beside it.
            if targets.weight[winner] >= targets.weight[loser]:
                targets.weight[loser] = min(targets.weight[loser], DRIFTED)
            continue
        kept[loser] = False
        targets.unite(winner, loser)
    return kept


def _is_wheel(targets: Components, footprints: Footprints, small: int, large: int) -> bool:
    """Whether a low, narrow target may be what shows under a lorry, which it must not outlive."""
    is_lorry = 2 * footprints.half[large, 1] > sizes.TRUCK_WIDTH and targets.height[large] > sizes.TALLEST_CAR
    is_low = 0 < targets.height[small] < sizes.WHEEL_HEIGHT
    return bool(is_lorry and is_low and footprints.half[small, 1] < sizes.FOUR_WHEELS)


def _pairs_that_are_one(targets: Components, footprints: Footprints, spread: Array) -> Array:
    """(k, 2) targets that overlap or drive as one piece. `spread` is the variance of each velocity."""
    first, second = close_pairs(
        footprints.centre, footprints.centre, 2 * norm(footprints.half) + sizes.TRAILER_GAP
    )
    first, second = first[first != second], second[first != second]
    a, b = footprints[first], footprints[second]
    needed = np.minimum(MARGIN, np.minimum(a.half, b.half))
    overlapping = (overlap(a, b) > needed).all(axis=1) & (overlap(b, a) > needed).all(axis=1)
    # Outlines are partly guessed, so two that are both seen, at different velocities, may yet be two targets.
    velocity = targets.mean[:, VELOCITY]
    alike = norm(velocity[first] - velocity[second]) < CLEAR_SPEED + 2 * np.sqrt(
        spread[first] + spread[second]
    )
    # But no vehicle has its centre inside another.
    inside = (np.abs(a.local(b.centre)) < a.half).all(axis=1) & (
        np.minimum(a.half, b.half)[:, 1] > sizes.FOUR_WHEELS
    )
    one = (overlapping & (alike | inside)) | (alike & _coupled(targets, first, second, a, b))
    one &= ~_companions(targets, first, second, a, b)
    one &= inside | ~_hinged(targets, first, second, a, b)
    return np.stack([first[one], second[one]], axis=1)


def _companions(targets: Components, first: Array, second: Array, a: Footprints, b: Footprints) -> Array:
    """Whether two known people or riders have each just had a cell, though their outlines overlap."""
    is_known = targets.last_seen - targets.confirmed > ESTABLISHED
    is_small = np.maximum(a.half, b.half)[:, 1] < sizes.FOUR_WHEELS
    apart = (norm(a.centre - b.centre) > sizes.SHOULDERS) & (
        targets.last_seen[first] == targets.last_seen[second]
    )
    return is_known[first] & is_known[second] & is_small & apart


def _hinged(targets: Components, first: Array, second: Array, a: Footprints, b: Footprints) -> Array:
    """Whether two in sight lie at an angle that no one box holds, as a tractor and its trailer do."""
    spread = np.sqrt(targets.covariance[first, YAW, YAW] + targets.covariance[second, YAW, YAW])
    angle = np.abs(wrap(targets.mean[first, YAW] - targets.mean[second, YAW], np.pi))
    is_wide = 2 * np.minimum(a.half, b.half)[:, 1] > sizes.TRUCK_WIDTH
    in_sight = np.abs(targets.last_seen[first] - targets.last_seen[second]) < STALE
    return is_wide & in_sight & (angle > BENT + spread) & (angle < JACKKNIFED)


def _coupled(targets: Components, first: Array, second: Array, a: Footprints, b: Footprints) -> Array:
    """Whether the second follows or leads a long vehicle more closely than any driver does.

    Rays pass between a cab and its load, and a planar scanner sees only a trailer's wheels and guards.
    """
    speed, depth = norm(targets.mean[:, VELOCITY]) * is_moving(targets), overlap(a, b)
    gap = np.minimum(
        sizes.HEADWAY * speed[first], np.where(targets.height[first] == 0, sizes.TRAILER_GAP, sizes.COUPLING)
    )
    in_line = (depth[:, 0] > -gap) & (depth[:, 1] > np.minimum(a.half, b.half)[:, 1])
    is_long = (2 * a.half[:, 1] > sizes.TRUCK_WIDTH) & (2 * a.half[:, 0] > sizes.LONG_LENGTH)
    longest = np.where(targets.height[first] == 0, sizes.LONGEST, sizes.LONGEST_TRAM)
    return in_line & is_long & (speed[first] > 0) & (2 * (a.half + b.half)[:, 0] - depth[:, 0] < longest)


def _absorb(model: TargetModel, targets: Components, footprints: Footprints, winner: int, loser: int) -> None:
    """Let the winner reach towards the loser's centre, or that piece would be born again."""
    along = (footprints.centre[loser] - footprints.centre[winner]) @ footprints.axis[winner]
    if (beyond := abs(along) - footprints.half[winner, 0]) > 0:
        row, reach = (
            slice(winner, winner + 1),
            np.copysign([beyond + min(footprints.half[loser, 0], sizes.COUPLING)], along),
        )
        targets.mean[row], targets.covariance[row] = model.lengthen(
            targets.mean[row], targets.covariance[row], reach
        )
