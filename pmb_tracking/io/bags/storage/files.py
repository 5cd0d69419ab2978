"""Finding the files of a bag, and telling their format by their first bytes."""

import logging
import re
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.text_files import read_yaml
from pmb_tracking.io.bags.storage import mcap, ros1, sqlite
from pmb_tracking.io.bags.storage.blocks import BLOCK_BYTES, ZSTD_MAGIC, Contents, zstd

METADATA = "metadata.yaml"
_SUFFIXES = (".mcap", ".db3", ".bag", ".active", ".zstd", ".zst")
_EXPECTED = "a ROS 2 bag folder, an .mcap, .db3, ROS 1 .bag or .pcap file, or a folder of clouds"
_READERS = {mcap.MAGIC: mcap.read_mcap, sqlite.MAGIC: sqlite.read_sqlite, ros1.MAGIC: ros1.read_ros1}

_log = logging.getLogger(__name__)


def read_contents(path: Path, cleanup: ExitStack) -> dict[Path, Contents]:
    """The table of contents of each file of the bag at `path`. `cleanup` removes what had to be unpacked."""
    try:
        files = _files(path.parent if path.name == METADATA and path.exists() else path)
        found = {file: _read(file, cleanup) for file in files}
    except OSError as error:
        raise InputError(f"cannot read {error.filename or path}: {error.strerror}") from None
    if not any(found.values()):
        problem = "is not a bag" if files[0].stat().st_size else "is empty"
        raise InputError(f"{files[0]} {problem}; give {_EXPECTED}")
    if not any(contents and (contents.complete or contents.blocks) for contents in found.values()):
        raise InputError(f"{files[0]} is cut off or damaged, and no message of it can be read")
    for file, contents in found.items():
        if contents is None or not contents.complete:
            _log.warning("%s is cut off or damaged; using the part that can be read", file)
    return {file: contents for file, contents in found.items() if contents}


def holds_bag(folder: Path) -> bool:
    """Whether a folder has any file of a bag."""
    return any(file.suffix.lower() in _SUFFIXES for file in folder.iterdir())


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        parts = _listed(path.parent)
        if len(parts) > 1 and path.name in parts:  # /tf_static is usually in the first part alone
            _log.warning("%s is one of the %d files of a bag; give its folder to read all", path, len(parts))
        return [path]
    files = {file for file in path.iterdir() if file.suffix.lower() in _SUFFIXES and file.is_file()}
    # macOS leaves a ._NAME beside each file, and `ros2 bag play` an unpacked copy beside a packed one.
    files = {file for file in files if not file.name.startswith(".") and file.with_suffix("") not in files}
    if not files:
        inner = sorted(found.parent for found in path.glob(f"*/{METADATA}"))
        remedy = f"did you mean {inner[0]}?" if inner else f"give {_EXPECTED}"
        raise InputError(f"the folder {path} holds no bag file; {remedy}")
    present = {file.name for file in files}
    listed = _listed(path)
    if missing := [name for name in listed if not present & {name, Path(name).stem}]:
        _log.warning("%s lacks %s, which its %s lists; using the rest", path, ", ".join(missing), METADATA)
    if not listed and len({re.sub(r"[\d_-]|\..*", "", name) for name in present}) > 1:
        _log.warning("reading the %d bags in %s as one; if they are not, give one file", len(files), path)
    return sorted(files, key=lambda file: (len(file.name), file.name))  # so _2 comes before _10


def _listed(folder: Path) -> list[str]:
    """The files that the metadata names. Nothing else is taken from it, so it may be absent or wrong."""
    with suppress(InputError, LookupError, TypeError):
        metadata = read_yaml(folder / METADATA)["rosbag2_bagfile_information"]
        return [Path(name).name for name in metadata["relative_file_paths"]]
    return []


def _read(file: Path, cleanup: ExitStack) -> Contents | None:
    if _start(file).startswith(ZSTD_MAGIC):
        file = _unpacked(file, cleanup)
    reader = _reader(_start(file))
    return reader(file) if reader else None


def _start(file: Path) -> bytes:
    with file.open("rb") as stream:
        return stream.read(max(map(len, _READERS)))


def _reader(start: bytes) -> Callable[[Path], Contents] | None:
    return next((reader for magic, reader in _READERS.items() if start.startswith(magic)), None)


def _unpacked(file: Path, cleanup: ExitStack) -> Path:
    """A temporary copy of a file that was compressed as a whole, since the formats need to seek."""
    copy = Path(cleanup.enter_context(TemporaryDirectory(prefix="pmb-"))) / "unpacked"
    with zstd.open(file) as source, copy.open("wb") as target, suppress(EOFError, zstd.ZstdError):
        while part := source.read1(BLOCK_BYTES):
            if target.tell() == 0 and _reader(part) is None:
                break  # some other archive
            target.write(part)
    return copy
