"""Returns packed into integers, so that a plain sort orders them by column and by height; and those columns.

From the top bit down: the cell's x and y (18 bits each), the height (9), then x and y within the cell and the
time within the sweep (6 each). A cell's x and y are its key.
"""

import numpy as np

from libc.math cimport cos, hypot, sin
from libc.stdint cimport int64_t

from pmb_tracking.kernels.bearings cimport index32
from pmb_tracking.kernels.scalars cimport clip

cdef enum:
    CELL_BITS = 18
    LEVELS = 1 << 9
    FINE_BITS = 6
    FINE = 1 << FINE_BITS
    HEIGHT_SHIFT = 3 * FINE_BITS
    KEY_SHIFT = HEIGHT_SHIFT + 9
    MIDDLE = 1 << (CELL_BITS - 1 + FINE_BITS)  # makes every coordinate positive


cdef struct Cover:  # see the constants in perception/columns.py
    double lowest, least_headroom, most_headroom
    double ring_gap  # m of height between two returns of one surface, for each metre of range


def pack(
    const float[::1] x,
    const float[::1] y,
    const float[::1] height,
    const float[::1] ticks,
    const Py_ssize_t[:] rows,
    double width,
    double ceiling,
):
    """The returns `rows`, in cells `width` wide. `ticks` has a time from 0 to 63 for each, or none."""
    result = np.empty(rows.shape[0], np.int64)
    cdef int64_t[::1] packed = result
    cdef float per_metre = FINE / width, levels_per_metre = 1 / (ceiling / (LEVELS - 1))
    cdef Py_ssize_t i, k
    cdef int64_t fine_x, fine_y, level
    for k in range(rows.shape[0]):
        i = rows[k]
        fine_x, fine_y = _fine(x[i] * per_metre), _fine(y[i] * per_metre)
        level = index32(height[i] * levels_per_metre + <float>0.5, LEVELS)
        packed[k] = (
            _key(fine_x, fine_y) << KEY_SHIFT
            | level << HEIGHT_SHIFT
            | (fine_x & FINE - 1) << 2 * FINE_BITS
            | (fine_y & FINE - 1) << FINE_BITS
        )
    for k in range(ticks.shape[0]):
        packed[k] |= index32(ticks[k] + <float>0.5, FINE)
    return result


