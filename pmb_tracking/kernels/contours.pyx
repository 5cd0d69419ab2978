"""The side of each cell that faces a lidar, and how well boxes fit it.

Cell c holds the points `rows[edges[c]:edges[c + 1]]`.
"""

import numpy as np

from libc.math cimport INFINITY, M_PI, atan2, fabs, hypot, log, sqrt

from pmb_tracking.kernels.bearings cimport angle_of
from pmb_tracking.kernels.planes cimport Frame, Local, local, stretch
from pmb_tracking.kernels.scalars cimport clip, index_of

cdef enum:
    MOST_TRIALS = 64


def nearest_by_bearing(
    const double[:, :] xy,
    const double[:] bottom,
    const Py_ssize_t[:] rows,
    const Py_ssize_t[:] edges,
    const double[:] origin,
    const double[:, :] line_of_sight,
    const double[:] highest,
    double spacing,
    Py_ssize_t most,
):
    """(m, most, 2) the nearest point of each slice of bearings, and a mask of the slices that have one.

    The other slices repeat the first such point. A point counts if its bottom is under its cell's `highest`.
    """
    cdef Py_ssize_t c, k, slot, first, count = edges.shape[0] - 1
    results = np.zeros((count, most, 2)), np.zeros((count, most), bool)
    cdef double[:, :, ::1] contour = results[0]
    cdef unsigned char[:, ::1] real = results[1]
    cdef double[::1] bearing = np.empty(rows.shape[0]), depth = np.empty(rows.shape[0])
    cdef double[::1] least = np.empty(most)
    cdef double distance, right, left, angle, per_radian
    cdef Frame sight = Frame(origin[0], origin[1], 1.0, 0.0)
    cdef Local place
    for c in range(count):
        distance = max(hypot(line_of_sight[c, 0], line_of_sight[c, 1]), 1e-9)
        sight.ax, sight.ay = line_of_sight[c, 0] / distance, line_of_sight[c, 1] / distance
        right, left = INFINITY, -INFINITY
        for k in range(edges[c], edges[c + 1]):
            place = local(sight, xy[rows[k], 0], xy[rows[k], 1])
            depth[k], bearing[k] = place.along, atan2(place.across, place.along)
            right, left = min(right, bearing[k]), max(left, bearing[k])
        angle = left - right + 1e-9
        per_radian = clip(angle * distance / spacing + 1, 1, most - 1e-6) / angle
        least[:], first = INFINITY, most - 1
        for k in range(edges[c], edges[c + 1]):
            slot = index_of((bearing[k] - right) * per_radian, most)
            if bottom[rows[k]] < highest[c] and depth[k] < least[slot]:
                least[slot], real[c, slot], first = depth[k], True, min(first, slot)
                contour[c, slot, 0], contour[c, slot, 1] = xy[rows[k], 0], xy[rows[k], 1]
        for slot in range(most):
            if not real[c, slot]:
                contour[c, slot, 0], contour[c, slot, 1] = contour[c, first, 0], contour[c, first, 1]
    return results


def hugging_costs(
    const double[:, :, :] contour,
    const unsigned char[:, :] real,
    const double[:, :] centroid,
    const double[:, :] line_of_sight,
    const double[:, :] axis,
    const double[:, :] turns,
    double error,
):
    """How far each contour lies from the two sides of a box that would face the lidar, at trial headings.

    Args:
        turns: (trial, 2) unit vectors, in the frame of each cell's `axis`.

    Returns:
        (m, trial) Cauchy costs, as a wheel arch lies far from both sides; the least sum of squared distances
        at any heading; and the distance of the farthest point from the centroid.
    """
    cdef Py_ssize_t c, k, count = contour.shape[0]
    cdef int t, trials = _checked(turns.shape[0])
    results = np.empty((count, trials)), np.full(count, INFINITY), np.zeros(count)
    cdef double[:, ::1] cost = results[0]
    cdef double[::1] least = results[1], reach = results[2]
    cdef float[:, ::1] turned = np.empty((contour.shape[1], 2), np.float32)
    # The normals of the two sides, which point away from the lidar, and the places of those sides.
    cdef float[2 * MOST_TRIALS] nx, ny, near, far
    cdef float[MOST_TRIALS] squares
    cdef double[MOST_TRIALS] product
    cdef double sign
    cdef Frame frame
    cdef Local sight, place
    cdef float x, y, apart, other, weight = 0.25 / (error * error)
    cdef Py_ssize_t points
    for c in range(count):
        frame = Frame(centroid[c, 0], centroid[c, 1], axis[c, 0], axis[c, 1])
        sight = local(Frame(0.0, 0.0, frame.ax, frame.ay), line_of_sight[c, 0], line_of_sight[c, 1])
        for t in range(trials):
            sign = 1 - 2 * (turns[t, 0] * sight.along + turns[t, 1] * sight.across < 0)
            nx[t], ny[t] = sign * turns[t, 0], sign * turns[t, 1]
            sign = 1 - 2 * (turns[t, 0] * sight.across - turns[t, 1] * sight.along < 0)
            nx[trials + t], ny[trials + t] = -sign * turns[t, 1], sign * turns[t, 0]
            near[t] = near[trials + t] = INFINITY
            far[t] = far[trials + t] = -INFINITY
            squares[t], product[t] = 0.0, 1.0
        points = 0
        for k in range(contour.shape[1]):
            if real[c, k]:
                place = local(frame, contour[c, k, 0], contour[c, k, 1])
                turned[points, 0], turned[points, 1], points = place.along, place.across, points + 1
                reach[c] = max(reach[c], place.along * place.along + place.across * place.across)
                stretch(near, far, nx, ny, 2 * trials, place.along, place.across)
        for k in range(points):
            x, y = turned[k, 0], turned[k, 1]
            for t in range(trials):
                other = x * nx[trials + t] + y * ny[trials + t] - near[trials + t]
                apart = min(x * nx[t] + y * ny[t] - near[t], other)
                squares[t] += apart * apart
                product[t] *= 1.0 + apart * apart * weight  # so that one logarithm serves all points
        reach[c] = sqrt(reach[c])
        for t in range(trials):
            cost[c, t], least[c] = log(min(product[t], 1e300)), min(least[c], squares[t])
    return results


