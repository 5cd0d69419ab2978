"""Telling road users from the street: by proved motion, or else by the look of a parked vehicle."""

import numpy as np

from pmb_tracking.arrays import Array, clip, direction, norm, unrotate
from pmb_tracking.filter.density import Components
from pmb_tracking.filter.parked import Look
from pmb_tracking.model.cells import Cells
from pmb_tracking.model.motion import VELOCITY, YAW, speed_in_deviations
from pmb_tracking.model.size_classes import LONG_LENGTH
from pmb_tracking.observation import BODY_HEIGHT, TALLEST_VEHICLE

# The share of the points at an end of a cell that seem to have changed:
CHANGE_IF_SOLID, CHANGE_IF_LEAFY, CHANGE_IF_MOVING = 0.02, 0.2, 0.7
LEAFY_SHARE = 0.15  # of the still things in a street
CHOICE = 1.5  # log-odds taken off a proof, as association has picked the cell that suits the target best
END_TIME = 0.3  # s: an end of a cell is as deep as the target moves in this time
MIN_END = 0.5  # m
UNKNOWN_WEIGHT = 0.1  # of a point with no history, against one that has stood still
INDEPENDENT_POINTS = 8  # the most that one cell's evidence counts for
MAX_STEP = 2.0  # log-odds that one scan can add or take
MAX_MOVING = 6.0  # log-odds; bounded, so that a start or a stop shows within a few scans
PROVED = 3.0  # log-odds of motion beyond which, with a velocity to match, a target is a road user
MIN_SPEED = 0.4  # m/s: slower is standing
MAX_ROAD_USER = 8.0  # log-odds of a target that has been seen to travel
MAX_LOOK_STEP = 0.8  # log-odds that one bad look can take, as one stray return can spoil it
FADING, LONG_FADING = 0.4, 1.5  # log-odds; what is long and never moves is more often a wall than a bus
LOOK_GAIN = 0.25  # share by which one scan's look moves the log-odds of a target that never has
ROOF_POINTS = 30  # about two square metres
CLEAR_SPEED = 1.5  # m/s: a changing view of a standing vehicle does not feign as much
ADRIFT_SPEED = 4.0  # m/s: a true mover this fast leaves the places where it stood
RUNNING_SPEED = 6.0  # m/s: nothing the size of a person is faster
NARROWEST_PARKED = 1.35  # m: what proves narrower is a hedge
BUSH = (3.25, 1.3)  # m: and what proves both shorter and lower than this is a bush
LONG_SEEN = 0.8  # s
LARGEST = np.array([25.5, 3.1])  # m of length and width
RETREAT_MARGIN = 0.6  # m by which an emptied place, moved on at the target's velocity, may miss its cell


def motion_evidence(cells: Cells, velocity: Array) -> Array:
    """For each cell, the log-likelihood of "it moves at this velocity" less that of "it stands still".

    Only its ends can tell, as a vehicle's side slides along itself, and one of them may be hidden.
    """
    points = cells.points
    way = cells.spread(velocity) * points.retreat_time[:, None]
    landing = cells.xy - points.retreat + way
    low, high = cells.extremes
    beyond = np.maximum(cells.spread(low) - landing, landing - cells.spread(high))
    followed = np.maximum(beyond[:, 0], beyond[:, 1]) < RETREAT_MARGIN
    followed &= way[:, 0] * points.retreat[:, 0] + way[:, 1] * points.retreat[:, 1] > 0.2 * norm(
        points.retreat
    )
    change = np.maximum(points.appeared, followed) * (points.top < TALLEST_VEHICLE)
    # A point whose place was hidden before says little, but a mover would not have only such points.
    no_change = (1 - change) * np.where(points.still, 1.0, UNKNOWN_WEIGHT)
    speed = np.maximum(norm(velocity), 1e-9)
    along = ((cells.xy - cells.spread(cells.centroid)) * cells.spread(velocity / speed[:, None])).sum(axis=1)
    depth = np.maximum(speed * END_TIME, MIN_END)
    ends = np.stack(
        [along > cells.spread(cells.most(along) - depth), along < cells.spread(cells.least(along) + depth)],
        axis=1,
    )
    changed, unchanged = cells.total(ends * change[:, None]), cells.total(ends * no_change[:, None])
    weight = np.minimum(1.0, INDEPENDENT_POINTS / np.maximum(changed + unchanged, 1.0))
    solid, leafy, moving = (
        weight * (changed * np.log(share) + unchanged * np.log1p(-share))
        for share in (CHANGE_IF_SOLID, CHANGE_IF_LEAFY, CHANGE_IF_MOVING)
    )
    each_end = moving - np.logaddexp(solid + np.log1p(-LEAFY_SHARE), leafy + np.log(LEAFY_SHARE))
    evidence = np.logaddexp(each_end[:, 0], each_end[:, 1]) - np.log(2)
    return evidence - clip(evidence, 0.0, CHOICE)


