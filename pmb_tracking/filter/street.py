"""Telling road users from the street: by proved motion, or else by the look of a parked vehicle."""

import numpy as np

from pmb_tracking.arrays import Array, norm
from pmb_tracking.filter.density import Components
from pmb_tracking.model.cells import Cells
from pmb_tracking.model.motion import VELOCITY, speed_in_deviations
from pmb_tracking.model.seen_box import SeenBox

CHANGE_IF_STILL = 0.03  # share of a still thing's points that seem to have changed, as leaves do
CHANGE_IF_MOVING = (0.15, 0.5)  # the least and the most expected of a mover; its side slides along itself
INDEPENDENT_POINTS = 6  # the most that one cell's evidence counts for
MAX_STEP = 2.0  # log-odds that one scan can add or take
MAX_MOVING = 6.0  # log-odds; bounded, so that a start or a stop shows within a few scans
PROVED = 3.0  # log-odds of motion beyond which, with a velocity to match, a target is a road user
MIN_SPEED = 0.4  # m/s: slower is standing
MAX_ROAD_USER = 8.0  # log-odds of a target that has been seen to travel
LOOK_GAIN = 0.25  # share by which one scan's look moves the log-odds of a target that never has
RETREAT_MARGIN = 0.6  # m by which an emptied place, moved on at the target's velocity, may miss its cell


def motion_evidence(cells: Cells, velocity: Array, length: Array) -> Array:
    """For each cell, the log-likelihood of "it moves at this velocity" less that of "it stands still"."""
    points = cells.points
    way = cells.spread(velocity) * points.retreat_time[:, None]
    landing = cells.xy - points.retreat + way
    beyond = np.maximum(
        cells.spread(cells.least(cells.xy)) - landing, landing - cells.spread(cells.most(cells.xy))
    )
    followed = (np.maximum(beyond[:, 0], beyond[:, 1]) < RETREAT_MARGIN) & (norm(way) > 0.25)
    changed = cells.total(np.maximum(points.appeared, followed))
    unchanged = cells.total(points.unchanged & ~followed & (points.appeared == 0))
    expected = np.clip(0.7 * norm(velocity) / length, *CHANGE_IF_MOVING)
    evidence = changed * np.log(expected / CHANGE_IF_STILL) + unchanged * np.log(
        (1 - expected) / (1 - CHANGE_IF_STILL)
    )
    return evidence * np.minimum(1.0, INDEPENDENT_POINTS / np.maximum(changed + unchanged, 1.0))


def worth_a_look(cells: Cells) -> tuple[Array, Array]:
    """Of all cells, those that may have moved and those that may be parked. The rest are the street."""
    points, rows = cells.observation.points, cells.rows
    size = norm(cells.most(cells.xy) - cells.least(cells.xy))
    top = cells.most(points.top[rows])
    planar = cells.observation.planar
    changed = cells.total(np.maximum(points.appeared, 0.6 * (points.retreat_time > 0))[rows])
    some = cells.total(points.returns[rows]) >= 3
    moved = (
        some
        & (changed > 0.5 + 0.2 * cells.total(points.unchanged[rows]))
        & (size < 28.0)
        & (planar | (top > 0.5))
    )
    parked = (cells.sizes >= 4) & (size > 1.2) & (size < 20.0) & (planar | ((top > 0.9) & (top < 4.3)))
    return moved, parked


def parked_look(cells: Cells, boxes: SeenBox) -> Array:
    """Log-odds, from one scan's shape alone, that each still cell is a vehicle."""
    size = 2 * boxes.half
    longer = size.argmax(axis=1)
    each = np.arange(len(size))
    length, depth = size[each, longer], size[each, 1 - longer]
    ends_seen = (boxes.gap[each, longer] <= 1.0).sum(axis=1)

    def within(value: Array, low: float, high: float, softness: float) -> Array:
        return -np.minimum((np.maximum(np.maximum(low - value, value - high), 0.0) / softness) ** 2, 6.0)

    from_the_end = within(length, 1.4, 2.1, 0.2) - 1.5 * (2 - ends_seen) - 1.0
    from_the_side = within(length, 3.3, 5.6, 0.5) + within(depth, 0.5, 2.1, 0.3)
    from_a_corner = within(length, 1.4, 5.6, 0.3) + within(depth, 1.2, 2.1, 0.3)
    car = np.maximum(np.maximum(from_the_end, from_the_side), from_a_corner)
    long = (
        within(length, 5.0, 18.5, 0.5) + within(depth, 2.0, 2.8, 0.2) + within(boxes.roughness, 0, 0.1, 0.05)
    )
    if not cells.observation.planar:
        car += within(boxes.top, 1.2, 2.3, 0.2) + within(boxes.bottom, 0, 0.8, 0.3)
        long += within(boxes.top, 2.3, 4.0, 0.2)
    smooth = within(boxes.roughness, 0.0, 0.08 if cells.observation.planar else 0.2, 0.08)
    return np.maximum(2.0 + np.maximum(car, long) + smooth, -4.0)


def is_moving(targets: Components) -> Array:
    """Whether each target shows motion in free space and has a velocity to match."""
    return (targets.moving > 0) & (norm(targets.mean[:, VELOCITY]) > MIN_SPEED)


def weigh_evidence(targets: Components, motion: Array, look: Array) -> None:
    """Add one scan's evidence to the log-odds of targets that it detected."""
    targets.moving = np.clip(targets.moving + np.clip(motion, -MAX_STEP, MAX_STEP), -MAX_MOVING, MAX_MOVING)
    proved = is_moving(targets) & (targets.moving > PROVED) & (motion > 0)
    proved &= speed_in_deviations(targets.mean, targets.covariance) > 2.0
    by_motion = np.minimum(np.maximum(targets.road_user, -1.0) + 1.5, MAX_ROAD_USER)
    by_look = targets.road_user + LOOK_GAIN * (look - targets.road_user)
    settled = (targets.road_user >= MAX_ROAD_USER - 1) | ((targets.moving > 0) & (targets.road_user > look))
    targets.road_user = np.where(proved, by_motion, np.where(settled, targets.road_user, by_look))
