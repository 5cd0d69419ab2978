"""How each cell's returns fill its box, in the frames that tracking/road/shape_features.py describes."""

import numpy as np

from libc.math cimport INFINITY, M_PI, cos, fabs, sin, sqrt

from pmb_tracking.kernels.bearings cimport index32, sqrtf
from pmb_tracking.kernels.planes cimport stretch
from pmb_tracking.kernels.scalars cimport square

cdef enum:
    HEADINGS = 8  # that are tried in a quarter turn, and then again between the best one's neighbours
    LENGTHWISE = 6  # slices along the box
    CROSSWISE = 3  # and across it
    BANDS = 12  # of height


cdef struct Return:
    float along, across  # from the box's near sides
    float depth, aside  # from the centroid, along the line of sight and across it
    float height


def long_axes(
    const double[:, :] xy,
    const Py_ssize_t[:] rows,
    const Py_ssize_t[:] edges,
    const double[:, :] centroid,
    const double[:, :] sight,
):
    """(m, 2) the long axis of each cell's box of least perimeter, in the frame of its unit line of `sight`.

    That box hugs an L, where the one of least area may lie aslant. Each axis points away from the lidar.
    """
    result = np.empty((edges.shape[0] - 1, 2))
    cdef double[:, ::1] axis = result
    cdef double[2][HEADINGS] turn_x, turn_y
    cdef float[2 * HEADINGS] ax, ay, low, high
    cdef Py_ssize_t c, k
    cdef int t, best, stage
    cdef double x, y, dx, dy, angle, factor
    for stage in range(2):
        for t in range(HEADINGS):
            angle = M_PI / 2 / HEADINGS * (t if stage == 0 else (t - HEADINGS / 2.0) / HEADINGS)
            turn_x[stage][t], turn_y[stage][t] = cos(angle), sin(angle)
    for c in range(axis.shape[0]):
        x, y = sight[c, 0], sight[c, 1]  # the best so far, in the world
        for stage in range(2):
            for t in range(HEADINGS):
                ax[t] = x * turn_x[stage][t] - y * turn_y[stage][t]
                ay[t] = x * turn_y[stage][t] + y * turn_x[stage][t]
                ax[HEADINGS + t], ay[HEADINGS + t] = -ay[t], ax[t]
            for t in range(2 * HEADINGS):
                low[t], high[t] = INFINITY, -INFINITY
            for k in range(edges[c], edges[c + 1]):
                dx, dy = xy[rows[k], 0] - centroid[c, 0], xy[rows[k], 1] - centroid[c, 1]
                stretch(low, high, ax, ay, 2 * HEADINGS, dx, dy)
            for t in range(2 * HEADINGS):
                high[t] -= low[t]
            best = 0
            for t in range(1, HEADINGS):
                best = t if high[t] + high[HEADINGS + t] < high[best] + high[HEADINGS + best] else best
            dx, dy = turn_x[stage][best], turn_y[stage][best]
            x, y = x * dx - y * dy, x * dy + y * dx
        if high[HEADINGS + best] > high[best]:
            x, y = -y, x
        x, y = x * sight[c, 0] + y * sight[c, 1], y * sight[c, 0] - x * sight[c, 1]
        factor = square(sight[c, 0]) + square(sight[c, 1])  # under 1 for a cell right at the lidar
        factor = (-1 if x < 0 else 1) / (factor if factor > 0 else 1.0)
        axis[c, 0], axis[c, 1] = x * factor, y * factor
    return result


