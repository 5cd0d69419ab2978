"""From clusters to cells: predicted tracks split a queue that clusters as one, and join a bus cut in two."""

from dataclasses import dataclass

import numpy as np

from pmb_tracking.arrays import Array, least_in_group, norm, ranges, rotate, run_starts, unrotate
from pmb_tracking.filter.estimate import REPORTED_EXISTENCE
from pmb_tracking.filter.gating import near_pairs
from pmb_tracking.filter.scene_model import Prior
from pmb_tracking.model.box_fit import belt_height
from pmb_tracking.model.cells import Cells
from pmb_tracking.model.interface import Footprints
from pmb_tracking.model.motion import VELOCITY
from pmb_tracking.observation import Observation
from pmb_tracking.sizes import BODY_HEIGHT, FOUR_WHEELS, LONGEST, TRAILER_GAP, TRUCK_WIDTH, longest
from pmb_tracking.traffic.classification import has_moved, is_moving
from pmb_tracking.traffic.merging import HEADWAY

GUIDING = 0.25  # existence from which a target that seems to move helps to partition the points
MARGIN = np.array([0.45, 0.35])  # m along and across, by which a track's points may lie outside its outline
MAX_DOUBT = np.array([2.0, 0.4])  # m more, at most, for an uncertain outline
MAX_WIDTH = 3.1  # m of the widest, mirrors included
MAJORITY = 0.5  # share of a cluster that, unclaimed and still, makes it scenery
WITHIN = 0.8  # share of a cluster that must be near an outline for the cluster to lie within it
LANE_MARGIN = 0.15  # m beside an outline that still count as its lane
OPEN_GAP = 1.1  # m of open space between two groups of points that no one vehicle has
HEIGHT_MARGIN = 0.6  # m above a track's height at which points overhead are still its roof


@dataclass(frozen=True, eq=False)
class Guides:
    """The tracks that guide it: outlines, heights, proved velocities, and whether they have moved."""

    footprints: Footprints
    height: Array
    velocity: Array
    has_moved: Array

    @classmethod
    def of(cls, prior: Prior) -> "Guides":
        """The targets that are sure enough to guide the partition."""
        targets = prior.components
        likely = np.where(targets.moving > 0, targets.weight > GUIDING, targets.road_user > 0)
        lost = (targets.weight <= REPORTED_EXISTENCE) & np.isfinite(targets.confirmed)
        rows = np.flatnonzero(likely & ~lost & ~prior.is_poisson)
        velocity = targets.mean[:, VELOCITY] * is_moving(targets)[:, None]
        has_ever_moved = has_moved(targets) | (targets.moving > 0)
        return cls(prior.footprints[rows], targets.height[rows], velocity[rows], has_ever_moved[rows])

    @property
    def moving(self) -> Array:
        """Whether each moves now."""
        return norm(self.velocity) > 0

    def can_have_stood(self, track: Array, along: Array, time: Array) -> Array:
        """Whether a place `along` each track's axis can have been under its body `time` ago as well."""
        speed = unrotate(self.velocity, self.footprints.axis)[track, 0]
        width = 2 * self.footprints.half[:, 1]
        reach = longest(width, self.height) - self.footprints.half[:, 0]
        reach = np.where(reach > LONGEST / 2, reach, self.footprints.half[:, 0] + MAX_DOUBT[0])
        return np.abs(along + speed * time) < reach[track]


def partition(observation: Observation, tracks: Guides) -> Cells:
    """The cells of a scan. A point goes to the track whose outline it is near, or stays with its cluster."""
    clusters = Cells.labelled(observation, observation.cluster)
    owner = np.full(len(observation.points), -1)
    if len(clusters) and len(tracks.moving):
        _claim(owner, clusters, tracks)
        _take_in_remainders(owner, clusters, tracks)
        _part_at_open_space(owner, observation, tracks)
    return Cells.labelled(observation, np.where(owner >= 0, owner + len(clusters), observation.cluster))


def _claim_margin(observation: Observation, tracks: Guides) -> Array:
    """(n, 2) how far outside each outline, along and across, its points may lie."""
    least, size = MARGIN + 2 * observation.noise, 2 * tracks.footprints.half
    margin = least + np.minimum(1.5 * tracks.footprints.side_error, MAX_DOUBT)
    margin[~tracks.has_moved, 1] = least[1]  # cars park closer than they drive
    if observation.planar:  # under a trailer it sees wheels, and the last bar well behind them
        no_follower = np.minimum(HEADWAY * norm(tracks.velocity), TRAILER_GAP)
        margin[:, 0] = np.maximum(margin[:, 0], no_follower * (size[:, 1] > TRUCK_WIDTH))
    room = longest(size[:, 1], tracks.height) - size[:, 0]
    margin[:, 0] = np.minimum(margin[:, 0], np.maximum(room, least[0]))
    margin[:, 1] = np.minimum(margin[:, 1], np.maximum(MAX_WIDTH - size[:, 1], MARGIN[1]))
    return margin


