"""A top-hat filter along the rings of a scan: the low returns that top the ground to their left and right."""

import numpy as np

from libc.math cimport INFINITY

from pmb_tracking.kernels.bearings cimport index32


def standing_out(
    const int[::1] row,
    const float[::1] azimuth,
    const float[::1] distance,
    const float[::1] z,
    const float[::1] height,
    const unsigned char[::1] is_high,
    int columns,
    double beside,
    float roughness,
):
    """The indices of the returns that are not high, and yet lie `roughness` over a return on each side.

    Args:
        height: Above the ground. What lies `roughness` under it is left out.
        beside: Divided by a range, the columns to each side that are searched at least, and half of the most.
    """
    cdef Py_ssize_t i, k, tried = 0, count = row.shape[0]
    cdef int first = row[0] if count else 0, last = first, span, widest = 2
    for i in range(count):
        first, last = min(first, row[i]), max(last, row[i])
    while widest < columns / 8.0:
        widest *= 2
    # Each row goes on past a full turn, so that no search has to wrap around.
    cdef Py_ssize_t width = columns + widest
    cdef float[:, ::1] lowest = np.full((<Py_ssize_t>last - first + 1, width), INFINITY, np.float32)
    result = np.empty(count, np.intp)
    cdef Py_ssize_t[::1] index = result
    cdef float *line
    for i in range(count):
        if not is_high[i] and height[i] > -roughness:
            line = &lowest[row[i] - first, index32(azimuth[i] * columns, columns)]
            line[0] = min(line[0], z[i])
            index[tried] = i
            tried += height[i] > roughness / 2
    for k in range(lowest.shape[0]):
        for i in range(columns, width):
            lowest[k, i] = lowest[k, i - columns]

    cdef int[::1] spans = np.empty(tried, np.intc)
    cdef double wanted
    for k in range(tried):
        span, wanted = 2, beside / distance[index[k]]
        while span < min(wanted, widest):
            span *= 2
        spans[k] = span
    kept = np.zeros(tried, bool)
    cdef unsigned char[::1] stands_out = kept
    cdef Py_ssize_t column, right, left
    span = 2
    while span <= widest:
        for k in range(lowest.shape[0]):  # each pixel comes to hold the lowest of `span` from it on
            line = &lowest[k, 0]
            for i in range(width - span // 2):
                line[i] = min(line[i], line[i + span // 2])
        for k in range(tried):
            if spans[k] == span:
                i, column = index[k], index32(azimuth[index[k]] * columns, columns)
                left, right = column + 1, column - span + columns * (column < span)
                stands_out[k] = z[i] - max(lowest[row[i] - first, left], lowest[row[i] - first, right]) > roughness
        span *= 2
    return result[:tried][kept]
