"""The libraries that read other people's formats. pip installs them with us, and rosdep does not."""

from importlib import import_module
from types import ModuleType

from pmb_tracking.core.errors import InputError


class MissingLibrary(InputError):
    """Nothing of a kind can be read until a library is installed."""


def library(module: str, package: str) -> ModuleType:
    """The module, or an error with the command that installs its `package`."""
    try:
        return import_module(module)
    except ImportError:
        raise MissingLibrary(
            f"reading this needs {package}; run `python3 -m pip install {package}`"
        ) from None
