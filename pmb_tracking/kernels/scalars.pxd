"""Arithmetic on single numbers. In C, a cast of NaN or of a huge number to an integer is undefined."""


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


cdef inline Py_ssize_t same_length(Py_ssize_t first, Py_ssize_t second) except -1:
    """The length that two arrays must share, where no bounds check would notice that they do not."""
    if first != second:
        raise ValueError(f"arrays of the lengths {first} and {second} do not go together")
    return first
