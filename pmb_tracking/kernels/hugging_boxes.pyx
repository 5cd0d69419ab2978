"""Cutting groups of columns into pieces that a box can hug, and the boxes around those."""

import numpy as np

from libc.math cimport INFINITY, atan2, cos, sin

from pmb_tracking.kernels.groups import group_runs


cdef struct Cuts:  # see the constants of these names in perception/solids.py
    double width, longest_box, empty


def pieces(
    const float[:] x,
    const float[:] y,
    const double[:] bottom,
    const unsigned char[:] hangs,
    const double[:] hug,
    const Py_ssize_t[:] rows,
    const Py_ssize_t[:] group,
    Cuts cuts,
):
    """The columns `rows`, with each of their groups halved across its long axis until it is straight or filled.

    Returns:
        The rows, piece by piece; where each piece starts in those; and the yaw of its long axis.
    """
    ordered, group_starts = group_runs(rows, group)
    cdef Py_ssize_t[::1] order = ordered, starts = group_starts
    cdef Py_ssize_t i, k, first, end, kept, moved, count = order.shape[0]
    # A queue of the parts of `order` that are still to be judged. Each cut adds two, and makes one piece more.
    cdef Py_ssize_t[:, ::1] queue = np.empty((2 * count, 2), np.intp)
    cdef Py_ssize_t judged = 0, queued = starts.shape[0], done = 0, filled = 0
    for k in range(queued):
        queue[k, 0], queue[k, 1] = starts[k], starts[k + 1] if k + 1 < queued else count
    results = np.empty(count, np.intp), np.empty(count, np.intp), np.empty(count)
    cdef Py_ssize_t[::1] piece_rows = results[0], piece_start = results[1], beyond = np.empty(count, np.intp)
    cdef double[::1] piece_yaw = results[2], along = np.empty(count)
    cdef double mean_x, mean_y, dx, dy, xx, xy, yaw, ax, ay, across, own_hug
    cdef double back, front, right, left, low, high, length, empty
    while judged < queued:
        first, end = queue[judged, 0], queue[judged, 1]
        judged += 1
        mean_x = mean_y = xx = xy = 0.0
        for k in range(first, end):
            mean_x, mean_y = mean_x + x[order[k]], mean_y + y[order[k]]
        mean_x, mean_y = mean_x / (end - first), mean_y / (end - first)
        for k in range(first, end):
            dx, dy = x[order[k]] - mean_x, y[order[k]] - mean_y
            xx, xy = xx + (dx * dx - dy * dy), xy + 2 * dx * dy
        yaw = atan2(xy, xx) / 2
        ax, ay = cos(yaw), sin(yaw)
        back = right = low = INFINITY
        front = left = high = -INFINITY
        for k in range(first, end):
            i = order[k]
            dx, dy = x[i] - mean_x, y[i] - mean_y
            along[k], across = dx * ax + dy * ay, dy * ax - dx * ay
            back, right, low = min(back, along[k]), min(right, across), min(low, bottom[i])
            front, left, high = max(front, along[k]), max(left, across), max(high, bottom[i])
        length, own_hug = front - back, hug[order[first]]
        empty = (length + cuts.width) * (left - right + cuts.width) - (end - first) * cuts.width * cuts.width

        kept, moved = first, 0
        if (
            (left - right > own_hug and empty > cuts.empty * own_hug * own_hug)
            or length > cuts.longest_box
            # One low branch must not bring a whole crown down.
            or (hangs[order[first]] and high - low > own_hug / 2 and length > 2 * own_hug)
        ):
            for k in range(first, end):
                if along[k] > (back + front) / 2:
                    beyond[moved], moved = order[k], moved + 1
                else:
                    order[kept], kept = order[k], kept + 1
            for k in range(moved):
                order[kept + k] = beyond[k]
        if first < kept < end:
            queue[queued, 0], queue[queued, 1], queue[queued + 1, 0], queue[queued + 1, 1] = first, kept, kept, end
            queued += 2
        else:
            piece_start[done], piece_yaw[done], done = filled, yaw, done + 1
            for k in range(first, end):
                piece_rows[filled], filled = order[k], filled + 1
    return results[0], results[1][:done], results[2][:done]


def boxes_around(
    const float[:] x,
    const float[:] y,
    const double[:] ground,
    const double[:] bottom,
    const double[:] top,
    const Py_ssize_t[:] sample_start,
    const Py_ssize_t[:] sample_count,
    const float[:, ::1] offset,
    const Py_ssize_t[:] rows,
    const Py_ssize_t[:] starts,
    const double[:] yaw,
):
    """(m, 7) for each run of `rows`, the box along its yaw around its samples.

    That is its x, y, half length and half width; its mean ground; and its lowest bottom and highest top.
    """
    result = np.empty((starts.shape[0], 7))
    cdef double[:, ::1] box = result
    cdef Py_ssize_t piece, i, k, sample, end
    cdef double ax, ay, px, py, along, across, back, front, right, left, low, high, total
    for piece in range(starts.shape[0]):
        end = starts[piece + 1] if piece + 1 < starts.shape[0] else rows.shape[0]
        ax, ay, total = cos(yaw[piece]), sin(yaw[piece]), 0.0
        back = right = low = INFINITY
        front = left = high = -INFINITY
        for k in range(starts[piece], end):
            i = rows[k]
            total, low, high = total + ground[i], min(low, bottom[i]), max(high, top[i])
            for sample in range(sample_start[i], sample_start[i] + sample_count[i]):
                px, py = <double>x[i] + offset[sample, 0], <double>y[i] + offset[sample, 1]
                along, across = px * ax + py * ay, py * ax - px * ay
                back, front, right, left = min(back, along), max(front, along), min(right, across), max(left, across)
        along, across = (back + front) / 2, (right + left) / 2
        box[piece, 0], box[piece, 1] = along * ax - across * ay, along * ay + across * ax
        box[piece, 2], box[piece, 3] = (front - back) / 2, (left - right) / 2
        box[piece, 4], box[piece, 5], box[piece, 6] = total / (end - starts[piece]), low, high
    return result
