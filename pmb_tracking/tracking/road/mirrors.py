"""Images in glass fronts. An image lies behind a wall, and does there what its original does before it."""

from typing import NamedTuple

import numpy as np

from pmb_tracking.core.arrays import Array, least_in_group, norm, ranges, run_lengths, run_starts, unrotate
from pmb_tracking.core.sizes import BODY_HEIGHT, TALLEST_CAR
from pmb_tracking.tracking.pmb.density import Components
from pmb_tracking.tracking.road.class_and_motion import has_moved
from pmb_tracking.tracking.targets.cells import Cells
from pmb_tracking.tracking.targets.motion import VELOCITY, squared_distance, velocity_variance
from pmb_tracking.tracking.targets.target_model import Footprints

POSSIBLE = -1.0  # log-odds of a road user under which a still target is neither an image nor an original
BESIDE = 1.25  # m from the line of sight within which the wall must show: a pane may give only its frame
WALL_REACH = 2.5  # m around that place to which a line is fitted
STRAIGHT, LONG = 0.1, 0.8  # m (1 sd) that its points spread across that line at most, and along it at least
BEHIND = 0.5  # m by which an image's centre lies behind the wall, at least
PLACE_ERROR, SIZE_SHARE = 0.2, 0.2  # m and share of the half length (1 sd) between an image and its original
LARGER = 1.5  # times as long as its original, at most, that an image is taken to be
SPEED_ERROR = 0.7  # m/s (1 sd), beyond their covariances
ALIKE = 3.0  # sd
COINCIDENCE = 0.2  # chance that what seems an image is a real target, which so keeps its id
LASTING, LONGEST_HOLD = 1.9, 1.0  # scans for which each such finding holds, and the most s in all
CARRIER_REACH = 2.5  # m from a lidar within which the centre of its vehicle lies


class MirrorGhosts:
    """Which targets have lately been found to be images. A pane does not show in every scan."""

    def __init__(self) -> None:
        self._seconds: dict[int, float] = {}  # by local id: for how long each is still suppressed

    def suppress(self, cells: Cells, targets: Components, outlines: Footprints) -> None:
        """Lower, in place, the existence of those that the scan of these cells has detected."""
        period, ids = cells.observation.sensor.period, targets.local_id.tolist()
        stamp = cells.observation.view.stamp
        detected = targets.last_seen >= stamp
        seconds = np.array([self._seconds.get(key, 0.0) for key in ids])
        # Parked rows are symmetric by nature, and one that has stood for long has only gone behind the wall.
        is_known = (stamp - targets.confirmed > LONGEST_HOLD) & (seconds == 0) & ~has_moved(targets)
        found = _are_images(cells, targets, outlines) & ~is_known
        # A new mover's velocity is hardly known and fits any, so that finding holds for this scan alone.
        is_sure = (velocity_variance(targets.covariance) < SPEED_ERROR**2) | (targets.moving <= 0)
        gain = np.where(found, np.where(is_sure, LASTING, seconds == 0), -1.0 * detected)
        seconds = np.minimum(seconds + period * gain, LONGEST_HOLD)
        targets.weight[detected & (seconds > 0)] *= COINCIDENCE
        self._seconds = {key: left for key, left in zip(ids, seconds.tolist()) if left > 0}


class _Mirrors(NamedTuple):
    """Straight walls that targets are seen through: the target, the normal towards it, and the distance."""

    target: Array
    normal: Array
    offset: Array


def _are_images(cells: Cells, targets: Components, outlines: Footprints) -> Array:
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
    as_large = half[row, None] < LARGER * half
    pair, original = np.nonzero(is_near & in_front & as_large & possible & (targets.weight > 0.5))
    unlike, _ = squared_distance(
        velocity[pair] - targets.mean[original, VELOCITY],
        spread[pair] + targets.covariance[original, VELOCITY, VELOCITY],
    )
    images[row[pair[unlike < ALIKE**2]]] = True
    return images


def _mirrors(cells: Cells, outlines: Footprints, suspects: Array) -> _Mirrors:
    observation = cells.observation
    points, origin = observation.points, observation.view.origin[:2]
    is_wall = cells.spread(cells.scores.road_user < POSSIBLE) & ~points.changed[cells.rows]
    is_wall &= points.bottom[cells.rows] < BODY_HEIGHT
    walls, top = cells.xy[is_wall] - origin, points.top[cells.rows[is_wall]]
    # A pane returns few rays, so its height may show at only some places.
    tall = np.flatnonzero(observation.planar | (top > TALLEST_CAR))
    places = outlines.centre[suspects] - origin
    distance = np.maximum(norm(places), 1e-6)
    sight = places / distance[:, None]
    which, wall = np.nonzero(np.abs((sight[:, ::-1] * (-1, 1)) @ walls[tall].T) < BESIDE)
    wall = tall[wall]
    depth, aside = unrotate(walls[wall], sight[which]).T
    between = np.flatnonzero((depth > 0) & (depth < distance[which] - BEHIND))
    # One fit serves each stretch of a line of sight.
    stretch = (depth[between] / WALL_REACH).astype(int) * len(suspects) + which[between]
    seeds = between[least_in_group(stretch, np.abs(aside[between]))]
    normal, offset, is_straight = _lines(walls, wall[seeds])
    facing = (sight[which[seeds]] * normal).sum(axis=1)
    is_crossed = np.abs(offset - facing * depth[seeds]) < WALL_REACH * facing  # and not only passed
    kept = is_straight & is_crossed & (facing * distance[which[seeds]] > offset + BEHIND)
    return _Mirrors(suspects[which[seeds[kept]]], normal[kept], offset[kept])


def _lines(walls: Array, seeds: Array) -> tuple[Array, Array, Array]:
    """Around each seed: the wall's normal away from the lidar, its distance, and whether it is straight."""
    place = walls @ np.array([1, 1j])
    place, centre = place[np.argsort(place.real)], place[seeds]
    first, last = place.real.searchsorted([centre.real - WALL_REACH, centre.real + WALL_REACH])
    seed, near = np.arange(len(seeds)).repeat(last - first), place[ranges(first, last - first)]
    offset = near - centre[seed]
    close = np.flatnonzero(offset.real**2 + offset.imag**2 < WALL_REACH**2)
    near, starts = near[close], run_starts(seed[close])
    middle, square, total = np.add.reduceat([near, near**2, np.abs(near) ** 2], starts, axis=1) / run_lengths(
        starts, len(near)
    )
    # As complex numbers, the mean square of the offsets points along twice the line's angle.
    square, total = square - middle**2, total.real - np.abs(middle) ** 2
    normal = 1j * np.exp(0.5j * np.angle(square))
    offset = (middle * normal.conj()).real
    normal *= np.where(offset < 0, -1, 1)
    is_straight = (total - np.abs(square) < 2 * STRAIGHT**2) & (total > LONG**2)
    return np.c_[normal.real, normal.imag], np.abs(offset), is_straight
