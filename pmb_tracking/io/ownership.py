"""Which files a command may replace: those that it wrote itself, as a mark in them shows."""

import re
from pathlib import Path

from pmb_tracking.core.errors import InputError

SOFTWARE = "ros2_pmb"  # in the metadata of a picture
ENDS = 2**20  # bytes at either end of a file in which its mark is. An MCAP file has its metadata at the end

_MARKS = {
    ".csv": rb"\Astamp,frame_id,source,id,existence,[a-z_,]*,"
    rb"(polygon|class_probability|filled_in|lidars)\r\n",
    ".html": rb"<title>(ros2_pmb replay<|Calibration of )",
    ".png": SOFTWARE.encode(),
    ".gif": SOFTWARE.encode(),
    ".yaml": rb"\A# Written by pmb calibrate",
    ".openlabel.json": rb'\A\{"openlabel":\{"metadata":\{"annotator":"'
    + SOFTWARE.encode()
    + rb' \S+ \(model\)"',
    ".jsonl": rb'\A\{"stamp": [^,]+, "frame_id": ".*?", "source": ".*?", ("lidars": \[.*?\], )?"tracks": \[',
}


def ends_of(path: Path) -> bytes:
    """The start and the end of a file."""
    with path.open("rb") as file:
        head = file.read(ENDS)
        file.seek(max(path.stat().st_size - ENDS, len(head)))
        return head + file.read()


def holds_data(path: Path) -> bool:
    """Whether replacing it would lose anything."""
    return path.is_file() and path.stat().st_size > 0


def foreign(path: Path, command: str) -> InputError:
    """The refusal to replace it."""
    return InputError(f"{path} exists, and pmb {command} did not write it; remove it, or choose another name")


def check_own(path: Path, kind: str, command: str) -> None:
    """Refuse to replace a file unless it is ours. `kind` is the usual suffix of what is to be written."""
    if holds_data(path) and not re.search(_MARKS[kind], ends_of(path)):
        raise foreign(path, command)
