"""Reading a track file of any kind. The readers of bags and of Parquet are slow to load, so they wait."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.text_files import open_text
from pmb_tracking.core.track import TrackList
from pmb_tracking.io.tracks.batches import TrackBatch, batches_of
from pmb_tracking.io.tracks.csv_file import read_table
from pmb_tracking.io.tracks.jsonl import read_lines

_OF_TRACKS = (".jsonl", ".ndjson", ".json", ".csv", ".parquet")
_OF_BAGS = (".mcap", ".db3", ".zstd", ".zst")
_FIRST_CHARACTERS = 4096  # within which the first line of JSON starts


def read_tracks(path: str | Path, obstacles: bool = True) -> Iterator[TrackList]:
    """The tracks at each time, from JSON Lines, a .csv or .parquet file, or a bag.

    Args:
        obstacles: Whether to read those too. They are most of a file.
    """
    suffix = Path(path).suffix.lower()
    if suffix == ".parquet":
        from pmb_tracking.io.tracks.parquet_reading import read_parquet

        return read_parquet(path)
    if _is_bag(Path(path)):
        from pmb_tracking.io.tracks.track_bag import read_track_bag

        return read_track_bag(path, obstacles)
    return read_table(path) if suffix == ".csv" else read_lines(path, obstacles)


def read_batches(path: str | Path) -> Iterator[TrackBatch]:
    """The same tracks as rows of arrays, with no obstacles."""
    if Path(path).suffix.lower() == ".parquet":
        from pmb_tracking.io.tracks.parquet_reading import read_parquet_batches

        return read_parquet_batches(path)
    return batches_of(read_tracks(path, obstacles=False))


def is_track_file(path: str | Path) -> bool:
    """Whether a path is for `read_tracks`. A recording of scans is not, even if it has tracks too.

    The usual endings decide alone, so that the right reader says what is wrong with a missing or bad file.
    """
    path = Path(path)
    with suppress(InputError):
        if _is_bag(path):
            from pmb_tracking.io.tracks.track_bag import has_tracks_and_no_scans

            return has_tracks_and_no_scans(path)
        if path.suffix.lower() in _OF_TRACKS:
            return True
        if path.is_file():
            with open_text(path) as file:
                return file.read(_FIRST_CHARACTERS).lstrip().startswith('{"')
    return False


def _is_bag(path: Path) -> bool:
    return path.suffix.lower() in _OF_BAGS or path.name == "metadata.yaml" or path.is_dir()
