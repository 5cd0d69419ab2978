"""The ground's plane and its relief, from the lowest return in each (ring, bin of that ring, sector)."""

import numpy as np

from libc.math cimport INFINITY, M_PI, cos, fabs, hypot, sin

from pmb_tracking.kernels.scalars cimport index_of, square


cdef struct Bends:  # see the constants of these names in perception/ground.py
    double roughness, gentle_bend, sharp_bend, max_gentle_rise, ditch_way
    Py_ssize_t ditch_rings


def lowest_of_cells(const float[:, :, :] lowest, const double[:, :] distance, Py_ssize_t most):
    """(n, 3) the lowest place of each ring and sector that has one, from the nearest on, up to `most`.

    Args:
        distance: (ring, bin) ranges.
    """
    result = np.empty((most, 3))
    cdef double[:, ::1] place = result
    cdef Py_ssize_t ring, sector, which, filled = 0, sectors = lowest.shape[2]
    cdef double angle
    for ring in range(lowest.shape[0]):
        for sector in range(sectors if filled < most else 0):
            which = _lowest_bin(lowest, ring, sector)
            if lowest[ring, which, sector] < INFINITY and filled < most:
                angle = (sector + 0.5) * 2 * M_PI / sectors - M_PI
                place[filled, 0] = distance[ring, which] * cos(angle)
                place[filled, 1] = distance[ring, which] * sin(angle)
                place[filled, 2] = lowest[ring, which, sector]
                filled += 1
    return result[:filled]


def best_plane(
    const double[:, :] place, const double[:, :] triples, double level, double roughness, double tilt
):
    """RANSAC: of the level plane and those through three places, the (a, b, c) that most places lie on.

    Little lies under the ground, so places below count against a plane.

    Args:
        triples: (k, 3) random shares of the places.
        tilt: The steepest grade that is tried.
    """
    cdef Py_ssize_t trial, i, j, k, support, count = place.shape[0], best_support = -count - 1
    cdef double a = 0.0, b = 0.0, c = level, ux, uy, uz, vx, vy, vz, area, error
    best = a, b, c
    for trial in range(-1, triples.shape[0] if count else -1):
        if trial >= 0:
            i = index_of(triples[trial, 0] * count, count)
            j = index_of(triples[trial, 1] * count, count)
            k = index_of(triples[trial, 2] * count, count)
            ux, uy, uz = place[j, 0] - place[i, 0], place[j, 1] - place[i, 1], place[j, 2] - place[i, 2]
            vx, vy, vz = place[k, 0] - place[i, 0], place[k, 1] - place[i, 1], place[k, 2] - place[i, 2]
            area = ux * vy - uy * vx
            a, b = (uz * vy - uy * vz) / area, (ux * vz - uz * vx) / area
            c = place[i, 2] - a * place[i, 0] - b * place[i, 1]
            if not (fabs(area) > 1.0 and hypot(a, b) < tilt and c < 0):
                continue
        support = 0
        for i in range(0, count, 3):
            error = place[i, 2] - (a * place[i, 0] + b * place[i, 1] + c)
            support += (fabs(error) < roughness) - (error < -3 * roughness)
        if support > best_support:
            best_support, best = support, (a, b, c)
    return np.array(best)


