"""The fusion map: which components of different sensors are one target."""

import numpy as np
from scipy.special import expit, softmax

from pmb_tracking.core.arrays import Array, close_pairs, component_labels, norm, rotate
from pmb_tracking.kernels.neighbours import pairs_within
from pmb_tracking.tracking.pmb.association import best_assignment
from pmb_tracking.tracking.pmb.density import STALE, Components
from pmb_tracking.tracking.targets.motion import POSITION, VELOCITY, squared_distance
from pmb_tracking.tracking.targets.target_model import TargetModel

SIZE_SHARE = 0.4  # of its half size (1 sd) by which two sensors' centres of one target differ
PLACE_FLOOR = 0.25  # m (1 sd) more, for calibration
SPEED_FLOOR = 1.0  # m/s (1 sd) by which their velocities differ, beyond their covariances
UNRELATED = 13.0  # cost (twice a negative log-density) of leaving two components apart
SAME_ID = 6.0  # taken off the cost of two that carry one id
MISJUDGED = 6.0  # the most that it costs to disagree on class and motion, as one may see only a piece
MAX_REACH = 12.0  # m: no centres farther apart are compared


class Features:
    """What the map compares: places and velocities, each with the spread that is expected between sensors."""

    def __init__(self, model: TargetModel, components: Components) -> None:
        footprints = model.footprints(components.mean, components.covariance)
        sides = rotate(SIZE_SHARE * footprints.half[:, None] * np.eye(2), footprints.axis[:, None])
        self.id = components.id
        self.half_length = footprints.half[:, 0]
        self.last_seen = components.last_seen
        self.classes = np.sqrt(softmax(components.classes, axis=1))
        self.has_class = np.ptp(components.classes, axis=1) > 0
        self.moves = expit(components.moving)
        self.place, self.velocity = components.mean[:, POSITION], components.mean[:, VELOCITY]
        self.place_spread = components.covariance[:, POSITION, POSITION] + PLACE_FLOOR**2 / 2 * np.eye(2)
        self.place_spread += sides.swapaxes(1, 2) @ sides / 2
        self.velocity_spread = components.covariance[:, VELOCITY, VELOCITY] + SPEED_FLOOR**2 / 2 * np.eye(2)

    def match(self, first: Array, second: Array) -> tuple[Array, Array]:
        """The best pairs of one of the rows `first` with one of the rows `second`."""
        reach = np.full(len(first), MAX_REACH)
        i, j = close_pairs(self.place[first], self.place[second], reach)
        i, j = first[i], second[j]
        chosen = best_assignment(i, j, self.gain(i, j))
        return i[chosen], j[chosen]

    def gain(self, i: Array, j: Array) -> Array:
        """By how much less it costs to take each pair of rows for one target than to leave them apart."""
        apart, area = squared_distance(
            self.place[i] - self.place[j], self.place_spread[i] + self.place_spread[j]
        )
        unlike, _ = squared_distance(
            self.velocity[i] - self.velocity[j], self.velocity_spread[i] + self.velocity_spread[j]
        )
        # One sensor's velocity can be far off for a few scans, so it alone never parts two components.
        cost = (
            apart
            + np.log1p(area)
            + np.minimum(unlike, 0.7 * UNRELATED)
            - SAME_ID * (self.id[i] == self.id[j])
        )
        # A target that has been hidden for a while is not the much larger one that hid it.
        stale = np.abs(self.last_seen[i] - self.last_seen[j]) > STALE
        cost += UNRELATED * (stale & (np.abs(np.log(self.half_length[i] / self.half_length[j])) > np.log(2)))
        # Twice the Bhattacharyya distance of their classes, and the same for whether they move.
        overlap = np.where(
            self.has_class[i] & self.has_class[j], (self.classes[i] * self.classes[j]).sum(axis=1), 1.0
        )
        overlap *= np.sqrt(self.moves[i] * self.moves[j]) + np.sqrt((1 - self.moves[i]) * (1 - self.moves[j]))
        cost += np.minimum(-2 * np.log(overlap + 1e-9), MISJUDGED)
        return UNRELATED - cost


def group_across_sensors(model: TargetModel, components: Components, sensor: Array) -> Array:
    """For components and the number of each one's sensor, the number of each one's target, counted from 0.

    Each sensor is matched against the most certain component of every target found so far. The sensor that
    knows most goes first, so that a doubtful match does not depend on the order in which they are given.
    """
    count = len(components)
    if not count or sensor.min() == sensor.max():
        return np.arange(count)
    features = Features(model, components)
    variance = norm(np.diagonal(components.covariance, axis1=1, axis2=2)[:, POSITION])
    rank = np.argsort(np.argsort(-np.bincount(sensor, 1 / variance), kind="stable"))[sensor]
    pairs = pairs_within(features.place, MAX_REACH)
    pairs = pairs[sensor[pairs[:, 0]] != sensor[pairs[:, 1]]]
    gain = features.gain(*pairs.T)
    pairs, gain = pairs[gain > 0], gain[gain > 0]
    earlier, later = np.where(rank[pairs[:, :1]] < rank[pairs[:, 1:]], pairs, pairs[:, ::-1]).T

    # Places with no possible match between them are served side by side, so more lidars need no more turns.
    turn = _rank_in_group(component_labels(pairs, count), rank)[later]
    group, leads = np.arange(count), np.ones(count, bool)
    for now in range(1, turn.max(initial=0) + 1):
        open_ = np.flatnonzero((turn == now) & leads[earlier])
        chosen = open_[best_assignment(earlier[open_], later[open_], gain[open_])]
        leader, member = earlier[chosen], later[chosen]
        group[member] = group[leader]
        leads[np.where(variance[member] < variance[leader], leader, member)] = False
    _, first_member, group = np.unique(group, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first_member))[group]


def _rank_in_group(group: Array, value: Array) -> Array:
    """How many distinct lower values each entry's group holds. Both count from 0."""
    span = value.max(initial=0) + 1
    distinct, rank = np.unique(group * span + value, return_inverse=True)
    return rank - np.searchsorted(distinct, group * span)
