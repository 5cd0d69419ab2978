"""Which places in the plane lie near each other. They are sorted by the squares of a grid."""

import numpy as np

from libc.math cimport INFINITY, log, sqrt
from libc.stdint cimport int64_t

from pmb_tracking.kernels.scalars cimport floor_of, same_length, square

from pmb_tracking.kernels.groups import stable_order


cdef class _Grid:
    """Places in the order of their squares' keys. Up a column of squares, the keys count up by one."""

    cdef double side
    cdef int64_t left, right, bottom, top  # the outermost squares
    cdef int64_t stride
    cdef Py_ssize_t count
    cdef Py_ssize_t[::1] order
    cdef int64_t[::1] key
    cdef double[:, ::1] xy

    def __init__(self, const double[:, :] xy, double side):
        cdef Py_ssize_t i, count = xy.shape[0]
        same_length(xy.shape[1], 2)
        cdef int64_t[:, ::1] cell = np.empty((count, 2), np.int64)
        cdef int64_t left = 2**30, right = -2**30, bottom = left, top = right
        for i in range(count):
            cell[i, 0], cell[i, 1] = floor_of(xy[i, 0] / side), floor_of(xy[i, 1] / side)
            left, right = min(left, cell[i, 0]), max(right, cell[i, 0])
            bottom, top = min(bottom, cell[i, 1]), max(top, cell[i, 1])
        self.side, self.count, self.stride = side, count, top - bottom + 2  # a gap parts the columns
        self.left, self.right, self.bottom, self.top = left, right, bottom, top
        keys = np.empty(count, np.int64)
        cdef int64_t[::1] key = keys
        for i in range(count):
            key[i] = (cell[i, 0] - left) * self.stride + cell[i, 1] - bottom
        self.order = order = stable_order(keys)
        self.key, self.xy = keys.take(order), np.asarray(xy).take(order, axis=0)

    cdef inline Py_ssize_t first_from(self, int64_t key, Py_ssize_t start) except -1:
        """The first place from `start` on whose key is at least `key`."""
        cdef Py_ssize_t half, count = self.count - start
        while count > 1:
            half = count // 2
            start += half * (self.key[start + half - 1] < key)
            count -= half
        return start + (count > 0 and self.key[start] < key)


cdef class _Pairs:
    """A growing list of pairs of indices."""

    cdef Py_ssize_t count
    cdef Py_ssize_t[:, ::1] rows

    def __init__(self, Py_ssize_t expected):
        self.rows = np.empty((expected + 16, 2), np.intp)

    cdef inline int offer(self, Py_ssize_t first, Py_ssize_t second, bint is_pair) except -1:
        """Every offer is written, and only a pair is kept, since a branch on it could not be predicted."""
        if self.count == self.rows.shape[0]:
            self.grow()
        self.rows[self.count, 0], self.rows[self.count, 1] = first, second
        self.count += is_pair
        return 0

    cdef int grow(self) except -1:
        self.rows = np.concatenate([self.rows.base, self.rows.base])
        return 0


def pairs_within(const double[:, :] xy, double radius):
    """(k, 2) each pair of the (n, 2) places that lie within `radius` of each other, once."""
    cdef _Grid grid = _Grid(xy, radius)
    cdef _Pairs pairs = _Pairs(8 * grid.count)
    cdef const int64_t[::1] key = grid.key
    cdef const double[:, ::1] at = grid.xy
    cdef const Py_ssize_t[::1] order = grid.order
    cdef Py_ssize_t i, j, column, beside = 0, count = grid.count
    cdef double squared
    for i in range(count):
        while beside < count and key[beside] < key[i] + grid.stride - 1:
            beside += 1
        for column in range(2):  # its own and the next
            j = beside if column else i + 1
            while j < count and key[j] <= key[i] + column * grid.stride + 1:
                squared = square(at[i, 0] - at[j, 0]) + square(at[i, 1] - at[j, 1])
                pairs.offer(order[i], order[j], squared <= square(radius))
                j += 1
    return pairs.rows.base[: pairs.count]


