"""Each track's posterior over class and motion: scenery, or a road user of some class that stands or moves.

Scenery never moves, so the posterior has three factors:
- `shape_log_odds`: of a road user, by shape. It is a mean over views, as one seen again is no new evidence.
- `moving`: the log-odds that a road user moves now, in a hidden Markov model of starts and stops.
- `motion_llr`: the log-likelihood ratio of that model against standing still for ever, given the free space.

`road_user` is the sum of the first and the last. `classes` is a mean over views too.
"""

import numpy as np
from scipy.special import expit, logit

from pmb_tracking.core.arrays import Array, clip, norm
from pmb_tracking.core.lidars import SWEEP
from pmb_tracking.core.sizes import CLASS, FOUR_WHEELS, OF_CLASS, WIDTH, by_height, subtypes
from pmb_tracking.core.track import CLASSES, PERSON, UNKNOWN
from pmb_tracking.kernels.vectors import softmax
from pmb_tracking.perception.change import AGES
from pmb_tracking.tracking.pmb.density import SHOWN, Components
from pmb_tracking.tracking.road.candidates import is_speck
from pmb_tracking.tracking.road.class_prior import ABSENT, ClassPrior
from pmb_tracking.tracking.road.kinematic_evidence import kinematic_evidence
from pmb_tracking.tracking.road.motion_evidence import CHOSEN
from pmb_tracking.tracking.road.shape_likelihood import LEAST_PROBABILITY, UNRECOGNISED
from pmb_tracking.tracking.targets.box_fit import SeenBox
from pmb_tracking.tracking.targets.cells import Cells
from pmb_tracking.tracking.targets.motion import CLEAR_SPEED, MIN_SPEED, ROLLING, VELOCITY, WALKING
from pmb_tracking.tracking.targets.size_fit import size_likelihood

SHAPE_MEMORY = 3.0  # s in which the weight of a view falls by a factor e
FIRST_VIEW = 0.3  # s that the first view weighs
LEAST_FIRST = -2.0  # log-odds to which being chosen lowers it at most, or it would get no second view
SPECK = 0.3  # points that a view with no shape weighs
CHANGES = 0.1  # starts or stops in a second
MAX_EVIDENCE = 2.0  # log-odds of motion from one sweep, as a wrong cell can feign any
LLR_PER_METRE = 6.0  # the most that travel proves: leaves stir, and get nowhere
MAX_MOTION_LLR = 14.0  # so that a track which has slipped onto scenery is given up within seconds
REST_SPEED = 0.3  # m/s (1 sd) of what stands
SLIPPED = 12.0  # of `motion_llr` lost in a second on the background, to which a track must have slipped
STANDS = -3.0  # log-odds of motion under which a velocity is held at 0
SPEED_SPREAD = (0.4, 1.0)  # the sd of their logarithms, in a Student's t
VIEWS = 1.5  # independent views of a target's class that the mean of all counts for


def is_moving(targets: Components) -> Array:
    """Whether each target shows motion in free space and has a velocity to match."""
    speed = norm(targets.mean[:, VELOCITY])
    # In a queue free space shows little, so a known vehicle's clear velocity is believed without it.
    known = targets.has_moved & ((targets.moving > STANDS) | (speed > CLEAR_SPEED))
    return (known | (targets.moving > SHOWN)) & (speed > MIN_SPEED)


def initialise_posterior(born: Components, cells: Cells, shape_log_odds: Array, change: Array) -> None:
    """Give new targets their first posterior, in place, from their shape and the evidence of change."""
    born.shape_log_odds = np.maximum(shape_log_odds - CHOSEN, np.minimum(shape_log_odds, LEAST_FIRST))
    born.shape_weight = FIRST_VIEW * view_weight(cells)
    born.moving = clip(change, -1.0, 0.5)
    born.road_user = born.shape_log_odds.copy()


def weigh_shape(targets: Components, cells: Cells, boxes: SeenBox, site: ClassPrior) -> None:
    """Take each cell's shape score into its target's, in place. A view weighs as much as it has points."""
    seconds, points = _seconds(targets, cells), view_weight(cells)
    weight = points * seconds
    adopted = targets.local_id == 0  # what another lidar has seen of it counts as a first view
    targets.shape_log_odds[adopted] = (targets.road_user - targets.motion_llr)[adopted]
    targets.shape_weight[adopted] = FIRST_VIEW * points[adopted]
    targets.shape_weight = targets.shape_weight * np.exp(-seconds / SHAPE_MEMORY) + weight
    share = weight / targets.shape_weight
    # What may be scenery, or a mix, says little of the class. But in a scan plane a small mover looks like a
    # post in its best views, which must not count for less than those in which it is half hidden.
    proved = clip(-targets.shape_log_odds, 0.0, targets.motion_llr) * cells.observation.planar
    new = share * expit(cells.scores.road_user + proved)
    old = (1 - share) * expit(targets.shape_log_odds + proved)
    targets.shape_log_odds += share * (cells.scores.road_user - targets.shape_log_odds)
    unusual = _unusual_speed(np.maximum(norm(targets.mean[:, VELOCITY]), MIN_SPEED))
    seen = seen_classes(cells, boxes, site) - unusual * is_moving(targets)[:, None]
    classes = np.log(softmax(seen)) * VIEWS
    targets.classes += (new / (new + old))[:, None] * (classes - targets.classes)


