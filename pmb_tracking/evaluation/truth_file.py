"""Truth as CSV: a row for each object at each stamp."""

import csv
import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.limits import MAX_TRACKS
from pmb_tracking.core.text_files import open_text
from pmb_tracking.evaluation.truth import TruthFrame, TruthObject, merge_simultaneous

COLUMNS = ("stamp", "id", "class", "x", "y", "yaw", "length", "width", "speed", "points")
DELIMITERS = ",;\t|"
MAX_PREAMBLE = 50  # lines of titles and comments above the header
MAX_MAGNITUDE = 1e12  # beyond any stamp in seconds, and any place in metres
_COMMENT = re.compile(r"#(?!#+$|[A-Z/0]+[!?]$|N/A$)")  # but not a spreadsheet's "###", "#REF!" or "#N/A"
_GROUPED = re.compile(r"[-+]?\d{1,3}([,. '\xa0\u202f])\d{3}(\1\d{3})+((?!\1)[.,]\d*)?")
_BRACKETED = re.compile(r"\s*[(\[](.*)[)\]]$")  # a unit, as in "x [m]"
_INVISIBLE = re.compile("[\x00\x1a\xad\u200b\u200e\u200f\u2060\ufeff]")  # left by pasting and joining
_METRES = ("m", "metre", "metres", "meter", "meters")
_UNITS = {
    "stamp": ("s", "sec", "second", "seconds"),
    "yaw": ("rad", "radian", "radians"),
    "speed": ("m/s", "mps"),
    **dict.fromkeys(("x", "y", "length", "width"), _METRES),
}


def write_truth(path: Path, frames: Iterable[TruthFrame]) -> None:
    """Write frames that come in order of time."""
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(COLUMNS)
        for frame in merge_simultaneous(frames):
            for item in frame.objects:
                values = (f"{v:.3f}" for v in (item.x, item.y, item.yaw, item.length, item.width, item.speed))
                writer.writerow([f"{frame.stamp:.6f}", item.id, item.kind, *values, item.points])


def read_truth(path: str | Path) -> list[TruthFrame]:
    """The frames of a truth file, in order of time. Columns may come in any order, among others."""
    frames: dict[float, dict[str, TruthObject]] = defaultdict(dict)
    for line, cells in _rows(path):
        try:
            stamp, item = _number(cells, "stamp"), _object(cells)
            if item.id in frames[stamp]:
                raise InputError(
                    f"id {item.id!r:.40} comes twice at stamp {cells['stamp']}; "
                    "if a spreadsheet rounded the stamps, save them with six decimals"
                )
            if len(frames[stamp]) >= MAX_TRACKS:
                raise InputError(f"more than {MAX_TRACKS:,} objects at one stamp, which is the limit")
        except InputError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
        frames[stamp][item.id] = item
    return [TruthFrame(stamp, list(frames[stamp].values())) for stamp in sorted(frames)]


def _rows(path: str | Path) -> Iterator[tuple[int, dict[str, str]]]:
    """Each row's line number and trimmed cells, less blank rows, comments, units and repeated headers."""
    with open_text(path) as file:
        lines = (_INVISIBLE.sub("", line) for line in file)
        try:
            header_line, delimiter, names = _find_header(path, lines)
            reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
            for row in reader:
                cells, line = [cell.strip() for cell in row], header_line + reader.line_num
                if not "".join(cells).strip("#") or _COMMENT.match(cells[0]) or _names(cells) == names:
                    continue
                if _is_units(named := dict(zip(names, cells))):
                    _check_units(f"{path}, line {line}", named)
                    continue
                if any(cells[len(names) :]):  # as when decimal commas are not quoted
                    raise InputError(f"{path}, line {line}: {len(cells)} values for {len(names)} columns")
                yield line, named
        except csv.Error as error:
            raise InputError(f"{path} is not valid CSV: {error}") from None


def _find_header(path: str | Path, lines: Iterator[str]) -> tuple[int, str, list[str]]:
    """The header's line number, delimiter and column names. Leaves `lines` just after it."""
    missing = list(COLUMNS)
    for number, line in enumerate(islice(lines, MAX_PREAMBLE), start=1):
        for delimiter in DELIMITERS:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            names = _names(cells)
            missing = min(missing, [column for column in COLUMNS if column not in names], key=len)
            if missing:
                continue
            if doubled := [column for column in COLUMNS if names.count(column) > 1]:
                raise InputError(f"{path} has the column '{doubled[0]}' twice")
            units = {name: found[1] for name, cell in zip(names, cells) if (found := _BRACKETED.search(cell))}
            _check_units(f"{path}, line {number}", units)
            return number, delimiter, names
    raise InputError(f"{path} is not a truth file: it has no header with {', '.join(missing)}")


def _names(cells: list[str]) -> list[str]:
    names = [_BRACKETED.sub("", cell.strip()).lstrip("# ").lower() for cell in cells]
    while names and not names[-1]:
        names.pop()
    return names


def _is_units(cells: dict[str, str]) -> bool:
    """Whether a row has no digit under any measure, and a known unit under some or dashes under all."""
    if any(letter.isdigit() for name in _UNITS for letter in cells.get(name, "")):
        return False
    units = {name: _unit(cells.get(name, "")) for name in _UNITS}
    return set(units.values()) == {"-"} or any(unit in _UNITS[name] for name, unit in units.items())


def _check_units(where: str, units: dict[str, str]) -> None:
    for name, allowed in _UNITS.items():
        if (unit := _unit(units.get(name, ""))) not in ("", "-", *allowed):
            raise InputError(f"{where}: {name} is in {unit!r:.20}; convert it to {allowed[0]}")


def _unit(text: str) -> str:
    return text.strip("[]() ").lower()


def _label(text: str) -> str:
    """One spelling for all that look alike: any kind of space, and accents composed or not."""
    return " ".join(unicodedata.normalize("NFC", text).split())


def _object(cells: dict[str, str]) -> TruthObject:
    x, y, yaw, length, width, speed, points = (_number(cells, column) for column in COLUMNS[3:])
    if not cells.get("id"):
        raise InputError("id is empty")
    if min(length, width, speed, points) < 0:
        raise InputError("length, width, speed and points cannot be negative")
    if points != int(points) or re.fullmatch(r"[1-9]\d{0,2},000", cells["points"]):
        raise InputError(f"points is {cells['points']!r}; write a whole number with no separator")
    name, kind = _label(cells["id"]), _label(cells.get("class", ""))
    return TruthObject(name, kind, x, y, yaw, length, width, speed, int(points))


def _number(cells: dict[str, str], column: str) -> float:
    text = cells.get(column, "")
    plain = text.replace("\u2212", "-")
    if grouped := _GROUPED.fullmatch(plain):  # two or more separators can only be grouping
        plain = plain.replace(grouped[1], "")
    try:
        value = float(plain.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{column} is {text!r:.40}, not a number" if text else f"{column} is empty")
    if abs(value) > MAX_MAGNITUDE:
        raise InputError(f"{column} is {text}, which is too large; use seconds and metres")
    return value
