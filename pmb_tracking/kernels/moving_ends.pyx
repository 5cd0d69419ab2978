"""What the points of a cell say of a velocity. Cell c holds the points `rows[edges[c]:edges[c + 1]]`."""

import numpy as np

from libc.math cimport INFINITY, fabs, hypot, sqrt

from pmb_tracking.kernels.planes cimport Box, Frame, Local, local, no_box, widened


cdef struct Ends:  # see the constants of these names in tracking/road/motion_evidence.py
    double retreat_margin, min_way, unknown_weight, one_ring, upright_share, end_depth, age
    double narrowest, widest, tallest  # of a vehicle's face
    bint is_planar, is_carried  # of the lidar


def changes_at_ends(cells, const double[:, :] velocity, const double[:] if_flat, Ends ends):
    """(2, m, 2) the weight of the points that have changed, and of the rest, at each cell's front and back.

    Where a ring crosses a hedge, a rail or a slope, it draws a face that travels with the lidar. Rays pass
    over such a face, and not through it. It is not upright, and seldom as wide as a vehicle.

    Args:
        cells: The `Cells`.
        if_flat: What a change counts for on a face that no ray has crossed, and that is not upright.
    """
    points = cells.observation.points
    cdef const Py_ssize_t[:] rows = cells.rows, edges = cells.edges
    cdef const double[:, :] centroid = cells.centroid, low = cells.extremes[0], high = cells.extremes[1]
    cdef const double[:, :] xy = points.xy, retreat = points.retreat
    cdef const double[:] bottom = points.bottom, top = points.top, rise = cells.top - cells.bottom
    cdef const double[:] appeared = points.appeared, retreat_time = points.retreat_time
    cdef const unsigned char[:] still = points.still, crossed = points.crossed
    result = np.zeros((2, velocity.shape[0], 2))
    cdef double[:, :, ::1] weight = result
    cdef double[::1] along = np.empty(rows.shape[0]), across = np.empty(rows.shape[0])
    cdef Py_ssize_t c, k, i, size, upright
    cdef double speed, x, y, right, left, product, squares, slant, depth
    cdef double uncrossed, change, way_x, way_y, rest
    cdef bint is_drawn
    cdef Frame course
    cdef Local place
    cdef Box box
    for c in range(velocity.shape[0]):
        speed, size = max(hypot(velocity[c, 0], velocity[c, 1]), 1e-9), edges[c + 1] - edges[c]
        course = Frame(centroid[c, 0], centroid[c, 1], velocity[c, 0] / speed, velocity[c, 1] / speed)
        box, depth = no_box(), max(speed * ends.age, ends.end_depth)
        right, left, product, squares, upright = INFINITY, -INFINITY, 0, 0, 0
        for k in range(edges[c], edges[c + 1]):
            place = local(course, xy[rows[k], 0], xy[rows[k], 1])
            along[k], across[k], box = place.along, place.across, widened(box, place)
            product, squares = product + along[k] * across[k], squares + along[k] * along[k]
            upright += top[rows[k]] - bottom[rows[k]] > ends.one_ring
        slant = product / (squares + ends.end_depth * size)  # a wrong velocity must not widen a long stretch
        for k in range(edges[c], edges[c + 1]):
            right, left = min(right, across[k] - slant * along[k]), max(left, across[k] - slant * along[k])
        uncrossed = ends.narrowest < left - right < ends.widest
        if not (ends.is_planar or upright > ends.upright_share * size):
            uncrossed *= if_flat[c]
        # Rays do pass through leaves, so one ring proves nothing of a narrow thing.
        is_drawn = ends.is_carried and not ends.is_planar and rise[c] < ends.one_ring
        is_drawn &= left - right < ends.narrowest

        for k in range(edges[c], edges[c + 1]):
            i, change = rows[k], appeared[rows[k]]
            if retreat_time[i] != 0:  # the emptied place, moved on at the velocity, must land on the cell
                way_x, way_y = velocity[c, 0] * retreat_time[i], velocity[c, 1] * retreat_time[i]
                x, y = xy[i, 0] - retreat[i, 0] + way_x, xy[i, 1] - retreat[i, 1] + way_y
                if max(low[c, 0] - x, x - high[c, 0], low[c, 1] - y, y - high[c, 1]) < ends.retreat_margin:
                    x, y = retreat[i, 0], retreat[i, 1]
                    if way_x * x + way_y * y > ends.min_way * sqrt(x * x + y * y):
                        change = 1.0
            change *= max(<double>crossed[i], uncrossed) * ((top[i] < ends.tallest) & (not is_drawn))
            # A point whose place was hidden before says little, but a mover would not have only such points.
            rest = (1 - change) * max(<double>still[i], ends.unknown_weight)
            weight[0, c, 0] += change * (along[k] > box.front - depth)
            weight[0, c, 1] += change * (along[k] < box.back + depth)
            weight[1, c, 0] += rest * (along[k] > box.front - depth)
            weight[1, c, 1] += rest * (along[k] < box.back + depth)
    return result


