"""Where the smoother starts from: what the filter believed, less its passing mistakes."""

import numpy as np
from scipy.ndimage import median_filter, minimum_filter1d

from pmb_tracking.core.arrays import Array, direction, norm, run_starts, unrotate, wrap
from pmb_tracking.core.sizes import FOUR_WHEELS, WIDEST
from pmb_tracking.offline.hindsight.averages import mean, quantile
from pmb_tracking.offline.hindsight.knots import KNOT, Knots
from pmb_tracking.offline.hindsight.sides import MIXED
from pmb_tracking.tracking.detections import seen_sizes
from pmb_tracking.tracking.pmb.density import SHOWN

COURSE_SPEED = 1.0  # m/s more forwards than sideways, from which the filter's heading is the course
LONG_SIDE = 5.0  # times the filter's heading that each metre of a side beyond any width counts
STARTING = 1.5  # s that free space may take to show a start
STRAY_KNOTS = 9  # over which that is a median, as a stray piece of track knows nothing yet
AT_REST = 0.25  # m/s
CREPT = 0.5  # m that the filter's velocities add up to in a stop, at most


def first_sizes(rows: Array, owner: Array) -> Array:
    """(m, 2) half sizes."""
    half = mean(rows["half"], rows["points"], owner)
    seen = quantile(seen_sizes(rows).max(axis=1), rows["points"], owner, 0.5) / 2
    half[:, 0] = np.maximum(half[:, 0], seen * (half[:, 1] > FOUR_WHEELS))
    return half


def first_headings(rows: Array, owner: Array, knots: Knots, given: Array) -> Array:
    """Each knot's long axis, with no half turns: the course where that is clear, else the usual one.

    Args:
        given: (m,) the yaw at which each trajectory must begin; NaN where that is free.
    """
    # Angles are doubled, so that front and back are one.
    heading, along = (
        np.exp(2j * rows["heading"]),
        np.abs(unrotate(rows["velocity"], direction(rows["heading"]))),
    )
    drives, doubled = (
        rows["is_moving"] & (along[:, 0] > COURSE_SPEED + along[:, 1]),
        np.zeros(len(knots), complex),
    )
    doubled[knots.nearest[drives]] = heading[drives]
    too_long = np.maximum(seen_sizes(rows) - WIDEST, 0.0) @ (1, -1)
    votes = rows["points"] * (heading + LONG_SIDE * too_long * np.exp(2j * rows["yaw"]))
    never, is_given = np.bincount(owner, drives) == 0, ~np.isnan(given)
    doubled[knots.starts[never]] = np.exp(1j * np.angle(np.add.reduceat(votes, run_starts(owner))[never]))
    doubled[knots.starts[is_given]] = np.exp(2j * given[is_given])
    known = np.flatnonzero(doubled)
    yaw = knots.spread(np.unwrap(np.angle(doubled[known]))[:, None] / 2, known)[:, 0]
    first = yaw[knots.starts]
    return yaw + (np.where(is_given, given, wrap(first)) - first)[knots.owner]


def seen_standing(rows: Array, owner: Array, knots: Knots, half: Array) -> Array:
    """The knots at which free space shows no motion. A box that shifts there has a neighbour's points."""
    is_wide = seen_sizes(rows).min(axis=1) > np.minimum(2 * half[owner, 1], WIDEST) + MIXED
    is_own = ~is_wide | (np.bincount(owner, ~is_wide) == 0)[owner]  # else the motion may be the neighbour's
    seen = knots.spread(np.c_[rows["moving"], rows["velocity"]][is_own], knots.nearest[is_own])
    moving, velocity = np.split(median_filter(seen, (STRAY_KNOTS, 1)), [1], axis=1)
    is_still = (moving[:, 0] < -SHOWN) & (norm(velocity) < AT_REST)
    is_still = minimum_filter1d(is_still, 2 * round(STARTING / KNOT) + 1)
    stop = knots.stops(is_still)
    return is_still & (norm(np.add.reduceat(velocity, run_starts(stop))) * KNOT < CREPT)[stop]
