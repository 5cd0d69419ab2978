"""The Kalman update in information form, for many small states at once."""

import numpy as np

from libc.math cimport fabs

from pmb_tracking.kernels.scalars cimport same_length


def posterior(const double[:, :] mean, const double[:, :, :] covariance, measurements):
    """The (n, d) means and (n, d, d) covariances, given a sequence of `Measurements`.

    (P^-1 + J)^-1 = (I + P J)^-1 P, which needs no inverse of a badly conditioned P.
    """
    cdef Py_ssize_t s, k, i, j, count = mean.shape[0], d = mean.shape[1]
    results = np.array(mean, order="C"), np.empty((count, d, d))
    if not count or not d:
        return results
    cdef double[:, ::1] new_mean = results[0]
    cdef double[:, :, ::1] new_covariance = results[1]
    # For each state, the information matrix J, and then a row with the information vector.
    cdef double[:, :, ::1] sums = np.zeros((count, d + 1, d))
    cdef const double[:, :, ::1] jacobian
    cdef const double[:, :] residual, information
    cdef const double *row
    for block in measurements:
        jacobian = np.ascontiguousarray(block.jacobian)
        residual, information = block.residual, block.information
        same_length(jacobian.shape[2], d)
        for s in range(count):
            for k in range(jacobian.shape[1]):
                if information[s, k] != 0:
                    row = &jacobian[s, k, 0]
                    _add(&sums[s, d, 0], row, information[s, k] * residual[s, k], d)
                    for i in range(d):
                        _add(&sums[s, i, 0], row, information[s, k] * row[i], d)

    cdef double[:, ::1] system = np.empty((d, 2 * d))
    for s in range(count):
        for i in range(d):
            for j in range(d):
                system[i, j], system[i, d + j] = i == j, covariance[s, i, j]
            for j in range(d):
                _add(&system[i, 0], &sums[s, j, 0], covariance[s, i, j], d)
        _solve(&system[0, 0], d)
        for i in range(d):
            for j in range(d):
                new_covariance[s, i, j] = (system[i, d + j] + system[j, d + i]) / 2
                new_mean[s, i] += new_covariance[s, i, j] * sums[s, d, j]
    return results


def predicted_variances(const double[:, :, :] jacobian, const double[:, :, :] covariance):
    """(n, k) h P h' for each row h of the (n, k, d) Jacobians."""
    result = np.zeros((jacobian.shape[0], jacobian.shape[1]))
    cdef double[:, ::1] variance = result
    cdef Py_ssize_t s, k, i, j
    cdef double total
    for s in range(jacobian.shape[0]):
        for k in range(jacobian.shape[1]):
            for i in range(jacobian.shape[2]):
                if jacobian[s, k, i] != 0:
                    total = 0.0
                    for j in range(jacobian.shape[2]):
                        total += covariance[s, i, j] * jacobian[s, k, j]
                    variance[s, k] += jacobian[s, k, i] * total
    return result


cdef inline void _add(double *row, const double *other, double factor, Py_ssize_t length):
    cdef Py_ssize_t i
    if factor != 0:  # most Jacobians are sparse
        for i in range(length):
            row[i] += factor * other[i]


cdef void _solve(double *system, Py_ssize_t d):
    """Turn the d rows of [A B] into those of [. A^-1 B]: Gaussian elimination with partial pivoting."""
    cdef Py_ssize_t i, j, k, pivot, width = 2 * d
    cdef double *row
    cdef double scale
    for k in range(d):
        row, pivot = system + k * width, k
        for i in range(k + 1, d):
            pivot = i if fabs(system[i * width + k]) > fabs(system[pivot * width + k]) else pivot
        for j in range(k, width if pivot != k else k):
            row[j], system[pivot * width + j] = system[pivot * width + j], row[j]
        scale = 1 / row[k]
        for j in range(k, width):
            row[j] *= scale
        for i in range(k + 1, d):
            _add(system + i * width + k, row + k, -system[i * width + k], width - k)
    for k in range(d - 1, 0, -1):
        for i in range(k):
            _add(system + i * width + d, system + k * width + d, -system[i * width + k], d)
