"""Writing a track file in the format that its name calls for."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from pathlib import Path

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.track import TrackList
from pmb_tracking.io.ownership import check_own, foreign, holds_data
from pmb_tracking.io.tracks.csv_file import table_writer
from pmb_tracking.io.tracks.jsonl import track_writer
from pmb_tracking.io.tracks.openlabel import OPENLABEL, openlabel_writer

PARQUET = ".parquet"
_TEXT_WRITERS = {".csv": table_writer, OPENLABEL: openlabel_writer, ".jsonl": track_writer}


def write_tracks(path: str | Path, track_lists: Iterable[TrackList]) -> None:
    """Write CSV, Parquet or OpenLABEL if the name ends so, and otherwise JSON Lines.

    If that fails, the tracks so far are in NAME.partial.SUFFIX.
    """
    with open_tracks(Path(path)) as write:
        for tracks in track_lists:
            write(tracks)


def format_of(path: Path) -> str:
    """The usual ending of the format that a name calls for."""
    name = f".{path.name.lower()}"
    return next((ending for ending in (PARQUET, *_TEXT_WRITERS) if name.endswith(ending)), ".jsonl")


def open_tracks(path: Path) -> AbstractContextManager[Callable[[TrackList], object]]:
    """Gives a function that writes one output. The file is partial until the block ends well."""
    if path.suffix.lower() == ".mcap":
        raise InputError(f"cannot write {path}: only pmb track writes a bag; choose .jsonl, .csv or .parquet")
    if format_of(path) == PARQUET:
        from pmb_tracking.io.tracks.parquet_writing import parquet_writer  # pyarrow is optional

        return parquet_writer(path)
    return _TEXT_WRITERS[format_of(path)](path)


def check_own_tracks(path: Path, command: str) -> None:
    """Refuse to replace a file that `open_tracks` did not write."""
    if format_of(path) != PARQUET:
        check_own(path, format_of(path), command)
        return
    from pmb_tracking.io.tracks.parquet_writing import is_own_parquet

    if holds_data(path) and not is_own_parquet(path):
        raise foreign(path, command)