def spans(
    const double[:, :] xy,
    const Py_ssize_t[:] rows,
    const Py_ssize_t[:] edges,
    const Py_ssize_t[:] which,
    const double[:, :] centroid,
    const double[:, :] axis,
    const double[:, :] turns,
):
    """(k, 2, trial) the length and the width of the box around each of the cells `which`, at each heading."""
    cdef int t, trials = _checked(turns.shape[0])
    result = np.empty((which.shape[0], 2, trials))
    cdef double[:, :, ::1] span = result
    cdef float[2 * MOST_TRIALS] ax, ay, low, high
    cdef float x, y
    cdef Py_ssize_t i, c, k
    for i in range(which.shape[0]):
        c = which[i]
        for t in range(trials):
            ax[t] = turns[t, 0] * axis[c, 0] - turns[t, 1] * axis[c, 1]
            ay[t] = turns[t, 0] * axis[c, 1] + turns[t, 1] * axis[c, 0]
            ax[trials + t], ay[trials + t] = -ay[t], ax[t]
            low[t] = low[trials + t] = INFINITY
            high[t] = high[trials + t] = -INFINITY
        for k in range(edges[c], edges[c + 1]):
            x, y = xy[rows[k], 0] - centroid[c, 0], xy[rows[k], 1] - centroid[c, 1]
            stretch(low, high, ax, ay, 2 * trials, x, y)
        for t in range(trials):
            span[i, 0, t], span[i, 1, t] = high[t] - low[t], high[trials + t] - low[trials + t]
    return result


def lowest_at_ends(
    const double[:, :] xy,
    const double[:] bottom,
    const Py_ssize_t[:] rows,
    const Py_ssize_t[:] edges,
    const double[:, :] middle,
    const double[:, :] axis,
    const double[:] beyond,
):
    """(m, 2) the lowest bottom of the points more than `beyond` behind each middle, and as far ahead."""
    result = np.empty((edges.shape[0] - 1, 2))
    cdef double[:, ::1] lowest = result
    cdef Py_ssize_t c, k
    cdef double along, back, front
    cdef Frame frame
    for c in range(lowest.shape[0]):
        frame, back, front = Frame(middle[c, 0], middle[c, 1], axis[c, 0], axis[c, 1]), INFINITY, INFINITY
        for k in range(edges[c], edges[c + 1]):
            along = local(frame, xy[rows[k], 0], xy[rows[k], 1]).along
            back = min(back, bottom[rows[k]] if -along > beyond[c] else INFINITY)
            front = min(front, bottom[rows[k]] if along > beyond[c] else INFINITY)
        lowest[c, 0], lowest[c, 1] = back, front
    return result


def probes_past_sides(
    const double[:, :] middle, const double[:, :] axis, const double[:, :] half, const double[:, :, :] lines,
    const double[:] beyond,
):
    """(line, m, axis, side, probe, 2) world places `beyond` each side of the boxes.

    Args:
        lines: (m, axis, line) where each line of probes crosses that axis.
    """
    result = np.empty((lines.shape[2], half.shape[0], 2, 2, beyond.shape[0], 2))
    cdef double[:, ::1] place = result.reshape(-1, 2)
    cdef Py_ssize_t line, c, along, side, probe, filled = 0
    cdef double[2] arm
    for line in range(lines.shape[2]):
        for c in range(half.shape[0]):
            for along in range(2):
                arm[1 - along] = lines[c, 1 - along, line]
                for side in range(-1, 2, 2):
                    for probe in range(beyond.shape[0]):
                        arm[along] = side * (half[c, along] + beyond[probe])
                        place[filled, 0] = middle[c, 0] + (arm[0] * axis[c, 0] - arm[1] * axis[c, 1])
                        place[filled, 1] = middle[c, 1] + (arm[0] * axis[c, 1] + arm[1] * axis[c, 0])
                        filled += 1
    return result


def reach_by_angle(
    const double[:, :] xy,
    const Py_ssize_t[:] rows,
    const Py_ssize_t[:] edges,
    const double[:, :] centre,
    const double[:, :] axis,
    const double[:, :] half,
    Py_ssize_t angles,
):
    """(m, 2, angles) how far the points reach in a box squeezed to a unit square: left, and then right."""
    result = np.full((edges.shape[0] - 1, 2, angles), -INFINITY)
    cdef double[:, :, ::1] reach = result
    cdef Py_ssize_t c, k, side, angle
    cdef double along, across
    cdef Frame frame
    cdef Local place
    for c in range(reach.shape[0]):
        frame = Frame(centre[c, 0], centre[c, 1], axis[c, 0], axis[c, 1])
        for k in range(edges[c], edges[c + 1]):
            place = local(frame, xy[rows[k], 0], xy[rows[k], 1])
            along, across, side = place.along / half[c, 0], fabs(place.across) / half[c, 1], place.across < 0
            angle = index_of(angle_of(along, across) * (angles / M_PI), angles)
            reach[c, side, angle] = max(reach[c, side, angle], fabs(along), across)
    return result


cdef inline int _checked(Py_ssize_t trials) except -1:
    if trials > MOST_TRIALS:
        raise ValueError(f"{trials} headings are more than the limit of {MOST_TRIALS}")
    return trials
