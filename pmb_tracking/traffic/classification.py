"""Telling road users from scenery: by proved motion, or else by the look of a parked vehicle.

Each target carries two log-odds: `moving`, that it moves now, and `road_user`, that it is not scenery.
"""

import numpy as np

from pmb_tracking.arrays import Array, clip, direction, norm, unrotate
from pmb_tracking.filter.density import Components
from pmb_tracking.model.box_fit import SeenBox, is_measured
from pmb_tracking.model.cells import Cells
from pmb_tracking.model.interface import TargetModel
from pmb_tracking.model.motion import MIN_SPEED, VELOCITY, YAW, speed_in_deviations
from pmb_tracking.sizes import FOUR_WHEELS, LONG_LENGTH
from pmb_tracking.traffic.parked import LOWEST_VEHICLE, Look, parked_look

# Log-odds of motion:
MAX_STEP = 2.0  # that one scan can add or take
MAX_MOVING = 6.0  # bounded, so that a start or a stop shows within a few scans
SHOWN, PROVED = 2.0, 3.0  # beyond the first a velocity is reported; beyond the second it makes a road user
DRIVING_EVIDENCE = 1.0  # for each scan in which a target drives like a vehicle
# Log-odds of being a road user:
MAX_ROAD_USER, SETTLED = 8.0, 7.0  # beyond the second, a target is known to have travelled
UNLIKELY, LIKELY = -1.0, 1.0
PROOF_STEP = 1.5  # that a scan with proved motion adds, and one with an impossible outline takes
MAX_LOOK_STEP = 0.8  # that one bad look can take, as one stray return can spoil it
FADING, LONG_FADING = 0.4, 1.5  # what is long and never moves is more often a wall than a bus
LOOK_GAIN = 0.25  # share by which one scan moves them towards what its look allows
# Speeds in m/s:
REST_SPEED = 0.3  # 1 sd of what has never been seen to move
CLEAR_SPEED = 1.5  # a changing view of a standing vehicle does not feign as much
ADRIFT_SPEED = 4.0  # a true mover this fast leaves the places where it stood
RUNNING_SPEED = 6.0  # nothing the size of a person is faster
# Standard deviations from rest that a velocity needs: a walker's, any other's, and one with no free space.
WALKER_DEVIATIONS, DEVIATIONS, UNAIDED_DEVIATIONS = 1.0, 2.0, 4.0
ALONG_AXIS = 0.3  # the most sideways speed of a vehicle, as a share of its forward speed
# Sizes in m:
PERSON_LENGTH = 1.0
LARGEST = np.array([25.5, 3.1])  # length and width
NARROWEST_PARKED = 1.35  # what proves narrower is a hedge
BUSH_LENGTH, BUSH_HEIGHT = 3.25, 1.3  # and what proves both shorter and lower is a bush


def is_moving(targets: Components) -> Array:
    """Whether each target shows motion in free space and has a velocity to match."""
    speed = norm(targets.mean[:, VELOCITY])
    # In a queue free space shows little, so a known vehicle's clear velocity is believed without it.
    known = has_moved(targets) & ((targets.moving > -PROVED) | (speed > CLEAR_SPEED))
    return (known | (targets.moving > SHOWN)) & (speed > MIN_SPEED)


def has_moved(targets: Components) -> Array:
    """Whether each target has been seen to travel, which settles that it is a road user."""
    return targets.road_user >= SETTLED


def classify(model: TargetModel, targets: Components, cells: Cells, boxes: SeenBox, motion: Array) -> None:
    """Update the log-odds of detected targets in place, from their cells and their evidence of `motion`."""
    look = parked_look(cells, boxes)
    end_seen = is_measured(cells, boxes)[:, :1].any(axis=2)
    drives = _drives_like_a_vehicle(targets, look, boxes.half * end_seen)
    motion = np.where(drives, np.maximum(motion, DRIVING_EVIDENCE), motion)
    motion[look.too_low & ~has_moved(targets)] = -np.inf
    _hold_still(targets, motion)
    _weigh_evidence(model, targets, motion, look)


