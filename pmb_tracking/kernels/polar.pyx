"""A scan's returns in the levelled frame, and their polar places.

These loops run over every return. They use pointers, once the lengths are checked, so that they vectorise.
"""

import numpy as np

from pmb_tracking.kernels.bearings cimport angle_of, azimuth_of, fabsf, floor32, index32, row_of, sqrtf
from pmb_tracking.kernels.scalars cimport same_length


def turned(const float[:, ::1] rotation, const float[:, ::1] points):
    """(4, n) the x, y, z and horizontal range of (3, n) points, once the (3, 3) rotation has turned them."""
    cdef Py_ssize_t i, axis, count = points.shape[1]
    result = np.empty((4, count), np.float32)
    if not count:
        return result
    cdef float[:, ::1] rows = result
    cdef const float *x = &points[0, 0]
    cdef const float *y = &points[1, 0]
    cdef const float *z = &points[2, 0]
    cdef float *out
    cdef float a, b, c
    for axis in range(3):
        a, b, c, out = rotation[axis, 0], rotation[axis, 1], rotation[axis, 2], &rows[axis, 0]
        for i in range(count):
            out[i] = a * x[i] + b * y[i] + c * z[i]
    x, y, out = &rows[0, 0], &rows[1, 0], &rows[3, 0]
    for i in range(count):
        out[i] = sqrtf(x[i] * x[i] + y[i] * y[i])
    return result


def keep_in_range(float[:, ::1] rows, float nearest, float farthest):
    """Move the returns of `turned` that lie in range to the front, in place; and return where they were."""
    cdef Py_ssize_t i, kept = 0, count = rows.shape[1]
    result = np.empty(count, np.intp)
    if not count:
        return result
    cdef Py_ssize_t[::1] source = result
    cdef Py_ssize_t *was = &source[0]
    cdef float *x = &rows[0, 0]
    cdef float *y = &rows[1, 0]
    cdef float *z = &rows[2, 0]
    cdef float *distance = &rows[3, 0]
    while kept < count and nearest < distance[kept] < farthest and fabsf(z[kept]) < farthest:
        was[kept] = kept
        kept += 1
    for i in range(kept, count):
        if nearest < distance[i] < farthest and fabsf(z[i]) < farthest:
            x[kept], y[kept], z[kept], distance[kept], was[kept] = x[i], y[i], z[i], distance[i], i
            kept += 1
    return result[:kept]


def azimuths(const float[::1] x, const float[::1] y):
    """As shares of the circle from straight behind: at least 0, and safely below 1."""
    cdef Py_ssize_t i, count = same_length(x.shape[0], y.shape[0])
    result = np.empty(count, np.float32)
    if not count:
        return result
    cdef float[::1] azimuth = result
    cdef const float *ahead = &x[0]
    cdef const float *aside = &y[0]
    cdef float *out = &azimuth[0]
    for i in range(count):
        out[i] = azimuth_of(ahead[i], aside[i])
    return result


def rows_by_sine(const float[::1] distance, const float[::1] z, double height):
    """The row of each return, counted from the horizon, if a row spans `height` in the elevation's sine."""
    cdef Py_ssize_t i, count = same_length(distance.shape[0], z.shape[0])
    result = np.empty(count, np.intc)
    if not count:
        return result
    cdef int[::1] row = result
    cdef const float *away = &distance[0]
    cdef const float *up = &z[0]
    cdef int *out = &row[0]
    cdef float rows_per_sine = 1 / height
    for i in range(count):
        out[i] = row_of(away[i], up[i], rows_per_sine)
    return result


def pixels(const int[::1] row, const float[::1] azimuth, int first, int sectors, int width):
    """The flat index of each return, in an image that is `width` wide and begins at the row `first`."""
    cdef Py_ssize_t i, count = same_length(row.shape[0], azimuth.shape[0])
    result = np.empty(count, np.intc)
    if not count:
        return result
    cdef int[::1] pixel = result
    cdef const int *up = &row[0]
    cdef const float *around = &azimuth[0]
    cdef int *out = &pixel[0]
    for i in range(count):
        out[i] = (<unsigned>up[i] - first) * width + index32(around[i] * sectors, sectors)
    return result


def rows_by_angle(const float[::1] distance, const float[::1] z, float height):
    """As `rows_by_sine`, if a row spans `height` radians."""
    cdef Py_ssize_t i, count = same_length(distance.shape[0], z.shape[0])
    result = np.empty(count, np.intc)
    if not count:
        return result
    cdef int[::1] row = result
    cdef const float *away = &distance[0]
    cdef const float *up = &z[0]
    cdef int *out = &row[0]
    for i in range(count):
        out[i] = floor32(angle_of(away[i], up[i]) / height)
    return result
