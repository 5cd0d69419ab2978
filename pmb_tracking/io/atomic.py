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
    if path.exists() and not (path.is_file() or path.is_dir()):
        yield path  # a device or a pipe, such as /dev/null, which must stay what it is
        return
    target = path.resolve()
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        workshop = Path(tempfile.mkdtemp(prefix=".pmb-", dir=target.parent))
    except FileExistsError as error:
        raise InputError(f"cannot write {path}: {error.filename} is not a folder") from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    try:
        draft = workshop / target.name
        yield draft
        if target.exists() and target.is_dir() != draft.is_dir():
            raise InputError(f"cannot write {path}: it is a {'folder' if target.is_dir() else 'file'}")
        if target.is_dir():
            target.rename(workshop / f"{target.name}.old")
        elif target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        shutil.rmtree(workshop, ignore_errors=True)