def _claim(owner: Array, clusters: Cells, tracks: Guides) -> None:
    """Give each point to the nearest outline that it is near."""
    observation, points = clusters.observation, clusters.observation.points
    margin = _claim_margin(observation, tracks)
    track, cluster = near_pairs(clusters, tracks.footprints, margin)
    point = ranges(clusters.starts[cluster], clusters.sizes[cluster])
    track = np.repeat(track, clusters.sizes[cluster])
    near = tracks.footprints[track]
    local = near.local(clusters.xy.take(point, axis=0))
    outside = np.abs(local) - near.half
    may = norm(np.maximum(outside, 0.0) / margin.take(track, axis=0)) < 1
    may &= points.bottom[point] < np.maximum(tracks.height[track] + HEIGHT_MARGIN, BODY_HEIGHT)
    may &= (
        tracks.has_moved[track] | ~points.still[point] | (outside[:, 0] < MARGIN[0] + 2 * observation.noise)
    )
    # What stands still beside a moving vehicle is a hedge or a fence. In its lane, it is its own side.
    own_side = outside[:, 1] < LANE_MARGIN + observation.noise
    own_side &= tracks.can_have_stood(track, local[:, 0], points.occupied_for[point])
    may &= ~(tracks.moving[track] & points.still[point] & ~own_side)
    # A lone return beside an outline is rain or dust. In a moving vehicle's lane, it may be its far side.
    lone = (points.returns[point] == 1) & (clusters.sizes[observation.cluster[point]] == 1)
    may &= ~lone | (outside[:, 1] < LANE_MARGIN) & (tracks.moving[track] | (outside[:, 0] < LANE_MARGIN))
    point, track, outside = point[may], track[may], np.maximum(outside[may, 0], outside[may, 1])
    # Where outlines overlap, a point belongs to the one whose surface it lies on.
    best = least_in_group(point, np.maximum(outside, -0.2 * outside))
    point, track = point[best], track[best]
    owner[point] = track
    # Nor does a road user nibble at a cluster that is mostly scenery.
    scenery = clusters.total(points.still & (owner < 0)) > MAJORITY * clusters.sizes
    nibbled = scenery[observation.cluster[point]] & points.still[point] & (outside[best] > 0)
    owner[point[nibbled & tracks.has_moved[track]]] = -1


def _take_in_remainders(owner: Array, clusters: Cells, tracks: Guides) -> None:
    """Give the unclaimed rest of a cluster to the track that holds most of it, if one vehicle can be both."""
    observation = clusters.observation
    claimed = np.flatnonzero(owner >= 0)
    pair, pair_of_point, held = np.unique(
        observation.cluster[claimed] * len(tracks.moving) + owner[claimed],
        return_inverse=True,
        return_counts=True,
    )
    which, track = np.divmod(pair, len(tracks.moving))
    # A parked vehicle is one cluster, and pieces that lie within it. A bit of its neighbour is neither.
    is_main = np.zeros(len(pair), bool)
    is_main[least_in_group(track, -held)] = True
    bits = ~is_main & ~tracks.has_moved[track] & (held < WITHIN * clusters.sizes[which])
    bits &= clusters.total(observation.points.appeared)[which] == 0
    owner[claimed[bits[pair_of_point]]] = -1
    best = np.flatnonzero(~bits)[least_in_group(which[~bits], -held[~bits])]
    best = best[clusters.total(owner < 0)[which[best]] > 0]
    whole, track = clusters[which[best]], track[best]
    holder = whole.spread(track)
    near = tracks.footprints[holder]
    local = near.local(whole.xy)
    in_lane = (np.abs(local[:, 1]) < near.half[:, 1] + LANE_MARGIN) & (near.half[:, 1] > FOUR_WHEELS)
    in_lane &= tracks.can_have_stood(holder, local[:, 0], observation.points.occupied_for[whole.rows])
    rest = owner[whole.rows] < 0
    own = owner[whole.rows] == holder
    still = observation.points.still[whole.rows]
    # Some leaves of a hedge always seem to have changed, so changed points must be near, or be most.
    mostly_changed = whole.total(rest & ~still) > MAJORITY * whole.total(rest)
    along = whole.spread(mostly_changed) | (norm(np.maximum(np.abs(local) - near.half, 0.0)) < MARGIN[0])
    rest &= (~still & along) | ~tracks.has_moved[holder] | (in_lane & tracks.moving[holder])
    both = (own | rest)[:, None]
    size = whole.most(np.where(both, local, -np.inf)) - whole.least(np.where(both, local, np.inf))
    rest &= whole.spread((size.min(axis=1) < MAX_WIDTH) & (size.max(axis=1) < LONGEST))
    owner[whole.rows[rest]] = holder[rest]


def _part_at_open_space(owner: Array, observation: Observation, tracks: Guides) -> None:
    """A track joins points across a shadow, but not across a gap that rays have passed through."""
    point = np.flatnonzero(owner >= 0)
    local = tracks.footprints[owner[point]].local(observation.points.xy[point])
    order = (local[:, 0] + owner[point] * 4 * LONGEST).argsort()
    point, along = point[order], local[order, 0]
    track = owner[point]
    is_truck = observation.planar & (2 * tracks.footprints.half[:, 1] > TRUCK_WIDTH)
    widest = np.where(is_truck, TRAILER_GAP, OPEN_GAP) + 4 * observation.noise
    before = np.flatnonzero((np.diff(along) > widest[track[1:]]) & (np.diff(track) == 0))
    if not len(before):
        return
    near = tracks.footprints[track[before]]
    # Probes lie near both sides, as either may be the one that faces the sensor.
    across = near.half[:, 1] * np.array([-0.5, 0.0, 0.5])[:, None]
    middle = np.broadcast_to((along[before] + along[before + 1]) / 2, across.shape)
    probes = near.centre + rotate(np.stack([middle, across], axis=2), near.axis)
    height = tracks.height[track[before]]
    z = observation.points.ground[point[before]] + belt_height(height)
    clearance, sampled = observation.sight.clearance(probes, z)
    cuts = before[((clearance > LANE_MARGIN) & sampled).any(axis=0)] + 1
    if not len(cuts):
        return
    starts = np.union1d(run_starts(track), cuts)
    group = np.searchsorted(starts, np.arange(len(point)), side="right") - 1
    inside = np.abs(along) < tracks.footprints.half[track, 0]
    kept = least_in_group(track[starts], -np.bincount(group, inside + 0.1))
    owner[point[~np.isin(group, kept)]] = -1
