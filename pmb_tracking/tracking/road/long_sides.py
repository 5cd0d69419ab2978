"""The side of a long mover slides along itself and looks like a wall. It is known by being in one piece."""

import numpy as np

from pmb_tracking.core import sizes
from pmb_tracking.core.arrays import Array, norm
from pmb_tracking.perception.observation import Observation
from pmb_tracking.tracking.pmb.scene_model import Prior
from pmb_tracking.tracking.road.class_and_motion import has_moved, is_moving
from pmb_tracking.tracking.targets.motion import VELOCITY

BESIDE = 0.3  # m outside the outline's sides that are still in line with it
RAYS_APART = 2.5  # spaces between the returns along a side that a gap may span, as some are lost


def long_movers(prior: Prior) -> Array:
    """The rows of the buses, lorries and trams that are on their way."""
    targets = prior.components
    is_long = (2 * prior.footprints.half[:, 0] > sizes.HINGED_LENGTH) & (targets.height > sizes.TALLEST_CAR)
    return np.flatnonzero(is_long & has_moved(targets) & is_moving(targets) & (targets.weight > 0.5))


def with_long_sides(owner: Array, observation: Observation, prior: Prior, background: Array) -> Array:
    """The owners of the points, once each long mover has taken the high ones that continue it with no gap."""
    points, owner = observation.points, owner.copy()
    for row in long_movers(prior).tolist():
        outline = prior.footprints[np.array([row])]
        free = (
            (owner < 0)
            & (background < 0.5)
            & (points.top > sizes.TALLEST_CAR)
            & (points.top < sizes.TALLEST_VEHICLE)
        )
        rows = np.flatnonzero(free | (owner == row))
        along, across = outline.local(points.xy[rows]).T
        in_line = np.flatnonzero(
            (np.abs(across) < outline.half[0, 1] + BESIDE) & (np.abs(along) < sizes.LONGEST_TRAM)
        )
        in_line = in_line[np.argsort(along[in_line])]
        rows, along = rows[in_line], along[in_line]
        own = np.flatnonzero(owner[rows] == row)
        if not len(own):
            continue
        lidar = outline.local(observation.view.origin[None, :2])[0]
        offset = max(abs(lidar[1]) - outline.half[0, 1], BESIDE)
        spacing = observation.sensor.step * (offset + (along[1:] - lidar[0]) ** 2 / offset)
        widest = np.minimum(RAYS_APART * spacing, sizes.HEADWAY * norm(prior.components.mean[row, VELOCITY]))
        piece = np.r_[0, np.cumsum(np.diff(along) > np.maximum(widest, sizes.COUPLING))]
        joined = (piece >= piece[own[0]]) & (piece <= piece[own[-1]])
        if np.ptp(along[joined]) < sizes.LONGEST_TRAM:
            owner[rows[joined]] = row
    return owner
