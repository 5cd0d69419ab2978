"""What the commands share: paths as people type them, progress, warnings and tables."""

import logging
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click


def user_path(text: str) -> Path:
    """The type of a path on the command line. Shells leave the `~` of `--out=~/file` as it is."""
    return Path(os.path.expanduser(text))  # noqa: PTH111 (Path.expanduser raises for a name like ~draft)


def counted(count: int, noun: str) -> str:
    """`1 track`, or `2 tracks`."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def progress(items: Iterable[Any] | None = None, **options: Any) -> Any:
    """A tqdm bar that shows only on a terminal, and clears itself at the end."""
    from tqdm import tqdm

    return tqdm(items, disable=None, leave=False, dynamic_ncols=True, **options)


@contextmanager
def stages() -> Iterator[Callable[[str, float, float], None]]:
    """Give a function that shows a bar for each stage of some work: its name, what is done, and the whole."""
    bars: dict[str, Any] = {}

    def show(stage: str, done: float, whole: float) -> None:
        if stage not in bars:
            while bars:
                bars.popitem()[1].close()
            bars[stage] = progress(
                total=whole, desc=stage, bar_format="{l_bar}{bar}| [{elapsed}<{remaining}]"
            )
        bars[stage].update(min(done, whole) - bars[stage].n)

    try:
        yield show
    finally:
        for bar in bars.values():
            bar.close()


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
