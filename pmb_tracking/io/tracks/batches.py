"""Tracks as rows of an array, for work on far more of them than could each be an object."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from pmb_tracking.core.arrays import Array, direction, unrotate
from pmb_tracking.core.track import CLASSES, Track, TrackList

BATCH = 20_000  # rows, or outputs, after which a batch ends
ROW = np.dtype(
    [
        ("output", np.int32),  # its place in the batch's outputs
        ("id", np.int64),
        *((name, float) for name in ("x", "y", "yaw", "vx", "vy", "length")),
        ("object_class", np.int8),  # its place in CLASSES, or -1 if the file gives none of them
        ("smoothed", bool),
        ("filled_in", bool),
    ]
)
CLASS_INDEX = {name: index for index, name in enumerate(CLASSES)}


class OutputHead(NamedTuple):
    """A `TrackList` without its tracks."""

    stamp: float
    frame_id: str
    source: str
    lidars: tuple[str, ...]


class TrackBatch(NamedTuple):
    """Whole outputs in the file's order, their tracks, and a row's (n, 2) outline in its body's frame."""

    outputs: list[OutputHead]
    rows: Array
    outline: Callable[[int], Array]


def batches_of(track_lists: Iterable[TrackList]) -> Iterator[TrackBatch]:
    """The same tracks in batches, with no obstacles."""
    outputs, tracks, rows = list[OutputHead](), list[Track](), list[tuple[object, ...]]()
    for each in track_lists:
        for track in each.tracks:
            state = (track.x, track.y, _yaw(track), track.vx, track.vy, track.length)
            kind = CLASS_INDEX.get(track.object_class, -1)
            rows.append((len(outputs), track.id, *state, kind, track.smoothed, track.filled_in))
        tracks += each.tracks
        outputs.append(OutputHead(each.stamp, each.frame_id, each.source, each.lidars))
        if max(len(rows), len(outputs)) >= BATCH:
            yield _batch(outputs, tracks, rows)
            outputs, tracks, rows = [], [], []
    if outputs:
        yield _batch(outputs, tracks, rows)


def body_outline(track: Track, yaw: float) -> Array:
    """Its polygon about its centre, with x along `yaw`."""
    return unrotate(track.polygon - (track.x, track.y), direction(np.array(yaw)))


def long_axis(polygon: Array) -> float:
    """The direction in which a polygon's points spread most; 0 if they are too few."""
    if len(polygon) < 2:
        return 0.0
    spokes = (polygon - polygon.mean(axis=0)) @ [1, 1j]
    return float(np.angle((spokes**2).sum()) / 2)


def _batch(outputs: list[OutputHead], tracks: list[Track], rows: list[tuple[object, ...]]) -> TrackBatch:
    table = np.array(rows, ROW)
    return TrackBatch(outputs, table, lambda row: body_outline(tracks[row], table["yaw"][row]))


def _yaw(track: Track) -> float:
    """Another tracker's file may give only a polygon, whose long axis then stands in."""
    return track.yaw if track.length or track.yaw else long_axis(track.polygon)
