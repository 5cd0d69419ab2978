"""Numbers as text, digit for digit as Python's `%` writes them, and several times as fast."""

from cpython.conversion cimport PyOS_double_to_string
from cpython.mem cimport PyMem_Free
from libc.math cimport fabs, signbit
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy, strlen

cdef enum:
    EXACT = 22  # the highest power of ten that a double holds exactly
    LONGEST = 330  # letters of one number: the largest double has 309 digits

cdef double[EXACT + 1] TENS
TENS[:] = [float(10**power) for power in range(EXACT + 1)]


def filled(const unsigned char[::1] template, const double[:] numbers):
    """As `template % tuple(numbers)` for bytes that hold `%%`, and `%.1f` to `%.9f` and `%.1g` to `%.9g`."""
    text = bytearray(template.shape[0] + 8 * numbers.shape[0] + LONGEST)
    cdef char* letters = text
    cdef Py_ssize_t i = 0, used = 0, size = 0, room = len(text)
    cdef int digits
    while i < template.shape[0]:
        if size + LONGEST > room:  # which keeps every write through the pointer within the text
            text = text * 2
            letters, room = text, len(text)
        if template[i] != c"%" or template[i + 1] == c"%":
            letters[size] = template[i]
            i, size = i + 1 + (template[i] == c"%"), size + 1
            continue
        digits = template[i + 2] - c"0"
        if template[i + 1] != c"." or not 0 < digits <= 9 or template[i + 3] not in b"fg":
            raise ValueError(f"the template has an unknown format at {i}")
        if template[i + 3] == c"f":
            size += _fixed(letters + size, numbers[used], digits)
        else:
            size += _general(letters + size, numbers[used], digits)
        i, used = i + 4, used + 1
    if used != numbers.shape[0]:
        raise ValueError(f"the template takes {used} numbers, not {numbers.shape[0]}")
    del text[size:]
    return text


cdef inline int64_t _rounded(double scaled):
    """The nearest whole number; -1 if it is huge or NaN, or so near a tie that scaling may have tipped it."""
    if not scaled < 1e12:
        return -1
    cdef int64_t whole = <int64_t>(scaled + 0.5)
    return whole if fabs(scaled - whole) < 0.499 else -1


# Each of these writes a number, and returns how many letters that took.


cdef int _fixed(char* out, double number, int decimals) except -1:
    cdef int64_t whole = _rounded(fabs(number) * TENS[decimals])
    if whole < 0:
        return _exactly(out, number, c"f", decimals)
    return _digits(out, signbit(number) != 0, whole, decimals)


cdef int _general(char* out, double number, int digits) except -1:
    if number == 0:
        return _digits(out, signbit(number) != 0, 0, 0)
    cdef int decimals = 0
    while decimals < EXACT and fabs(number) * TENS[decimals] < TENS[digits - 1]:
        decimals += 1
    cdef int64_t whole = _rounded(fabs(number) * TENS[decimals])
    if decimals == EXACT or not TENS[digits - 1] <= whole < TENS[digits]:
        return _exactly(out, number, c"g", digits)
    cdef int zeros = decimals + 1 - digits  # before the first digit; from five on, an exponent is used
    if zeros > 4:
        decimals = digits - 1
    while decimals and whole % 10 == 0:
        whole, decimals = whole // 10, decimals - 1
    cdef int size = _digits(out, number < 0, whole, decimals)
    if zeros <= 4:
        return size
    out[size], out[size + 1], out[size + 2], out[size + 3] = c"e", c"-", c"0" + zeros // 10, c"0" + zeros % 10
    return size + 4


cdef inline int _digits(char* out, bint is_negative, uint64_t whole, int decimals):
    """A whole number, with a point before its last `decimals` digits."""
    cdef int i, count = decimals + 1
    while <int64_t>whole >= TENS[count]:
        count += 1
    cdef int size = is_negative + count + (decimals > 0)
    out[0] = c"-"  # a positive number overwrites it
    out += size - 1
    for i in range(count):
        if decimals and i == decimals:
            out[0] = c"."
            out -= 1
        out[0], whole = c"0" + whole % 10, whole // 10
        out -= 1
    return size


cdef int _exactly(char* out, double number, char kind, int digits) except -1:
    """By Python's own long arithmetic, for the few numbers whose rounding doubles cannot settle."""
    cdef char* written = PyOS_double_to_string(number, kind, digits, 0, NULL)
    cdef int size = strlen(written)
    memcpy(out, written, size)
    PyMem_Free(written)
    return size
