"""Which returns have too few neighbours for a solid, given how many lone returns lie around them."""

import numpy as np

from libc.math cimport ceil, log

from pmb_tracking.kernels.bearings cimport index32
from pmb_tracking.kernels.scalars cimport clip, index_of, same_length


cdef struct Air:  # see the constants of these names in perception/airborne.py
    float passed, patch
    double in_a_row, company, loose, chance


def find_flakes(
    const int[::1] pixel_of,
    const float[::1] distance,
    const float[::1] x,
    const float[::1] y,
    const Py_ssize_t[::1] tried,
    const int[::1] depth,
    Py_ssize_t columns,
    Py_ssize_t pixels,
    Air air,
):
    """Which of the returns `tried` are of the air. Those lie at x and y, in the bins of range `depth`.

    All of the scan's returns have a `distance`, and a pixel in an image with an empty border.
    """
    cdef Py_ssize_t i, k, at, beside, count = tried.shape[0]
    cdef float[::1] farthest = np.zeros(pixels, np.float32)
    for i in range(pixel_of.shape[0]):
        farthest[pixel_of[i]] = max(farthest[pixel_of[i]], distance[i])

    # Only a return that rays pass on both sides is surely a flake, if it is lone too.
    cdef int reach = _reach(x, y, air.patch) + 1, side = 2 * reach + 2
    cdef int[::1] pixel = np.empty(count, np.intc), patch = _patches(x, y, air.patch, reach)
    cdef int[::1] returns = np.zeros(side * side, np.intc), lone = np.zeros(side * side, np.intc)
    result = np.empty(count, bool)
    cdef unsigned char[::1] is_flake = result
    for k in range(count):
        pixel[k] = at = pixel_of[tried[k]]
        is_flake[k] = min(farthest[at - 1], farthest[at + 1]) > distance[tried[k]] + air.passed
        returns[patch[k]] += 1
    cdef Py_ssize_t[::1] passed = np.flatnonzero(result)
    for k in range(passed.shape[0]):
        lone[patch[passed[k]]] += 1

    # Neighbours are counted only around the returns that would be in doubt if all of those were lone.
    cdef int[::1] needed = _needed(returns, lone, side, air)
    cdef unsigned char[::1] is_wanted = np.zeros(pixels, np.uint8)
    cdef int[::1] near = np.empty(count, np.intc)
    cdef Py_ssize_t counted = 0
    for k in range(count):
        if is_flake[k] | needed[patch[k]]:
            for beside in range(-1, 2):
                at = pixel[k] + beside * columns
                is_wanted[at - 1] = is_wanted[at] = is_wanted[at + 1] = True
    for k in range(count):
        near[counted] = k
        counted += is_wanted[pixel[k]]
    cdef const int[::1] neighbours = _neighbours(near[:counted], pixel, depth, pixels, columns)

    for i in range(counted):
        k = near[i]
        lone[patch[k]] -= is_flake[k] & (neighbours[i] > 0)
        is_flake[k] &= neighbours[i] == 0
    needed = _needed(returns, lone, side, air)
    cdef bint is_passed
    for i in range(counted):
        k, at = near[i], pixel[near[i]]
        # One ring on a roof has few neighbours too, but no ray passes it.
        is_passed = max(farthest[at - 1], farthest[at], farthest[at + 1]) >= distance[tried[k]] + air.passed
        is_flake[k] |= (neighbours[i] < needed[patch[k]]) & (is_passed | (neighbours[i] < air.in_a_row))
    return result


def flakes_around(
    const float[::1] x, const float[::1] y, const float[::1] flake_x, const float[::1] flake_y, float patch
):
    """For each place, the flakes in its patch and in the eight around that."""
    cdef int reach = _reach(flake_x, flake_y, patch) + 3, side = 2 * reach + 2
    flakes = np.bincount(_patches(flake_x, flake_y, patch, reach), minlength=side * side)
    return _with_those_around(flakes.astype(np.intc), side).take(_patches(x, y, patch, reach))


