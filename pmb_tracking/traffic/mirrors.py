"""Images in glass fronts. An image lies behind a wall, and does there what its original does before it."""

from typing import NamedTuple

import numpy as np

from pmb_tracking.arrays import Array, least_in_group, norm, unrotate
from pmb_tracking.filter.density import Components
from pmb_tracking.model.cells import Cells
from pmb_tracking.model.interface import Footprints
from pmb_tracking.model.motion import VELOCITY, squared_distance
from pmb_tracking.sizes import TALLEST_CAR

POSSIBLE = -1.0  # log-odds of a road user under which a still target is neither an image nor an original
BESIDE = 0.75  # m from the line of sight within which the wall must show: a pane may give only its frame
WALL_REACH = 2.5  # m around that place to which a line is fitted
STRAIGHT, LONG = 0.1, 0.8  # m (1 sd) that its points spread across that line at most, and along it at least
BEHIND = 0.5  # m by which an image's centre lies behind the wall, at least
PLACE_ERROR, SIZE_SHARE = 0.2, 0.2  # m and share of the half length (1 sd) between an image and its original
SPEED_ERROR = 0.7  # m/s (1 sd), beyond their covariances
ALIKE = 3.0  # sd
CARRIER_REACH = 2.5  # m from a lidar within which the centre of its vehicle lies


class _Mirrors(NamedTuple):
    """Straight walls that targets are seen through: the target, the normal towards it, and the distance."""

    target: Array
    normal: Array
    offset: Array


def are_images(cells: Cells, targets: Components, outlines: Footprints) -> Array:
    """Which of the targets that a scan has just detected mirror another target, or the lidar's vehicle."""
    observation, images = cells.observation, np.zeros(len(targets), bool)
    possible = (targets.road_user > POSSIBLE) | (targets.moving > 0)
    suspects = np.flatnonzero(possible & (targets.last_seen >= observation.view.stamp))
    row, normal, offset = _mirrors(cells, outlines, suspects)
    if not len(row):
        return images
    places = outlines.centre - observation.view.origin[:2]
    mirror = np.eye(2) - 2 * normal[:, :, None] * normal[:, None]
    place = (mirror @ places[row, :, None])[..., 0] + 2 * offset[:, None] * normal
    velocity = (mirror @ targets.mean[row, VELOCITY, None])[..., 0]
    spread = mirror @ targets.covariance[row, VELOCITY, VELOCITY] @ mirror + SPEED_ERROR**2 * np.eye(2)

    keeps_pace = (norm(velocity) - observation.sensor.speed) ** 2 < ALIKE**2 * (
        spread[:, 0, 0] + spread[:, 1, 1]
    )
    images[row[keeps_pace & (norm(place) < CARRIER_REACH)]] = True

    half = outlines.half[:, 0]
    is_near = norm(place[:, None] - places) < ALIKE * (
        PLACE_ERROR + SIZE_SHARE * np.minimum(half[row, None], half)
    )
    in_front = normal @ places.T < offset[:, None]
    pair, original = np.nonzero(is_near & in_front & possible & (targets.weight > 0.5))
    unlike, _ = squared_distance(
        velocity[pair] - targets.mean[original, VELOCITY],
        spread[pair] + targets.covariance[original, VELOCITY, VELOCITY],
    )
    images[row[pair[unlike < ALIKE**2]]] = True
    return images


def _mirrors(cells: Cells, outlines: Footprints, suspects: Array) -> _Mirrors:
    observation = cells.observation
    points, origin = observation.points, observation.view.origin[:2]
    is_wall = cells.spread(cells.looks.road_user < POSSIBLE) & ~points.changed[cells.rows]
    if not observation.planar:
        is_wall &= (points.top[cells.rows] > TALLEST_CAR) & (points.bottom[cells.rows] < TALLEST_CAR)
    walls = cells.xy[is_wall] - origin
    places = outlines.centre[suspects] - origin
    distance = np.maximum(norm(places), 1e-6)
    sight = places / distance[:, None]
    which, wall = np.nonzero(np.abs((sight[:, ::-1] * (-1, 1)) @ walls.T) < BESIDE)
    depth, aside = unrotate(walls[wall], sight[which]).T
    between = np.flatnonzero((depth > 0) & (depth < distance[which] - BEHIND))
    # One fit serves each stretch of a line of sight.
    stretch = (depth[between] / WALL_REACH).astype(int) * len(suspects) + which[between]
    seeds = between[least_in_group(stretch, np.abs(aside[between]))]
    normal, offset, is_straight = _lines(walls, wall[seeds])
    kept = is_straight & ((places[which[seeds]] * normal).sum(axis=1) > offset + BEHIND)
    return _Mirrors(suspects[which[seeds[kept]]], normal[kept], offset[kept])


def _lines(walls: Array, seeds: Array) -> tuple[Array, Array, Array]:
    """Around each seed: the wall's normal away from the lidar, its distance, and whether it is straight."""
    place = walls @ np.array([1, 1j])
    near = np.abs(place - place[seeds, None]) < WALL_REACH
    share = near / near.sum(axis=1, keepdims=True)
    middle = share @ place
    # As complex numbers, the mean square of the offsets points along twice the line's angle.
    square, total = share @ place**2 - middle**2, share @ np.abs(place) ** 2 - np.abs(middle) ** 2
    normal = 1j * np.exp(0.5j * np.angle(square))
    offset = (middle * normal.conj()).real
    normal *= np.where(offset < 0, -1, 1)
    is_straight = (total - np.abs(square) < 2 * STRAIGHT**2) & (total > LONG**2)
    return np.c_[normal.real, normal.imag], np.abs(offset), is_straight
