"""What a target's own course says of whether it moves, where free space says little or says it late."""

from typing import NamedTuple

import numpy as np

from pmb_tracking.core.arrays import Array, clip, direction, norm, unrotate
from pmb_tracking.core.sizes import BONNET, FOUR_WHEELS
from pmb_tracking.core.track import PERSON
from pmb_tracking.tracking.pmb.density import Components
from pmb_tracking.tracking.road.shape_likelihood import KNOWN
from pmb_tracking.tracking.targets.box_fit import SeenBox, is_measured
from pmb_tracking.tracking.targets.cells import Cells
from pmb_tracking.tracking.targets.motion import CLEAR_SPEED, POSITION, VELOCITY, YAW, speed_in_deviations

CLEAR_DEVIATIONS = 4.0  # sd from rest at which a velocity is evidence by itself
ALONG_AXIS = 0.3  # the most sideways speed of a vehicle, as a share of its forward speed
MEAN_TIME, SWAY = 1.0, 0.18  # s of recent places, and m (1 sd) from their mean that one who stands strays
END_SHARE = 0.5  # of an end's error that changes from scan to scan; the rest comes of its shape, and stays
VIEW_SHIFT = 0.04  # m (1 sd) more for each m/s of the lidar, whose view of that end changes
MAX_START = 4.0  # log-odds of a start from one scan: a wrong cell must not feign a whole one


class KinematicEvidence(NamedTuple):
    """For each target: whether it drives; and the log-odds, from 0 up, that it walks and that it starts."""

    drives: Array
    walks: Array
    starts: Array


def kinematic_evidence(
    targets: Components, cells: Cells, boxes: SeenBox, half_length: Array, seconds: Array
) -> KinematicEvidence:
    """The evidence of targets that have just been updated. It updates each one's `recent_mean` in place."""
    lead = _lead(targets, half_length, seconds)
    is_vehicle = boxes.half.max(axis=1) > FOUR_WHEELS
    end_seen = is_measured(cells, boxes)[:, 0].any(axis=1) & is_vehicle
    starts = _pulls_away(targets, cells, boxes, lead) * (
        is_vehicle & np.isfinite(boxes.gap[:, 0]).any(axis=1)
    )
    return KinematicEvidence(_drives(targets, cells, end_seen), _walks(targets, cells, lead), starts)


def _drives(targets: Components, cells: Cells, end_seen: Array) -> Array:
    """Whether a vehicle has a clear velocity along its axis, with an end in sight to give it.

    That is motion too, where free space cannot show it: in a platoon each car stands where the last stood.
    """
    forwards, sideways = np.abs(unrotate(targets.mean[:, VELOCITY], direction(targets.mean[:, YAW]))).T
    clear = speed_in_deviations(targets.mean, targets.covariance) > CLEAR_DEVIATIONS
    is_vehicle = ((targets.road_user > 0) & end_seen) | (cells.scores.whole > 0)
    return clear & (forwards > CLEAR_SPEED) & (sideways < ALONG_AXIS * forwards) & is_vehicle


def _lead(targets: Components, half_length: Array, seconds: Array) -> Array:
    """(n, 3) how far each place and half length lie from the `recent_mean`, which this updates in place."""
    now = np.concatenate([targets.mean[:, POSITION], half_length[:, None]], axis=1)
    lead = (now - targets.recent_mean) * targets.recent_mean.any(axis=1, keepdims=True)
    targets.recent_mean = now - lead * np.exp(-seconds / MEAN_TIME)[:, None]
    return lead


def _walks(targets: Components, cells: Cells, lead: Array) -> Array:
    """The log-odds, from 0 up, that a person has left the mean of their recent places behind.

    No change of view shifts it so far. Free space misses a walker who goes along a distant lidar's rays.
    """
    looks_whole = cells.scores.whole > np.where(targets.shape_log_odds > -KNOWN / 2, 0.0, KNOWN)
    is_person = (targets.classes.argmax(axis=1) == PERSON) & looks_whole
    return is_person * _has_left(norm(lead[:, POSITION]), SWAY)


def _pulls_away(targets: Components, cells: Cells, boxes: SeenBox, lead: Array) -> Array:
    """The log-odds, from 0 up, that both ends of a known vehicle are leaving the places where they stood.

    Its ends are measured to centimetres, so they show a start long before free space can.
    """
    axis = direction(targets.mean[:, YAW])
    ahead, aside = unrotate(lead[:, POSITION], axis).T
    way = np.abs(ahead) - np.abs(lead[:, 2]) - np.abs(aside)
    goes_on = unrotate(targets.mean[:, VELOCITY], axis)[:, 0] * np.sign(ahead) > 0
    is_known = (targets.road_user > KNOWN) & (cells.scores.road_user > 0)
    # Until it has been seen this well for that long, its outline may yet settle by a bonnet's length.
    is_new = targets.shape_weight <= MEAN_TIME * cells.sizes
    error = END_SHARE * boxes.error + VIEW_SHIFT * cells.observation.sensor.speed + BONNET * is_new
    return _has_left(np.maximum(way, 0.0), error) * (goes_on & is_known)


def _has_left(way: Array, error: Array | float) -> Array:
    """The log-odds, from 0 up, that so long a way is motion and no error of that standard deviation."""
    return clip((way / error) ** 2 / 2 - 1, 0.0, MAX_START)
