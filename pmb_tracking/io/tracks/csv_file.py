"""Tracks as CSV, for a spreadsheet or a data frame: one row for each track at each time."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.text_files import open_text
from pmb_tracking.core.track import Track, TrackList
from pmb_tracking.io.partial import line_output
from pmb_tracking.io.tracks.batches import OutputHead
from pmb_tracking.io.tracks.jsonl import FLAGS, finite_number, lidars_cell, lidars_of_cell, parse_track

_NUMBERS = ("existence", "x", "y", "z", "yaw", "vx", "vy", "yaw_rate", "length", "width", "height")
_LATER_NUMBERS = ("ax", "ay", "acceleration_variance", "age")
_NEEDED = ("stamp", "id", "x", "y", "vx", "vy", "polygon")
_PADDING = " \x1a\ufeff"
_TRUE = ("true", "1", "wahr", "vrai", "verdadero", "vero", "waar")  # as spreadsheets save it
COLUMNS = (
    *("stamp", "frame_id", "source", "id", *_NUMBERS, "size_class", "stationary", "heading_known"),
    *("covariance_xx", "covariance_xy", "covariance_yy", "polygon", "object_class", "class_probability"),
    *(*_LATER_NUMBERS, "smoothed", "filled_in", "lidars"),
)


@contextmanager
def table_writer(path: str | Path) -> Iterator[Callable[[TrackList], object]]:
    """Give a function that writes the rows of one time. The file is partial until the block ends well."""
    with line_output(path, _text([COLUMNS])) as write:
        yield lambda tracks: write(_text(_rows(tracks)))


def _text(rows: Iterable[Sequence[object]]) -> str:
    csv.writer(text := io.StringIO()).writerows(rows)
    return text.getvalue()


def _rows(tracks: TrackList) -> Iterator[list[object]]:
    lidars = lidars_cell(tracks.lidars)
    for track in tracks.tracks:
        ring = [*track.polygon.tolist(), track.polygon[0]]
        yield [
            *(tracks.stamp, as_text(tracks.frame_id), as_text(tracks.source), track.id),
            *(f"{getattr(track, name):.4f}" for name in _NUMBERS),
            *(track.size_class, str(track.stationary).lower(), str(track.heading_known).lower()),
            *(f"{track.covariance[index]:.8g}" for index in ((0, 0), (0, 1), (1, 1))),
            f"POLYGON (({', '.join(f'{x:.3f} {y:.3f}' for x, y in ring)}))",  # WKT, which GIS tools read
            *(as_text(track.object_class), f"{max(track.class_probabilities, default=0.0):.4f}"),
            *(f"{getattr(track, name):.4f}" for name in _LATER_NUMBERS),
            *(str(track.smoothed).lower(), str(track.filled_in).lower(), lidars),
        ]


def as_text(name: str) -> str:
    """A name from a bag, marked so that a spreadsheet does not run it as a formula."""
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) or name[:1] in ("\t", "\r") else name


def read_table(path: str | Path) -> Iterator[TrackList]:
    """The tracks in a table of any release, also after a spreadsheet has sorted it or saved it in its locale.

    A table has no obstacles, no time without a track, and of each covariance only that of the place.
    One that is not in order of time is held in memory.
    """
    rows = _parsed_rows(path)
    if _is_in_order(path):
        for _, at_one_time in groupby(rows, lambda row: row[0].stamp):
            yield from _gathered(at_one_time)
    else:
        yield from _gathered(rows)


def _gathered(rows: Iterable[tuple[OutputHead, Track]]) -> Iterator[TrackList]:
    lists: dict[tuple[int, float, str, str], TrackList] = {}
    seen = Counter[tuple[float, str, int]]()  # a bag that loops repeats its stamps
    for (stamp, frame, source, lidars), track in rows:
        seen[stamp, source, track.id] += 1
        if (key := (seen[stamp, source, track.id], stamp, frame, source)) not in lists:
            lists[key] = TrackList(stamp, frame, source, [], lidars=lidars)
        lists[key].tracks.append(track)
    for key in sorted(lists):
        lists[key].tracks.sort(key=lambda track: track.id)
        yield lists[key]


def _is_in_order(path: str | Path) -> bool:
    with _opened(path) as (names, rows):
        column = names.index("stamp")
        cells = ({"stamp": _as_number("".join(row[column : column + 1]).strip(_PADDING))} for row in rows)
        stamps = (
            finite_number(cell, "stamp") for cell in cells if cell["stamp"].lower() not in ("", "stamp")
        )
        return all(earlier <= later for earlier, later in pairwise(stamps))


def _parsed_rows(path: str | Path) -> Iterator[tuple[OutputHead, Track]]:
    latest, present = None, set[tuple[str, int]]()
    with _opened(path) as (names, rows):
        for row in rows:
            cells = {name: cell.strip(_PADDING) for name, cell in zip(names, row)}
            if not any(cells.values()) or cells.get("stamp", "").lower() == "stamp":
                continue
            head, track = _parse_row(cells)
            present = present if head.stamp == latest else set()
            if (head.source, track.id) in present:
                raise InputError(
                    f"the id {track.id} comes twice at the stamp {cells['stamp']:.30}; if a spreadsheet "
                    "has rounded the stamps, save them with six decimals"
                )
            latest = head.stamp
            present.add((head.source, track.id))
            yield head, track


@contextmanager
def _opened(path: str | Path) -> Iterator[tuple[list[str], Iterator[list[str]]]]:
    """Give the names of the columns, and the rows. An error in the block is told with its row."""
    with open_text(path) as file:
        header = next((line for line in file if line.strip() and not line.startswith(("sep=", "#"))), "")
        delimiter = max(",;\t", key=header.count)
        names = [name.strip().lower() for name in next(csv.reader([header], delimiter=delimiter), [])]
        if missing := [name for name in _NEEDED if name not in names]:
            raise InputError(f"{path} is no table of tracks: it has no column {', '.join(missing)}")
        reader = csv.reader(file, delimiter=delimiter, skipinitialspace=True)
        try:
            yield names, reader
        except (InputError, csv.Error) as error:
            raise InputError(f"{path}, row {reader.line_num + 1}: {error}") from None


def _parse_row(cells: dict[str, str]) -> tuple[OutputHead, Track]:
    if missing := [name for name in _NEEDED if not cells.get(name)]:
        raise InputError(f"{missing[0]} is empty")
    numbers = {name: _as_number(cell) for name, cell in cells.items() if cell}
    xx, xy, yy = (numbers.get(f"covariance_{axes}", 0.0) for axes in ("xx", "xy", "yy"))
    values: dict[str, Any] = {
        **numbers,
        **{name: _from_text(cells.get(name, "")) for name in ("size_class", "object_class")},
        **{name: cells.get(name, "").lower() in _TRUE for name in FLAGS},
        "polygon": re.findall(r"[^\s(),]+", cells["polygon"].partition("(")[2])[:-2],
        "position_covariance": [[xx, xy], [xy, yy]],
    }
    frame, source = (_from_text(cells.get(name, "")) for name in ("frame_id", "source"))
    lidars = lidars_of_cell(cells.get("lidars", ""))
    return OutputHead(finite_number(numbers, "stamp"), frame, source, lidars), parse_track(values)


def _as_number(cell: str) -> str:
    return cell.replace(",", ".").replace("\u2212", "-")


def _from_text(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and as_text(cell[1:]) == cell else cell
