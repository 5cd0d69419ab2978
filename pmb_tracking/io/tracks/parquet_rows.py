"""The checked columns of a Parquet track file, some whole outputs at a time."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.errors import InputError
from pmb_tracking.io.tracks.batches import OutputHead
from pmb_tracking.io.tracks.jsonl import lidars_of_cell
from pmb_tracking.io.tracks.parquet_columns import (
    HAS_CHECKSUMS,
    HEAD_TEXTS,
    SCHEMA,
    TRACK_TEXTS,
    outline_points,
    pa,
    pq,
)

_TIME = ["lap", "stamp"]
_TIMES_AT_ONCE = 2**18  # rows
_OPTIONS = {
    "pre_buffer": False,  # it would keep what it has read
    "buffer_size": 2**20,  # bytes of each column, since another program's row groups may be of any size
    **({"page_checksum_verification": True} if HAS_CHECKSUMS else {}),
}


class Rows:
    """Whole outputs. Each method gives one value for each of their tracks, in order of output and id.

    Attributes:
        output: The place of each track's output in `heads`.
    """

    def __init__(self, path: str | Path, table: Any) -> None:
        self._path, self._table = path, table
        lap, stamp = (self._column(name).to_numpy() for name in _TIME)
        texts = [self._coded(name) for name in HEAD_TEXTS]
        (frames, frame), (sources, source), _ = texts
        time = np.r_[0, ((lap[1:] != lap[:-1]) | (stamp[1:] != stamp[:-1])).cumsum()]
        first, output = _groups((time * len(frames) + frame) * len(sources) + source)
        frames, sources, cells = ([names[i] for i in codes[first].tolist()] for names, codes in texts)
        with self.named_errors():
            self.heads = list(
                map(OutputHead, stamp[first].tolist(), frames, sources, map(lidars_of_cell, cells))
            )

        ids = self._column("id")
        rows, ids = np.flatnonzero(ids.is_valid().to_numpy()), ids.drop_null().to_numpy()
        self._rows, self.output, self.ids, self._stamp = rows, output[rows], ids, stamp
        if self._out_of_order().size:
            order = np.lexsort((ids, self.output))
            self._rows, self.output, self.ids = rows[order], self.output[order], ids[order]
            for twice in self._out_of_order()[:1]:
                raise self._fault(f"the id {self.ids[twice]} comes twice", twice)

    def numbers(self, name: str, may_be_null: bool = False) -> Array:
        """A column of finite numbers, or of booleans. A null is NaN."""
        column = self._column(name) if may_be_null else self._filled(self._column(name), name)
        is_flag = pa.types.is_boolean(column.type)
        values = (column.fill_null(False) if is_flag else column).to_numpy()[self._rows]
        is_wrong = ~np.isfinite(values)
        if may_be_null:
            is_wrong &= column.is_valid().to_numpy()[self._rows]
        for track in np.flatnonzero(is_wrong)[:1]:
            raise self._fault(f"{name} must be a finite number, not {values[track]},", track)
        return values

    def texts(self, name: str) -> tuple[list[str], Array]:
        """The texts that a column holds, and the place of each track's among them. A null is empty."""
        names, codes = self._coded(name)
        return names, codes[self._rows]

    def outlines(self) -> tuple[Array, Any]:
        """A number for each track's outline, and the function that gives the points of such a number."""
        column = self._filled(self._table["outline"], "outline")
        # Its chunks are not joined, as that would hash every outline.
        chunks = [self._encoded(chunk, "outline") for chunk in column.chunks]
        shapes = pa.chunked_array([chunk.dictionary for chunk in chunks])
        starts = np.cumsum([0, *(len(chunk.dictionary) for chunk in chunks)])
        codes = np.concatenate([x.indices.fill_null(0).to_numpy() + at for x, at in zip(chunks, starts)])

        def points(code: int) -> Array:
            with self.named_errors():
                return outline_points(shapes[int(code)].as_py())

        return codes[self._rows], points

    @contextmanager
    def named_errors(self) -> Iterator[None]:
        """Put the file's name before an InputError."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self._path}: {error}") from None

    def _out_of_order(self) -> Array:
        step = np.diff(self.output)
        return np.flatnonzero((step < 0) | (step == 0) & (self.ids[1:] <= self.ids[:-1]))

    def _filled(self, column: Any, name: str) -> Any:
        if column.null_count:
            for track in np.flatnonzero(column.is_null().to_numpy()[self._rows])[:1]:
                raise self._fault(f"{name} is null or NaN", track)
        return column

    def _fault(self, text: str, track: int) -> InputError:
        return InputError(f"{self._path}: {text} at the stamp {self._stamp[self._rows[track]]:.6f}")

    def _column(self, name: str) -> Any:
        return _typed(self._path, self._table[name], name)

    def _coded(self, name: str) -> tuple[list[str], Array]:
        column = pa.concat_arrays([self._encoded(chunk, name) for chunk in self._table[name].chunks])
        try:
            names = [text.decode() for text in column.dictionary.cast(pa.binary()).to_pylist()]
        except UnicodeDecodeError:
            raise InputError(f"{self._path}: {name} is not UTF-8") from None
        return [*names, ""], column.indices.cast(pa.int32()).fill_null(len(names)).to_numpy()

    def _encoded(self, chunk: Any, name: str) -> Any:
        if pa.types.is_dictionary(chunk.type) and chunk.type.value_type == SCHEMA.field(name).type:
            return chunk
        return _typed(self._path, chunk, name).dictionary_encode()


def read_rows(path: str | Path, names: Sequence[str], size: int) -> Iterator[Rows]:
    """About `size` rows at a time, with the named columns of the tracks."""
    columns = [*_TIME, *HEAD_TEXTS, "id", *names]
    with _opened(path, columns) as file:
        _check_order(path, file)
        held = None  # the rows of the latest time, which the next batch may continue
        for batch in file.iter_batches(size, columns=columns, use_threads=False):
            if batch.num_rows:
                table = pa.Table.from_batches([batch])
                table = table if held is None else pa.concat_tables([held, table])
                lap, stamp = (_typed(path, table[name], name).to_numpy() for name in _TIME)
                whole = int(np.argmax((lap == lap[-1]) & (stamp == stamp[-1])))
                held = table.slice(whole)
                if whole:
                    yield Rows(path, table.slice(0, whole))
        if held is not None:
            yield Rows(path, held)


@contextmanager
def _opened(path: str | Path, columns: Sequence[str]) -> Iterator[Any]:
    try:
        stream = Path(path).open("rb")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    try:
        with stream:
            footer = pq.read_metadata(stream)
            names = footer.schema.to_arrow_schema().names
            if missing := [name for name in columns if name not in names]:
                raise InputError(f"{path} is no table of tracks: it has no column {', '.join(missing)}")
            coded = [x for x in (*HEAD_TEXTS, *TRACK_TEXTS, "outline") if x in footer.schema.names]
            yield pq.ParquetFile(stream, metadata=footer, read_dictionary=coded, **_OPTIONS)
    except (pa.ArrowException, OSError, UnicodeDecodeError) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"{path} is cut off, damaged or no Parquet file: {cause:.200}") from None


def _check_order(path: str | Path, file: Any) -> None:
    """Refuse rows out of order before any is given, since the earlier outputs would lack tracks."""
    lap, stamp = np.zeros(0), np.zeros(0)
    for batch in file.iter_batches(_TIMES_AT_ONCE, columns=_TIME, use_threads=False):
        new = [_typed(path, batch[name], name).to_numpy(zero_copy_only=False) for name in _TIME]
        for name, values in zip(_TIME, new):
            if not np.isfinite(values).all():
                raise InputError(f"{path}: {name} is null, NaN or infinite in a row")
        lap, stamp = np.r_[lap[-1:], new[0]], np.r_[stamp[-1:], new[1]]
        for row in np.flatnonzero((lap[1:] < lap[:-1]) | (lap[1:] == lap[:-1]) & (stamp[1:] < stamp[:-1]))[
            :1
        ]:
            raise InputError(
                f"{path} is not in order of time: the stamp {stamp[row + 1]:.6f} follows {stamp[row]:.6f}; "
                "sort its rows by lap and stamp"
            )


def _typed(path: str | Path, column: Any, name: str) -> Any:
    """With the type that we write, whatever another program has saved it as; but no float is narrowed."""
    kind = SCHEMA.field(name).type
    try:
        return column.cast(pa.float64() if pa.types.is_floating(kind) else kind)
    except pa.ArrowException:
        raise InputError(f"{path}: {name} holds {column.type} values that cannot be read as {kind}") from None


def _groups(keys: Array) -> tuple[Array, Array]:
    """The first row of each key, in the file's order, and the place of each row's key among those."""
    starts = np.flatnonzero(np.r_[True, keys[1:] != keys[:-1]])  # only runs are sorted, which are far fewer
    _, first, group = np.unique(keys[starts], return_index=True, return_inverse=True)
    order = first.argsort()
    return starts[first[order]], order.argsort()[group].repeat(np.diff(starts, append=len(keys)))
