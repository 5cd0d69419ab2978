"""What the commands show: progress, warnings and tables."""

import logging
import sys
from collections.abc import Iterable, Sequence
from typing import Any

import click


def progress(items: Iterable[Any] | None = None, **options: Any) -> Any:
    """A tqdm bar that shows only on a terminal, and clears itself at the end."""
    from tqdm import tqdm

    return tqdm(items, disable=None, leave=False, dynamic_ncols=True, **options)


def printable(text: str) -> str:
    """One line with no control characters, whatever names a bag or a file brought into it."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def table(rows: Sequence[Sequence[object]]) -> str:
    """Rows as aligned columns."""
    cells = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


class WarningHandler(logging.Handler):
    """Shows each of the library's warnings once, on standard error, above any progress bar."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self._shown: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        from tqdm import tqdm

        text = printable(record.getMessage())
        if text not in self._shown:
            self._shown.add(text)
            with tqdm.external_write_mode(file=sys.stderr):
                click.echo(f"Warning: {text}", err=True)
