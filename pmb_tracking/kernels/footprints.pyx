"""Which cells and points lie on the boxes of which tracks."""

import numpy as np

from libc.math cimport INFINITY, cos, fabs, sin, sqrt

from pmb_tracking.kernels.planes cimport Box, Frame, Local, local
from pmb_tracking.kernels.scalars cimport square


def axes_and_errors(const double[:] yaw, const double[:, :, :] covariance, const double[:, :] size_variance):
    """(n, 2) unit axes, and the deviations of the ends and the sides. A `covariance` begins with x and y."""
    results = np.empty((yaw.shape[0], 2)), np.empty((yaw.shape[0], 2))
    cdef double[:, ::1] axis = results[0], error = results[1]
    cdef Py_ssize_t i
    cdef double x, y, along
    for i in range(yaw.shape[0]):
        axis[i, 0] = x = cos(yaw[i])
        axis[i, 1] = y = sin(yaw[i])
        along = covariance[i, 0, 0] * x * x + 2 * covariance[i, 0, 1] * x * y + covariance[i, 1, 1] * y * y
        error[i, 0] = sqrt(size_variance[i, 0] + along)
        error[i, 1] = sqrt(size_variance[i, 1] + covariance[i, 0, 0] + covariance[i, 1, 1] - along)
    return results


def meeting_boxes(
    const double[:, :] first, const double[:, :] last, const double[:, :] low, const double[:, :] high
):
    """The index pairs of upright boxes that meet: n from `first` to `last`, and m from `low` to `high`."""
    cdef Py_ssize_t i, j, block, filled = 0, count = low.shape[0]
    # Neighbours in the list mostly lie side by side, so a box around sixteen at a time rules most out.
    cdef double[:, ::1] around = np.empty(((count + 15) // 16, 4))
    around[:, :2], around[:, 2:] = INFINITY, -INFINITY
    for j in range(count):
        for i in range(2):
            around[j >> 4, i] = min(around[j >> 4, i], low[j, i])
            around[j >> 4, 2 + i] = max(around[j >> 4, 2 + i], high[j, i])
    cdef Py_ssize_t[:, ::1] pairs = np.empty((count + 16, 2), np.intp)
    cdef Box own
    for i in range(first.shape[0]):
        own = Box(first[i, 0], last[i, 0], first[i, 1], last[i, 1])
        for block in range(around.shape[0]):
            if _meets(own, Box(around[block, 0], around[block, 2], around[block, 1], around[block, 3])):
                if filled + 16 > pairs.shape[0]:
                    pairs = np.concatenate([pairs.base, pairs.base])
                for j in range(16 * block, min(16 * block + 16, count)):
                    pairs[filled, 0], pairs[filled, 1] = i, j
                    filled += _meets(own, Box(low[j, 0], high[j, 0], low[j, 1], high[j, 1]))
    return pairs.base[:filled].T.copy()


def covered(
    const double[:, :] xy,
    const double[:] bottom,
    const double[:] time,
    const Py_ssize_t[:, :] pairs,
    const double[:, :] centre,
    const double[:, :] axis,
    const double[:, :] half,
    const double[:, :] velocity,
    const double[:] height,
    double margin,
):
    """Those (k, 2) pairs of a track and a place in which the box holds the place, at that place's time."""
    result = np.empty((2, pairs.shape[0]), np.intp)
    cdef Py_ssize_t[:, ::1] kept = result
    cdef Py_ssize_t k, t, i, filled = 0
    cdef Frame frame
    cdef Local place
    for k in range(pairs.shape[0]):
        kept[0, filled] = t = pairs[k, 0]
        kept[1, filled] = i = pairs[k, 1]
        frame = Frame(centre[t, 0], centre[t, 1], axis[t, 0], axis[t, 1])
        place = local(frame, xy[i, 0] - velocity[t, 0] * time[i], xy[i, 1] - velocity[t, 1] * time[i])
        filled += (
            (fabs(place.along) - half[t, 0] < margin)
            & (fabs(place.across) - half[t, 1] < margin)
            & (bottom[i] < height[t] + margin)
        )
    return result[0, :filled], result[1, :filled]


def claim(
    points, tracks, const Py_ssize_t[:] edges, const Py_ssize_t[:, :] pairs, double on_outline, double noise
):
    """For each point, the track whose outline is nearest among those that may have it; else -1.

    Args:
        points, tracks: The `Claimable` and the `Claimants` of tracking/road/claims.py.
        edges: Cluster c holds the points from `edges[c]` up to `edges[c + 1]`.
        pairs: (2, k) the tracks and the clusters that are tried.
    """
    cdef const double[:, :] xy = points.xy, centre = tracks.centre, axis = tracks.axis
    cdef const double[:, :] half = tracks.half, margin = tracks.margin
    cdef const double[:] time = points.time, bottom = points.bottom, occupied_for = points.occupied_for
    cdef const double[:] speed = tracks.speed, then = tracks.time
    cdef const double[:] highest = tracks.highest, room = tracks.room
    cdef const unsigned char[:] is_speck = points.is_speck, is_scenery = points.is_scenery
    cdef const unsigned char[:] still = points.still, changed = points.changed
    cdef const unsigned char[:] takes_specks = tracks.takes_specks, takes_unchanged = tracks.takes_unchanged
    result = np.full(xy.shape[0], -1, np.intp)
    cdef Py_ssize_t[::1] owner = result
    cdef double[::1] least = np.full(xy.shape[0], INFINITY)
    cdef Py_ssize_t k, t, i
    cdef double along, past_end, past_side, beyond, cost
    cdef Frame frame
    cdef Local place
    for k in range(pairs.shape[1]):
        t = pairs[0, k]
        frame = Frame(centre[t, 0], centre[t, 1], axis[t, 0], axis[t, 1])
        for i in range(edges[pairs[1, k]], edges[pairs[1, k] + 1]):
            place = local(frame, xy[i, 0], xy[i, 1])
            along = place.along - speed[t] * (time[i] - then[t])
            past_end, past_side = fabs(along) - half[t, 0], fabs(place.across) - half[t, 1]
            if not square(max(past_end, 0.0) / margin[t, 0]) + square(max(past_side, 0.0) / margin[t, 1]) < 1:
                continue
            if not (bottom[i] < highest[t] and (takes_unchanged[t] or changed[i])):
                continue
            # Where clutter is dense, a point must lie right on the outline.
            beyond = max(past_end, past_side)
            if (is_scenery[i] or (is_speck[i] and not takes_specks[t])) and beyond >= on_outline:
                continue
            # A point that stood there earlier is of a moving target only if its body was there then too.
            if speed[t] != 0 and still[i]:
                past_end = fabs(along + speed[t] * occupied_for[i]) - half[t, 0]
                if past_side >= on_outline + noise or past_end >= room[t]:
                    continue
            # Where outlines overlap, a point belongs to the one whose surface it lies on.
            cost = max(beyond, -0.2 * beyond)
            if cost < least[i]:
                least[i], owner[i] = cost, t
    return result


cdef inline bint _meets(Box a, Box b):
    return (a.back < b.front) & (a.front > b.back) & (a.right < b.left) & (a.left > b.right)
