"""One judgement of each trajectory on all its detections: whether it is a road user, when, and of what class.

Detections are in the order of `owner`, and then of time.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_softmax, logit

from pmb_tracking.core.arrays import Array, least_in_group, norm
from pmb_tracking.core.lidars import SWEEP
from pmb_tracking.core.sizes import classes_by_size
from pmb_tracking.offline.hindsight.averages import mean, quantile

POOR_VIEW = 0.15  # probability of a road user under which a view speaks for scenery
SLIP = 0.15  # s times that probability which must speak so, for a track to have slipped on or off scenery
REACH = 0.5  # m beyond the corners of what stands within which its cells lie
MOVED = 0.5  # m from the middle of its way
LUCK = 8.0  # log-odds that a single view overstates, as only the luckiest start a track
PROOF = 0.7  # share of the filter's usual evidence of motion that counts
TALL = 0.7  # quantile of the tops that is the height: rings miss a roof more often than a crown joins it


class Verdicts(NamedTuple):
    """For each of m trajectories.

    Attributes:
        existence: The probability that it is a road user.
        classes: (m, class) log-probabilities.
        height: In units of `scale`; 0 if only planar scanners have seen it.
        has_moved: Whether its motion has been shown.
    """

    existence: Array
    classes: Array
    height: Array
    has_moved: Array


def on_the_road_user(rows: Array, owner: Array, is_written: Array) -> Array:
    """Which detections are of the thing that a trajectory follows. Those that `is_written` marks are.

    A mover's track may begin or end on a post that it passed. That of what stands may slide along a hedge.
    """
    index, by_shape = np.arange(len(rows)), expit(rows["shape"])
    is_first, is_last = np.diff(owner, prepend=-1) > 0, np.diff(owner, append=len(owner)) > 0
    seconds = np.diff(rows["time"], prepend=0.0).clip(0.0, SWEEP)
    so_far = np.cumsum((np.maximum(rows["existence"], by_shape) - POOR_VIEW) * seconds)
    surest = least_in_group(owner, np.where(is_written, -np.inf, -rows["motion_llr"]))[owner]
    start = least_in_group(owner, np.where(index <= surest, so_far - SLIP * is_first, np.inf))
    end = least_in_group(owner, np.where(index >= surest, -so_far - SLIP * is_last, np.inf))
    in_time = (start[owner] <= index) & (index <= end[owner])

    weight = rows["weight"] * by_shape
    from_mean = norm(rows["centre"] - mean(rows["centre"], weight, owner)[owner])
    usual, reach = (
        rows["centre"][least_in_group(owner, from_mean)],
        mean(norm(rows["half"]), weight, owner) + REACH,
    )
    in_place = norm(rows["middle"] - usual[owner]) < reach[owner]
    return np.where(have_moved(rows, owner)[owner], in_time, in_place) | is_written


def judge(rows: Array, owner: Array) -> Verdicts:
    """The verdicts. A view weighs as much as it has points."""
    by_shape, count, has_moved = (
        expit(rows["shape"].astype(float)),
        np.bincount(owner),
        have_moved(rows, owner),
    )
    # The mean is of probabilities, since a view that has run together with a hedge says little against.
    shape = logit(mean(by_shape, rows["weight"], owner).clip(1e-9, 1 - 1e-9))
    proof = PROOF * mean(rows["motion_llr"], rows["motion_llr"] > 0, owner) * has_moved
    existence = expit(shape + proof - LUCK / count) * (count > 1)
    classes, clear = rows["classes"].astype(float), rows["weight"] * by_shape
    unknown = np.ptp(classes, axis=1) == 0  # as on the open plane
    classes[unknown] = classes_by_size(2 * rows["half"][unknown], rows["top"][unknown])
    classes = log_softmax(mean(log_softmax(classes, axis=1), clear, owner), axis=1)
    return Verdicts(
        existence, classes, quantile(rows["top"], clear * (rows["top"] > 0), owner, TALL), has_moved
    )


def have_moved(rows: Array, owner: Array) -> Array:
    """Whether each has got anywhere while the filter took it to move. A passer-by can feign a moment."""
    moves = rows["is_moving"]
    away = norm(rows["centre"] - mean(rows["centre"], moves, owner)[owner])
    return np.bincount(owner, moves & (away > MOVED)) > 0
