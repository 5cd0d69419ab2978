"""How a setting is declared and checked."""

import json
import math
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, field, fields
from itertools import islice
from numbers import Real
from typing import Any, TypeVar

from pmb_tracking.core.errors import InputError, suggestion, suggestion_or_list
from pmb_tracking.core.limits import MAX_CORNERS

PARTS_OF_A_CORNER = 8  # numbers, brackets and commas; more than it has

SettingsT = TypeVar("SettingsT", bound="Settings")


@dataclass(frozen=True)
class Declaration:
    """What is known of a setting. Its type is that of its default: bool, float, str or tuple.

    Attributes:
        limits: The least and the greatest number allowed.
        length: How many numbers a tuple holds, unless it is empty.
        choices: The words that a text may be, or that a tuple may hold. With none, any text or numbers.
        is_nested: Whether the text holds lists of lists, which ROS has no type for. They may come unquoted.
    """

    default: Any
    unit: str
    help: str
    limits: tuple[float, float] | None = None
    length: int | None = None
    choices: tuple[str, ...] = ()
    is_nested: bool = False

    def checked(self, name: str, value: Any) -> Any:
        """`value` in the declared type, or an InputError that names the setting."""
        if isinstance(self.default, bool):
            if not isinstance(value, bool):
                raise InputError(f"{name} must be true or false, not {_shown(value)}")
            return value
        if isinstance(self.default, str):
            if self.is_nested and isinstance(value, list | tuple):
                return as_text(name, value)
            return self._text(name, value)
        if isinstance(self.default, tuple):
            return self._words(name, value) if self.choices else self._numbers(name, value)
        return self._number(name, value)

    def _text(self, name: str, value: Any) -> str:
        if not isinstance(value, str):
            raise InputError(f"{name} must be text, not {_shown(value)}")
        if self.choices and value not in self.choices:
            raise InputError(f"there is no {name} {_shown(value)}{suggestion_or_list(value, self.choices)}")
        return value

    def _words(self, name: str, value: Any) -> tuple[str, ...]:
        words = value.replace(",", " ").split() if isinstance(value, str) else value
        if not isinstance(words, list | tuple | Set):
            raise InputError(f"{name} must be a list such as [{self.choices[0]}], not {_shown(value)}")
        given = {self._text(f"entry of {name}", word) for word in words}
        return tuple(choice for choice in self.choices if choice in given)

    def _number(self, name: str, value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, Real):
            raise InputError(f"{name} must be a number, not {_shown(value)}")
        try:
            number = float(value)
        except OverflowError:
            number = math.inf
        if self.limits and not self.limits[0] <= number <= self.limits[1]:
            allowed = f"{self.limits[0]:g} to {self.limits[1]:g} {self.unit}".strip()
            raise InputError(f"{name} is {number:g}, outside its range of {allowed}")
        if not math.isfinite(number):
            raise InputError(f"{name} must be finite, not {number}")
        return number

    def _numbers(self, name: str, value: Any) -> tuple[float, ...]:
        if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
            raise InputError(f"{name} must be a list of numbers, not {_shown(value)}")
        numbers = tuple(self._number(f"each entry of {name}", entry) for entry in value)
        if self.length and len(numbers) not in (0, self.length):
            raise InputError(f"{name} must hold {self.length} numbers, not {len(numbers)}")
        return numbers


def setting(default: Any, unit: str, help: str, **constraints: Any) -> Any:
    """Declare a field of a settings class; `constraints` are the other fields of a `Declaration`."""
    return field(default=default, metadata={"declaration": Declaration(default, unit, help, **constraints)})


@dataclass(frozen=True)
class Settings:
    """The base of every settings class. Making one checks each value, and raises InputError for a bad one."""

    def __post_init__(self) -> None:
        for name, declaration in self.declarations().items():
            object.__setattr__(self, name, declaration.checked(name, getattr(self, name)))

    @classmethod
    def declarations(cls) -> dict[str, Declaration]:
        """Each setting of this class by name, in the order declared."""
        return {entry.name: entry.metadata["declaration"] for entry in fields(cls)}

    @classmethod
    def from_mapping(cls: type[SettingsT], values: Mapping[str, Any]) -> SettingsT:
        """Settings from names and values that a user wrote; an unknown name is an InputError."""
        known = cls.declarations()
        for name in values:
            if name not in known:
                raise InputError(f"unknown setting {name!r}{suggestion(name, known)}")
        return cls(**values)


def as_text(name: str, value: Any) -> str:
    """The lists of corners of the setting `name` as JSON."""
    try:
        # In parts, since YAML aliases can make billions of numbers from a few lines.
        parts = list(islice(json.JSONEncoder().iterencode(value), PARTS_OF_A_CORNER * MAX_CORNERS))
    except (TypeError, ValueError, RecursionError):
        raise InputError(f"{name} must hold lists of numbers") from None
    if len(parts) == PARTS_OF_A_CORNER * MAX_CORNERS:
        raise InputError(f"{name} has more corners than the limit of {MAX_CORNERS:,}")
    return "".join(parts)


def _shown(value: Any) -> str:
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "a mapping"
    return "empty" if value is None else f"{value!r:.40}"
