"""Which points lie on the predicted outline of which track."""

from dataclasses import replace

import numpy as np

from pmb_tracking.core import sizes
from pmb_tracking.core.arrays import Array, least_in_group, norm, ranges, unrotate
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


def claims(clusters: Cells, prior: Prior, background: Array) -> Array:
    """For each point, the row of the prior whose outline is nearest, or -1 if it can be of none."""
    observation = clusters.observation
    targets, points = prior.components, observation.points
    likely = (targets.weight > GUIDING) & (np.maximum(targets.moving, targets.road_user) > 0)
    lost = (targets.weight <= REPORTED_EXISTENCE) & np.isfinite(targets.confirmed)
    guides, owner = np.flatnonzero(likely & ~lost & ~prior.is_poisson), np.full(len(points), -1)
    if not len(guides) or not len(points):
        return owner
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
    track, cluster = near_pairs(clusters, footprints, margin + in_a_sweep)
    point = ranges(clusters.starts[cluster], clusters.sizes[cluster])
    track, near = np.repeat(track, clusters.sizes[cluster]), footprints[track.repeat(clusters.sizes[cluster])]
    local = near.local(clusters.xy.take(point, axis=0))
    local[:, 0] -= speed[track] * (points.time[point] - prior.time[guides][track])
    outside = np.abs(local) - near.half
    beyond = np.maximum(outside[:, 0], outside[:, 1])
    may = norm(np.maximum(outside, 0.0) / margin.take(track, axis=0)) < 1
    may &= points.bottom[point] < np.maximum(targets.height[track] + HEIGHT_MARGIN, sizes.BODY_HEIGHT)
    # Where clutter is dense, a point must lie right on the outline: on remembered scenery, and as a speck.
    speck = (points.returns[point] == 1) & (clusters.sizes[observation.cluster[point]] == 1)
    if observation.planar:  # under a truck, lone returns are wheels and bars
        speck &= 2 * near.half[:, 1] < sizes.TRUCK_WIDTH
    may &= ~(speck | (background[point] > 0.5)) | (beyond < ON_OUTLINE)
    # A point that stood there earlier is of a moving target only if its body was there then too.
    then = np.abs(local[:, 0] + speed[track] * points.occupied_for[point]) - near.half[:, 0]
    own_side = (outside[:, 1] < ON_OUTLINE + observation.noise) & (then < room[track, 0] + MAX_SLACK[0])
    may &= (speed[track] == 0) | ~points.still[point] | own_side
    # A target that only its motion speaks for has yet to show its size, and takes only what has moved.
    may &= (targets.road_user[track] > 0) | points.changed[point] | (2 * near.half[:, 0] < sizes.SMALL_LENGTH)
    point, track, beyond = point[may], track[may], beyond[may]
    # Where outlines overlap, a point belongs to the one whose surface it lies on.
    best = least_in_group(point, np.maximum(beyond, -0.2 * beyond))
    owner[point[best]] = guides[track[best]]
    return owner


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