def continued_shares(
    cells,
    const Py_ssize_t[:] suspects,
    const double[:, :] course,
    const double[:] reach,
    const Py_ssize_t[:] scenery,
    double in_line,
    Py_ssize_t most_tried,
):
    """The share of each suspect cell that scenery continues at the same height, both ahead and behind.

    Args:
        course, reach: For each suspect, the unit vector of its travel, and how far past its ends to search.
        scenery: The rows of the points that are scenery.
    """
    cdef const Py_ssize_t[:] rows = cells.rows, edges = cells.edges
    cdef const double[:, :] xy = cells.observation.points.xy, centroid = cells.centroid
    cdef const double[:] top = cells.observation.points.top
    cdef Py_ssize_t s, c, k, i, j, block, found, tried, continued, count = scenery.shape[0]
    # Neighbours in the list mostly lie side by side, so a square around sixteen at a time rules most out.
    cdef double[::1] radius = np.zeros((count + 15) // 16)
    for j in range(count):
        k, i = scenery[j & ~15], scenery[j]
        radius[j >> 4] = max(radius[j >> 4], fabs(xy[i, 0] - xy[k, 0]) + fabs(xy[i, 1] - xy[k, 1]))
    result = np.zeros(suspects.shape[0])
    cdef double[::1] share = result
    cdef double[:, ::1] near = np.empty((count, 3))  # along, across and top
    cdef double aside, beyond
    cdef bint ahead, behind, same
    cdef Frame frame
    cdef Local place
    cdef Box box
    for s in range(suspects.shape[0]):
        c, box, found = suspects[s], no_box(), 0
        frame = Frame(centroid[c, 0], centroid[c, 1], course[s, 0], course[s, 1])
        for k in range(edges[c], edges[c + 1]):
            box = widened(box, local(frame, xy[rows[k], 0], xy[rows[k], 1]))
        aside = max(box.left, -box.right) + in_line
        for block in range(radius.shape[0]):
            place = local(frame, xy[scenery[16 * block], 0], xy[scenery[16 * block], 1])
            beyond = max(place.along - box.front, box.back - place.along)
            if max(fabs(place.across) - aside, beyond - reach[s]) > radius[block]:
                continue
            for j in range(16 * block, min(16 * block + 16, count)):
                place = local(frame, xy[scenery[j], 0], xy[scenery[j], 1])
                near[found, 0], near[found, 1], near[found, 2] = place.along, place.across, top[scenery[j]]
                beyond = max(place.along - box.front, box.back - place.along)
                found += (beyond > 0) & (beyond < reach[s]) & (fabs(place.across) < aside)
        k, tried, continued = edges[c], 0, 0
        while k < edges[c + 1]:
            i, ahead, behind = rows[k], False, False
            place = local(frame, xy[i, 0], xy[i, 1])
            for j in range(found):
                same = (fabs(place.across - near[j, 1]) < in_line) & (fabs(top[i] - near[j, 2]) < in_line)
                ahead, behind = ahead | (same & (near[j, 0] > 0)), behind | (same & (near[j, 0] <= 0))
            tried, continued = tried + 1, continued + (ahead & behind)
            k += (edges[c + 1] - edges[c]) // max(most_tried, 1) + 1
        share[s] = <double>continued / max(tried, 1)
    return result
