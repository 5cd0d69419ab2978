"""Reading a Parquet track file, as tracks or as batches."""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from pmb_tracking.core.arrays import Array, direction, rotate, unrotate
from pmb_tracking.core.errors import InputError
from pmb_tracking.core.track import CLASSES, EARLIER_CLASSES, TrackList, tracks_from_columns
from pmb_tracking.io.tracks.batches import CLASS_INDEX, ROW, TrackBatch, long_axis
from pmb_tracking.io.tracks.jsonl import FLAGS
from pmb_tracking.io.tracks.parquet_columns import (
    COVARIANCES,
    DECIMALS,
    PROBABILITIES,
    TRACK_TEXTS,
    VARIANCES,
)
from pmb_tracking.io.tracks.parquet_rows import Rows, read_rows

AS_OBJECTS, AS_ARRAYS = 2**13, 2**16  # rows that are read at once

_OF_A_TRACK = [*DECIMALS, *FLAGS, *VARIANCES, *PROBABILITIES, *TRACK_TEXTS, "outline"]
_OF_A_ROW = [name for name in ROW.names or () if name in (*DECIMALS, *FLAGS)]


def read_parquet(path: str | Path) -> Iterator[TrackList]:
    """The tracks at each time. There are no obstacles, and of each covariance only that of the place."""
    for rows in read_rows(path, _OF_A_TRACK, AS_OBJECTS):
        tracks = tracks_from_columns(_track_columns(rows))
        bounds = rows.output.searchsorted(np.arange(len(rows.heads) + 1)).tolist()
        for (stamp, frame, source, lidars), (start, end) in zip(rows.heads, pairwise(bounds)):
            yield TrackList(stamp, frame, source, tracks[start:end], lidars=lidars)


def read_parquet_batches(path: str | Path) -> Iterator[TrackBatch]:
    """What `batches_of` would make of those, with no work in Python for each row."""
    return map(_batch, read_rows(path, [*_OF_A_ROW, "object_class", "outline"], AS_ARRAYS))


def _track_columns(rows: Rows) -> dict[str, Any]:
    numbers = {name: rows.numbers(name) for name in (*DECIMALS, *FLAGS, "acceleration_variance")}
    columns = {name: values.tolist() for name, values in numbers.items()}
    for name in TRACK_TEXTS:
        texts, codes = rows.texts(name)
        columns[name] = [texts[code] for code in codes.tolist()]
    covariance = np.zeros((len(rows.ids), 6, 6))
    xx, xy, yy = map(rows.numbers, COVARIANCES)
    covariance[:, :2, :2] = np.c_[xx, xy, xy, yy].reshape(-1, 2, 2)
    codes, points = rows.outlines()
    poses = zip(np.c_[numbers["x"], numbers["y"]], direction(numbers["yaw"]))
    outlines = map(cache(points), codes.tolist())
    return columns | {
        "id": rows.ids.tolist(),
        "covariance": covariance,
        "polygon": [place + rotate(outline, axis) for outline, (place, axis) in zip(outlines, poses)],
        "class_probabilities": _probabilities(rows),
    }


def _probabilities(rows: Rows) -> list[tuple[float, ...]]:
    """What was converted from an earlier release's file has none, or lacks the last."""
    shares = np.stack([rows.numbers(name, may_be_null=True) for name in PROBABILITIES], axis=1)
    is_given = np.isfinite(shares)
    counts = is_given.cumprod(axis=1).sum(axis=1)
    is_wrong = (counts != is_given.sum(axis=1)) | ~np.isin(counts, (0, EARLIER_CLASSES, len(CLASSES)))
    with rows.named_errors():
        for count in counts[is_wrong][:1]:
            raise InputError(f"{PROBABILITIES[count]} is null or NaN, where other classes have a probability")
    return [tuple(row[:count]) for row, count in zip(shares.tolist(), counts.tolist())]


def _batch(rows: Rows) -> TrackBatch:
    table = np.empty(len(rows.ids), ROW)
    table["output"], table["id"] = rows.output, rows.ids
    for name in _OF_A_ROW:
        table[name] = rows.numbers(name)
    classes, kind = rows.texts("object_class")
    table["object_class"] = np.array([CLASS_INDEX.get(name, -1) for name in classes])[kind]
    codes, points = rows.outlines()
    # Another tracker's file may have given only polygons. Each of those is looked at once.
    has_no_yaw = (table["length"] == 0) & (table["yaw"] == 0)
    shapes, shape = np.unique(codes[has_no_yaw], return_inverse=True)
    table["yaw"][has_no_yaw] = np.array([long_axis(points(code)) for code in shapes])[shape]

    def outline(row: int) -> Array:
        stored = points(codes[row])
        return unrotate(stored, direction(table["yaw"][row])) if has_no_yaw[row] else stored

    return TrackBatch(rows.heads, table, outline)
