"""Drawing a scan's range image, and looking up places in it. perception/range_image.py says what it holds."""

import numpy as np

from libc.math cimport INFINITY, cos, sin

from pmb_tracking.kernels.bearings cimport azimuth_of, floor32, row_of, sqrtf
from pmb_tracking.kernels.scalars cimport same_length


cdef struct Layout:
    double x, y, z, heading  # of the levelled frame
    double row_height  # in the sine of the elevation; 0 for a planar scan
    float first_azimuth
    int first_row, rows, columns


def free_and_reach(const float[:, ::1] depth, int gap, float far, float beyond):
    """The `free` and the `reach` of each pixel, from its least range, which for the ground is `beyond` more.

    A return tells of `gap` rows each way.
    """
    cdef Py_ssize_t r, c, rows = depth.shape[0], columns = depth.shape[1]
    frees, reaches = np.zeros((rows, columns), np.float32), np.zeros((rows, columns), np.float32)
    if not rows or not columns:
        return frees, reaches
    cdef float[:, ::1] free = frees, reach = reaches
    # For each column, the last return that the sweep has passed, and the rows since then.
    cdef float[:, ::1] state = np.full((2, columns), INFINITY, np.float32)
    cdef float *last = &state[0, 0]
    cdef float *since = &state[1, 0]
    cdef float *free_row
    cdef float *reach_row
    cdef float near, met
    for r in range(rows - 1):  # the top row is blind, as is what lies under a column's lowest return
        free_row, reach_row = &free[r, 0], &reach[r, 0]
        _pass_row(&depth[r, 0], last, since, columns)
        for c in range(columns):
            met = last[c]
            near = min(met if since[c] <= gap else far, far)
            free_row[c] = near if met < <float>INFINITY else <float>0
            met = met if met < <float>INFINITY else <float>0
            reach_row[c] = met - (beyond if met >= beyond else <float>0)
    state[:, :] = INFINITY
    for r in range(rows - 1, -1, -1):
        free_row = &free[r, 0]
        _pass_row(&depth[r, 0], last, since, columns)
        for c in range(columns):
            met = last[c]
            free_row[c] = min(free_row[c], met if since[c] <= gap else far)
    return frees, reaches


cdef inline void _pass_row(const float *depth, float *last, float *since, Py_ssize_t columns):
    cdef Py_ssize_t c
    cdef float here, before, rows
    for c in range(columns):
        here, before, rows = depth[c], last[c], since[c] + <float>1
        last[c] = here if here < <float>INFINITY else before
        since[c] = <float>0 if here < <float>INFINITY else rows


def least_of_three(const float[:, ::1] image):
    """The least of each pixel and its two neighbours in a row that wraps around."""
    cdef Py_ssize_t r, c, columns = image.shape[1], end = columns - 1
    result = np.empty((image.shape[0], columns), np.float32)
    cdef float[:, ::1] least = result
    cdef const float *line
    cdef float *out
    for r in range(image.shape[0] if columns else 0):
        line, out = &image[r, 0], &least[r, 0]
        for c in range(1, end):
            out[c] = min(line[c - 1], line[c], line[c + 1])
        out[0] = min(line[end], line[0], line[min(1, end)])
        out[end] = min(line[max(end - 1, 0)], line[end], line[0])
    return result


def locate(const double[:, ::1] xy, const double[::1] z, Layout layout):
    """The flat pixel index and the horizontal range of (n, 2) world points at world heights z."""
    cdef Py_ssize_t i, count = same_length(xy.shape[0], z.shape[0])
    pixels, distances = np.empty(count, np.intc), np.empty(count, np.float32)
    if not count:
        return pixels, distances
    cdef int[::1] pixel_view = pixels
    cdef float[::1] distance_view = distances
    cdef int *pixel = &pixel_view[0]
    cdef float *distance = &distance_view[0]
    cdef const double *place = &xy[0, same_length(xy.shape[1], 2) - 2]
    cdef const double *up = &z[0]
    cdef double along = cos(layout.heading), across = sin(layout.heading), dx, dy
    cdef float x, y, rows_per_sine
    cdef int row, columns = max(layout.columns, 1)
    for i in range(count):
        dx, dy = place[2 * i] - layout.x, place[2 * i + 1] - layout.y
        x, y = dx * along + dy * across, dy * along - dx * across
        distance[i] = sqrtf(x * x + y * y) + <float>1e-6
        pixel[i] = floor32((azimuth_of(x, y) - layout.first_azimuth) * columns)
    if not layout.row_height:
        for i in range(count):
            pixel[i] = (pixel[i] % columns + columns) % columns
        return pixels, distances
    rows_per_sine = 1 / layout.row_height
    for i in range(count):
        row = row_of(distance[i], <float>(up[i] - layout.z), rows_per_sine) - layout.first_row
        pixel[i] = min(max(row, 0), layout.rows - 1) * columns + min(max(pixel[i], 0), columns - 1)
    return pixels, distances


def clearances(const int[:] pixel, const float[:] distance, const float[::1] free, const float[::1] reach):
    """For places that `locate` has found, how far past each the view was open, and if a ray went there."""
    clearances, rays = np.empty(pixel.shape[0], np.float32), np.empty(pixel.shape[0], bool)
    cdef float[::1] clearance = clearances
    cdef unsigned char[::1] sampled = rays
    cdef Py_ssize_t i
    cdef float open_to
    for i in range(pixel.shape[0]):
        open_to = free[pixel[i]]
        clearance[i] = open_to - distance[i] if open_to > 0 else -INFINITY
        sampled[i] = reach[pixel[i]] >= min(open_to, distance[i])
    return clearances, rays
