"""The check of the numbers in a message from another process."""

from typing import Any

import numpy as np

from pmb_tracking.arrays import Array
from pmb_tracking.errors import InputError

# Beyond any stamp or place on Earth, yet small enough that products of such numbers stay finite.
LARGEST = 1e12


def checked_numbers(name: str, field: Any, count: int, low: float = -LARGEST, high: float = LARGEST) -> Array:
    """A float64 copy of `field`, which must hold `count` numbers from `low` to `high`."""
    values = np.array(field, dtype=float)
    if values.size != count:
        raise InputError(f"{name} has {values.size} numbers where {count} are expected")
    valid = (values >= low) & (values <= high)
    if not valid.all():
        raise InputError(f"{name} holds {values[~valid][0]:g}, which is not between {low:g} and {high:g}")
    return values
