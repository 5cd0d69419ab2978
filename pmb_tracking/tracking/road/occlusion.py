"""The probability that a scan detects a target: it follows the field of view and occlusion."""

import numpy as np

from pmb_tracking.core.arrays import SIGNS, Array, norm, unrotate
from pmb_tracking.core.sizes import USUAL_HEIGHT
from pmb_tracking.perception.observation import Observation
from pmb_tracking.tracking.targets.target_model import Footprints

IN_PLAIN_VIEW = 0.9  # short of 1, since dark paint, rain and a wrong cluster all lose a target for a scan
BETWEEN_RINGS = 0.3  # what a part counts for that nothing hides, but that may lie between two rings
# The chance that what seems hidden shows all the same, through glass, a fence or a gap between the probes:
GLIMPSE = (0.8, 0.03)  # if it has just done so, and if it has long not
GLIMPSE_TIME = 0.08  # s
DEPTH_MARGIN = 0.7  # m: a return this far in front of an outline is still the target's own
# Shares of the half length at which a target is looked for, and shares of its height.
_ALONG, _UP = 0.7 * np.r_[SIGNS, 0.0][:, None, None], np.array([0.5, 0.8])[:, None, None]


def detection_probability(
    observation: Observation, tracks: Footprints, ground: Array, height: Array, unseen: Array
) -> Array:
    """For each track, the chance of a detection, from the share of it that the lidar could see.

    Args:
        unseen: The seconds since each was last detected.
    """
    towards = unrotate(observation.view.origin[:2] - tracks.centre, tracks.axis)
    towards /= np.maximum(norm(towards), 1e-9)[:, None]
    room = tracks.half * (1 - _ALONG * (1, 0) * np.sign(towards))
    to_surface = (room / np.maximum(np.abs(towards), 1e-3)).min(axis=2)
    places = tracks.centre + _ALONG * tracks.half[:, :1] * tracks.axis
    clearance, sampled = observation.free_space.clearance(
        places[None], ground + _UP * np.where(height > 0, height, USUAL_HEIGHT["car"])
    )
    visible = clearance > -(to_surface + DEPTH_MARGIN + 3 * observation.noise)
    share = (visible * np.where(sampled, 1.0, BETWEEN_RINGS)).mean(axis=(0, 1))
    in_view = IN_PLAIN_VIEW * (1 - (1 - share) ** 2)  # a part is enough for a detection
    missed = np.maximum(unseen - observation.sensor.period, 0.0)
    glimpse = GLIMPSE[1] + (GLIMPSE[0] - GLIMPSE[1]) * np.exp(-missed / GLIMPSE_TIME)
    return in_view + (IN_PLAIN_VIEW - in_view) * glimpse
