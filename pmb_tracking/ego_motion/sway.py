"""The small turns of a lidar that stands on a pole, measured against an earlier scan."""

from typing import NamedTuple

import numpy as np

from pmb_tracking.core.arrays import Array, norm
from pmb_tracking.core.rotations import from_vector
from pmb_tracking.ego_motion.landmarks import REACH, Landmarks, patches, sample

SAMPLES = 500  # returns that are compared
WIDEST = np.radians(3.0)  # a larger turn is no sway
UNSEEN = np.radians(0.04)  # a smaller one moves a return at 100 m by less than 0.1 m
PLAY = np.radians([0.6, 0.3, 0.1, 0.0])  # by which the turn may still be off, in each round of the fit
CONVINCING = 8.0  # patches more that must fit with a turn than without; a vehicle fills fewer


class Sway(NamedTuple):
    """How a scan lies against the landmarks.

    Attributes:
        turn: The rotation vector that brings it onto them; zero unless they clearly show one.
        shift: Metres by which the lidar seems to have left its place.
        kept: The share of upright things that are where they were.
    """

    turn: Array
    shift: float
    kept: float


def measure_sway(landmarks: Landmarks, points: Array) -> Sway:
    """Fit a turn and a shift that bring the points onto the landmarks, passing over whatever has moved."""
    points = _far_and_near(points, landmarks.unit)
    votes, lever = patches(points, landmarks.unit), norm(points)
    jacobian = np.concatenate(
        [np.cross(points[:, None], np.eye(3)), np.tile(np.eye(3), (len(points), 1, 1))], 2
    )
    prior = np.diag(np.repeat([WIDEST, landmarks.tolerance], 3) ** -2.0)
    state = np.zeros(6)
    fit = unturned = landmarks.fit_points(points)
    for play in PLAY:
        slack = landmarks.tolerance**2 + (play * lever) ** 2
        weight = votes / slack / (1 + fit.misfit * landmarks.tolerance**2 / slack) ** 2
        pull = (weight[:, None, None] * fit.across @ jacobian).reshape(-1, 6).T
        state -= np.linalg.solve(
            pull @ jacobian.reshape(-1, 6) + prior, pull @ fit.offset.ravel() + prior @ state
        )
        if np.linalg.norm(state[:3]) < UNSEEN:
            break
        fit = landmarks.fit_points(points @ from_vector(state[:3]).T + state[3:])

    turn, best = np.zeros(3), unturned
    if UNSEEN <= np.linalg.norm(state[:3]) < WIDEST:
        # The ground alone proves a tilt. A twist needs proof of its own, or traffic would pass for one.
        for candidate in (state[:3] * [1, 1, 0], state[:3]):
            fit = landmarks.fit_points(points @ from_vector(candidate).T)
            if votes @ (1 / (1 + fit.misfit) - 1 / (1 + best.misfit)) > CONVINCING:
                turn, best = candidate, fit
    things = votes * (best.across[:, 2, 2] == 0)
    return Sway(turn, float(norm(state[3:5])), float(things @ (best.misfit < 1) / max(things.sum(), 1e-9)))


def _far_and_near(points: Array, unit: float) -> Array:
    """A sample that is about even over the ground, where a lidar's own is dense nearby."""
    points = sample(points, 8 * SAMPLES)
    points = points[np.abs(points).max(axis=1) < REACH * unit]
    if len(points) <= SAMPLES:
        return points
    area = np.cumsum(norm(points) ** 2)
    return points[np.unique(np.searchsorted(area, np.linspace(0, area[-1], SAMPLES, endpoint=False)))]
