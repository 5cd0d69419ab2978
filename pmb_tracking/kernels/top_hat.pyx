"""A top-hat filter along the rings of a scan: the low returns that top the ground to their left and right."""

import numpy as np

from libc.math cimport INFINITY

from pmb_tracking.kernels.bearings cimport index32
from pmb_tracking.kernels.scalars cimport clip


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
    result = np.empty(count, np.intp)
    cdef Py_ssize_t[::1] index = result
    for i in range(count):
        index[tried] = i
        tried += (height[i] > roughness / 2) & (is_high[i] == 0)
    cdef int first = 2**30, last = -2**30, span, widest = 2
    for k in range(tried):
        first, last = min(first, row[index[k]]), max(last, row[index[k]])
    if not tried:
        return result[:0]
    if <Py_ssize_t>last - first > 4096:
        raise ValueError(f"the rows from {first} to {last} are too many for a range image")
    while widest < columns / 8.0:
        widest *= 2
    cdef int[::1] spans = np.empty(tried, np.intc), needed = np.zeros(<Py_ssize_t>last - first + 1, np.intc)
    for k in range(tried):
        spans[k] = 2 << _doublings(clip(beside / distance[index[k]], 2, widest) / 2)
        needed[row[index[k]] - first] = max(needed[row[index[k]] - first], spans[k])

    # Each row goes on past a full turn, so that no search has to wrap around.
    cdef Py_ssize_t width = columns + widest
    cdef float[:, ::1] lowest = np.full((needed.shape[0], width), INFINITY, np.float32)
    cdef float *line
    for i in range(count):
        if not is_high[i] and height[i] > -roughness and first <= row[i] <= last:
            line = &lowest[row[i] - first, index32(azimuth[i] * columns, columns)]
            line[0] = min(line[0], z[i])
    for k in range(lowest.shape[0]):
        for i in range(columns, width if needed[k] else 0):
            lowest[k, i] = lowest[k, i - columns]

    kept = np.zeros(tried, bool)
    cdef unsigned char[::1] stands_out = kept
    cdef Py_ssize_t column, right, left
    cdef float beside_both
    span = 2
    while span <= widest:
        for k in range(lowest.shape[0]):  # each pixel comes to hold the lowest of `span` from it on
            line = &lowest[k, 0]
            for i in range(width - span // 2 if span <= needed[k] else 0):
                line[i] = min(line[i], line[i + span // 2])
        for k in range(tried):
            if spans[k] == span:
                i, column = index[k], index32(azimuth[index[k]] * columns, columns)
                left, right = column + 1, column - span + columns * (column < span)
                beside_both = max(lowest[row[i] - first, left], lowest[row[i] - first, right])
                stands_out[k] = z[i] - beside_both > roughness
        span *= 2
    return result[:tried][kept]


cdef inline int _doublings(double factor):
    """That reach a factor of at least 1."""
    cdef int times = 0
    while (1 << times) < factor:
        times += 1
    return times