def _hold_still(targets: Components, motion: Array) -> None:
    """Give no velocity to what has never moved, however its outline shifts as the view of it changes."""
    still = np.flatnonzero((targets.moving < -PROVED) & (motion < -1.0) & ~has_moved(targets))
    cross = targets.covariance[still][:, :, VELOCITY]
    gain = cross @ np.linalg.inv(cross[:, VELOCITY] + REST_SPEED**2 * np.eye(2))
    targets.mean[still] -= (gain @ targets.mean[still, VELOCITY, None])[..., 0]
    removed = gain @ cross.swapaxes(1, 2)
    targets.covariance[still] -= (removed + removed.swapaxes(1, 2)) / 2


def _drives_like_a_vehicle(targets: Components, look: Look, seen_to_an_end: Array) -> Array:
    """Whether something with a vehicle's shape has a clear velocity along its axis.

    That is motion too, where free space cannot show it: in a platoon each car stands where the last stood.
    A likely road user needs less shape, if an end of it is in sight to give the velocity. `seen_to_an_end`
    holds the (n, 2) half sizes of such cells, and 0 for the rest.
    """
    forwards, sideways = np.abs(unrotate(targets.mean[:, VELOCITY], direction(targets.mean[:, YAW]))).T
    clear = speed_in_deviations(targets.mean, targets.covariance) > UNAIDED_DEVIATIONS
    side, face = (seen_to_an_end > FOUR_WHEELS).T  # a hedge has a side too, but no such face
    is_vehicle = (face & (targets.road_user > 0)) | (side & (targets.road_user > LIKELY))
    is_vehicle |= look.shape > LIKELY
    return clear & (forwards > CLEAR_SPEED) & (sideways < ALONG_AXIS * forwards) & is_vehicle


def _weigh_evidence(model: TargetModel, targets: Components, motion: Array, look: Look) -> None:
    """Add one scan's evidence to the log-odds of targets that it detected."""
    size = 2 * model.half_size(targets.mean, targets.covariance)[0]
    speed, belief = norm(targets.mean[:, VELOCITY]), targets.road_user
    # Both ends of a long vehicle can be hidden for a while, and then it shows no motion.
    doubt = np.where(has_moved(targets) & (size[:, 0] > LONG_LENGTH), MAX_STEP / 4, MAX_STEP)
    targets.moving = clip(targets.moving + clip(motion, -doubt, MAX_STEP), -MAX_MOVING, MAX_MOVING)

    on_foot, moving = size[:, 0] < PERSON_LENGTH, is_moving(targets)
    needed = np.where(on_foot, WALKER_DEVIATIONS, DEVIATIONS)
    proved = moving & (targets.moving > PROVED) & (motion > 0)
    proved &= speed_in_deviations(targets.mean, targets.covariance) > needed
    by_motion = np.minimum(np.maximum(belief, UNLIKELY) + PROOF_STEP, MAX_ROAD_USER)
    by_look = _belief_by_look(targets, size, look)
    held = has_moved(targets) | ((targets.moving > 0) & (motion > 0) & (belief > by_look))

    largest = LARGEST if model.yaw_is_long_axis else LARGEST[0]  # else the length may lie along either axis
    impossible = (size > largest).any(axis=1) | (on_foot & moving & (speed > RUNNING_SPEED))
    # An outline that drives on over points that stand still has left its vehicle.
    impossible |= (targets.moving <= -MAX_MOVING) & (speed > ADRIFT_SPEED)
    believed = np.where(proved, by_motion, np.where(held, belief, by_look))
    targets.road_user = np.where(impossible, belief - PROOF_STEP, believed)


def _belief_by_look(targets: Components, size: Array, look: Look) -> Array:
    """A poor view leaves a belief to fade slowly; only a contradiction ends it."""
    belief = targets.road_user
    faded = belief - np.where(size[:, 0] > LONG_LENGTH, LONG_FADING, FADING)
    a_plant = ((size[:, 0] < BUSH_LENGTH) & (targets.height < BUSH_HEIGHT)) | (size[:, 1] < NARROWEST_PARKED)
    # This also loses a car that one low ring alone meets. Asking for a ray over it lets the bushes back in.
    a_plant |= (targets.height > 0) & (targets.height < LOWEST_VEHICLE)
    allowed = clip(faded, look.least, np.where(a_plant, np.minimum(look.most, UNLIKELY), look.most))
    return belief + np.maximum(LOOK_GAIN * (allowed - belief), -MAX_LOOK_STEP)