def column_starts(const int64_t[::1] packed, double width, double ceiling, Cover cover):
    """Where each column of the sorted returns begins, and last their number.

    A cell's second column begins above its first gap that may have a ceiling or a crown over it.
    """
    cdef Py_ssize_t i, filled = 1, count = packed.shape[0]
    result = np.zeros(count + 1, np.intp)
    cdef Py_ssize_t[::1] start = result
    cdef double distance, step = ceiling / (LEVELS - 1), least_rise = cover.least_headroom / step
    cdef int64_t rise, key, parted = -1
    cdef bint is_new
    for i in range(1, count):
        key, rise = packed[i] >> KEY_SHIFT, (packed[i] >> HEIGHT_SHIFT) - (packed[i - 1] >> HEIGHT_SHIFT)
        is_new = key != packed[i - 1] >> KEY_SHIFT
        if rise * (not is_new) > least_rise and key != parted and _level(packed[i]) * step >= cover.lowest:
            distance = width * hypot(_cell_x(key) - MIDDLE // FINE, _cell_y(key) - MIDDLE // FINE)
            if rise * step > clip(cover.ring_gap * distance, cover.least_headroom, cover.most_headroom):
                is_new, parted = True, key
        start[filled] = i
        filled += is_new
    if count:
        start[filled] = count
    return result[: filled + (count > 0)]


def unpack(
    const int64_t[::1] packed, const Py_ssize_t[:] start, double width, double ceiling, int most_samples
):
    """The columns that `column_starts` has found, and some returns of each, from its lowest to its highest.

    Returns:
        Their keys; (2, n) mean x and y; (3, n) bottoms, tops and mean ticks; the number of samples of each;
        the samples' (k, 2) offsets from their columns; and the samples' heights.
    """
    cdef Py_ssize_t c, i, size, kept = 0, filled = 0, count = start.shape[0] - 1
    for c in range(count):
        kept += min(start[c + 1] - start[c], most_samples)
    results = (
        np.empty(count, np.int64),
        np.empty((2, count), np.float32),
        np.empty((3, count)),
        np.empty(count, np.intp),
        np.empty((kept, 2), np.float32),
        np.empty(kept, np.float32),
    )
    cdef int64_t[::1] key = results[0]
    cdef float[:, ::1] place = results[1], offset = results[4]
    cdef double[:, ::1] values = results[2]
    cdef Py_ssize_t[::1] samples = results[3]
    cdef float[::1] height = results[5]
    cdef int64_t sum_x, sum_y, sum_ticks, sample
    cdef double mean_x, mean_y, stride, step = ceiling / (LEVELS - 1), fine = width / FINE
    for c in range(count):
        size, key[c] = start[c + 1] - start[c], packed[start[c]] >> KEY_SHIFT
        sum_x = sum_y = sum_ticks = 0
        for i in range(start[c], start[c + 1]):
            sum_x += packed[i] >> 2 * FINE_BITS & FINE - 1
            sum_y += packed[i] >> FINE_BITS & FINE - 1
            sum_ticks += packed[i] & FINE - 1
        mean_x, mean_y = <double>sum_x / size, <double>sum_y / size
        place[0, c] = ((_cell_x(key[c]) << FINE_BITS) - MIDDLE + mean_x + 0.5) * fine
        place[1, c] = ((_cell_y(key[c]) << FINE_BITS) - MIDDLE + mean_y + 0.5) * fine
        values[0, c], values[1, c] = _level(packed[start[c]]) * step, _level(packed[start[c + 1] - 1]) * step
        values[2, c] = <double>sum_ticks / size
        samples[c] = kept = min(size, most_samples)
        stride = <double>(size - 1) / max(kept - 1, 1)
        for i in range(kept):
            sample = packed[start[c] + <Py_ssize_t>(i * stride + 0.5)]
            offset[filled, 0] = ((sample >> 2 * FINE_BITS & FINE - 1) - mean_x) * fine
            offset[filled, 1] = ((sample >> FINE_BITS & FINE - 1) - mean_y) * fine
            height[filled] = _level(sample) * step
            filled += 1
    return results


def any_near(
    const int64_t[::1] keys, const double[:, :] xy, const double[:] origin, double heading, double width
):
    """Whether one of the sorted `keys` is that of each world point's cell, or of one of the eight around.

    The cells are those of the frame at `origin` that is turned by `heading`.
    """
    result = np.zeros(xy.shape[0], bool)
    cdef unsigned char[::1] is_near = result
    cdef float per_metre = FINE / width
    cdef Py_ssize_t i, row, left, half
    cdef Py_ssize_t[3] first
    cdef int64_t[3] least
    cdef int64_t own
    cdef double x, y, ax = cos(heading), ay = sin(heading)
    for i in range(xy.shape[0] if keys.shape[0] else 0):
        x, y = xy[i, 0] - origin[0], xy[i, 1] - origin[1]
        own = _key(_fine(<float>(x * ax + y * ay) * per_metre), _fine(<float>(y * ax - x * ay) * per_metre))
        for row in range(3):
            first[row], least[row] = 0, own + (row - 1) * (1 << CELL_BITS) - 1
        left = keys.shape[0]
        while left > 1:  # three binary searches side by side, with no branch
            half = left >> 1
            for row in range(3):
                first[row] += half & -<Py_ssize_t>(keys[first[row] + half - 1] < least[row])
            left -= half
        for row in range(3):
            is_near[i] |= (keys[first[row]] >= least[row]) & (keys[first[row]] <= least[row] + 2)
    return result


cdef inline int64_t _fine(float steps):
    return <int64_t>clip(<double>steps + MIDDLE, 0, 2 * MIDDLE - 1)


cdef inline int64_t _key(int64_t fine_x, int64_t fine_y):
    return fine_x >> FINE_BITS << CELL_BITS | fine_y >> FINE_BITS


cdef inline int64_t _cell_x(int64_t key):
    return key >> CELL_BITS


cdef inline int64_t _cell_y(int64_t key):
    return key & (1 << CELL_BITS) - 1


cdef inline int64_t _level(int64_t packed):
    return packed >> HEIGHT_SHIFT & LEVELS - 1
