"""Writing tracks as Parquet, one row group at a time."""

import itertools
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.track import CLASSES, Track, TrackList
from pmb_tracking.io.atomic import is_stream
from pmb_tracking.io.ownership import SOFTWARE
from pmb_tracking.io.partial import partial_output
from pmb_tracking.io.tracks.batches import body_outline
from pmb_tracking.io.tracks.jsonl import FLAGS, lidars_cell
from pmb_tracking.io.tracks.parquet_columns import (
    DECIMALS,
    HAS_CHECKSUMS,
    HEAD_TEXTS,
    PROBABILITIES,
    SCHEMA,
    TRACK_TEXTS,
    VARIANCES,
    outline_wkb,
    pa,
    pq,
)

GROUP = 2**16  # rows that are held before they are written
INDEX_BYTES = 2**14  # more than a row group adds to the index at the end of the file
# m by which a point may stray before its outline is stored anew. A polygon from a text file has been rounded
# in the world's frame, so a constant outline would otherwise differ in every row.
SAME_OUTLINE = 0.002

_MARK = {b"software": SOFTWARE.encode()}
_NUMBERS = [*DECIMALS, *FLAGS, *VARIANCES, *PROBABILITIES]
_HEAD = ["lap", "stamp", *HEAD_TEXTS]
_OPTIONS = {
    "compression": "zstd",
    "compression_level": 6,
    "use_dictionary": [name for name in SCHEMA.names if name not in ("x", "y", *VARIANCES)],
    "use_byte_stream_split": VARIANCES,
    "dictionary_pagesize_limit": 2**26,  # so that all the outlines of a row group fit
    "write_statistics": ["stamp", "id", "x", "y"],  # by which a query skips row groups
    **({"write_page_checksum": True} if HAS_CHECKSUMS else {}),
}
_numbers_of = attrgetter(*DECIMALS, *FLAGS, "acceleration_variance")
_texts_of = attrgetter(*TRACK_TEXTS)


class _Rows(NamedTuple):
    """Those of one output: the values of `_HEAD`; of `_NUMBERS`; and of the id, the texts and the outline."""

    head: tuple[object, ...]
    numbers: Array
    others: list[tuple[object, ...]]


@contextmanager
def parquet_writer(path: str | Path) -> Iterator[Callable[[TrackList], object]]:
    """Give a function that writes the rows of one time. If the block fails, the partial file is closed."""
    laps, outlines, held, count = _Laps(), _Outlines(), list[_Rows](), 0

    def add(tracks: TrackList) -> None:
        nonlocal count
        head = (laps.of(tracks), tracks.stamp, tracks.frame_id, tracks.source, lidars_cell(tracks.lidars))
        numbers = np.array(list(map(_numbers, tracks.tracks)) or [(0.0,) * len(_NUMBERS)])
        others = [(x.id, *_texts_of(x), wkb) for x, wkb in zip(tracks.tracks, outlines.of(tracks))]
        held.append(_Rows(head, numbers, others or [(None,) * (len(TRACK_TEXTS) + 2)]))
        draft.has_work = True
        if (count := count + len(numbers)) >= GROUP:
            flush()

    def flush() -> None:
        nonlocal count
        if held:
            table, count = _table(held), 0
            held.clear()
            if is_file:
                _reserve(draft.path, file.tell() + table.nbytes + INDEX_BYTES * next(groups))
            writer.write_table(table)

    def close() -> None:
        writer.close()
        if is_file:
            file.truncate()

    with partial_output(path) as draft, draft.path.open("wb") as file:
        is_file, groups = not is_stream(draft.path), itertools.count(2)
        writer = pq.ParquetWriter(file, SCHEMA.with_metadata(_MARK), **_OPTIONS)
        try:
            yield add
            flush()
        except BaseException:
            for step in (flush, close):
                with suppress(Exception):  # the first failure is the one to tell
                    step()
            raise
        close()


def is_own_parquet(path: Path) -> bool:
    """Whether `parquet_writer` wrote a file. One that was saved again may keep the mark, not the encoding."""
    with suppress(pa.ArrowException, OSError, ValueError), path.open("rb") as file:
        footer = pq.read_metadata(file)
        if _MARK.items() <= (footer.metadata or {}).items():
            column = footer.schema.names.index(VARIANCES[0])
            groups = map(footer.row_group, range(footer.num_row_groups))
            return all("BYTE_STREAM_SPLIT" in group.column(column).encodings for group in groups)
    return False


def _reserve(path: Path, size: int) -> None:
    """Fill a file up to that size. A disk then fills between row groups, with room left for the index."""
    with path.open("ab") as file:
        file.write(bytes(max(size - file.tell(), 0)))


class _Laps:
    """Numbers the stretches in which time goes forwards, and no source has two outputs at one stamp."""

    def __init__(self) -> None:
        self._lap, self._stamp, self._present = 0, -math.inf, set[tuple[str, str]]()

    def of(self, tracks: TrackList) -> int:
        key = tracks.frame_id, tracks.source
        if tracks.stamp != self._stamp or key in self._present:
            self._lap += bool(tracks.stamp <= self._stamp)
            self._stamp, self._present = tracks.stamp, set()
        self._present.add(key)
        return self._lap


class _Outlines:
    """Gives a track the same bytes for as long as its outline stays, so that they are stored once."""

    def __init__(self) -> None:
        self._latest: dict[str, dict[int, tuple[Array, bytes]]] = {}

    def of(self, tracks: TrackList) -> Iterator[bytes]:
        before, now = self._latest.get(tracks.source, {}), dict[int, tuple[Array, bytes]]()
        self._latest[tracks.source] = now
        for track in tracks.tracks:
            points, known = body_outline(track, track.yaw), before.get(track.id)
            if not (known and _is_same(points, known[0])):
                points = points.round(3) + 0.0  # no -0.0
                known = points, outline_wkb(points)
            now[track.id] = known
            yield known[1]


def _is_same(points: Array, others: Array) -> bool:
    return points.shape == others.shape and abs(points - others).max(initial=0.0) <= SAME_OUTLINE


def _numbers(track: Track) -> tuple[float, ...]:
    (xx, xy), (_, yy) = track.position_covariance.tolist()
    absent = (math.nan,) * (len(CLASSES) - len(track.class_probabilities))
    return (*_numbers_of(track), xx, xy, yy, *track.class_probabilities, *absent)


def _table(outputs: list[_Rows]) -> Any:
    heads, numbers, others = zip(*outputs)
    output = np.arange(len(outputs)).repeat(list(map(len, others)))
    columns = {name: _array(name, values).take(output) for name, values in zip(_HEAD, zip(*heads))}
    for name, values in zip(["id", *TRACK_TEXTS, "outline"], zip(*(row for rows in others for row in rows))):
        columns[name] = _array(name, values)
    is_empty = columns["id"].is_null().to_numpy(zero_copy_only=False)
    for name, column in zip(_NUMBERS, np.concatenate(numbers).T):
        if name in FLAGS:  # never null, or pandas would not take them for booleans
            columns[name] = _array(name, column != 0)
        elif name in PROBABILITIES:
            columns[name] = _array(name, column.round(4), is_empty | np.isnan(column))
        elif name in VARIANCES:
            columns[name] = _array(name, column.astype(np.float32), is_empty)
        else:
            columns[name] = _array(name, column.round(DECIMALS[name]), is_empty)
    return pa.table(columns, SCHEMA)


def _array(name: str, values: Any, is_null: Array | None = None) -> Any:
    return pa.array(values, SCHEMA.field(name).type, mask=is_null)
