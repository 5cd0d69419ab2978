"""From clusters to cells: predicted tracks split a queue that clusters as one, and join a bus cut in two."""

import numpy as np

from pmb_tracking.arrays import Array, least_in_group, norm, ranges
from pmb_tracking.model.cells import Cells
from pmb_tracking.model.interface import Footprints
from pmb_tracking.observation import Observation

MARGIN = np.array([0.45, 0.35])  # m along and across, by which a track's points may lie outside its outline
MAX_DOUBT = np.array([2.0, 0.4])  # m more, at most, for an uncertain outline
MAX_LENGTH = 26.0  # m of the longest vehicle
MAX_WIDTH = 3.2  # m of the widest, mirrors included
MAJORITY = 0.5  # share of a cluster that one track must hold to take in the rest, whatever its shape


def partition(observation: Observation, tracks: Footprints, moving: Array) -> Cells:
    """The cells of a scan. Each point goes to the track whose outline it lies in, or stays with its cluster."""
    clusters = Cells.labelled(observation, observation.cluster)
    owner = np.full(len(observation.points), -1)
    if len(clusters) and len(tracks.centre):
        _claim(owner, clusters, tracks, moving)
        _take_in_remainders(owner, clusters, tracks, moving)
    return Cells.labelled(observation, np.where(owner >= 0, owner + len(clusters), observation.cluster))


def near_pairs(cells: Cells, tracks: Footprints, margin: Array) -> tuple[Array, Array]:
    """The (track, cell) pairs whose upright boxes meet, once the tracks are widened by (n, 2) `margin`."""
    low, high = cells.least(cells.xy), cells.most(cells.xy)
    half, axis = tracks.half + margin, np.abs(tracks.axis)
    reach = half[:, :1] * axis + half[:, 1:] * axis[:, ::-1]
    first, last = tracks.centre - reach, tracks.centre + reach
    track, cell = np.nonzero((first[:, :1] < high[:, 0]) & (last[:, :1] > low[:, 0]))
    meet = (first[track, 1] < high[cell, 1]) & (last[track, 1] > low[cell, 1])
    return track[meet], cell[meet]


def _claim(owner: Array, clusters: Cells, tracks: Footprints, moving: Array) -> None:
    observation = clusters.observation
    margin = MARGIN + 2 * observation.noise + np.minimum(1.5 * tracks.side_error, MAX_DOUBT)
    track, cluster = near_pairs(clusters, tracks, margin)
    point = ranges(clusters.starts[cluster], clusters.sizes[cluster])
    track = np.repeat(track, clusters.sizes[cluster])
    near = tracks[track]
    outside = np.abs(near.local(clusters.xy.take(point, axis=0))) - near.half
    gated = np.flatnonzero(norm(np.maximum(outside, 0.0) / margin.take(track, axis=0)) < 1)
    point, track, outside = point[gated], track[gated], np.maximum(outside[gated, 0], outside[gated, 1])
    # Where outlines overlap, a point belongs to the one whose surface it lies on.
    best = least_in_group(point, np.maximum(outside, -0.2 * outside))
    point, track = point[best], track[best]
    # A vehicle that passes a hedge takes none of it: most of that cluster is unclaimed and has not changed.
    owner[point] = track
    scenery = clusters.total(observation.points.unchanged & (owner < 0)) > MAJORITY * clusters.sizes
    in_scenery = scenery[observation.cluster[point]] & observation.points.unchanged[point]
    owner[point[in_scenery & moving[track] & (outside[best] > -0.1) & (tracks.half[track, 0] < 3.0)]] = -1


def _take_in_remainders(owner: Array, clusters: Cells, tracks: Footprints, moving: Array) -> None:
    """Give the unclaimed rest of a cluster to the track that holds most of it, if one vehicle can be both."""
    cluster = clusters.observation.cluster
    claimed = np.flatnonzero(owner >= 0)
    pair, held = np.unique(cluster[claimed] * len(moving) + owner[claimed], return_counts=True)
    which, track = np.divmod(pair, len(moving))
    best = least_in_group(which, -held)
    unclaimed = clusters.total(owner < 0)
    best = best[unclaimed[which[best]] > 0]
    which, track, held = which[best], track[best], held[best]
    whole, near = clusters[which], tracks[track]
    rest = owner[whole.rows] < 0
    own = rest | (owner[whole.rows] == whole.spread(track))
    local = near[whole.spread(np.arange(len(track)))].local(whole.xy)
    size = whole.most(np.where(own[:, None], local, -np.inf)) - whole.least(
        np.where(own[:, None], local, np.inf)
    )
    changed = whole.total(rest & ~whole.points.unchanged) > MAJORITY * unclaimed[which]
    in_lane = (size[:, 1] < np.minimum(2 * near.half[:, 1] + 1.0, MAX_WIDTH)) & (size[:, 0] < MAX_LENGTH)
    compact = (size.min(axis=1) < MAX_WIDTH) & (size.max(axis=1) < MAX_LENGTH)
    fits = in_lane | (compact & (changed | ~moving[track])) | ~np.bool_(clusters.observation.among_structure)
    taken = rest & whole.spread(fits)
    owner[whole.rows[taken]] = whole.spread(track)[taken]
