"""The numbers of a posterior's message. Fusion may read a thousand in a second, each with few rows."""

import numpy as np


def all_within(const double[:] values, const Py_ssize_t[:] ends, const double[:] low, const double[:] high):
    """Whether the values of each run, which stops at one of the `ends`, lie from its `low` to its `high`."""
    cdef Py_ssize_t run, i, start = 0
    cdef double least, most
    for run in range(ends.shape[0]):
        least, most = low[run], high[run]
        for i in range(start, ends[run]):
            if not least <= values[i] <= most:
                return False
        start = ends[run]
    return True


def from_factors(const double[:] packed, Py_ssize_t size, double least):
    """(n, size, size) each L L^T, from the lower triangles of the L, row after row.

    None if an entry on a diagonal of theirs is less than `least`.
    """
    if not 0 < size < 2**15 or packed.shape[0] % (size * (size + 1) // 2):
        raise ValueError(f"{packed.shape[0]} numbers are no triangles of the size {size}")
    cdef Py_ssize_t n, i, j, k, first, row_i = 0, row_j
    result = np.empty((packed.shape[0] // (size * (size + 1) // 2), size, size))
    cdef double[:, :, ::1] product = result
    cdef double total
    for n in range(product.shape[0]):
        first = row_i
        for i in range(size):
            if not packed[row_i + i] >= least:
                return None
            row_j = first
            for j in range(i + 1):
                total = 0.0
                for k in range(j + 1):
                    total += packed[row_i + k] * packed[row_j + k]
                product[n, i, j] = product[n, j, i] = total
                row_j += j + 1
            row_i += i + 1
    return result