def fillings(
    const double[:, :] xy,
    const Py_ssize_t[:] rows,
    const Py_ssize_t[:] edges,
    const double[:, :] centroid,
    const double[:, :] sight,
    const double[:, :] axis,
    samples,
    const double[:] band_edges,
    float waist,
):
    """What the `Samples` of each cell show, given its `long_axes`.

    Returns:
        (10, m) extents: the length, width, breadth, depth and height; the bottom and top; the right edge; and
            the depths of the points at the right and the left edge.
        The number of samples of each.
        (m, 63) the top, the bottom and the near side in slices along the box and across it; then the roots
            of the shares in the squares of its plan, under the `waist` and over it.
        (m, 5, 12) for each height band: the root of its share, the deviations across the line of sight and
            along it, the mean depth, and the mean root of the distance from the near sides.
    """
    cdef const Py_ssize_t[:] first = samples.starts, counts = samples.counts
    cdef const float[:, :] offset = np.ascontiguousarray(samples.offset).view(np.float32).reshape(-1, 2)
    cdef const float[:] heights = samples.height
    cdef Py_ssize_t c, k, i, size, largest = 1, count = edges.shape[0] - 1
    results = (
        np.empty((10, count)),
        np.empty(count, np.intp),
        np.empty((count, 3 * (LENGTHWISE + CROSSWISE) + 2 * LENGTHWISE * CROSSWISE), np.float32),
        np.zeros((count, 5, BANDS), np.float32),
    )
    cdef double[:, ::1] extent = results[0]
    cdef Py_ssize_t[::1] sizes = results[1]
    cdef float[:, ::1] slices = results[2]
    cdef float[:, :, ::1] bands = results[3]
    for c in range(count):
        size = 0
        for k in range(edges[c], edges[c + 1]):
            size += min(max(counts[rows[k]], 0), heights.shape[0])
        sizes[c], largest = size, max(largest, size)
    cdef unsigned char[::1] scratch = np.empty(largest * sizeof(Return), np.uint8)
    cdef Return *cloud = <Return *>&scratch[0]
    cdef float[BANDS] tops  # of each band
    for k in range(BANDS):
        tops[k] = band_edges[k] if k < BANDS - 1 else INFINITY

    cdef Return one, low, high
    cdef float sx, sy, ax, ay, hand, depth, aside, right, left, right_depth, left_depth
    cdef double x, y
    for c in range(count):
        sx, sy, ax, ay, size = sight[c, 0], sight[c, 1], axis[c, 0], axis[c, 1], 0
        hand = -1 if ay < 0 else 1  # mirrors the cell, so that a left view is the same as a right one
        low = Return(INFINITY, INFINITY, INFINITY, INFINITY, INFINITY)
        high = Return(-INFINITY, -INFINITY, -INFINITY, -INFINITY, -INFINITY)
        right, left, right_depth, left_depth = INFINITY, -INFINITY, 0, 0
        for k in range(edges[c], edges[c + 1]):
            x, y = xy[rows[k], 0] - centroid[c, 0], xy[rows[k], 1] - centroid[c, 1]
            depth, aside = x * sight[c, 0] + y * sight[c, 1], y * sight[c, 0] - x * sight[c, 1]
            if aside * hand < right or (aside * hand == right and depth < right_depth):
                right, right_depth = aside * hand, depth
            if aside * hand > left or (aside * hand == left and depth < left_depth):
                left, left_depth = aside * hand, depth
            for i in range(first[rows[k]], first[rows[k]] + counts[rows[k]]):
                one.depth = depth + (offset[i, 0] * sx + offset[i, 1] * sy)
                one.aside = aside + (offset[i, 1] * sx - offset[i, 0] * sy)
                one.along = one.depth * ax + one.aside * ay
                one.across = (one.depth * ay - one.aside * ax) * hand
                one.aside, one.height = one.aside * hand, heights[i]
                _widen(&low, &high, one)
                cloud[size], size = one, size + 1
        for i in range(size):
            cloud[i].along -= low.along
            cloud[i].across -= low.across
        extent[0, c], extent[1, c] = high.along - low.along, high.across - low.across
        extent[2, c], extent[3, c] = high.aside - low.aside, high.depth - low.depth
        extent[4, c], extent[5, c], extent[6, c] = high.height - low.height, low.height, high.height
        extent[7, c], extent[8, c], extent[9, c] = low.aside, right_depth, left_depth
        _slice(cloud, size, high.along - low.along, high.across - low.across, waist, &slices[c, 0])
        _band(cloud, size, tops, &bands[c, 0, 0])
    return results


cdef inline void _widen(Return *low, Return *high, Return one):
    low.along, high.along = min(low.along, one.along), max(high.along, one.along)
    low.across, high.across = min(low.across, one.across), max(high.across, one.across)
    low.depth, high.depth = min(low.depth, one.depth), max(high.depth, one.depth)
    low.aside, high.aside = min(low.aside, one.aside), max(high.aside, one.aside)
    low.height, high.height = min(low.height, one.height), max(high.height, one.height)


