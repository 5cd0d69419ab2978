"""Tracks as CSV, for a spreadsheet or a data frame: one row for each track at each time."""

import csv
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from pmb_tracking.core.track import TrackList
from pmb_tracking.io.atomic import atomic_output

_NUMBERS = ("existence", "x", "y", "z", "yaw", "vx", "vy", "yaw_rate", "length", "width", "height")
_LATER_NUMBERS = ("ax", "ay", "acceleration_variance", "age")
COLUMNS = (
    *("stamp", "frame_id", "source", "id", *_NUMBERS, "size_class", "stationary", "heading_known"),
    *("covariance_xx", "covariance_xy", "covariance_yy", "polygon", "object_class", "class_probability"),
    *_LATER_NUMBERS,
)


@contextmanager
def table_writer(path: str | Path) -> Iterator[Callable[[TrackList], object]]:
    """Give a function that writes the rows of one time. The file appears only if the block ends well."""
    with atomic_output(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(COLUMNS)
        yield lambda tracks: writer.writerows(_rows(tracks))


def _rows(tracks: TrackList) -> Iterator[list[object]]:
    for track in tracks.tracks:
        ring = [*track.polygon.tolist(), track.polygon[0]]
        yield [
            *(tracks.stamp, _as_text(tracks.frame_id), _as_text(tracks.source), track.id),
            *(f"{getattr(track, name):.4f}" for name in _NUMBERS),
            *(track.size_class, str(track.stationary).lower(), str(track.heading_known).lower()),
            *(f"{track.covariance[index]:.8g}" for index in ((0, 0), (0, 1), (1, 1))),
            f"POLYGON (({', '.join(f'{x:.3f} {y:.3f}' for x, y in ring)}))",  # WKT, which GIS tools read
            *(_as_text(track.object_class), f"{max(track.class_probabilities, default=0.0):.4f}"),
            *(f"{getattr(track, name):.4f}" for name in _LATER_NUMBERS),
        ]


def _as_text(name: str) -> str:
    """A name from a bag, marked so that a spreadsheet does not run it as a formula."""
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) or name[:1] in ("\t", "\r") else name
