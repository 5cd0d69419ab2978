"""Tracks as CSV, for a spreadsheet or a data frame: one row for each track at each time."""

import csv
import io
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.text_files import open_text
from pmb_tracking.core.track import Track, TrackList
from pmb_tracking.io.partial import line_output
from pmb_tracking.io.tracks.jsonl import FLAGS, finite_number, parse_track

_NUMBERS = ("existence", "x", "y", "z", "yaw", "vx", "vy", "yaw_rate", "length", "width", "height")
_LATER_NUMBERS = ("ax", "ay", "acceleration_variance", "age")
_NEEDED = ("stamp", "id", "x", "y", "vx", "vy", "polygon")
_TRUE = ("true", "1", "wahr", "vrai", "verdadero", "vero", "waar")  # as spreadsheets save it
COLUMNS = (
    *("stamp", "frame_id", "source", "id", *_NUMBERS, "size_class", "stationary", "heading_known"),
    *("covariance_xx", "covariance_xy", "covariance_yy", "polygon", "object_class", "class_probability"),
    *(*_LATER_NUMBERS, "smoothed", "filled_in"),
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
            *(str(track.smoothed).lower(), str(track.filled_in).lower()),
        ]


def as_text(name: str) -> str:
    """A name from a bag, marked so that a spreadsheet does not run it as a formula."""
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) or name[:1] in ("\t", "\r") else name


def read_table(path: str | Path) -> Iterator[TrackList]:
    """The tracks in a table of any release, also after a spreadsheet has sorted it or saved it in its locale.

    A table has no obstacles, no time without a track, and of each covariance only that of the place.
    """
    lists: dict[tuple[int, float, str, str], list[Track]] = defaultdict(list)
    seen = Counter[tuple[float, str, int]]()  # a bag that loops repeats its stamps
    latest, present = None, set[tuple[str, int]]()
    with open_text(path) as file:
        header = next((line for line in file if line.strip() and not line.startswith(("sep=", "#"))), "")
        delimiter = max(",;\t", key=header.count)
        names = [name.strip().lower() for name in next(csv.reader([header], delimiter=delimiter), [])]
        if missing := [name for name in _NEEDED if name not in names]:
            raise InputError(f"{path} is no table of tracks: it has no column {', '.join(missing)}")
        reader = csv.reader(file, delimiter=delimiter, skipinitialspace=True)
        try:
            for row in reader:
                cells = {name: cell.strip(" \x1a\ufeff") for name, cell in zip(names, row)}
                if not any(cells.values()) or cells.get("stamp", "").lower() == "stamp":
                    continue
                (stamp, frame, source), track = _parse_row(cells)
                present = present if stamp == latest else set()
                if (source, track.id) in present:
                    raise InputError(
                        f"the id {track.id} comes twice at the stamp {cells['stamp']:.30}; if a spreadsheet "
                        "has rounded the stamps, save them with six decimals"
                    )
                latest = stamp
                present.add((source, track.id))
                seen[stamp, source, track.id] += 1
                lists[seen[stamp, source, track.id], stamp, frame, source].append(track)
        except (InputError, csv.Error) as error:
            raise InputError(f"{path}, row {reader.line_num + 1}: {error}") from None
    for (_, stamp, frame, source), tracks in sorted(lists.items()):
        yield TrackList(stamp, frame, source, sorted(tracks, key=lambda track: track.id))


def _parse_row(cells: dict[str, str]) -> tuple[tuple[float, str, str], Track]:
    if missing := [name for name in _NEEDED if not cells.get(name)]:
        raise InputError(f"{missing[0]} is empty")
    numbers = {name: cell.replace(",", ".").replace("\u2212", "-") for name, cell in cells.items() if cell}
    xx, xy, yy = (numbers.get(f"covariance_{axes}", 0.0) for axes in ("xx", "xy", "yy"))
    values: dict[str, Any] = {
        **numbers,
        **{name: _from_text(cells.get(name, "")) for name in ("size_class", "object_class")},
        **{name: cells.get(name, "").lower() in _TRUE for name in FLAGS},
        "polygon": re.findall(r"[^\s(),]+", cells["polygon"].partition("(")[2])[:-2],
        "position_covariance": [[xx, xy], [xy, yy]],
    }
    frame, source = (_from_text(cells.get(name, "")) for name in ("frame_id", "source"))
    return (finite_number(numbers, "stamp"), frame, source), parse_track(values)


def _from_text(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and as_text(cell[1:]) == cell else cell
