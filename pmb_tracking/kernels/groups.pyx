"""Sorting entries into groups, and reducing each group. A run is a group whose entries lie side by side."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t


def stable_order(const int64_t[:] keys):
    """As `np.argsort(keys, kind="stable")`: a radix sort, over only the bits in which the keys differ."""
    cdef Py_ssize_t i, total, count = keys.shape[0]
    cdef int64_t least = keys[0] if count else 0, most = least
    cdef bint is_sorted = True
    for i in range(count):
        is_sorted &= keys[i] >= most
        least, most = min(least, keys[i]), max(most, keys[i])
    if is_sorted:
        return np.arange(count)
    cdef uint64_t digit, span = <uint64_t>most - <uint64_t>least
    cdef int bits = 1, widest = 8
    while bits < 64 and span >> bits:
        bits += 1
    while widest < 14 and 1 << widest < 2 * count:  # wider digits take fewer turns, and longer tables
        widest += 1
    cdef int turn, shift, turns = (bits + widest - 1) // widest, width = (bits + turns - 1) // turns
    cdef uint64_t mask = (1 << width) - 1
    orders = np.arange(count), np.empty(count, np.intp)
    cdef Py_ssize_t[::1] before = orders[0], after = orders[1], place = np.empty(mask + 1, np.intp)
    cdef unsigned short[::1] digits = np.empty(count, np.ushort)
    # Every index below is a digit, or a place that the digits' counts give, and so within bounds.
    cdef Py_ssize_t *next_place = &place[0]
    cdef unsigned short *digit_of = &digits[0]
    cdef Py_ssize_t *source = &before[0]
    cdef Py_ssize_t *target = &after[0]
    for turn in range(turns):
        place[:], shift, total = 0, turn * width, 0
        for i in range(count):
            digit_of[i] = digit = (<uint64_t>keys[i] - <uint64_t>least) >> shift & mask
            next_place[digit] += 1
        for digit in range(mask + 1):
            next_place[digit], total = total, total + next_place[digit]
        for i in range(count):
            digit = digit_of[source[i]]
            target[next_place[digit]] = source[i]
            next_place[digit] += 1
        source, target = target, source
    return orders[turns % 2]


def group_runs(const Py_ssize_t[:] rows, const int64_t[:] label):
    """The rows in the order of their labels, which is stable; and where each run of one label starts."""
    cdef Py_ssize_t[::1] order = stable_order(label)
    cdef Py_ssize_t i, runs = 0, count = order.shape[0]
    ordered, starts = np.empty(count, np.intp), np.empty(count, np.intp)
    cdef Py_ssize_t[::1] row = ordered, start = starts
    for i in range(count):
        row[i], start[runs] = rows[order[i]], i
        runs += i == 0 or label[order[i]] != label[order[i - 1]]
    return ordered, starts[:runs]


def ranges(const Py_ssize_t[:] starts, const Py_ssize_t[:] lengths):
    """All of the ranges `start, ..., start + length - 1`, end to end."""
    cdef Py_ssize_t i, step, filled = 0
    for i in range(lengths.shape[0]):
        filled += lengths[i]
    result = np.empty(filled, np.intp)
    cdef Py_ssize_t[::1] out = result
    filled = 0
    for i in range(lengths.shape[0]):
        for step in range(lengths[i]):
            out[filled + step] = starts[i] + step
        filled += lengths[i]
    return result


def look_up(const int64_t[::1] ordered, const int64_t[:] keys):
    """Where each of the `keys` belongs in a sorted array, and whether it is there."""
    results = np.zeros(keys.shape[0], np.intp), np.zeros(keys.shape[0], bool)
    cdef Py_ssize_t[::1] place = results[0]
    cdef unsigned char[::1] is_there = results[1]
    cdef Py_ssize_t i, half, left = ordered.shape[0]
    while left > 1:  # all binary searches take each step together, so that none waits for its last
        half = left >> 1
        for i in range(keys.shape[0]):
            place[i] += half & -<Py_ssize_t>(ordered[place[i] + half - 1] < keys[i])
        left -= half
    for i in range(keys.shape[0] if left else 0):
        is_there[i] = ordered[place[i]] == keys[i]
        place[i] += ordered[place[i]] < keys[i]
    return results


def scatter_min(Py_ssize_t size, const Py_ssize_t[:] index, const double[:] values):
    """The least of `values` at each `index` from 0 to `size`; infinite where there is none."""
    result = np.empty(size)
    cdef double[::1] least = result
    cdef Py_ssize_t i
    least[:] = INFINITY
    for i in range(index.shape[0]):
        least[index[i]] = min(least[index[i]], values[i])
    return result


def lowest_in_bins(const int[:] bins, const float[:] values, Py_ssize_t size):
    """As `scatter_min`, in the single precision of a scan's returns."""
    result = np.full(size, INFINITY, np.float32)
    cdef float[::1] lowest = result
    cdef Py_ssize_t i
    for i in range(bins.shape[0]):
        lowest[bins[i]] = min(lowest[bins[i]], values[i])
    return result


def highest_in_bins(const int[:] bins, const float[:] values, Py_ssize_t size):
    """The greatest finite value in each; minus infinity where there is none."""
    result = np.full(size, -INFINITY, np.float32)
    cdef float[::1] highest = result
    cdef Py_ssize_t i
    for i in range(bins.shape[0]):
        if values[i] < INFINITY:
            highest[bins[i]] = max(highest[bins[i]], values[i])
    return result


def least_in_group(const Py_ssize_t[:] group, const double[:] cost):
    """The index of the first entry of least cost in each group, in the order of the groups, from 0 up."""
    cdef Py_ssize_t i, size = 0, filled = 0
    for i in range(group.shape[0]):
        size = max(size, group[i] + 1)
    result = np.empty(size, np.intp)
    cdef Py_ssize_t[::1] best = result
    best[:] = -1
    for i in range(group.shape[0]):
        if best[group[i]] < 0 or cost[i] < cost[best[group[i]]]:
            best[group[i]] = i
    for i in range(size):
        best[filled] = best[i]
        filled += best[i] >= 0
    return result[:filled]


def component_labels(const Py_ssize_t[:, :] pairs, Py_ssize_t count):
    """The connected component of each of `count` points that (k, 2) `pairs` link, by their first points."""
    result = np.arange(count)
    cdef Py_ssize_t[::1] parent = result
    cdef Py_ssize_t i, first, second, components = 0
    for i in range(pairs.shape[0]):
        first, second = pairs[i, 0], pairs[i, 1]
        # Rem's union-find: both climb until they meet, and each takes the lesser parent on its way.
        while parent[first] != parent[second]:
            if parent[first] < parent[second]:
                first, second = second, first
            parent[first], first = parent[second], parent[first]
    for i in range(count):  # a parent comes before its children, so it holds its label by then
        if parent[i] == i:
            parent[i] = components
            components += 1
        else:
            parent[i] = parent[parent[i]]
    return result
