"""Cutting groups of columns into pieces that a box can hug, and the boxes around those."""

import numpy as np

from libc.math cimport INFINITY, atan2, cos, sin

from pmb_tracking.kernels.planes cimport Box, Frame, Local, local, no_box, widened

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
    """The columns `rows`, with each group halved across its long axis until it is straight or filled.

    Returns:
        The rows, piece by piece; where each piece starts in those; and the yaw of its long axis.
    """
    ordered, group_starts = group_runs(rows, group)
    cdef Py_ssize_t[::1] order = ordered, starts = group_starts
    cdef Py_ssize_t i, k, first, end, kept, moved, count = order.shape[0]
    # A queue of the parts of `order` that are still to be judged. Each cut adds two.
    cdef Py_ssize_t[:, ::1] queue = np.empty((2 * count, 2), np.intp)
    cdef Py_ssize_t judged = 0, queued = starts.shape[0], done = 0, filled = 0
    for k in range(queued):
        queue[k, 0], queue[k, 1] = starts[k], starts[k + 1] if k + 1 < queued else count
    results = np.empty(count, np.intp), np.empty(count, np.intp), np.empty(count)
    cdef Py_ssize_t[::1] piece_rows = results[0], piece_start = results[1], beyond = np.empty(count, np.intp)
    cdef double[::1] piece_yaw = results[2], along = np.empty(count)
    cdef double mean_x, mean_y, dx, dy, xx, xy, yaw, own_hug, low, high, length, breadth, empty
    cdef Frame frame
    cdef Local place
    cdef Box box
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
        frame, box, low, high = Frame(mean_x, mean_y, cos(yaw), sin(yaw)), no_box(), INFINITY, -INFINITY
        for k in range(first, end):
            i = order[k]
            place = local(frame, x[i], y[i])
            along[k], box = place.along, widened(box, place)
            low, high = min(low, bottom[i]), max(high, bottom[i])
        length, breadth, own_hug = box.front - box.back, box.left - box.right, hug[order[first]]
        empty = (length + cuts.width) * (breadth + cuts.width) - (end - first) * cuts.width * cuts.width

        kept, moved = first, 0
        if (
            (breadth > own_hug and empty > cuts.empty * own_hug * own_hug)
            or length > cuts.longest_box
            # One low branch must not bring a whole crown down.
            or (hangs[order[first]] and high - low > own_hug / 2 and length > 2 * own_hug)
        ):
            for k in range(first, end):
                if along[k] > (box.back + box.front) / 2:
                    beyond[moved], moved = order[k], moved + 1
                else:
                    order[kept], kept = order[k], kept + 1
            for k in range(moved):
                order[kept + k] = beyond[k]
        if first < kept < end:
            queue[queued, 0], queue[queued, 1] = first, kept
            queue[queued + 1, 0], queue[queued + 1, 1] = kept, end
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
    cdef double[:, ::1] out = result
    cdef Py_ssize_t piece, i, k, sample, end
    cdef double own_x, own_y, along, across, low, high, total
    cdef Frame frame
    cdef Box box
    for piece in range(starts.shape[0]):
        end = starts[piece + 1] if piece + 1 < starts.shape[0] else rows.shape[0]
        frame, box = Frame(0.0, 0.0, cos(yaw[piece]), sin(yaw[piece])), no_box()
        total, low, high = 0.0, INFINITY, -INFINITY
        for k in range(starts[piece], end):
            i = rows[k]
            own_x, own_y, total = x[i], y[i], total + ground[i]
            low, high = min(low, bottom[i]), max(high, top[i])
            for sample in range(sample_start[i], sample_start[i] + sample_count[i]):
                box = widened(box, local(frame, own_x + offset[sample, 0], own_y + offset[sample, 1]))
        along, across = (box.back + box.front) / 2, (box.right + box.left) / 2
        out[piece, 0] = along * frame.ax - across * frame.ay
        out[piece, 1] = along * frame.ay + across * frame.ax
        out[piece, 2], out[piece, 3] = (box.front - box.back) / 2, (box.left - box.right) / 2
        out[piece, 4], out[piece, 5], out[piece, 6] = total / (end - starts[piece]), low, high
    return result
