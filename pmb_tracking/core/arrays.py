"""Array helpers that every layer shares."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pmb_tracking.kernels import groups, neighbours

Array = NDArray[Any]

SIGNS = np.array([-1.0, 1.0])  # of the low and the high end of an axis


def keep_freed_memory() -> None:
    """Have glibc reuse the memory of arrays of a few MB, where it would map and clear new pages for each.

    It does so up to the size of the largest block that it has freed. This one is never touched.
    """
    np.empty(30 * 2**20, np.uint8)


def floats(values: Array) -> Array:
    """The values as float64, in which a kernel takes numbers."""
    return np.asarray(values, float)


def indices(values: Array) -> Array:
    """The values as the integers in which a kernel takes indices and counts."""
    return np.asarray(values, np.intp)


def scatter_min(size: int, index: Array, values: Array) -> Array:
    """The least of `values` at each `index` from 0 to `size`; infinite where there is none."""
    return groups.scatter_min(size, indices(index), floats(values)).astype(values.dtype, copy=False)


def run_starts(ordered: Array) -> Array:
    """Where each run of equal values begins."""
    first = np.ones(len(ordered), bool)
    first[1:] = ordered[1:] != ordered[:-1]
    return first.nonzero()[0]


def run_lengths(starts: Array, total: int) -> Array:
    """The lengths of the runs that begin at `starts` in an array of `total` entries."""
    lengths = total - starts
    lengths[:-1] -= lengths[1:]
    return lengths


def ranges(starts: Array, lengths: Array) -> Array:
    """All of the ranges `start, ..., start + length - 1`, end to end."""
    return groups.ranges(indices(starts), indices(lengths))


def least_in_group(group: Array, cost: Array) -> Array:
    """The index of the entry of least cost in each group, in the order of the groups, which count from 0."""
    return groups.least_in_group(indices(group), floats(cost))


def look_up(ordered: Array, keys: Array) -> tuple[Array, Array]:
    """Where each of the integer `keys` belongs in a sorted array, and whether it is there."""
    return groups.look_up(np.ascontiguousarray(ordered, np.int64), np.asarray(keys, np.int64))


def close_pairs(first: Array, second: Array, reach: Array) -> tuple[Array, Array]:
    """The index pairs of (n, d) and (m, d) places that lie within (n,) `reach` of the first.

    They are sorted, so that no result depends on how the world's axes lie.
    """
    i, j = neighbours.close_pairs(floats(first), floats(second), floats(reach)).T
    order = groups.stable_order(i * len(second) + j)
    return i.take(order), j.take(order)


def clip(values: Array, low: Array | float, high: Array | float) -> Array:
    """As `np.clip`, which takes several times as long on small arrays."""
    return np.minimum(np.maximum(values, low), high)


def norm(xy: Array) -> Array:
    """Lengths of (..., 2) vectors."""
    squares = xy * xy
    return np.sqrt(squares[..., 0] + squares[..., 1])


def direction(angle: Array) -> Array:
    """(..., 2) unit vectors at the given angles."""
    unit = np.empty((*np.shape(angle), 2))
    unit[..., 0], unit[..., 1] = np.cos(angle), np.sin(angle)
    return unit


def all_around(count: int) -> Array:
    """(count, 2) unit vectors, evenly spaced counter-clockwise from the x axis."""
    return direction(np.arange(count) * 2 * np.pi / count)


def rotate(xy: Array, unit: Array) -> Array:
    """(..., 2) vectors turned by the angles of the unit vectors: from a body's frame to the world's."""
    return np.multiply(_as_complex(xy), _as_complex(unit), order="C").view(float)


def unrotate(xy: Array, unit: Array) -> Array:
    """The inverse of `rotate`: from the world's frame to a body's."""
    return np.multiply(_as_complex(xy), _as_complex(unit).conj(), order="C").view(float)


def _as_complex(xy: Array) -> Array:
    return np.ascontiguousarray(xy, float).view(complex)


def pairs_of(first: Array, second: Array) -> Array:
    """(n, 2) from two (n,), as `np.c_` gives in five times as long."""
    pairs = np.empty((len(first), 2))
    pairs[:, 0], pairs[:, 1] = first, second
    return pairs


def xy_of(places: Array) -> Array:
    """(n, 2) from (n,) places that are complex numbers."""
    return pairs_of(places.real, places.imag)


def wrap(angle: Array, period: float = 2 * np.pi) -> Array:
    """Angles moved by whole periods to lie within half a period of 0."""
    return (angle + period / 2) % period - period / 2


def component_labels(pairs: Array, count: int) -> Array:
    """The connected component of each of `count` points that (k, 2) `pairs` link, counted from 0."""
    return groups.component_labels(indices(pairs), count)
