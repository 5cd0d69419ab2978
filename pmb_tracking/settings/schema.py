"""How a setting is declared and checked."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Declaration:
    """What is known of a setting beside its name, type and default."""

    unit: str
    help: str
    limits: tuple[float, float] | None = None
    choices: tuple[str, ...] | None = None


def setting(default: Any, unit: str, help: str, **constraints: Any) -> Any:
    """Declare a field of a settings class; `constraints` are `limits` (inclusive) or `choices`."""
    return field(default=default, metadata={"declaration": Declaration(unit, help, **constraints)})


@dataclass(frozen=True)
class Settings:
    """The base of every settings class."""