cdef _needed(const int[::1] returns, const int[::1] lone, Py_ssize_t side, Air air):
    """For each patch, the neighbours that a solid's return must have there; 0 in clear air."""
    result = _with_those_around(lone, side)
    cdef int[::1] needed = result
    cdef Py_ssize_t patch
    cdef double odds
    for patch in range(needed.shape[0]):
        if needed[patch]:
            odds = needed[patch] / (air.loose * returns[patch] + air.chance)
            needed[patch] = index_of(ceil(log(odds) / -log(air.company)), 2**30) if odds > 1 else 0
    return result


cdef _neighbours(
    const int[::1] rows, const int[::1] pixel, const int[::1] depth, Py_ssize_t pixels, Py_ssize_t columns
):
    """How many others of the returns `rows` lie in the 27 bins around each. The image has an empty border.

    A slab that is three bins deep moves outwards, and an image counts the returns within it.
    """
    cdef Py_ssize_t k, at, row, slab, count = rows.shape[0], deepest = np.max(depth, initial=0)
    cdef int[::1] end = np.zeros(deepest + 5, np.intc)
    for k in range(count):
        end[depth[rows[k]] + 3] += 1
    for slab in range(1, deepest + 5):
        end[slab] += end[slab - 1]
    cdef int[::1] order = np.empty(count, np.intc), place = np.empty(count, np.intc)
    for k in range(count):  # after this, the bin d lies from end[d + 1] up to end[d + 2]
        at = end[depth[rows[k]] + 2]
        order[at], place[at], end[depth[rows[k]] + 2] = k, pixel[rows[k]], at + 1

    result = np.empty(count, np.intc)
    cdef int[::1] neighbours = result, within = np.zeros(pixels, np.intc)
    cdef int total
    for k in range(end[2]):
        within[place[k]] += 1
    for slab in range(deepest + 1):
        for k in range(end[slab + 2], end[slab + 3]):
            within[place[k]] += 1
        for k in range(end[slab + 1], end[slab + 2]):
            total = -1
            for row in range(-1, 2):
                at = place[k] + row * columns
                total += within[at - 1] + within[at] + within[at + 1]
            neighbours[order[k]] = total
        for k in range(end[slab], end[slab + 1]):
            within[place[k]] -= 1
    return result


cdef int _reach(const float[::1] x, const float[::1] y, float patch) except -1:
    """The whole patches from the lidar to the farthest place. No flake is told beyond the limit here."""
    cdef float most = max(np.abs(x).max(initial=0), np.abs(y).max(initial=0))
    return <int>clip(most / patch, 0, 1000)


cdef _patches(const float[::1] x, const float[::1] y, float patch, int reach):
    """Those of places, in a grid of 2 `reach` squares each way, with a border of one."""
    cdef Py_ssize_t i, count = same_length(x.shape[0], y.shape[0])
    result = np.empty(count, np.intc)
    if not count:
        return result
    cdef int[::1] patches = result
    cdef const float *ahead = &x[0]
    cdef const float *aside = &y[0]
    cdef int *out = &patches[0]
    cdef int row, column
    for i in range(count):
        row = index32(ahead[i] / patch + reach, 2 * reach)
        column = index32(aside[i] / patch + reach, 2 * reach)
        out[i] = (row + 1) * (2 * reach + 2) + column + 1
    return result


cdef _with_those_around(const int[::1] counts, Py_ssize_t side):
    """Each patch's count, with those of the eight around it."""
    result = np.zeros(counts.shape[0], np.intc)
    cdef int[::1] total = result
    cdef Py_ssize_t patch, row, column
    for patch in range(counts.shape[0]):
        if counts[patch]:
            for row in range(-1, 2):
                for column in range(-1, 2):
                    total[patch + row * side + column] += counts[patch]
    return result
