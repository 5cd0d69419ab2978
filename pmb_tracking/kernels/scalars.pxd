"""Arithmetic on single numbers that the kernels share. A cast of NaN, or of a huge number, is undefined in C."""

from libc.math cimport exp, fabs, log1p


cdef inline double clip(double value, double low, double high):
    """NaN becomes `low`."""
    value = value if value > low else low
    return value if value < high else high


cdef inline Py_ssize_t index_of(double place, Py_ssize_t count):
    """The whole part of a place, kept within 0 and `count` - 1."""
    return <Py_ssize_t>clip(place, 0, count - 1)


cdef inline Py_ssize_t floor_of(double value):
    """Rounded down, and kept within 2^30 of 0."""
    value = clip(value, -2.0**30, 2.0**30)
    cdef Py_ssize_t whole = <Py_ssize_t>value
    return whole - (value < whole)


cdef inline double square(double value):
    return value * value


cdef inline double log_add_exp(double first, double second):
    return max(first, second) + log1p(exp(-fabs(first - second)))


cdef inline double wrapped(double angle, double period):
    """Moved by whole periods to lie within half a period of 0."""
    return angle - period * floor_of(angle / period + 0.5)


cdef inline void stretch(float *low, float *high, const float *ax, const float *ay, int axes, float x, float y):
    """Widen the bounds along each of several axes, so that they hold a place."""
    cdef int k
    cdef float along
    for k in range(axes):
        along = x * ax[k] + y * ay[k]
        low[k], high[k] = min(low[k], along), max(high[k], along)


cdef inline Py_ssize_t same_length(Py_ssize_t first, Py_ssize_t second) except -1:
    """The length of two arrays that a loop reads through pointers, and so with no check of its own."""
    if first != second:
        raise ValueError(f"arrays of the lengths {first} and {second} do not go together")
    return first