def worth_a_look(cells: Cells) -> tuple[Array, Array]:
    """Of all cells, those that may have moved and those that may be parked. The rest are the street."""
    points, rows = cells.observation.points, cells.rows
    size = cells.diagonal
    top = cells.most(points.top[rows])
    planar = cells.observation.planar
    changed = cells.total(np.maximum(points.appeared, 0.6 * (points.retreat_time > 0))[rows])
    some = cells.total(points.returns[rows]) >= 3
    moved = (
        some
        & (changed > 0.5 + 0.1 * cells.total(points.still[rows]))
        & (size < 28.0)
        & (planar | (top > 0.5))
    )
    parked = (
        (cells.sizes >= 4) & (size > 1.2) & (size < 20.0) & (planar | ((top > 0.9) & (top < TALLEST_VEHICLE)))
    )
    # A roof alone may start a track, but not one ring across it, nor a few leaves.
    overhead = cells.least(points.bottom[rows]) >= BODY_HEIGHT
    moved &= ~overhead | (cells.sizes >= ROOF_POINTS)
    return moved, parked & ~overhead


def first_belief(cells: Cells, look: Array) -> Array:
    """The log-odds that each new target is a road user, from the `look` of its first cell.

    What has long been in view has had many chances to look like a vehicle, so one good look counts for less.
    """
    long_seen = cells.total(cells.points.occupied_for > LONG_SEEN) > 0.8 * cells.sizes
    return np.maximum(look / 3 - np.where(long_seen, 1.0, 0.3), -1.0)


def is_moving(targets: Components) -> Array:
    """Whether each target shows motion in free space and has a velocity to match."""
    speed = norm(targets.mean[:, VELOCITY])
    # In a queue free space shows little, so a known vehicle's clear velocity is believed without it.
    known = has_moved(targets) & ((targets.moving > -PROVED) | (speed > CLEAR_SPEED))
    return (known | (targets.moving > PROVED - 1)) & (speed > MIN_SPEED)


def has_moved(targets: Components) -> Array:
    """Whether each target has been seen to travel, which settles that it is a road user."""
    return targets.road_user >= MAX_ROAD_USER - 1


def drives_like_a_vehicle(targets: Components, look: Look) -> Array:
    """Whether something with a vehicle's shape has a clear velocity along its axis.

    That is motion too, where free space cannot show it: in a platoon each car stands where the last stood.
    """
    forwards, sideways = np.abs(unrotate(targets.mean[:, VELOCITY], direction(targets.mean[:, YAW]))).T
    clear = speed_in_deviations(targets.mean, targets.covariance) > 4.0
    return clear & (forwards > CLEAR_SPEED) & (sideways < 0.3 * forwards) & (look.shape > 1.0)


def weigh_evidence(targets: Components, half_size: Array, motion: Array, look: Look) -> None:
    """Add one scan's evidence to the log-odds of targets that it detected."""
    # Both ends of a long vehicle can be hidden for a while, and then it shows no motion.
    doubt = np.where(has_moved(targets) & (2 * half_size[:, 0] > LONG_LENGTH), MAX_STEP / 4, MAX_STEP)
    targets.moving = clip(targets.moving + clip(motion, -doubt, MAX_STEP), -MAX_MOVING, MAX_MOVING)
    on_foot = 2 * half_size[:, 0] < 1.0
    sprinting = on_foot & (norm(targets.mean[:, VELOCITY]) > RUNNING_SPEED)
    absurd = (2 * half_size > LARGEST).any(axis=1) | (sprinting & is_moving(targets))
    proved = is_moving(targets) & (targets.moving > PROVED) & (motion > 0)
    proved &= speed_in_deviations(targets.mean, targets.covariance) > np.where(on_foot, 1.0, 2.0)
    by_motion = np.minimum(np.maximum(targets.road_user, -1.0) + 1.5, MAX_ROAD_USER)
    # A poor view leaves a belief to fade slowly; only a contradiction ends it.
    belief = targets.road_user
    fading = np.where(2 * half_size[:, 0] > LONG_LENGTH, LONG_FADING, FADING)
    a_plant = (2 * half_size[:, 0] < BUSH[0]) & (targets.height < BUSH[1]) | (
        2 * half_size[:, 1] < NARROWEST_PARKED
    )
    most = np.where(a_plant, np.minimum(look.most, -1.0), look.most)
    by_look = belief + LOOK_GAIN * (np.minimum(np.maximum(belief - fading, look.least), most) - belief)
    by_look = np.maximum(by_look, belief - MAX_LOOK_STEP)
    settled = has_moved(targets) | ((targets.moving > 0) & (motion > 0) & (belief > by_look))
    believed = np.where(proved, by_motion, np.where(settled, targets.road_user, by_look))
    # An outline that drives on over points that stand still has left its vehicle.
    adrift = (targets.moving <= -MAX_MOVING) & (norm(targets.mean[:, VELOCITY]) > ADRIFT_SPEED)
    targets.road_user = np.where(absurd | adrift, targets.road_user - 1.5, believed)
