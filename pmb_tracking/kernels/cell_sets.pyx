"""Cells as sets of points: picking some, telling them apart, and how they overlap.

Cell c holds the points `rows[edges[c]:edges[c + 1]]`.
"""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t


def select(const Py_ssize_t[:] rows, const Py_ssize_t[:] edges, const Py_ssize_t[:] which):
    """The rows and the edges of the cells `which`."""
    cdef Py_ssize_t c, k, filled = 0, count = which.shape[0]
    new_edges = np.zeros(count + 1, np.intp)
    cdef Py_ssize_t[::1] edge = new_edges
    for c in range(count):
        edge[c + 1] = edge[c] + min(edges[which[c] + 1] - edges[which[c]], rows.shape[0])
    new_rows = np.empty(edge[count], np.intp)
    cdef Py_ssize_t[::1] row = new_rows
    for c in range(count):
        for k in range(edges[which[c]], edges[which[c] + 1]):
            row[filled] = rows[k]
            filled += 1
    return new_rows, new_edges


def fingerprints(const Py_ssize_t[:] rows, const Py_ssize_t[:] edges):
    """A number for each cell, which only cells of the same points share: the sum of their hashes."""
    result = np.empty(edges.shape[0] - 1, np.uint64)
    cdef uint64_t[::1] fingerprint = result
    cdef uint64_t total, bits
    cdef Py_ssize_t c, k
    for c in range(fingerprint.shape[0]):
        total = 0
        for k in range(edges[c], edges[c + 1]):
            bits = <uint64_t>(rows[k] + 1) * 0x9E3779B97F4A7C15ULL  # SplitMix64
            bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9ULL
            bits = (bits ^ bits >> 27) * 0x94D049BB133111EBULL
            total += bits ^ bits >> 31
        fingerprint[c] = total
    return result


def first_places(const uint64_t[:] known, const uint64_t[:] sought):
    """Where each sought fingerprint first stands among the known; -1 if nowhere."""
    cdef Py_ssize_t i, slot, size = 2
    while size < 2 * known.shape[0] + 1:
        size *= 2
    cdef Py_ssize_t[::1] table = np.full(size, -1, np.intp)
    for i in range(known.shape[0]):
        slot = known[i] & size - 1
        while table[slot] >= 0 and known[table[slot]] != known[i]:
            slot = slot + 1 & size - 1
        table[slot] = i if table[slot] < 0 else table[slot]
    result = np.empty(sought.shape[0], np.intp)
    cdef Py_ssize_t[::1] place = result
    for i in range(sought.shape[0]):
        slot = sought[i] & size - 1
        while table[slot] >= 0 and known[table[slot]] != sought[i]:
            slot = slot + 1 & size - 1
        place[i] = table[slot]
    return result


def shared_points(const Py_ssize_t[:] rows, const Py_ssize_t[:] edges, const Py_ssize_t[:] owner):
    """(3, k) each cell and owner that share points, in that order, and how many. The owner -1 is none."""
    cdef Py_ssize_t c, k, at, own, first, filled = 0, owners = 0
    for k in range(owner.shape[0]):
        owners = max(owners, owner[k] + 1)
    result = np.empty((3, rows.shape[0]), np.intp)
    cdef Py_ssize_t[:, ::1] pairs = result
    cdef Py_ssize_t[::1] held = np.zeros(owners, np.intp)
    for c in range(edges.shape[0] - 1):
        first = filled
        for k in range(edges[c], edges[c + 1]):
            own = owner[rows[k]]
            if own < 0:
                continue
            if not held[own]:  # an insertion sort, as a cell has few
                at, filled = filled, filled + 1
                while at > first and pairs[1, at - 1] > own:
                    pairs[1, at], at = pairs[1, at - 1], at - 1
                pairs[1, at] = own
            held[own] += 1
        for at in range(first, filled):
            pairs[0, at], pairs[2, at] = c, held[pairs[1, at]]
            held[pairs[1, at]] = 0
    return result[:, :filled]


def best_of(const Py_ssize_t[:] rows, const Py_ssize_t[:] edges, const double[:] value, Py_ssize_t points):
    """For each point, the greatest value of a cell that holds it; minus infinity if none does."""
    result = np.full(points, -INFINITY)
    cdef double[::1] best = result
    cdef Py_ssize_t c, k
    for c in range(value.shape[0]):
        for k in range(edges[c], edges[c + 1]):
            best[rows[k]] = max(best[rows[k]], value[c])
    return result


def choose(
    const Py_ssize_t[:] rows, const Py_ssize_t[:] edges, const Py_ssize_t[:] ranked, Py_ssize_t points
):
    """The first of the `ranked` cells, then the next that shares no point with it, and so on."""
    result = np.empty(ranked.shape[0], np.intp)
    cdef Py_ssize_t[::1] chosen = result
    cdef unsigned char[::1] is_taken = np.zeros(points, np.uint8)
    cdef Py_ssize_t i, c, k, filled = 0
    for i in range(ranked.shape[0]):
        c = ranked[i]
        for k in range(edges[c], edges[c + 1]):
            if is_taken[rows[k]]:
                break
        else:
            chosen[filled], filled = c, filled + 1
            for k in range(edges[c], edges[c + 1]):
                is_taken[rows[k]] = True
    return result[:filled]