def weigh_motion(
    targets: Components, cells: Cells, boxes: SeenBox, half_length: Array, free_space: Array, continued: Array
) -> None:
    """Take in, in place, each cell's log-likelihood of "it moves at its velocity" against "it stands".

    Args:
        continued: The share of each cell that scenery continues, which is the chance that it is scenery too.
    """
    seconds = _seconds(targets, cells)
    sweeps = seconds / SWEEP
    drives, walks, starts = kinematic_evidence(targets, cells, boxes, half_length, seconds)
    free_space = np.where(walks > 0, np.maximum(free_space, walks), free_space)
    evidence = np.where(drives, np.maximum(free_space, MAX_EVIDENCE / 2), free_space)
    evidence = np.minimum(evidence, -logit(clip(1.5 * continued, 1e-3, 0.9)))
    evidence = clip(evidence, -MAX_EVIDENCE, MAX_EVIDENCE) * np.minimum(sweeps, 1.0)
    evidence *= np.maximum(seconds / min(AGES), 1.0)  # a slow lidar compares its scans over a longer way
    _hold_still(targets, (targets.moving < STANDS) & (free_space < -1.0) & ~targets.has_moved & (starts == 0))

    before = 0.5 + (expit(targets.moving) - 0.5) * np.exp(-2 * CHANGES * seconds)
    targets.moving = logit(before) + evidence
    # A road user may wait for any time, so only the scans in which it may move can count against it.
    gain = np.log1p(before * np.expm1(evidence)) * (np.maximum(targets.moving, logit(before)) > 0)
    gain = np.minimum(gain, LLR_PER_METRE * norm(targets.mean[:, VELOCITY]) * seconds)
    gain -= SLIPPED * seconds * (cells.scores.background > 0.5) * (evidence < MAX_EVIDENCE / 2)
    targets.motion_llr = clip(targets.motion_llr + gain, 0.0, MAX_MOTION_LLR)
    # That a road user starts is no more evidence that it is one.
    started = np.minimum(logit(before) + starts * sweeps, SHOWN + 1)
    targets.moving = np.where(starts > 0, np.maximum(targets.moving, started), targets.moving)
    targets.road_user = targets.shape_log_odds + targets.motion_llr


def seen_classes(cells: Cells, boxes: SeenBox, site: ClassPrior) -> Array:
    """(m, class) log-probabilities by each cell's shape, among the vehicles that its box can be of.

    If its shape is of no known class, its size alone tells, and known classes seldom look so.
    """
    known = expit(cells.scores.road_user - UNRECOGNISED)[:, None]
    fit = size_likelihood(boxes, cells.line_of_sight).sum(axis=2) + 1e-300
    usual = by_height(boxes.top)
    is_vehicle = WIDTH > 2 * FOUR_WHEELS  # people and riders take any posture
    allowed = np.where(is_vehicle, fit / fit[:, is_vehicle].max(axis=1, keepdims=True), 1.0)
    by_shape = _shares(np.exp(subtypes(cells.scores.classes)) * allowed)
    by_size = _shares(fit * np.exp(usual - UNRECOGNISED * (CLASS == UNKNOWN)))
    shares = site.weighed(known * by_shape + (1 - known) * by_size)
    return np.where(site.occurs, np.log(shares + LEAST_PROBABILITY), ABSENT)


def _shares(by_subtype: Array) -> Array:
    return by_subtype @ OF_CLASS / by_subtype.sum(axis=1, keepdims=True)


def _unusual_speed(speed: Array) -> Array:
    """(m, class) the negative log-density of each mover's speed. An unknown thing may go at either pace."""
    apart = np.log(speed[:, None] / (WALKING, ROLLING)) / SPEED_SPREAD
    on_foot, on_wheels = (2 * np.log1p(apart**2 / 3) + np.log(SPEED_SPREAD)).T
    unusual = on_wheels[:, None].repeat(len(CLASSES), axis=1)
    unusual[:, PERSON], unusual[:, UNKNOWN] = on_foot, np.log(2) - np.logaddexp(-on_foot, -on_wheels)
    return unusual


def view_weight(cells: Cells) -> Array:
    """What each view weighs. A speck has no shape and says little, unless it lies on remembered scenery."""
    return np.where(is_speck(cells), np.maximum(SPECK, cells.scores.background), cells.sizes)


def _seconds(targets: Components, cells: Cells) -> Array:
    """The time that each view stands for: since any lidar last saw the target, and at most one turn.

    A driver may send a turn in several messages, so that a target shows only in some.
    """
    observation = cells.observation
    period = observation.sensor.period
    return clip(observation.view.stamp - targets.last_seen, period / 2, max(period, SWEEP))


def _hold_still(targets: Components, stands: Array) -> None:
    """Give no velocity to what stands, however its outline shifts as the view of it changes."""
    if not len(still := np.flatnonzero(stands)):
        return
    cross = targets.covariance[still][:, :, VELOCITY]
    gain = cross @ np.linalg.inv(cross[:, VELOCITY] + REST_SPEED**2 * np.eye(2))
    targets.mean[still] -= (gain @ targets.mean[still, VELOCITY, None])[..., 0]
    removed = gain @ cross.swapaxes(1, 2)
    targets.covariance[still] -= (removed + removed.swapaxes(1, 2)) / 2
