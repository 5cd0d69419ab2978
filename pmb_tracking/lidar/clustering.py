"""DBSCAN on points in the plane."""

import numpy as np
from scipy.spatial import cKDTree

from pmb_tracking.arrays import Array
from pmb_tracking.lidar.columns import Columns
from pmb_tracking.sizes import BODY_HEIGHT

DENSE_RANGE = 40.0  # m: beyond this, returns along one vehicle lie farther apart in proportion to the range
_LAYERS_APART = 1e4  # m: more than any shrunken scan spans


def dbscan(xy: Array, radius: float, min_points: float = 1) -> Array:
    """The cluster of each point, counted from 0; -1 for noise.

    A core point has `min_points` points within `radius`, itself included.
    """
    count = len(xy)
    if not count:
        return np.zeros(0, int)
    tree = cKDTree(xy, balanced_tree=False, compact_nodes=False)
    pairs = tree.query_pairs(radius, output_type="ndarray")
    if min_points <= 1:
        return _components(pairs, count)
    core = np.bincount(pairs.ravel(), minlength=count) + 1 >= min_points
    cluster = np.full(count, -1)
    cluster[core] = np.unique(_components(pairs[core[pairs].all(axis=1)], count)[core], return_inverse=True)[
        1
    ]
    for inner, border in (pairs.T, pairs.T[::-1]):
        joins = core[inner] & ~core[border]
        cluster[border[joins]] = cluster[inner[joins]]
    return cluster


def cluster_columns(columns: Columns, rows: Array, radius: float) -> Array:
    """The clusters of some `rows` of a scan's columns. Far away, `radius` stretches along the rays.

    Columns overhead cluster by themselves, so that a crown joins nothing that passes under it.
    """
    overhead = columns.bottom[rows] >= BODY_HEIGHT
    # Neighbouring columns are surely linked, and clustering them in blocks takes a ninth of the pairs.
    block = columns.block[rows] if 2 * columns.width < radius else columns.key[rows] * 2
    _, first, block = np.unique(block + overhead, return_index=True, return_inverse=True)
    size = np.bincount(block)
    x, y = np.bincount(block, columns.x[rows]) / size, np.bincount(block, columns.y[rows]) / size
    beyond = np.maximum(np.hypot(x, y) / DENSE_RANGE, 1.0)
    shrink = (1 + np.log(beyond)) / beyond
    places = np.stack([x * shrink + _LAYERS_APART * overhead[first], y * shrink], axis=1)
    return dbscan(places, radius + columns.width / 4)[block]


def _components(pairs: Array, count: int) -> Array:
    """The connected component of each point, counted from 0. SciPy's takes twice as long to set up."""
    root = np.arange(count)
    first, second = pairs[:, 0], pairs[:, 1]
    while len(first):
        # Each root that has a link to a lower one hangs itself under it; then all point straight at a root.
        root[np.maximum(first, second)] = np.minimum(first, second)
        while ((higher := root.take(root)) != root).any():
            root = higher
        first, second = root.take(first), root.take(second)
        apart = (first != second).nonzero()[0]
        first, second = first.take(apart), second.take(apart)
    return ((root == np.arange(count)).cumsum() - 1).take(root)
