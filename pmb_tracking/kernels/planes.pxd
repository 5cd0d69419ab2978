"""Frames in the plane, and boxes within them."""

from libc.math cimport INFINITY


cdef struct Frame:
    double x, y  # its origin
    double ax, ay  # the unit vector of its first axis


cdef struct Local:  # a place in a frame
    double along, across


cdef struct Box:  # along a frame's axes
    double back, front, right, left


cdef inline Local local(Frame frame, double x, double y):
    x, y = x - frame.x, y - frame.y
    return Local(x * frame.ax + y * frame.ay, y * frame.ax - x * frame.ay)


cdef inline Box no_box():
    """What `widened` starts from."""
    return Box(INFINITY, -INFINITY, INFINITY, -INFINITY)


cdef inline Box widened(Box box, Local place):
    """The least box that holds both."""
    box.back, box.front = min(box.back, place.along), max(box.front, place.along)
    box.right, box.left = min(box.right, place.across), max(box.left, place.across)
    return box


cdef inline void stretch(float *low, float *high, float *ax, float *ay, int axes, float x, float y):
    """Widen the bounds along each of several axes, so that they hold a place."""
    cdef int k
    cdef float along
    for k in range(axes):
        along = x * ax[k] + y * ay[k]
        low[k], high[k] = min(low[k], along), max(high[k], along)
