"""The squares of a grid that is fixed to the world."""

import numpy as np

from libc.stdint cimport int64_t

from pmb_tracking.kernels.scalars cimport floor_of


def squares_of(const double[:, :] xy, const double[:] origin, const double[:] axis, double width):
    """(2, n) the indices of the squares that hold world points, from `origin` along the unit `axis`."""
    result = np.empty((2, xy.shape[0]), np.int64)
    cdef int64_t[:, ::1] index = result
    cdef double x, y, ox = origin[0], oy = origin[1], ax = axis[0], ay = axis[1]
    cdef Py_ssize_t i
    for i in range(xy.shape[0]):
        x, y = xy[i, 0] - ox, xy[i, 1] - oy
        index[0, i], index[1, i] = floor_of((x * ax + y * ay) / width), floor_of((y * ax - x * ay) / width)
    return result


def note_passes(const int64_t[:, :] squares, int[:, :, ::1] held, float[:, :, ::1] times, float now):
    """Note a pass over (2, n) squares, in a grid that wraps around and whose side is a power of two.

    Each place of the grid holds the square that was last passed over, and the first and last time of that.
    """
    cdef Py_ssize_t i, x, y, last = held.shape[0] - 1
    for i in range(squares.shape[1]):
        x, y = squares[0, i] & last, squares[1, i] & last
        if not (held[x, y, 0] == squares[0, i] and held[x, y, 1] == squares[1, i] and times[x, y, 0] > 0):
            held[x, y, 0], held[x, y, 1], times[x, y, 0] = squares[0, i], squares[1, i], now
        times[x, y, 1] = now


def passed_twice(
    const int64_t[:, :] squares, const int[:, :, ::1] held, const float[:, :, ::1] times, float apart
):
    """Whether `note_passes` has noted two passes over each square, more than `apart` in time."""
    result = np.zeros(squares.shape[1], bool)
    cdef unsigned char[::1] is_passed = result
    cdef Py_ssize_t i, x, y, last = held.shape[0] - 1
    for i in range(squares.shape[1]):
        x, y = squares[0, i] & last, squares[1, i] & last
        if times[x, y, 0] > 0 and times[x, y, 1] - times[x, y, 0] > apart:
            is_passed[i] = held[x, y, 0] == squares[0, i] and held[x, y, 1] == squares[1, i]
    return result
