"""Arithmetic on many short rows, for which NumPy would start a loop of its own on each row."""

import numpy as np

from libc.math cimport INFINITY, exp


def softmax(const double[:, :] logarithms):
    """Each row's shares, given their logarithms up to a constant."""
    result = np.empty((logarithms.shape[0], logarithms.shape[1]))
    cdef double[:, ::1] share = result
    cdef Py_ssize_t i, j
    cdef double most, total
    for i in range(share.shape[0]):
        most, total = -INFINITY, 0.0
        for j in range(share.shape[1]):
            most = max(most, logarithms[i, j])
        for j in range(share.shape[1]):
            share[i, j] = exp(logarithms[i, j] - most)
            total += share[i, j]
        for j in range(share.shape[1]):
            share[i, j] /= total
    return result


def range_of_likely(
    const double[:, :] likelihood, double within, const double[:, :] least, const double[:, :] most
):
    """(2, n, k) the extremes of the (m, k) `least` and `most`, over the columns `within` of a row's best."""
    result = np.empty((2, likelihood.shape[0], least.shape[1]))
    cdef double[:, :, ::1] out = result
    cdef Py_ssize_t i, j, k
    cdef double best, low, high
    for i in range(likelihood.shape[0]):
        best = -INFINITY
        for j in range(likelihood.shape[1]):
            best = max(best, likelihood[i, j])
        for k in range(least.shape[1]):
            low, high = INFINITY, 0.0
            for j in range(likelihood.shape[1]):
                if likelihood[i, j] >= best - within:
                    low, high = min(low, least[j, k]), max(high, most[j, k])
            out[0, i, k], out[1, i, k] = low, high
    return result
