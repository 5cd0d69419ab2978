"""The one form of a study's results, which the CSV files, the spreadsheet and the page all show."""

import math
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

Cell = str | int | float | bool | datetime | None  # None is a figure that is not known
KMH = 3.6  # in one m/s


class Table(NamedTuple):
    """`rows` makes them anew for each reader, since a month of them would fill the memory."""

    name: str
    columns: Sequence[str]
    rows: Callable[[], Iterable[Sequence[Cell]]]


def figure(value: float | None, digits: int = 1) -> float | None:
    """A number as a cell."""
    return None if value is None or math.isnan(value) else round(float(value), digits) + 0.0
