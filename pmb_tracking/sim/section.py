"""One mapping of a scene file, read key by key with checks."""

import math
from collections.abc import Collection, Mapping
from typing import Any

from pmb_tracking.core.errors import InputError, suggestion_or_list

EXTENT = 1e7  # m; no place or length on a map is larger


class Section:
    """A mapping whose faults are reported with their place in the file, such as `lidars[1].rate`."""

    def __init__(self, values: Any, place: str, keys: Collection[str]) -> None:
        self.place = place
        if not isinstance(values, Mapping):
            raise self.fault(f"expected keys such as '{next(iter(keys))}', not {_brief(values)}")
        for key in values:
            if key not in keys:
                raise self.fault(f"unknown key {_brief(key)}{suggestion_or_list(key, keys)}")
        self._values = values

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def fault(self, problem: str, key: str = "") -> InputError:
        """The error to raise for this section, or for one of its keys."""
        place = self._place_of(key)
        return InputError(f"{place}: {problem}" if place else problem)

    def number(
        self, key: str, default: float | None = None, low: float = -EXTENT, high: float = EXTENT
    ) -> float:
        """A number from `low` to `high`. Here and below, a key with no default is required."""
        if key not in self and default is not None:
            return default
        return self._checked(self._get(key), key, low, high)

    def angle(
        self, key: str, default: float | None = 0.0, low: float = -3600.0, high: float = 3600.0
    ) -> float:
        """An angle that the file gives in degrees, in radians."""
        return math.radians(self.number(key, default, low, high))

    def numbers(
        self,
        key: str,
        count: int,
        default: tuple[float, ...] | None = None,
        low: float = -EXTENT,
        high: float = EXTENT,
    ) -> tuple[float, ...]:
        """A list of exactly `count` numbers."""
        values = self._get(key, default)
        if isinstance(values, str | Mapping) or not isinstance(values, Collection) or len(values) != count:
            raise self.fault(f"expected a list of {count} numbers, not {_brief(values)}", key)
        return tuple(self._checked(value, key, low, high) for value in values)

    def word(self, key: str, default: str | None = None, choices: Collection[str] | None = None) -> str:
        """A name, or one of `choices`."""
        value = self._get(key, default)
        if isinstance(value, bool) or not isinstance(value, str | int):
            raise self.fault(f"expected a name, not {_brief(value)}; put it in quotes", key)
        word = str(value).strip()
        if choices is None or word in choices:
            return word
        if word.lower() not in choices:
            raise self.fault(f"unknown {key} {_brief(word)}{suggestion_or_list(word, choices)}", key)
        return word.lower()

    def section(self, key: str, keys: Collection[str]) -> "Section":
        """A nested mapping, which may be left out."""
        return Section(self._values.get(key) or {}, self._place_of(key), keys)

    def sections(self, key: str, keys: Collection[str], most: int) -> list["Section"]:
        """A list of at most `most` mappings, which may be left out."""
        items = self._values.get(key) or []
        if not isinstance(items, list | tuple):
            raise self.fault(f"expected a list, with '- ' before each item, not {_brief(items)}", key)
        if len(items) > most:
            raise self.fault(f"has {len(items):,} items; the limit is {most:,}", key)
        return [Section(item, f"{self._place_of(key)}[{i}]", keys) for i, item in enumerate(items)]

    def _get(self, key: str, default: Any = None) -> Any:
        value = self._values.get(key, default)
        if value is None:
            raise self.fault(f"'{key}' {'has no value' if key in self else 'is missing'}")
        return value

    def _checked(self, value: Any, key: str, low: float, high: float) -> float:
        try:
            number = float(value)  # also text, because YAML reads 1e-3 as text
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if isinstance(value, bool) or math.isnan(number):
            raise self.fault(f"expected a number, not {_brief(value)}", key)
        if not low <= number <= high:
            raise self.fault(f"{number:g} is outside {low:g} to {high:g}", key)
        return number

    def _place_of(self, key: str) -> str:
        return ".".join(part for part in (self.place, key) if part)


def _brief(value: Any) -> str:
    if isinstance(value, Mapping):
        return "a mapping"
    if isinstance(value, list | tuple):
        return f"a list of {len(value)}"
    return "nothing" if value is None else repr(value)[:40]
