"""What cells tell of single targets: the update of those that have one, and birth from the rest."""

import numpy as np

from pmb_tracking.arrays import Array, clip, direction, unrotate
from pmb_tracking.filter import street
from pmb_tracking.filter.association import CERTAIN
from pmb_tracking.filter.candidates import first_belief, worth_a_look
from pmb_tracking.filter.density import Components
from pmb_tracking.filter.parked import parked_look
from pmb_tracking.model import rate
from pmb_tracking.model.box_fit import SeenBox, fit_boxes
from pmb_tracking.model.cells import Cells
from pmb_tracking.model.interface import TargetModel
from pmb_tracking.model.motion import VELOCITY, YAW
from pmb_tracking.model.vehicle.box_sides import is_measured

FIRST_EXISTENCE = 0.3  # of a cell that seems to have moved, or looks like a parked vehicle
WORTH_TRACKING = -0.5  # log-odds by its look from which a still cell gets a track, to be looked at again
DRIVING_EVIDENCE = 1.0  # log-odds of motion for each scan in which a target drives like a vehicle
REST_SPEED = 0.3  # m/s (1 sd) of what has never been seen to move
TRAVEL_MEMORY = 20.0  # m: a vehicle that reverses farther than it has lately driven has turned around
HEIGHT_GAIN = (0.5, 0.02)  # share by which a height follows a higher top, and a lower one
ANY_HEADING = 100.0  # rad^2


def update_targets(
    model: TargetModel, targets: Components, cells: Cells, cell: Array, motion: Array
) -> tuple[Components, Components]:
    """The `targets` given their cells `cell` and their evidence of `motion`; then the newborn targets."""
    among_structure = cells.observation.among_structure
    moved, parked = worth_a_look(cells) if among_structure else np.ones((2, len(cells)), bool)
    moved[cell] = parked[cell] = False
    spare = np.flatnonzero(moved | parked)
    # One fit serves both kinds. A new target's heading is sought around its line of sight.
    both = cells[np.concatenate([cell, spare])]
    old, new = np.arange(len(cell)), len(cell) + np.arange(len(spare))
    bearing = np.arctan2(both.line_of_sight[new, 1], both.line_of_sight[new, 0])
    yaw = np.concatenate([targets.mean[:, YAW], bearing])
    boxes = fit_boxes(
        both, yaw, np.concatenate([targets.covariance[:, YAW, YAW], np.full(len(new), ANY_HEADING)])
    )

    own_cells, own_boxes = both[old], boxes[old]
    targets.mean, targets.covariance = model.update(
        targets.mean, targets.covariance, own_cells, own_boxes, targets.moving > 0
    )
    if among_structure:
        look = parked_look(both, boxes)
        end_seen = is_measured(own_cells, own_boxes)[:, :1].any(axis=2)
        drives = street.drives_like_a_vehicle(targets, look[old], own_boxes.half * end_seen)
        motion = np.where(drives, np.maximum(motion, DRIVING_EVIDENCE), motion)
        motion[look.too_low[old] & ~street.has_moved(targets)] = -np.inf
        _hold_still(targets, motion)
        street.weigh_evidence(
            targets, model.half_size(targets.mean, targets.covariance)[0], motion, look[old]
        )
        promising = (moved[spare] | (look.least[new] > WORTH_TRACKING)) & ~look.too_low[new]
        new = new[promising]
        born = _give_birth(model, both[new], boxes[new])
        born.moving = np.where(moved[spare[promising]], 0.5, -1.0)
        born.road_user = first_belief(both[new], look.least[new])
    else:
        born = _give_birth(model, both[new], boxes[new])
        born.weight[:], born.moving[:], born.road_user[:] = CERTAIN, street.MAX_MOVING, street.MAX_ROAD_USER
    _face_forwards(model, targets, cells.observation.view.stamp)
    _note_detection(targets, own_cells, own_boxes)
    return targets, born


def _hold_still(targets: Components, motion: Array) -> None:
    """Give no velocity to what has never moved, however its outline shifts as the view of it changes."""
    still = np.flatnonzero((targets.moving < -street.PROVED) & (motion < -1.0) & ~street.has_moved(targets))
    cross = targets.covariance[still][:, :, VELOCITY]
    gain = cross @ np.linalg.inv(cross[:, VELOCITY] + REST_SPEED**2 * np.eye(2))
    targets.mean[still] -= (gain @ targets.mean[still, VELOCITY, None])[..., 0]
    removed = gain @ cross.swapaxes(1, 2)
    targets.covariance[still] -= (removed + removed.swapaxes(1, 2)) / 2


def _face_forwards(model: TargetModel, targets: Components, stamp: float) -> None:
    """Turn around each target that has gone farther backwards than forwards."""
    forwards = unrotate(targets.mean[:, VELOCITY], direction(targets.mean[:, YAW]))[:, 0]
    step = forwards * street.is_moving(targets) * clip(stamp - targets.last_seen, 0.0, 1.0)
    travel = np.minimum(targets.travel + step, TRAVEL_MEMORY)
    back = travel < 0
    targets.mean[back], targets.covariance[back] = model.turn_around(
        targets.mean[back], targets.covariance[back]
    )
    targets.travel = np.abs(travel)


def _give_birth(model: TargetModel, cells: Cells, boxes: SeenBox) -> Components:
    if not len(cells):
        return Components.empty(model.dimension)
    born = Components.of(
        np.full(len(cells), FIRST_EXISTENCE),
        *model.birth(cells, boxes),
        rate_shape=rate.PRIOR_SHAPE,
        rate_inverse_scale=rate.PRIOR_INVERSE_SCALE,
        height=boxes.top,
        last_seen=cells.observation.view.stamp,
    )
    _note_detection(born, cells, boxes)
    return born


def _note_detection(targets: Components, cells: Cells, boxes: SeenBox) -> None:
    observation = cells.observation
    targets.rate_shape, targets.rate_inverse_scale = rate.update_rate(
        targets.rate_shape, targets.rate_inverse_scale, cells.count
    )
    targets.last_seen = np.maximum(targets.last_seen, observation.view.stamp)
    targets.visibility[:] = 1.0
    if not observation.planar:
        targets.height += (boxes.top - targets.height) * np.where(boxes.top > targets.height, *HEIGHT_GAIN)
    ground = cells.total(observation.points.ground[cells.rows]) / cells.sizes
    targets.ground = np.where((targets.height > 0) & observation.planar, targets.ground, ground)
