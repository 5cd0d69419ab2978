"""Reading a track file of any kind."""

from collections.abc import Iterator
from pathlib import Path

from pmb_tracking.core.track import TrackList
from pmb_tracking.io.tracks.batches import TrackBatch, batches_of
from pmb_tracking.io.tracks.csv_file import read_table
from pmb_tracking.io.tracks.jsonl import read_lines


def read_tracks(path: str | Path) -> Iterator[TrackList]:
    """The tracks at each time, from JSON Lines, a .csv file or a bag."""
    suffix = Path(path).suffix.lower()
    if suffix in (".mcap", ".db3") or (Path(path) / "metadata.yaml").is_file():
        from pmb_tracking.io.tracks.track_bag import read_track_bag  # rosbags is slow to load

        return read_track_bag(path)
    return read_table(path) if suffix == ".csv" else read_lines(path)


def read_batches(path: str | Path) -> Iterator[TrackBatch]:
    """The same tracks as rows of arrays, with no obstacles."""
    return batches_of(read_tracks(path))
