"""New tracks. A cell that no track explains is an undetected road user or clutter, by their densities."""

import numpy as np
from scipy.special import expit

from pmb_tracking.core.arrays import Array, clip, direction
from pmb_tracking.core.track import PERSON
from pmb_tracking.tracking.pmb.density import Components
from pmb_tracking.tracking.pmb.update import newborn
from pmb_tracking.tracking.road.candidates import has_shape
from pmb_tracking.tracking.road.class_and_motion import initialise_posterior
from pmb_tracking.tracking.road.motion_evidence import change_evidence
from pmb_tracking.tracking.road.shape_likelihood import PROMISING
from pmb_tracking.tracking.road.solidity import solidity
from pmb_tracking.tracking.road.undetected import UNSEEN
from pmb_tracking.tracking.targets.box_fit import SeenBox
from pmb_tracking.tracking.targets.cells import Cells
from pmb_tracking.tracking.targets.motion import VELOCITY, YAW
from pmb_tracking.tracking.targets.target_model import TargetModel

FIRST_SIGHT = 0.6  # the most that one cell says of a lasting thing: it may be a passing mix of two
MOTORWAY_SPEED = 30.0  # m/s (1 sd)
ON_BACKGROUND = 1.0  # log-odds against a cell on the background: it has had many chances to score well


def first_log_odds(cells: Cells) -> Array:
    """The log-odds by its shape and its place that each cell is a road user."""
    return (
        np.minimum(cells.scores.whole, cells.scores.road_user)
        - ON_BACKGROUND * cells.scores.background
        + np.log(solidity(cells))
    )


def log_odds(shape_log_odds: Array, change: Array) -> Array:
    """The log-odds of an undetected road user against clutter for each cell, where nobody has looked."""
    return shape_log_odds + np.logaddexp(change, 0.0)


def worth_tracking(cells: Cells) -> Array:
    """Which cells start a Bernoulli."""
    return has_shape(cells) & (log_odds(first_log_odds(cells), change_evidence(cells)) > PROMISING)


def give_birth(model: TargetModel, cells: Cells, boxes: SeenBox, intensity: Array) -> Components:
    """A Bernoulli for each cell, given its box with its classes and the intensity of the undetected there."""
    born = newborn(model, cells, boxes, np.ones(len(cells)))
    born.classes[:] = boxes.classes
    shape_log_odds, change = first_log_odds(cells), change_evidence(cells)
    initialise_posterior(born, cells, shape_log_odds, change)
    _allow_speed(born, expit(change) * model.yaw_is_long_axis)
    existence = expit(log_odds(shape_log_odds, change) + np.log(intensity / UNSEEN))
    born.weight = clip(existence / expit(born.road_user), 0.0, FIRST_SIGHT)
    return born


def _allow_speed(born: Components, moves: Array) -> None:
    """Widen the velocities' densities in place: what has wheels may go at motorway speed along its axis."""
    axis = direction(born.mean[:, YAW])
    on_wheels = 1 - np.exp(born.classes[:, PERSON])
    variance = MOTORWAY_SPEED**2 * moves * on_wheels
    born.covariance[:, VELOCITY, VELOCITY] += variance[:, None, None] * axis[:, :, None] * axis[:, None]
