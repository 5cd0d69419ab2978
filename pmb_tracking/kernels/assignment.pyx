"""The best assignment of rows to columns, from a list of the pairs that may go together."""

import numpy as np

from libc.math cimport INFINITY

from pmb_tracking.kernels.groups import group_runs


def best_pairs(const Py_ssize_t[:] row, const Py_ssize_t[:] column, const double[:] gain):
    """The sorted indices of the pairs of greatest total gain, with no row or column used twice.

    Each row in turn joins by a shortest augmenting path, as Jonker and Volgenant have it. Any row may stay
    alone, for a gain of 0. The search follows only the listed pairs, so it stays among a row's rivals.
    """
    useful = np.flatnonzero(np.greater(gain, 0))
    ordered, starts = group_runs(useful, np.take(row, useful))
    cdef const Py_ssize_t[::1] pair = ordered, edge = np.append(starts, len(ordered))
    cdef Py_ssize_t rows = len(starts), columns = np.max(column, initial=0) + 1
    result = np.full(rows, -1, np.intp)
    cdef Py_ssize_t[::1] taken = result, holder = np.full(columns, -1, np.intp)
    cdef double[::1] row_price = np.zeros(rows), column_price = np.zeros(columns)
    # Of one search: the columns that it has met, with the settled ones first, and the best way to each.
    cdef Py_ssize_t[::1] met = np.empty(columns, np.intp)
    cdef Py_ssize_t[::1] by_pair = np.empty(columns, np.intp), by_row = np.empty(columns, np.intp)
    cdef double[::1] way = np.full(columns, INFINITY)
    cdef unsigned char[::1] is_settled = np.zeros(columns, np.uint8)
    cdef Py_ssize_t new, i, j, k, nearest, count, settled, leaver, before
    cdef double so_far, step, to_leave
    for new in range(rows):
        i, so_far, to_leave, leaver, count, settled = new, 0.0, INFINITY, new, 0, 0
        while i >= 0:
            if so_far - row_price[i] < to_leave:
                to_leave, leaver = so_far - row_price[i], i
            for k in range(edge[i], edge[i + 1]):
                j = column[pair[k]]
                step = so_far - min(gain[pair[k]], 1e100) - row_price[i] - column_price[j]
                if step < way[j] and not is_settled[j]:
                    if way[j] == INFINITY:
                        met[count], count = j, count + 1
                    way[j], by_pair[j], by_row[j] = step, pair[k], i
            nearest = settled
            for k in range(settled + 1, count):
                nearest = k if way[met[k]] < way[met[nearest]] else nearest
            if settled == count or to_leave < way[met[nearest]]:
                so_far, j = to_leave, -1
                break
            j = met[nearest]
            met[nearest], met[settled], is_settled[j], settled = met[settled], j, True, settled + 1
            so_far, i = way[j], holder[j]

        row_price[new] += so_far
        for k in range(count):
            if k < settled and holder[met[k]] >= 0:
                row_price[holder[met[k]]] += so_far - way[met[k]]
                column_price[met[k]] -= so_far - way[met[k]]
            way[met[k]], is_settled[met[k]] = INFINITY, False
        if j < 0 and leaver != new:  # the path ends where a row gives up its column
            j, taken[leaver] = column[taken[leaver]], -1
        while j >= 0:
            i = by_row[j]
            before = -1 if i == new else column[taken[i]]
            taken[i], holder[j] = by_pair[j], i
            j = before
    return np.sort(result[result >= 0])