def close_pairs(
    const double[:, :] first, const double[:, :] second, const double[:] reach, bint one_each=False
):
    """(k, 2) the indices of (n, d) and (m, d) places that lie within (n,) `reach` of the first, by the first.

    The grid is of their first two dimensions, and any others only count in the distance.

    Args:
        one_each: Stop at the first pair that is found for each of the first places.
    """
    cdef Py_ssize_t i, j, axis, before, dimensions = same_length(first.shape[1], second.shape[1])
    cdef double x, y, squared, side = 0.0
    for i in range(first.shape[0]):
        side += reach[i] / first.shape[0] if 0 < reach[i] < INFINITY else 0.0
    cdef _Grid grid = _Grid(second[:, :2], max(side, 1e-3))
    cdef _Pairs pairs = _Pairs(grid.count)
    cdef int64_t column, last, low, high, end
    for i in range(first.shape[0] if grid.count else 0):
        x, y, before, j = first[i, 0], first[i, 1], pairs.count, 0
        column = max(floor_of((x - reach[i]) / grid.side), grid.left) - grid.left
        last = min(floor_of((x + reach[i]) / grid.side), grid.right) - grid.left
        low = max(floor_of((y - reach[i]) / grid.side), grid.bottom) - grid.bottom
        high = min(floor_of((y + reach[i]) / grid.side), grid.top) - grid.bottom
        while column <= last and low <= high and reach[i] >= 0:
            j, end = grid.first_from(column * grid.stride + low, j), column * grid.stride + high
            while j < grid.count and grid.key[j] <= end and not (one_each and pairs.count > before):
                squared = square(grid.xy[j, 0] - x) + square(grid.xy[j, 1] - y)
                for axis in range(2, dimensions):
                    squared += square(second[grid.order[j], axis] - first[i, axis])
                pairs.offer(i, grid.order[j], sqrt(squared) <= reach[i])
                j += 1
            if j == grid.count or (one_each and pairs.count > before):
                break
            column = max(column + 1, grid.key[j] // grid.stride)
    return pairs.rows.base[: pairs.count]


def nearest(const double[:, :] first, const double[:, :] second, double side):
    """For each of the (n, 2) first places, the index of the nearest second; `side` is about their spacing."""
    cdef _Grid grid = _Grid(second, side)
    result = np.zeros(first.shape[0], np.intp)
    cdef Py_ssize_t[::1] found = result
    cdef Py_ssize_t i, j, start, step
    cdef double x, y, least, squared
    for i in range(first.shape[0] if grid.count else 0):
        x, y, least = first[i, 0], first[i, 1], INFINITY
        start = grid.first_from((floor_of(x / side) - grid.left) * grid.stride, 0)
        for step in range(-1, 2, 2):  # to the left and to the right, until no nearer column is left
            j = start - (step < 0)
            while 0 <= j < grid.count and square(max(step * (grid.xy[j, 0] - x) - side, 0.0)) < least:
                squared = square(grid.xy[j, 0] - x) + square(grid.xy[j, 1] - y)
                if squared < least:
                    least, found[i] = squared, grid.order[j]
                j += step
    return result


def shrunken(const double[:, :] xy, double dense, const unsigned char[:] is_apart, double apart):
    """(n, 2) places, with ranges beyond `dense` on a logarithmic scale. Some then move `apart` along x."""
    result = np.empty((xy.shape[0], 2))
    cdef double[:, ::1] place = result
    cdef Py_ssize_t i
    cdef double factor
    for i in range(xy.shape[0]):
        factor = (square(xy[i, 0]) + square(xy[i, 1])) / square(dense)
        factor = (1 + log(factor) / 2) / sqrt(factor) if factor > 1 else 1.0
        place[i, 0], place[i, 1] = xy[i, 0] * factor + apart * is_apart[i], xy[i, 1] * factor
    return result


def blocks(const double[:, :] xy, double side):
    """For each of the (n, 2) places, the number of its square among the occupied; then their (m, 2) means."""
    cdef _Grid grid = _Grid(xy, side)
    numbers, means = np.empty(grid.count, np.intp), np.empty((grid.count, 2))
    cdef Py_ssize_t[::1] number = numbers
    cdef double[:, ::1] mean = means
    cdef Py_ssize_t i, start = 0, filled = 0
    cdef double x = 0.0, y = 0.0
    for i in range(grid.count):
        number[grid.order[i]] = filled
        x, y = x + grid.xy[i, 0], y + grid.xy[i, 1]
        if i + 1 == grid.count or grid.key[i + 1] != grid.key[i]:
            mean[filled, 0], mean[filled, 1] = x / (i + 1 - start), y / (i + 1 - start)
            x, y, start, filled = 0.0, 0.0, i + 1, filled + 1
    return numbers, means[:filled]


def peaks(const Py_ssize_t[:, :] pairs, const double[:] height, double ceiling):
    """The place that each reaches by always climbing to its highest neighbour; -1 from `ceiling` up.

    Of two equal heights the first counts as higher, so no path is a loop.
    """
    result = np.arange(height.shape[0])
    cdef Py_ssize_t[::1] peak = result
    cdef Py_ssize_t i, end, own, other, best
    for i in range(pairs.shape[0]):
        if height[pairs[i, 0]] < ceiling and height[pairs[i, 1]] < ceiling:
            for end in range(2):
                own, other = pairs[i, end], pairs[i, 1 - end]
                best = peak[own]
                if height[other] > height[best] or (height[other] == height[best] and other < best):
                    peak[own] = other
    for i in range(height.shape[0]):
        own = i
        while peak[own] != peak[peak[own]]:
            peak[own], own = peak[peak[own]], peak[peak[own]]
        peak[i] = peak[own]
    for i in range(height.shape[0]):
        if not height[i] < ceiling:
            peak[i] = -1
    return result