def follow_outwards(
    const float[:, :, :] lowest, const float[:, :, :] highest, const double[:, :] distance, Bends bends
):
    """The ground's height above the plane in each range bin and sector: a level-and-grade filter by rings."""
    cdef Py_ssize_t rings = lowest.shape[0], bins = lowest.shape[1], sectors = lowest.shape[2]
    cdef Py_ssize_t ring, s, which, ahead, left, right, first = rings
    result = np.zeros((rings * bins, sectors), np.float32)
    cdef float[:, ::1] relief = result
    # Each cell's lowest return, its range, and whether its bin is flat.
    cdef double[:, ::1] low = np.empty((rings, sectors)), where = np.empty((rings, sectors))
    cdef unsigned char[:, ::1] flat = np.empty((rings, sectors), np.uint8)
    for ring in range(rings):
        for s in range(sectors):
            which = _lowest_bin(lowest, ring, s)
            low[ring, s], where[ring, s] = lowest[ring, which, s], distance[ring, which]
            flat[ring, s] = highest[ring, which, s] - low[ring, s] < 2 * bends.roughness
            first = min(first, ring) if low[ring, s] < INFINITY else first

    cdef double[::1] middle = np.mean(distance, axis=1)
    cdef double[::1] level, grade, met, step, taken, trust, next_level, next_grade
    level, grade, met, step, taken, trust, next_level, next_grade = np.zeros((8, sectors))
    cdef unsigned char[::1] gentle = np.zeros(sectors, np.uint8), sharp = np.zeros(sectors, np.uint8)
    cdef double here, gap, size, change, total
    for ring in range(first, rings):
        here = middle[ring]
        for s in range(sectors):
            if ring == first:
                met[s] = here - 2.0  # the range at which the sector last met the ground
            level[s] += grade[s] * (here - middle[max(ring - 1, 0)])
            gap = max(where[ring, s] - met[s], 1.0)
            step[s] = low[ring, s] - level[s] - grade[s] * (where[ring, s] - here)
            size = fabs(step[s])
            gentle[s] = size < bends.roughness + bends.gentle_bend * gap * flat[ring, s]
            gentle[s] &= size < bends.max_gentle_rise
            sharp[s] = size < bends.roughness + bends.sharp_bend * gap and (flat[ring, s] or step[s] < 0)
            sharp[s] &= not gentle[s]
            if step[s] < -bends.roughness:  # a fall is a ditch if the ground soon resumes its level
                for ahead in range(ring + 1, min(ring + 1 + bends.ditch_rings, rings)):
                    size = fabs(low[ahead, s] - level[s] - grade[s] * (where[ahead, s] - here))
                    if size < bends.roughness and flat[ahead, s]:
                        if where[ahead, s] - where[ring, s] < bends.ditch_way:
                            gentle[s] = sharp[s] = False
            taken[s] = step[s] if gentle[s] or sharp[s] else 0.0

        for s in range(sectors):
            if sharp[s]:  # it must be shared by the sectors around
                sharp[s] = fabs(step[s] - _median_around(taken, s)) < bends.roughness + 0.25 * fabs(step[s])
            next_level[s], next_grade[s] = level[s], 0.9 * grade[s]
            if gentle[s] or sharp[s]:
                change, gap = step[s], max(where[ring, s] - met[s], 1.0)
                next_level[s], next_grade[s] = level[s] + change, grade[s] + change / (gap + 4.0)
                met[s] = where[ring, s]
            trust[s] = 1 / square(fabs(here - met[s]) + 2.0)

        # Sectors in shadow take after the neighbours that have met the ground more lately.
        for s in range(sectors):
            left, right = s - 1 if s else sectors - 1, s + 1 if s + 1 < sectors else 0
            total = trust[left] * next_level[left] + 3 * trust[s] * next_level[s]
            total += trust[right] * next_level[right]
            level[s] = total / (trust[left] + 3 * trust[s] + trust[right])
            grade[s] = (next_grade[left] + 3 * next_grade[s] + next_grade[right]) / 5
            for which in range(bins):
                relief[ring * bins + which, s] = level[s] + grade[s] * (distance[ring, which] - here)
    return result


cdef inline Py_ssize_t _lowest_bin(const float[:, :, :] lowest, Py_ssize_t ring, Py_ssize_t sector) except -1:
    cdef Py_ssize_t which, best = 0
    for which in range(1, lowest.shape[1]):
        best = which if lowest[ring, which, sector] < lowest[ring, best, sector] else best
    return best


cdef double _median_around(const double[::1] values, Py_ssize_t middle) except? -1:
    """Of five neighbours on a circle."""
    cdef Py_ssize_t count = values.shape[0]
    cdef double a = values[(middle + 2 * count - 2) % count], b = values[(middle + count - 1) % count]
    cdef double c = values[(middle + 1) % count], d = values[(middle + 2) % count]
    cdef double low = max(min(a, b), min(c, d)), high = min(max(a, b), max(c, d))
    return max(min(low, high), min(max(low, high), values[middle]))
