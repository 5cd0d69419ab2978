"""The outputs of `pmb track`. Each loads its libraries only if it is asked for."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from pmb_tracking.core.errors import InputError

if TYPE_CHECKING:
    from pmb_tracking.offline import Step

Sink = Callable[["Step"], object]
STANDARD_OUTPUT = Path("-")
JSON_LINES = (".jsonl", ".ndjson", ".json", ".txt", "")  # the last is for a pipe or a device


def check_paths(outputs: Sequence[Path], inputs: Sequence[Path]) -> None:
    """Refuse, before any work, outputs that would replace an input, one another or a folder."""
    seen = set()
    for path in outputs:
        target = path.resolve()
        if target in seen:
            raise InputError(f"{path} is named as an output twice")
        seen.add(target)
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        for source in inputs:
            folder = source.parent if source.name == "metadata.yaml" else source
            joins_bag = target.suffix.lower() == ".mcap" and target.parent == folder.resolve()
            if target == source.resolve() or joins_bag:
                raise InputError(f"cannot write {path}: it would change the input {source}")


@contextmanager
def track_output(path: Path, mode: str) -> Iterator[Sink]:
    """Writes tracks in the format that the name calls for: JSON Lines, CSV or an MCAP bag."""
    suffix = path.suffix.lower()
    if suffix == ".mcap":
        from pmb_tracking.io.tracks.track_bag import track_bag_writer

        with track_bag_writer(path, by_source=mode == "independent") as record:
            yield lambda step: step.tracks and step.output and record(step.tracks, step.output, step.region)
        return
    if suffix in (".html", ".htm", ".png", ".gif"):
        raise InputError(f"--out writes .jsonl, .csv or .mcap; for {path} use --report")
    if suffix not in (".csv", *JSON_LINES):
        raise InputError(f"cannot write {path}: --out writes .jsonl, .csv or .mcap")
    from pmb_tracking.io.tracks.csv_file import table_writer
    from pmb_tracking.io.tracks.jsonl import format_line, track_writer

    if path == STANDARD_OUTPUT:
        yield lambda step: step.tracks and print(format_line(step.tracks))
        return
    with (table_writer if suffix == ".csv" else track_writer)(path) as write:
        yield lambda step: step.tracks and write(step.tracks)


@contextmanager
def report_output(
    paths: Sequence[Path], title: str, truth: Path | None, regions: Path | None, scale: float
) -> Iterator[Sink]:
    """Collects a replay and, if the block ends well, writes it as each of the pages or pictures."""
    from pmb_tracking.evaluation import read_regions, read_truth
    from pmb_tracking.report import Replay, report_writer

    writers = [report_writer(path) for path in paths]
    frames = read_truth(truth) if truth else ()
    replay = Replay(title, frames, read_regions(regions) if regions else None, scale)
    yield replay.add_step
    for write in writers:
        write(replay)
