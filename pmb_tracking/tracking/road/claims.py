"""Which points lie on the predicted outline of which track."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pmb_tracking.core import sizes
from pmb_tracking.core.arrays import Array, unrotate
from pmb_tracking.kernels.footprints import claim
from pmb_tracking.perception.observation import Observation
from pmb_tracking.tracking.pmb.estimate import REPORTED_EXISTENCE
from pmb_tracking.tracking.pmb.gating import near_pairs
from pmb_tracking.tracking.pmb.scene_model import Prior
from pmb_tracking.tracking.road.class_and_motion import is_moving
from pmb_tracking.tracking.targets.cells import Cells
from pmb_tracking.tracking.targets.motion import VELOCITY

GUIDING = 0.25  # existence from which a target claims points
MARGIN = 0.4  # m by which a vehicle's points may lie outside its outline
MAX_SLACK = np.array([2.0, 0.4])  # m more along and across, at most, for an uncertain outline
ON_OUTLINE = 0.15  # m beside an outline that still count as on it
HEIGHT_MARGIN = 0.6  # m by which a point may top a track, or remembered scenery, and still be of it


class Claimable(NamedTuple):
    """The `Points`' fields of these names; and whether each is a lone return, and on remembered scenery."""

    xy: Array
    time: Array
    bottom: Array
    occupied_for: Array
    still: Array
    changed: Array
    is_speck: Array
    is_scenery: Array


class Claimants(NamedTuple):
    """The tracks that claim points.

    Attributes:
        margin: (n, 2) how far outside its box a point may lie, along it and across it.
        speed, time: Along its axis, and the time at which its box holds.
        highest: Of the bottoms of its points.
        room: By which it may be longer than its box.
        takes_specks, takes_unchanged: Whether it takes those as it takes any other point.
    """

    centre: Array
    axis: Array
    half: Array
    margin: Array
    speed: Array
    time: Array
    highest: Array
    room: Array
    takes_specks: Array
    takes_unchanged: Array


def claims(clusters: Cells, prior: Prior, background: Array) -> Array:
    """For each point, the row of the prior whose outline is nearest, or -1 if it can be of none."""
    observation = clusters.observation
    targets, points = prior.components, observation.points
    likely = (targets.weight > GUIDING) & (np.maximum(targets.moving, targets.road_user) > 0)
    lost = (targets.weight <= REPORTED_EXISTENCE) & np.isfinite(targets.confirmed)
    guides = np.flatnonzero(likely & ~lost & ~prior.is_poisson)
    if not len(guides) or not len(points):
        return np.full(len(points), -1)
    targets, footprints = targets[guides], prior.footprints[guides]
    speed = unrotate(targets.mean[:, VELOCITY], footprints.axis)[:, 0] * is_moving(targets)
    room = np.maximum(
        sizes.size_range(sizes.subtypes(targets.classes, 2 * footprints.half[:, 1], targets.height))[1]
        - 2 * footprints.half,
        0.0,
    )
    least = np.minimum(MARGIN, footprints.half) + 2 * observation.noise
    margin = least + np.minimum(1.5 * footprints.side_error, MAX_SLACK)
    if observation.planar:  # under a trailer it sees wheels, and the last bar well behind them
        no_follower = np.minimum(sizes.HEADWAY * np.abs(speed), sizes.TRAILER_GAP)
        margin[:, 0] = np.maximum(margin[:, 0], no_follower * (2 * footprints.half[:, 1] > sizes.TRUCK_WIDTH))
    margin = np.minimum(margin, least + room)

    in_a_sweep = np.outer(np.abs(speed) * np.ptp(points.time), (1, 0))
    pairs = np.array(near_pairs(clusters, footprints, margin + in_a_sweep))
    claimants = Claimants(
        *(footprints.centre, footprints.axis, footprints.half, margin, speed, prior.time[guides]),
        highest=np.maximum(targets.height + HEIGHT_MARGIN, sizes.BODY_HEIGHT),
        room=room[:, 0] + MAX_SLACK[0],
        # Under a truck, a planar scanner's lone returns are wheels and bars.
        takes_specks=observation.planar & (2 * footprints.half[:, 1] >= sizes.TRUCK_WIDTH),
        # A target that only its motion speaks for has yet to show its size, and takes only what has moved.
        takes_unchanged=(targets.road_user > 0) | (2 * footprints.half[:, 0] < sizes.SMALL_LENGTH),
    )
    claimable = Claimable(
        *(points.xy, points.time, points.bottom, points.occupied_for, points.still, points.changed),
        is_speck=clusters.spread(clusters.returns == 1),
        is_scenery=background > 0.5,
    )
    claimed = claim(claimable, claimants, clusters.edges, pairs, ON_OUTLINE, observation.noise)
    return np.concatenate([guides, [-1]]).take(claimed)


def at_one_time(observation: Observation, prior: Prior, owner: Array) -> Observation:
    """The observation, with the points of each mover where they were at its time in the prior.

    A sweep stretches what it passes. Where it starts and ends, it sees one vehicle at two times.
    """
    points, rows = observation.points, np.flatnonzero(owner >= 0)
    rows = rows[is_moving(prior.components)[owner[rows]] & (points.time[rows] != prior.time[owner[rows]])]
    if not len(rows):
        return observation
    xy, time = points.xy.copy(), points.time.copy()
    time[rows] = prior.time[owner[rows]]
    xy[rows] += prior.components.mean[owner[rows], VELOCITY] * (time - points.time)[rows, None]
    return replace(observation, points=replace(points, xy=xy, time=time))
