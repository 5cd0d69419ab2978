"""The returns in the ground's polar bins, and their heights above it. A bin is `row * sectors + sector`."""

import numpy as np

from pmb_tracking.kernels.bearings cimport azimuth_of, index32, sqrtf
from pmb_tracking.kernels.scalars cimport same_length


def bins_of(const float[::1] distance, const float[::1] azimuth, float per_root_metre, int rows, int sectors):
    """The bin of each return. What lies beyond the last row is in that."""
    cdef Py_ssize_t i, count = same_length(distance.shape[0], azimuth.shape[0])
    result = np.empty(count, np.intc)
    if not count:
        return result
    cdef int[::1] bins = result
    cdef const float *away = &distance[0]
    cdef const float *around = &azimuth[0]
    cdef int *out = &bins[0]
    cdef int row
    for i in range(count):
        row = index32(sqrtf(away[i]) * per_root_metre, rows)
        out[i] = row * sectors + index32(around[i] * sectors, sectors)
    return result


def above_plane(const float[::1] x, const float[::1] y, const float[::1] z, const double[:] plane):
    """The height of each return above z = plane . (x, y, 1)."""
    cdef Py_ssize_t i, count = same_length(same_length(x.shape[0], y.shape[0]), z.shape[0])
    result = np.empty(count, np.float32)
    if not count:
        return result
    cdef float[::1] height = result
    cdef const float *ahead = &x[0]
    cdef const float *aside = &y[0]
    cdef const float *up = &z[0]
    cdef float *out = &height[0]
    cdef float a = plane[0], b = plane[1], c = plane[2]
    for i in range(count):
        out[i] = up[i] - (a * ahead[i] + b * aside[i] + c)
    return result


def subtract_relief(float[::1] height, const int[::1] bins, const float[::1] relief):
    """Make heights above the plane, in place, heights above the ground."""
    cdef Py_ssize_t i
    for i in range(height.shape[0]):
        height[i] -= relief[bins[i]]


def ground_under(
    const float[:] x, const float[:] y, const double[:] plane, const float[:, :] relief, float per_root_metre
):
    """The z of the ground at each place, given its plane and its (row, sector) relief."""
    result = np.empty(x.shape[0])
    cdef double[::1] z = result
    cdef Py_ssize_t i
    cdef int row, sector, rows = relief.shape[0], sectors = relief.shape[1]
    for i in range(x.shape[0]):
        row = index32(sqrtf(sqrtf(x[i] * x[i] + y[i] * y[i])) * per_root_metre, rows)
        sector = index32(azimuth_of(x[i], y[i]) * sectors, sectors)
        z[i] = plane[0] * x[i] + plane[1] * y[i] + plane[2] + relief[row, sector]
    return result
