"""The probability that a scan detects a target: it follows the field of view and occlusion."""

import numpy as np

from pmb_tracking.arrays import Array, norm, unrotate
from pmb_tracking.model.interface import Footprints
from pmb_tracking.observation import Observation

IN_PLAIN_VIEW = 0.9  # short of 1, since dark paint, rain and a wrong cluster all lose a target for a scan
BETWEEN_RINGS = 0.3  # the same where nothing hides the target, but it may lie between two rings
DEPTH_MARGIN = 0.7  # m: a return this far in front of an outline is still the target's own
_ALONG = np.array([-0.7, 0.0, 0.7])[
    :, None, None
]  # shares of the half length at which a target is looked for
_UP = np.array([0.5, 0.8])[:, None, None]  # and shares of its height


def detection_probability(
    observation: Observation, tracks: Footprints, ground: Array, height: Array
) -> Array:
    """For each track, the share of it that the lidar could see, times the chance of a detection then."""
    towards = unrotate(observation.view.origin[:2] - tracks.centre, tracks.axis)
    towards /= np.maximum(norm(towards), 1e-9)[:, None]
    room = tracks.half * (1 - _ALONG * (1, 0) * np.sign(towards))
    to_surface = (room / np.maximum(np.abs(towards), 1e-3)).min(axis=2)
    places = tracks.centre + _ALONG * tracks.half[:, :1] * tracks.axis
    clearance, sampled = observation.sight.clearance(
        places[None], ground + _UP * np.where(height > 0, height, 1.5)
    )
    visible = clearance > -(to_surface + DEPTH_MARGIN + 3 * observation.noise)
    return (visible * np.where(sampled, IN_PLAIN_VIEW, BETWEEN_RINGS)).mean(axis=(0, 1))
