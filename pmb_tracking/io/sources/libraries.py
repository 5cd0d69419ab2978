"""The libraries for other people's formats. rosdep installs none of them, and pip not those of an extra."""

from importlib import import_module
from types import ModuleType

from pmb_tracking.core.errors import InputError


class MissingLibrary(InputError):
    """Nothing of a kind can be read or written until a library is installed."""


def library(module: str, package: str, purpose: str = "reading this") -> ModuleType:
    """The module, or an error with the command that installs its `package`."""
    try:
        return import_module(module)
    except ImportError:
        raise MissingLibrary(f"{purpose} needs {package}; run `python3 -m pip install {package}`") from None
