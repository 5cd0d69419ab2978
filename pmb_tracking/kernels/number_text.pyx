"""Numbers as text, digit for digit as Python's `%` writes them, and several times as fast."""

from cpython.conversion cimport PyOS_double_to_string
from cpython.mem cimport PyMem_Free
from libc.math cimport fabs, signbit
from libc.stdint cimport int64_t

cdef enum:
    EXACT = 22  # the highest power of ten that a double holds exactly
    LONGEST = 330  # letters of one number

cdef double[EXACT + 1] TENS
TENS[:] = [float(10**power) for power in range(EXACT + 1)]


def filled(const unsigned char[::1] template, const double[:] numbers):
    """As `template % tuple(numbers)` for bytes that hold `%%`, and `%.1f` to `%.9f` and `%.1g` to `%.9g`."""
    cdef _Text text = _Text(template.shape[0] + 8 * numbers.shape[0])
    cdef Py_ssize_t i = 0, used = 0
    cdef int digits
    while i < template.shape[0]:
        if text.size + LONGEST > text.letters.shape[0]:
            text.grow()
        if template[i] != c"%" or template[i + 1] == c"%":
            text.add(template[i])
            i += 1 + (template[i] == c"%")
            continue
        digits = template[i + 2] - c"0"
        if template[i + 1] != c"." or not 0 < digits <= 9 or template[i + 3] not in b"fg":
            raise ValueError(f"the template has an unknown format at {i}")
        if template[i + 3] == c"f":
            text.add_fixed(numbers[used], digits)
        else:
            text.add_general(numbers[used], digits)
        i, used = i + 4, used + 1
    if used != numbers.shape[0]:
        raise ValueError(f"the template takes {used} numbers, not {numbers.shape[0]}")
    return bytes(memoryview(text.letters.base)[: text.size])


cdef inline int64_t _rounded(double scaled):
    """The nearest whole number; -1 if it is huge or NaN, or so near a tie that scaling may have tipped it."""
    if not scaled < 1e12:
        return -1
    cdef int64_t whole = <int64_t>(scaled + 0.5)
    return whole if fabs(scaled - whole) < 0.499 else -1


cdef class _Text:
    cdef unsigned char[::1] letters
    cdef Py_ssize_t size

    def __init__(self, Py_ssize_t expected):
        self.letters = bytearray(expected + LONGEST)

    cdef int grow(self) except -1:
        self.letters = self.letters.base * 2
        return 0

    cdef inline int add(self, unsigned char letter) except -1:
        self.letters[self.size] = letter
        self.size += 1
        return 0

    cdef int add_fixed(self, double number, int decimals) except -1:
        cdef int64_t whole = _rounded(fabs(number) * TENS[decimals])
        if whole < 0:
            return self.add_exactly(number, c"f", decimals)
        return self.add_digits(signbit(number) != 0, whole, decimals)

    cdef int add_general(self, double number, int digits) except -1:
        if number == 0:
            return self.add_digits(signbit(number) != 0, 0, 0)
        cdef int decimals = 0
        while decimals < EXACT and fabs(number) * TENS[decimals] < TENS[digits - 1]:
            decimals += 1
        cdef int64_t whole = _rounded(fabs(number) * TENS[decimals])
        if decimals == EXACT or not TENS[digits - 1] <= whole < TENS[digits]:
            return self.add_exactly(number, c"g", digits)
        cdef int exponent = digits - 1 - decimals
        if exponent < -4:
            decimals = digits - 1
        while decimals and whole % 10 == 0:
            whole, decimals = whole // 10, decimals - 1
        self.add_digits(number < 0, whole, decimals)
        if exponent < -4:
            self.add(c"e")
            self.add(c"-")
            self.add(c"0" + -exponent // 10)
            self.add(c"0" + -exponent % 10)
        return 0

    cdef int add_digits(self, bint is_negative, int64_t whole, int decimals) except -1:
        """A whole number, with a point before its last `decimals` digits."""
        cdef int i, count = decimals + 1
        while whole >= TENS[count]:
            count += 1
        if is_negative:
            self.add(c"-")
        self.size += count + (decimals > 0)
        cdef Py_ssize_t place = self.size
        for i in range(count):
            if decimals and i == decimals:
                place -= 1
                self.letters[place] = c"."
            place -= 1
            self.letters[place], whole = c"0" + whole % 10, whole // 10
        return 0

    cdef int add_exactly(self, double number, char kind, int digits) except -1:
        """By Python's own long arithmetic, for the few numbers whose rounding doubles cannot settle."""
        cdef char* written = PyOS_double_to_string(number, kind, digits, 0, NULL)
        cdef bytes letters = written
        PyMem_Free(written)
        for letter in letters:
            self.add(letter)
        return 0
