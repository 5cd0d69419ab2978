"""Ways to group points in the plane: DBSCAN, single linkage as a lidar sees it, and a watershed."""

import numpy as np

from pmb_tracking.core.arrays import Array, component_labels, floats
from pmb_tracking.core.lidars import TO_NEXT_RAY
from pmb_tracking.core.sizes import BODY_HEIGHT
from pmb_tracking.kernels.neighbours import blocks, pairs_within, peaks, shrunken
from pmb_tracking.perception.columns import MAX_REACH

DENSE_RANGE = 40.0  # m: beyond this, returns along one vehicle lie farther apart in proportion to the range
BLOCK_SHARE = 0.7  # of the radius: points in one square this wide are surely linked


def dbscan(xy: Array, radius: float, min_points: float = 1) -> Array:
    """The cluster of each point, counted from 0; -1 for noise.

    A core point has `min_points` points within `radius`, itself included.
    """
    count = len(xy)
    if not count:
        return np.zeros(0, int)
    pairs = pairs_within(floats(xy), radius)
    if min_points <= 1:
        return component_labels(pairs, count)
    core = np.bincount(pairs.ravel(), minlength=count) + 1 >= min_points
    cluster = np.full(count, -1)
    cluster[core] = np.unique(
        component_labels(pairs[core[pairs].all(axis=1)], count)[core], return_inverse=True
    )[1]
    for inner, border in (pairs.T, pairs.T[::-1]):
        joins = core[inner] & ~core[border]
        cluster[border[joins]] = cluster[inner[joins]]
    return cluster


def link(xy: Array, bottom: Array, radius: float, step: float) -> Array:
    """The clusters of columns at (n, 2) places around a lidar. Far away, `radius` stretches.

    Columns overhead cluster by themselves, so that a crown joins nothing that passes under it.

    Args:
        step: The angle between the lidar's rays.
    """
    if not len(xy):
        return np.zeros(0, int)
    places = _shrunken(xy, bottom, radius, step)
    # Clustering blocks of close points takes a small share of the pairs.
    block, middles = blocks(places, BLOCK_SHARE * radius)
    return dbscan(middles, radius)[block]


def link_finely(xy: Array, bottom: Array, top: Array, radius: float, step: float) -> tuple[Array, Array]:
    """As `link`, with no blocks; and then each column's basin in a watershed of the tops.

    A column climbs to the highest of its neighbours until it reaches a peak, such as a head. Columns that
    reach overhead are in no basin (-1), so that a wall takes in nobody who walks along it.
    """
    if not len(xy):
        return np.zeros(0, int), np.zeros(0, int)
    places = _shrunken(xy, bottom, radius, step)
    pairs = pairs_within(places, radius)
    return component_labels(pairs, len(xy)), peaks(pairs, floats(top), BODY_HEIGHT)


def _shrunken(xy: Array, bottom: Array, radius: float, step: float) -> Array:
    dense_range = min(DENSE_RANGE, radius / (TO_NEXT_RAY * step))
    return shrunken(xy, dense_range, bottom >= BODY_HEIGHT, MAX_REACH)  # more than any shrunken scan spans
