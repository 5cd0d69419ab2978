"""Output of a long run. It grows under a name that says it is partial, and stays there if the run fails."""

import logging
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from pmb_tracking.core.errors import InputError
from pmb_tracking.io.atomic import is_stream, make_parent

_log = logging.getLogger(__name__)


class Discard(Exception):
    """Ends a run because its work is about to be done again, and better.

    Attributes:
        set_aside: Where its outputs now are. They are the caller's to remove, once there are new ones.
    """

    def __init__(self) -> None:
        self.set_aside: list[Path] = []


@dataclass
class Draft:
    """Where to write, and whether anything worth keeping is there yet."""

    path: Path
    has_work: bool = False


@contextmanager
def partial_output(path: str | Path) -> Iterator[Draft]:
    """Give the new, empty file NAME.partial.SUFFIX beside `path`, and rename it if the block ends well."""
    path = Path(path)
    if is_stream(path):
        yield Draft(path)
        return
    target = path.resolve()
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    draft = Draft(_reserved(path, make_parent(path)))
    try:
        yield draft
        if target.exists():
            shutil.copymode(target, draft.path)
        draft.path.replace(target)
    except BaseException as error:
        with suppress(OSError):  # the terminal or the folder may have gone
            if not draft.has_work:
                draft.path.unlink()
            elif isinstance(error, Discard):
                error.set_aside.append(draft.path.replace(_reserved(path, draft.path.parent)))
            else:
                _log.warning("%s was not finished; what was tracked is in %s", path, draft.path)
        raise


@contextmanager
def line_output(path: str | Path, header: str = "") -> Iterator[Callable[[str], None]]:
    """Give a function that adds whole lines to a `partial_output`, where others can read them at once."""
    with partial_output(path) as draft, draft.path.open("wb", buffering=0) as file:
        whole = 0

        def write(lines: str) -> None:
            nonlocal whole
            data = memoryview(lines.encode())
            size = len(data)
            while data:  # a disk that fills takes a part
                data = data[os.write(file.fileno(), data) :]
            whole += size
            draft.has_work = whole > len(header)

        try:
            write(header)
            yield write
        except BaseException:
            if not is_stream(draft.path):
                file.truncate(whole)
            raise


def _reserved(path: Path, folder: Path) -> Path:
    """A new file. What an earlier run has left, or another is writing, keeps its name."""
    number = 1
    while True:
        draft = folder / f"{path.stem}.partial{f'-{number}' * (number > 1)}{path.suffix}"
        try:
            draft.touch(exist_ok=False)
            return draft
        except FileExistsError:
            number += 1
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None
