"""Output that appears whole or not at all, so that a failed run never damages an earlier result."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pmb_tracking.core.errors import InputError


@contextmanager
def atomic_output(path: str | Path) -> Iterator[Path]:
    """Give a path to write a file or a folder at, and move that to `path` if the block ends well.

    The given path has the same name as `path` and does not exist yet. Missing parent folders are made. A
    folder is never replaced by a file; whether one may be replaced by a folder is for the caller to check.
    """
    path = Path(path)
    if is_stream(path):
        yield path
        return
    target = path.resolve()
    try:
        workshop = Path(tempfile.mkdtemp(prefix=".pmb-", dir=make_parent(target)))
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    old = workshop / f"{target.name}.old"
    try:
        draft = workshop / target.name
        yield draft
        if target.exists() and target.is_dir() != draft.is_dir():
            raise InputError(f"cannot write {path}: it is a {'folder' if target.is_dir() else 'file'}")
        if target.is_dir():
            target.rename(old)
        elif target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        if old.exists() and not target.exists():
            old.rename(target)  # if this fails too, the workshop stays, and the error names it
        shutil.rmtree(workshop, ignore_errors=True)


def is_stream(path: Path) -> bool:
    """Whether it is a device or a pipe, such as /dev/null, which must stay what it is."""
    return path.exists() and not (path.is_file() or path.is_dir())


def make_parent(path: Path) -> Path:
    """The folder that a file is to be in, made if it is missing; or an InputError."""
    folder = path.resolve().parent if path.is_symlink() else path.parent
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except FileExistsError as error:
        raise InputError(f"cannot write {path}: {error.filename} is not a folder") from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    return folder
