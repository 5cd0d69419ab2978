"""The check of the numbers in a message from another process."""

from functools import lru_cache
from operator import attrgetter, itemgetter
from typing import Any, NamedTuple

import numpy as np

from pmb_tracking.core.arrays import Array, floats
from pmb_tracking.core.errors import InputError
from pmb_tracking.kernels.message_numbers import all_within

# Beyond any stamp or place on Earth, yet small enough that products of such numbers stay finite.
LARGEST = 1e12


class Field(NamedTuple):
    """The name of an array in a message, its numbers for each row, and their valid values."""

    name: str
    width: int = 1
    low: float = -LARGEST
    high: float = LARGEST


class Fields:
    """Several arrays of a message, checked in one pass: fusion may read a thousand messages in a second."""

    def __init__(self, *fields: Field) -> None:
        self.names = [field.name for field in fields]
        self._fields, self._arrays = fields, attrgetter(*self.names)
        self._layout = lru_cache(256)(self._lay_out)

    def read(self, message: Any, rows: int, prefix: str = "") -> list[Array]:
        """As `checked_numbers`, for each field."""
        arrays, (counts, parts, ends, low, high) = self._arrays(message), self._layout(rows)
        if list(map(len, arrays)) == counts:
            if not rows:
                return [np.zeros(0)] * len(counts)
            values = np.concatenate(arrays, dtype=float)
            if all_within(values, ends, low, high):
                return list(parts(values))
        return [
            checked_numbers(prefix + field.name, array, count, field.low, field.high)
            for field, array, count in zip(self._fields, arrays, counts)
        ]

    def _lay_out(self, rows: int) -> tuple[list[int], Any, Array, Array, Array]:
        _, widths, low, high = map(np.array, zip(*self._fields))
        counts, ends = rows * widths, rows * widths.cumsum()
        parts = itemgetter(*map(slice, (ends - counts).tolist(), ends.tolist()))
        return counts.tolist(), parts, ends, floats(low), floats(high)


def checked_numbers(name: str, field: Any, count: int, low: float = -LARGEST, high: float = LARGEST) -> Array:
    """A float64 copy of `field`, which must hold `count` numbers from `low` to `high`."""
    values = np.array(field, dtype=float)
    if values.size != count:
        raise InputError(f"{name} has {values.size} numbers where {count} are expected")
    if count and not (values.min() >= low and values.max() <= high):
        wrong = values[~((values >= low) & (values <= high))][0]
        raise InputError(f"{name} holds {wrong:g}, which is not between {low:g} and {high:g}")
    return values


def checked_number(name: str, value: float, low: float = -LARGEST) -> float:
    """The same for a single number."""
    return float(value if low <= value <= LARGEST else checked_numbers(name, [value], 1, low)[0])


def checked_point(name: str, point: Any) -> Array:
    """The same for the x, y and z of a geometry_msgs/Point."""
    return np.array(
        (checked_number(name, point.x), checked_number(name, point.y), checked_number(name, point.z))
    )
