"""Which returns have too few neighbours for a solid, given how many lone returns lie around them."""

import numpy as np

from libc.math cimport ceil, log, sqrtf

from pmb_tracking.kernels.bearings cimport index32
from pmb_tracking.kernels.scalars cimport clip, index_of


cdef struct Air:  # see the constants of these names in perception/airborne.py
    float passed, patch
    double in_a_row, company, loose, chance


cdef class _Bins:
    """The number of returns in each bin of range, for each pixel of an image that has an empty border.

    A pixel has a linked list of its occupied bins. The entry 0 ends a list.
    """

    cdef Py_ssize_t columns
    cdef int[::1] first
    cdef int[:, ::1] entries  # depth, count and the next entry

    def __init__(self, const int[::1] pixel, const int[::1] depth, Py_ssize_t pixels, Py_ssize_t columns):
        cdef int[::1] first = np.zeros(pixels, np.intc)
        cdef int[:, ::1] entries = np.empty((pixel.shape[0] + 1, 3), np.intc)
        cdef int entry, used = 0
        cdef Py_ssize_t i
        for i in range(pixel.shape[0]):
            entry = first[pixel[i]]
            while entry and entries[entry, 0] != depth[i]:
                entry = entries[entry, 2]
            if entry:
                entries[entry, 1] += 1
            else:
                used += 1
                entries[used, 0], entries[used, 1], entries[used, 2] = depth[i], 1, first[pixel[i]]
                first[pixel[i]] = used
        self.columns, self.first, self.entries = columns, first, entries

    cdef inline bint has_neighbours(self, Py_ssize_t pixel, Py_ssize_t depth, double enough) except -1:
        """Whether the 27 bins around a return hold `enough` others. Most have them in their own row."""
        cdef Py_ssize_t row, beside, entry, count = -1
        for row in (pixel, pixel - self.columns, pixel + self.columns):
            for beside in (row, row - 1, row + 1):
                entry = self.first[beside]
                while entry:
                    count += self.entries[entry, 1] * (depth - 1 <= self.entries[entry, 0] <= depth + 1)
                    entry = self.entries[entry, 2]
                if count >= enough:
                    return True
        return False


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
    cdef _Bins bins = _Bins(pixel, depth, pixels, columns)

    # A lone return that rays pass on both sides is surely a flake, and counts in the nine patches around it.
    cdef int reach = _reach(most, air.patch) + 1, side = 2 * reach + 2
    cdef int[::1] returns = np.zeros(side * side, np.intc), lone = np.zeros(side * side, np.intc)
    result = np.zeros(count, bool)
    cdef unsigned char[::1] is_flake = result
    for k in range(count):
        i, at = tried[k], pixel[k]
        patch[k] = _patch(x[i], y[i], air.patch, reach)
        returns[patch[k]] += 1
        if min(farthest[at - 1], farthest[at + 1]) > distance[i] + air.passed:
            if not bins.has_neighbours(at, depth[k], 1):
                is_flake[k] = True
                _count_around(lone, patch[k], side)

    cdef double odds
    cdef int[::1] needed = np.zeros(side * side, np.intc)
    for at in range(side * side):
        if lone[at] and returns[at]:
            odds = lone[at] / (air.loose * returns[at] + air.chance)
            needed[at] = index_of(ceil(log(odds) / -log(air.company)), count + 1)
    cdef double enough
    for k in range(count):
        if needed[patch[k]] and not is_flake[k]:
            at, enough = pixel[k], needed[patch[k]]
            # One ring on a roof has few neighbours too, but no ray passes it.
            if max(farthest[at - 1], farthest[at], farthest[at + 1]) < distance[tried[k]] + air.passed:
                enough = min(enough, air.in_a_row)
            is_flake[k] = not bins.has_neighbours(at, depth[k], enough)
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
        _count_around(flakes, _patch(flake_x[i], flake_y[i], patch, reach), side)
    result = np.empty(x.shape[0])
    cdef double[::1] count = result
    for i in range(x.shape[0]):
        count[i] = flakes[_patch(x[i], y[i], patch, reach)]
    return result


cdef inline int _reach(float distance, float patch):
    """The whole patches within a distance. No flake is told farther off than the limit here."""
    return <int>clip(distance / patch, 0, 1000)


cdef inline int _patch(float x, float y, float patch, int reach):
    """Its place in a grid of 2 `reach` squares each way, with a border of one."""
    cdef int row = index32(x / patch + reach, 2 * reach), column = index32(y / patch + reach, 2 * reach)
    return (row + 1) * (2 * reach + 2) + column + 1


cdef inline int _count_around(int[::1] counts, Py_ssize_t patch, Py_ssize_t side) except -1:
    cdef Py_ssize_t row
    for row in (patch - side, patch, patch + side):
        counts[row - 1] += 1
        counts[row] += 1
        counts[row + 1] += 1
    return 0
