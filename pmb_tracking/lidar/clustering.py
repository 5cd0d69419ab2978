"""DBSCAN on points in the plane."""

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from pmb_tracking.arrays import Array

DENSE_RANGE = 40.0  # m: beyond this, returns along one vehicle lie farther apart in proportion to the range
_LAYERS_APART = 1e4  # m: more than any shrunken scan spans


def dbscan(xy: Array, radius: float, min_points: int = 1) -> Array:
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


def cluster_around_sensor(x: Array, y: Array, overhead: Array, radius: float) -> Array:
    """Clusters of points in a lidar's levelled frame. Far away, `radius` stretches along the rays.

    Points `overhead` cluster by themselves, so that a crown joins nothing that passes under it.
    """
    beyond = np.maximum(np.hypot(x, y) / DENSE_RANGE, 1.0)
    shrink = (1 + np.log(beyond)) / beyond
    return dbscan(np.stack([x * shrink + _LAYERS_APART * overhead, y * shrink], axis=1), radius)


def _components(pairs: Array, count: int) -> Array:
    links = coo_matrix((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(count, count))
    return connected_components(links, directed=False)[1]
