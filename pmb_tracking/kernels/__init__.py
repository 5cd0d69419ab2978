"""The compiled loops, in Cython. Each takes plain arrays, and imports nothing else of the library."""

from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # mypy cannot see compiled modules

    def __getattr__(name: str) -> Any: ...


_HERE = Path(__file__).parent

if not all(source.with_suffix(EXTENSION_SUFFIXES[0]).exists() for source in _HERE.glob("*.pyx")):
    raise ModuleNotFoundError(
        f"the kernels in {_HERE.parents[1]} are not compiled for this Python; in the checkout, run "
        "`python3 -m pip install --editable .`, or use scripts/with-ros",
        name=__name__,
    )