cdef void _slice(const Return *cloud, Py_ssize_t size, float length, float width, float waist, float *out):
    cdef float *lengthwise = out  # the tops, then the bottoms, then the near sides
    cdef float *crosswise = out + 3 * LENGTHWISE
    cdef float *plan = crosswise + 3 * CROSSWISE
    cdef float per_length = <float>LENGTHWISE / (length + <float>1e-3)
    cdef float per_width = <float>CROSSWISE / (width + <float>1e-3)
    cdef int[2 * LENGTHWISE * CROSSWISE] held
    cdef int u, v
    cdef Py_ssize_t i
    for u in range(3 * LENGTHWISE):
        lengthwise[u] = 0 if u < LENGTHWISE else 3
    for v in range(3 * CROSSWISE):
        crosswise[v] = 0 if v < CROSSWISE else 3
    for u in range(2 * LENGTHWISE * CROSSWISE):
        held[u] = 0
    for i in range(size):
        u = index32(cloud[i].along * per_length, LENGTHWISE)
        v = index32(cloud[i].across * per_width, CROSSWISE)
        _profile(lengthwise + u, LENGTHWISE, cloud[i].height, cloud[i].across)
        _profile(crosswise + v, CROSSWISE, cloud[i].height, cloud[i].along)
        held[((cloud[i].height > waist) * LENGTHWISE + u) * CROSSWISE + v] += 1
    for u in range(2 * LENGTHWISE, 3 * LENGTHWISE):
        lengthwise[u] = sqrtf(lengthwise[u])
    for v in range(2 * CROSSWISE, 3 * CROSSWISE):
        crosswise[v] = sqrtf(crosswise[v])
    for u in range(2 * LENGTHWISE * CROSSWISE):
        plan[u] = sqrtf(held[u] / <float>size)


cdef inline void _profile(float *of_slice, int slices, float height, float inside):
    of_slice[0] = max(of_slice[0], height)
    of_slice[slices] = min(of_slice[slices], height)
    of_slice[2 * slices] = min(of_slice[2 * slices], inside)


cdef void _band(const Return *cloud, Py_ssize_t size, const float *tops, float *out):
    cdef double[BANDS][6] sums  # of 1, aside and its square, depth and its square, and the root of the inset
    cdef double *own
    cdef double share
    cdef int band, k
    cdef Py_ssize_t i
    for band in range(BANDS):
        for k in range(6):
            sums[band][k] = 0.0
    for i in range(size):
        band = 0
        for k in range(BANDS):
            band += cloud[i].height > tops[k]
        own = sums[band]
        own[0] += 1
        own[1] += cloud[i].aside
        own[2] += square(cloud[i].aside)
        own[3] += cloud[i].depth
        own[4] += square(cloud[i].depth)
        own[5] += sqrtf(min(cloud[i].along, cloud[i].across))
    for band in range(BANDS):
        if not sums[band][0]:
            continue
        own, share = sums[band], 1 / sums[band][0]
        out[band] = sqrt(own[0] / size)
        out[BANDS + band] = sqrt(fabs(own[2] * share - square(own[1] * share)))
        out[2 * BANDS + band] = sqrt(fabs(own[4] * share - square(own[3] * share)))
        out[3 * BANDS + band], out[4 * BANDS + band] = own[3] * share, own[5] * share


def cell_means(const float[:, ::1] values, const Py_ssize_t[:] rows, const Py_ssize_t[:] edges):
    """(m, k) the mean over each cell of its points' rows of (n, k) values."""
    cdef Py_ssize_t c, k, j, width = values.shape[1]
    result = np.zeros((edges.shape[0] - 1, width), np.float32)
    cdef float[:, ::1] mean = result
    cdef const float *own
    cdef float *total
    for c in range(mean.shape[0] if width else 0):
        total = &mean[c, 0]
        for k in range(edges[c], edges[c + 1]):
            own = &values[rows[k], 0]
            for j in range(width):
                total[j] += own[j]
        for j in range(width):
            total[j] /= edges[c + 1] - edges[c]
    return result
