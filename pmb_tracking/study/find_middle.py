"""Finding the middle of a site: the place that every kind of way passes near, and that they all aim at."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from pmb_tracking.core.arrays import Array, xy_of

JUNCTION = 20.0  # m: the usual distance from the middle within which traffic turns
ISLAND = 40.0  # m from the ring of a roundabout to its middle, at most
STRAIGHT = 100.0  # m from a junction, beyond which its arms may have bent anywhere
CHORD = 4  # m over which a course is taken
OF_A_KIND = 8  # ways with the same first and last course that have a say
NEARNESS = 0.2  # the weight of passing near, against that of aiming
CENTRAL = 1 / 4_000  # the cost of a metre from the bulk of the traffic; on a plain road, no other decides

_SIDE = np.linspace(-1, 1, 51)
_GRID = (_SIDE + 1j * _SIDE[:, None]).ravel()


def find_middle(ways: Sequence[Array]) -> complex:
    """From ways with a place for each metre. A quiet side road has as much say as the main road."""
    kinds = defaultdict(list)
    for way in ways:
        kinds[tuple(np.round(np.angle(courses_of(way)[[0, -1]]) / (np.pi / 6)).astype(int) % 12)].append(way)
    chosen = [way for kind in kinds.values() for way in kind[:: -(-len(kind) // OF_A_KIND)]]
    trees, every = [cKDTree(xy_of(way)) for way in chosen], np.concatenate(chosen)
    bulk = complex(*np.median(xy_of(every), axis=0))

    def far_from_ways(places: Array) -> Array:
        misses = np.array([tree.query(xy_of(places))[0] for tree in trees])
        return _misfit(misses) + CENTRAL * np.abs(places - bulk)

    grid = bulk + np.percentile(np.abs(every - bulk), 90) * _GRID
    busiest = grid[far_from_ways(grid).argmin()]
    # On a roundabout that lies on the ring, and the middle is where the arms point.
    near = [
        way for way in (way[np.abs(way - busiest) < STRAIGHT] for way in chosen) if len(way) > 1
    ] or chosen
    ends = np.concatenate([way[[0, -1]] for way in near])[:, None]
    courses = np.concatenate([courses_of(way)[[0, -1]] for way in near])[:, None]
    grid = busiest + ISLAND * _GRID
    cost = NEARNESS * far_from_ways(grid) + _misfit(((grid - ends) / courses).imag)
    # The ends of a bend point at a place outside it, which has no traffic round it.
    bearings = np.sort(np.angle(np.r_[ends[:, 0], every[:: len(every) // 500 + 1]] - grid[:, None]), axis=1)
    is_outside = np.diff(bearings, axis=1, append=bearings[:, :1] + 2 * np.pi).max(axis=1) > np.pi
    return complex(grid[np.lexsort((cost, is_outside & (np.abs(grid - busiest) > CHORD)))[0]])


def courses_of(way: Array) -> Array:
    """Unit vectors along a way."""
    ahead = np.minimum(np.maximum(np.arange(len(way)) + CHORD // 2, CHORD), len(way) - 1)
    return np.exp(1j * np.angle(way[ahead] - way[np.maximum(ahead - CHORD, 0)]))


def _misfit(misses: Array) -> Array:
    """Of each place, from (n, places) metres. A stray way counts for little."""
    return np.log1p((misses / JUNCTION) ** 2).mean(axis=0)
