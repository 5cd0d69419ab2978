"""How far points lie from rounded boxes, and the slopes of that."""

import numpy as np

from libc.math cimport pow, sqrt


def radial_residuals(
    const double[:, :] centre, const double[:, :] axis, const double[:, :] half, const double[:, :, :] points,
    int squareness,
):
    """(7, n, k) for each of k world points of each of n outlines, in units of the half sizes.

    That is how far it lies outside; the slopes of the radius there by x, y, yaw, half length and half width;
    and how many of those units make one metre across the outline. `squareness` is the even exponent.
    """
    result = np.empty((7, points.shape[0], points.shape[1]))
    cdef double[:, :, ::1] out = result
    cdef Py_ssize_t s, k, _
    cdef double ax, ay, x, y, u, v, reach, cos, sin, cos_power, sin_power, total, radius, slope, nx, ny
    for s in range(points.shape[0]):
        ax, ay = axis[s, 0], axis[s, 1]
        for k in range(points.shape[1]):
            u, v = points[s, k, 0] - centre[s, 0], points[s, k, 1] - centre[s, 1]
            x, y = u * ax + v * ay, v * ax - u * ay
            u, v = x / half[s, 0], y / half[s, 1]
            reach = max(sqrt(u * u + v * v), 1e-6)
            cos, sin, cos_power, sin_power = u / reach, v / reach, 1.0, 1.0
            for _ in range(squareness // 2 - 1):
                cos_power, sin_power = cos_power * cos * cos, sin_power * sin * sin
            total = max(cos_power * cos * cos + sin_power * sin * sin, 1e-3)
            radius = pow(total, -1.0 / squareness)
            slope = radius / total * cos * sin * (cos_power - sin_power) / reach
            # The gradient of reach - radius by the local point is the outline's outward normal.
            nx, ny = (cos + slope * sin) / half[s, 0], (sin - slope * cos) / half[s, 1]
            out[0, s, k], out[1, s, k], out[2, s, k] = reach - radius, nx * ax - ny * ay, nx * ay + ny * ax
            out[3, s, k], out[4, s, k], out[5, s, k] = ny * x - nx * y, nx * u, ny * v
            out[6, s, k] = max(sqrt(nx * nx + ny * ny), 1e-6)
    return result
