"""Which returns have too few neighbours for a solid, given how many lone returns lie around them."""

import numpy as np

from libc.math cimport ceil, log, sqrtf

from pmb_tracking.kernels.bearings cimport index32
from pmb_tracking.kernels.scalars cimport clip, index_of


cdef struct Air:  # see the constants of these names in perception/airborne.py
    float passed, patch
    double in_a_row, company, loose, chance


def find_flakes(
    const int[::1] row,
    const float[::1] azimuth,
    const float[::1] distance,
    const float[::1] x,
    const float[::1] y,
    const Py_ssize_t[::1] tried,
    const int[::1] depth,
    int sectors,
    Air air,
):
    """Which of the returns `tried` are of the air. `depth` is the bin of range of each of those."""
    cdef Py_ssize_t i, k, at, count = tried.shape[0], columns = sectors + 2
    cdef int first = row[0] if row.shape[0] else 0, last = first
    for i in range(row.shape[0]):
        first, last = min(first, row[i]), max(last, row[i])
    cdef Py_ssize_t pixels = (<Py_ssize_t>last - first + 3) * columns, corner = (1 - <Py_ssize_t>first) * columns + 1
    if pixels >= 2**31:
        raise ValueError(f"an image of {pixels} pixels is too large")
    cdef float[::1] farthest = np.zeros(pixels, np.float32)
    for i in range(row.shape[0]):
        at = corner + row[i] * columns + index32(azimuth[i] * sectors, sectors)
        farthest[at] = max(farthest[at], distance[i])
    cdef int[::1] pixel = np.empty(count, np.intc), patch = np.empty(count, np.intc)
    cdef float most = 0
    for k in range(count):
        i = tried[k]
        pixel[k], most = corner + row[i] * columns + index32(azimuth[i] * sectors, sectors), max(most, distance[i])
    cdef const int[::1] neighbours = _neighbours(pixel, depth, pixels, columns)

    # A lone return that rays pass on both sides is surely a flake, and counts in the nine patches around it.
    cdef int reach = _reach(most, air.patch) + 1, side = 2 * reach + 2
    cdef int[::1] returns = np.zeros(side * side, np.intc), lone = np.zeros(side * side, np.intc)
    result = np.zeros(count, bool)
    cdef unsigned char[::1] is_flake = result
    for k in range(count):
        i, at = tried[k], pixel[k]
        patch[k] = _patch(x[i], y[i], air.patch, reach)
        is_flake[k] = (min(farthest[at - 1], farthest[at + 1]) > distance[i] + air.passed) & (neighbours[k] == 0)
        returns[patch[k]] += 1
        lone[patch[k]] += is_flake[k]
    lone = _with_those_around(lone, side)

    cdef double odds
    cdef int[::1] needed = np.zeros(side * side, np.intc)
    for at in range(side * side):
        if lone[at] and returns[at]:
            odds = lone[at] / (air.loose * returns[at] + air.chance)
            needed[at] = index_of(ceil(log(odds) / -log(air.company)), count + 1)
    cdef bint is_passed
    for k in range(count):
        at = pixel[k]
        # One ring on a roof has few neighbours too, but no ray passes it.
        is_passed = max(farthest[at - 1], farthest[at], farthest[at + 1]) >= distance[tried[k]] + air.passed
        is_flake[k] |= (neighbours[k] < needed[patch[k]]) & (is_passed | (neighbours[k] < air.in_a_row))
    return result


def flakes_around(const float[:] x, const float[:] y, const float[:] flake_x, const float[:] flake_y, float patch):
    """For each place, the flakes in its square of the side `patch` and in the eight around that."""
    cdef Py_ssize_t i
    cdef float most = 0
    for i in range(flake_x.shape[0]):
        most = max(most, flake_x[i] * flake_x[i] + flake_y[i] * flake_y[i])
    cdef int reach = _reach(sqrtf(most), patch) + 3, side = 2 * reach + 2
    cdef int[::1] flakes = np.zeros(side * side, np.intc)
    for i in range(flake_x.shape[0]):
        flakes[_patch(flake_x[i], flake_y[i], patch, reach)] += 1
    flakes = _with_those_around(flakes, side)
    result = np.empty(x.shape[0])
    cdef double[::1] count = result
    for i in range(x.shape[0]):
        count[i] = flakes[_patch(x[i], y[i], patch, reach)]
    return result


cdef _neighbours(const int[::1] pixel, const int[::1] depth, Py_ssize_t pixels, Py_ssize_t columns):
    """How many other returns lie in the 27 bins around each. The image has an empty border.

    A slab that is three bins deep moves outwards, and an image counts the returns within it.
    """
    cdef Py_ssize_t k, at, slab, count = pixel.shape[0], deepest = 0
    for k in range(count):
        deepest = max(deepest, depth[k])
    cdef int[::1] end = np.zeros(deepest + 5, np.intc), order = np.empty(count, np.intc)
    for k in range(count):
        end[depth[k] + 3] += 1
    for slab in range(1, deepest + 5):
        end[slab] += end[slab - 1]
    for k in range(count):  # after this, the bin d is order[end[d + 1]:end[d + 2]]
        order[end[depth[k] + 2]] = k
        end[depth[k] + 2] += 1

    result = np.empty(count, np.intc)
    cdef int[::1] neighbours = result, within = np.zeros(pixels, np.intc)
    cdef int total
    for k in range(end[2]):
        within[pixel[order[k]]] += 1
    for slab in range(deepest + 1):
        for k in range(end[slab + 2], end[slab + 3]):
            within[pixel[order[k]]] += 1
        for k in range(end[slab + 1], end[slab + 2]):
            total = -1
            for at in (pixel[order[k]] - columns, pixel[order[k]], pixel[order[k]] + columns):
                total += within[at - 1] + within[at] + within[at + 1]
            neighbours[order[k]] = total
        for k in range(end[slab], end[slab + 1]):
            within[pixel[order[k]]] -= 1
    return result


cdef inline int _reach(float distance, float patch):
    """The whole patches within a distance. No flake is told farther off than the limit here."""
    return <int>clip(distance / patch, 0, 1000)


cdef inline int _patch(float x, float y, float patch, int reach):
    """Its place in a grid of 2 `reach` squares each way, with a border of one."""
    cdef int row = index32(x / patch + reach, 2 * reach), column = index32(y / patch + reach, 2 * reach)
    return (row + 1) * (2 * reach + 2) + column + 1


cdef _with_those_around(const int[::1] counts, Py_ssize_t side):
    """Each patch's count, with those of the eight around it."""
    result = np.zeros(counts.shape[0], np.intc)
    cdef int[::1] total = result
    cdef Py_ssize_t patch, row
    for patch in range(counts.shape[0]):
        if counts[patch]:
            for row in (patch - side, patch, patch + side):
                total[row - 1] += counts[patch]
                total[row] += counts[patch]
                total[row + 1] += counts[patch]
    return result
