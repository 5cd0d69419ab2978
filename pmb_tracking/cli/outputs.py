"""The outputs of `pmb track`. Each loads its libraries only if it is asked for."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from pmb_tracking.errors import InputError

if TYPE_CHECKING:
    from pmb_tracking.offline import Step

Sink = Callable[["Step"], object]
STANDARD_OUTPUT = Path("-")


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
        for source in (path.parent if path.name == "metadata.yaml" else path for path in inputs):
            is_bag_file = target.suffix.lower() == ".mcap" or target.name == "metadata.yaml"
            if target == source.resolve() or (is_bag_file and target.parent == source.resolve()):
                raise InputError(f"cannot write {path}: it would change the input {source}")


@contextmanager
def track_output(path: Path, mode: str) -> Iterator[Sink]:
    """Writes tracks in the format that the name calls for: CSV, an MCAP bag, or else JSON Lines."""
    suffix = path.suffix.lower()
    if suffix == ".mcap":
        from pmb_tracking.io.track_bag import track_bag_writer

        with track_bag_writer(path, by_source=mode == "independent") as record:
            yield lambda step: step.tracks and step.output and record(step.tracks, step.output)
        return
    if suffix in (".html", ".htm", ".png", ".gif"):
        raise InputError(f"--out writes .jsonl, .csv or .mcap; for {path} use --report")
    if suffix in (".db3", ".bag", ".yaml", ".yml", ".xlsx"):
        raise InputError(f"cannot write {path}: --out writes .jsonl, .csv or .mcap")
    from pmb_tracking.io.track_file import format_line, track_writer
    from pmb_tracking.io.track_table import table_writer

    if path == STANDARD_OUTPUT:
        yield lambda step: step.tracks and print(format_line(step.tracks))
        return
    with (table_writer if suffix == ".csv" else track_writer)(path) as write:
        yield lambda step: step.tracks and write(step.tracks)


class Report:
    """Collects a replay, and writes it as each of the pages or pictures at `paths`."""

    def __init__(self, paths: Sequence[Path], title: str, truth: Path | None, regions: Path | None) -> None:
        from pmb_tracking.evaluation import read_regions, read_truth
        from pmb_tracking.report import Replay, report_writer

        self._writers = [report_writer(path) for path in paths]
        self._replay = Replay(
            title, read_truth(truth) if truth else (), read_regions(regions) if regions else None
        )

    def add(self, step: "Step") -> None:
        """Add a scan, the system's tracks, and those of its lidar alone, which show what fusion gains."""
        self._replay.add_scan(step.scan)
        for view in step.local.views:
            if view.sensor == step.scan.sensor:
                self._replay.add_view(view)
        if step.tracks:
            self._replay.add_tracks(step.tracks)
        if step.alone:
            self._replay.add_tracks(step.alone)

    def write(self) -> None:
        """Write every page and picture."""
        for write in self._writers:
            write(self._replay)
