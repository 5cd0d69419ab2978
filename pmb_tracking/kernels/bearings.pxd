"""Bearings of single places in the levelled frame. They have no branches, so loops over them vectorise."""

from libc.math cimport M_PI


cdef extern from "<math.h>":  # Cython 0.29 does not declare them all
    float copysignf(float size, float sign)
    float fabsf(float value)
    float sqrtf(float value)


cdef inline int floor32(float value):
    """Rounded down, and kept within 2^30 of 0. NaN becomes the least."""
    value = value if value > <float>-2.0**30 else <float>-2.0**30
    value = value if value < <float>2.0**30 else <float>2.0**30
    cdef int whole = <int>value
    return whole - (value < <float>whole)


cdef inline int index32(float place, int count):
    """The whole part of a place, kept within 0 and `count` - 1."""
    place = place if place > <float>0 else <float>0
    return <int>(place if place < <float>(count - 1) else <float>(count - 1))


cdef inline float angle_of(float x, float y):
    """As atan2(y, x), to float32's rounding: a minimax polynomial in the first octant, and its mirror images.

    It is many times as fast as C's, and the same on every processor.
    """
    cdef float small = min(fabsf(x), fabsf(y)), large = max(fabsf(x), fabsf(y))
    cdef float ratio = small / (large if large > <float>0 else <float>1), squared = ratio * ratio
    cdef float fourth = squared * squared  # two short sums run side by side
    cdef float low = <float>0.999999336 - <float>0.333298608 * squared
    cdef float high = <float>0.0964219526 - <float>0.0559122964 * squared
    low += (<float>0.199465655 - <float>0.139086288 * squared) * fourth
    high += (<float>0.0218629355 - <float>0.0040545607 * squared) * fourth
    cdef float angle = (low + high * (fourth * fourth)) * ratio
    angle = <float>(M_PI / 2) - angle if fabsf(y) > fabsf(x) else angle
    return copysignf(<float>M_PI - angle if x < <float>0 else angle, y)


cdef inline float azimuth_of(float x, float y):
    """As a share of the circle from straight behind: at least 0, and safely below 1."""
    return (angle_of(x, y) + <float>3.1415930) * <float>(0.9999995 / (2 * M_PI))


cdef inline int row_of(float distance, float z, float rows_per_sine):
    """The row of a range image, counted from the horizon."""
    return floor32(z / sqrtf(distance * distance + z * z) * rows_per_sine)
