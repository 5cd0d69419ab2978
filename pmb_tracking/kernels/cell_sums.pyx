"""Sums and extremes over the points of each cell. Cell c holds the points `rows[edges[c]:edges[c + 1]]`."""

import numpy as np

from libc.math cimport INFINITY, atan2, cos, sin, sqrt

from pmb_tracking.kernels.planes cimport Box, Frame, Local, local, no_box, widened
from pmb_tracking.kernels.scalars cimport square


def totals(const double[:] values, const Py_ssize_t[:] rows, const Py_ssize_t[:] edges):
    """The sum of the points' values."""
    result = np.empty(edges.shape[0] - 1)
    cdef double[::1] out = result
    cdef Py_ssize_t c, k
    cdef double total
    for c in range(out.shape[0]):
        total = 0.0
        for k in range(edges[c], edges[c + 1]):
            total += values[rows[k]]
        out[c] = total
    return result


def greatest(const double[:] values, const Py_ssize_t[:] rows, const Py_ssize_t[:] edges):
    """The greatest of the points' values."""
    result = np.empty(edges.shape[0] - 1)
    cdef double[::1] out = result
    cdef Py_ssize_t c, k
    cdef double most
    for c in range(out.shape[0]):
        most = -INFINITY
        for k in range(edges[c], edges[c + 1]):
            most = max(most, values[rows[k]])
        out[c] = most
    return result


def summaries(
    const double[:, :] xy,
    const double[:] bottom,
    const double[:] top,
    const double[:] returns,
    const Py_ssize_t[:] rows,
    const Py_ssize_t[:] edges,
    double heading,
):
    """(m, 10) each cell's mean, least and greatest x and y; then its diagonal, bottom, top and returns.

    The diagonal is that of the box around it which lies along `heading`.
    """
    result = np.empty((edges.shape[0] - 1, 10))
    cdef double[:, ::1] out = result
    cdef Py_ssize_t c, k, i
    cdef Frame lidar = Frame(0.0, 0.0, cos(heading), sin(heading))
    cdef Box upright, turned
    cdef double x, y, sum_x, sum_y, total, low, high
    for c in range(out.shape[0]):
        sum_x = sum_y = total = 0.0
        upright, turned, low, high = no_box(), no_box(), INFINITY, -INFINITY
        for k in range(edges[c], edges[c + 1]):
            i = rows[k]
            x, y = xy[i, 0], xy[i, 1]
            sum_x, sum_y, total = sum_x + x, sum_y + y, total + returns[i]
            upright, turned = widened(upright, Local(x, y)), widened(turned, local(lidar, x, y))
            low, high = min(low, bottom[i]), max(high, top[i])
        out[c, 0], out[c, 1] = sum_x / (edges[c + 1] - edges[c]), sum_y / (edges[c + 1] - edges[c])
        out[c, 2], out[c, 3], out[c, 4], out[c, 5] = upright.back, upright.right, upright.front, upright.left
        out[c, 6] = sqrt(square(turned.front - turned.back) + square(turned.left - turned.right))
        out[c, 7], out[c, 8], out[c, 9] = low, high, total
    return result


def bounds(
    const double[:, :] xy,
    const Py_ssize_t[:] rows,
    const Py_ssize_t[:] edges,
    const double[:, :] centre,
    const double[:, :] axis,
):
    """The middle and the half size, (m, 2) each, of the cells in frames at `centre` along `axis`."""
    results = np.empty((edges.shape[0] - 1, 2)), np.empty((edges.shape[0] - 1, 2))
    cdef double[:, ::1] middle = results[0], half = results[1]
    cdef Py_ssize_t c, k
    cdef Frame frame
    cdef Box box
    for c in range(middle.shape[0]):
        frame, box = Frame(centre[c, 0], centre[c, 1], axis[c, 0], axis[c, 1]), no_box()
        for k in range(edges[c], edges[c + 1]):
            box = widened(box, local(frame, xy[rows[k], 0], xy[rows[k], 1]))
        middle[c, 0], middle[c, 1] = (box.back + box.front) / 2, (box.right + box.left) / 2
        half[c, 0], half[c, 1] = (box.front - box.back) / 2, (box.left - box.right) / 2
    return results


def halves(
    const double[:, :] xy, const Py_ssize_t[:] rows, const Py_ssize_t[:] edges, const double[:, :] centroid
):
    """For each point, 2 c or 2 c + 1 by the half of the long axis of its cell c that it lies in; else -1."""
    result = np.full(xy.shape[0], -1, np.intp)
    cdef Py_ssize_t[::1] half = result
    cdef Py_ssize_t c, k
    cdef double x, y, xx, yy, yaw, along
    cdef Frame frame
    cdef Box box
    for c in range(edges.shape[0] - 1):
        xx = yy = 0.0
        for k in range(edges[c], edges[c + 1]):
            x, y = xy[rows[k], 0] - centroid[c, 0], xy[rows[k], 1] - centroid[c, 1]
            xx, yy = xx + (x * x - y * y), yy + 2 * x * y
        yaw = atan2(yy, xx) / 2
        frame, box = Frame(centroid[c, 0], centroid[c, 1], cos(yaw), sin(yaw)), no_box()
        for k in range(edges[c], edges[c + 1]):
            box = widened(box, local(frame, xy[rows[k], 0], xy[rows[k], 1]))
        for k in range(edges[c], edges[c + 1]):
            along = local(frame, xy[rows[k], 0], xy[rows[k], 1]).along
            half[rows[k]] = 2 * c + (along > (box.back + box.front) / 2)
    return result
