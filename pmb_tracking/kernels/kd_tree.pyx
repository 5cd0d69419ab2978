"""The nearest neighbours among points of a few dimensions, whose spacing varies too widely for a grid."""

import numpy as np

from libc.math cimport INFINITY, isfinite, sqrt

from pmb_tracking.kernels.scalars cimport square

cdef enum:
    LEAF = 12  # points that are not worth a split
    DEEPEST = 100  # splits; it bounds the recursion, however the points are spread


cdef class KDTree:
    """Splits the box around (n, d) points in the middle of its longest side, again and again.

    Attributes:
        points: Those that it was given. One that is not finite is nobody's neighbour.
    """

    cdef readonly object points
    cdef double[:, ::1] at  # the points, with those of each node side by side
    cdef Py_ssize_t[::1] row  # where each of those is in `points`
    # Of each node. Its lower half is the next node, and a leaf has no axis.
    cdef Py_ssize_t[::1] axis, middle, upper
    cdef double[::1] cut
    cdef Py_ssize_t nodes

    def __init__(self, points):
        self.points = np.asarray(points, float)
        rows = np.flatnonzero(np.isfinite(self.points).all(axis=1))
        self.at, self.row = self.points.take(rows, axis=0), rows
        self.axis, self.middle, self.upper = np.empty((3, 2 * len(rows) + 1), np.intp)
        self.cut, self.nodes = np.empty(2 * len(rows) + 1), 0
        self.split(0, len(rows), 0)

    def __reduce__(self):
        return KDTree, (self.points,)

    def nearest(self, const double[:, :] places, Py_ssize_t count=1, double reach=INFINITY):
        """(m, count) the distances from each of (m, d) places to its nearest points, sorted; and their rows.

        Where fewer lie nearer than `reach`, the distance is infinite and the row is n.
        """
        if places.shape[1] != self.at.shape[1] or count < 1:
            raise ValueError("the places must have the points' dimensions, and the count must be positive")
        cdef _Search search = _Search(self, count)
        distances = np.full((places.shape[0], count), INFINITY)
        rows = np.full((places.shape[0], count), len(self.points), np.intp)
        cdef double[:, ::1] distance = distances
        cdef Py_ssize_t[:, ::1] row = rows
        cdef Py_ssize_t i, j
        cdef bint is_finite
        for i in range(places.shape[0]):
            is_finite = True
            for j in range(places.shape[1]):
                search.place[j] = places[i, j]
                is_finite &= isfinite(places[i, j]) != 0
            for j in range(count):
                search.squared[j], search.found[j] = square(reach), -1
            if is_finite:
                search.visit(0, 0, self.at.shape[0], 0.0)
            for j in range(count):
                if search.found[j] >= 0:
                    distance[i, j], row[i, j] = sqrt(search.squared[j]), self.row[search.found[j]]
        return distances, rows

    cdef int split(self, Py_ssize_t start, Py_ssize_t end, int depth) except -1:
        cdef Py_ssize_t i, j, axis = 0, middle = start, node = self.nodes
        cdef double low, high, cut = 0.0, longest = 0.0
        self.axis[node], self.nodes = -1, node + 1
        if end - start <= LEAF or depth == DEEPEST:
            return 0
        for j in range(self.at.shape[1]):
            low, high = INFINITY, -INFINITY
            for i in range(start, end):
                low, high = min(low, self.at[i, j]), max(high, self.at[i, j])
            if high - low > longest:
                axis, longest, cut = j, high - low, low / 2 + high / 2
        for i in range(start, end if longest else start):
            if self.at[i, axis] < cut:
                for j in range(self.at.shape[1]):
                    self.at[i, j], self.at[middle, j] = self.at[middle, j], self.at[i, j]
                self.row[i], self.row[middle] = self.row[middle], self.row[i]
                middle += 1
        if start < middle < end:
            self.axis[node], self.middle[node], self.cut[node] = axis, middle, cut
            self.split(start, middle, depth + 1)
            self.upper[node] = self.nodes
            self.split(middle, end, depth + 1)
        return 0


def nearest_points(points, const double[:, :] places, Py_ssize_t count=1, double reach=INFINITY):
    """As `KDTree.nearest`, for points that are asked only once."""
    return KDTree(points).nearest(places, count, reach)


cdef class _Search:
    """The nearest points that have been found for one place so far, in order."""

    cdef KDTree tree
    cdef double[::1] place, squared
    cdef double[::1] outside  # how far the place lies outside the present node, along each axis
    cdef Py_ssize_t[::1] found

    def __init__(self, KDTree tree, Py_ssize_t count):
        self.tree = tree
        self.place, self.outside = np.zeros((2, tree.at.shape[1]))
        self.squared, self.found = np.empty(count), np.empty(count, np.intp)

    cdef int visit(self, Py_ssize_t node, Py_ssize_t start, Py_ssize_t end, double least) except -1:
        """Look through a node, whose points are at a squared distance of `least` or more."""
        cdef Py_ssize_t axis = self.tree.axis[node]
        if axis < 0:
            return self.compare(start, end)
        cdef Py_ssize_t middle = self.tree.middle[node], upper = self.tree.upper[node]
        cdef double before = self.outside[axis], beyond = self.place[axis] - self.tree.cut[node]
        if beyond < 0:
            self.visit(node + 1, start, middle, least)
            node, start = upper, middle
        else:
            self.visit(upper, middle, end, least)
            node, end = node + 1, middle
        least += square(beyond) - square(before)
        if least < self.squared[self.squared.shape[0] - 1]:
            self.outside[axis] = beyond
            self.visit(node, start, end, least)
            self.outside[axis] = before
        return 0

    cdef int compare(self, Py_ssize_t start, Py_ssize_t end) except -1:
        cdef Py_ssize_t i, j, last = self.squared.shape[0] - 1
        cdef double squared
        for i in range(start, end):
            squared = 0.0
            for j in range(self.place.shape[0]):
                squared += square(self.tree.at[i, j] - self.place[j])
            if squared < self.squared[last]:
                j = last
                while j and squared < self.squared[j - 1]:
                    self.squared[j], self.found[j] = self.squared[j - 1], self.found[j - 1]
                    j -= 1
                self.squared[j], self.found[j] = squared, i
        return 0
