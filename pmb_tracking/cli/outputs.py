"""The outputs of `pmb track`. Each loads its libraries only if it is asked for."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from pmb_tracking.core.errors import InputError
from pmb_tracking.io.ownership import check_own, foreign, holds_data
from pmb_tracking.io.partial import Discard, partial_output

if TYPE_CHECKING:
    from pmb_tracking.offline.steps import Output, Step

STANDARD_OUTPUT = Path("-")
JSON_LINES = (".jsonl", ".ndjson", ".json", ".txt", "")  # the last is for a pipe or a device
ENDINGS = ".jsonl, .csv, .parquet, .mcap or .openlabel.json"


class Sink(NamedTuple):
    """Takes each output, and maybe each scan's step. With hindsight, an output comes long after its step."""

    output: Callable[["Output"], object]
    step: Callable[["Step"], object] = lambda _: None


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
def open_outputs(
    outs: Sequence[Path],
    mode: str,
    reports: Sequence[Path],
    title: str,
    truth: Path | None,
    regions: Path | None,
) -> Iterator[list[Sink]]:
    """A sink for each of `outs`, and one for all the `reports`."""
    with ExitStack() as stack:
        files = [stack.enter_context(track_output(path, mode)) for path in outs]
        if reports:  # last, so that it ends first: if it fails, no other output is replaced
            files.append(stack.enter_context(report_output(reports, title, truth, regions)))
        yield files


@contextmanager
def track_output(path: Path, mode: str) -> Iterator[Sink]:
    """Writes tracks in the format that the name calls for: one of the `ENDINGS`."""
    suffix = path.suffix.lower()
    if suffix == ".mcap":
        from pmb_tracking.io.tracks.track_bag import is_track_bag, track_bag_writer

        if holds_data(path) and not is_track_bag(path):
            raise foreign(path, "track")
        with track_bag_writer(path, by_source=mode == "independent") as record:
            yield Sink(lambda output: record(*output))
        return
    if suffix in (".html", ".htm", ".png", ".gif"):
        raise InputError(f"--out writes {ENDINGS}; for {path} use --report")
    if suffix not in (".csv", ".parquet", *JSON_LINES):
        raise InputError(f"cannot write {path}: --out writes {ENDINGS}")
    from pmb_tracking.io.tracks.jsonl import format_line
    from pmb_tracking.io.tracks.openlabel import OPENLABEL
    from pmb_tracking.io.tracks.writing import check_own_tracks, format_of, open_tracks

    if path == STANDARD_OUTPUT:
        yield Sink(lambda output: print(format_line(output.tracks), flush=True))
        return
    if format_of(path) == OPENLABEL and mode == "independent":
        raise InputError(
            f"cannot write {path}: labels need one list of tracks; for one lidar's, use --topic and no --mode"
        )
    check_own_tracks(path, "track")
    with open_tracks(path) as write:
        yield Sink(lambda output: write(output.tracks))


@contextmanager
def report_output(
    paths: Sequence[Path], title: str, truth: Path | None, regions: Path | None
) -> Iterator[Sink]:
    """Collects a replay, and writes it as each of the pages or pictures; as partial ones if the run fails."""
    from pmb_tracking.evaluation import read_regions, read_truth
    from pmb_tracking.report import Replay, report_writer

    for path in paths:
        report_writer(path)
        check_own(path, ".html" if path.suffix.lower() == ".htm" else path.suffix.lower(), "track")
    frames = read_truth(truth) if truth else ()
    replay, has_tracks = Replay(title, frames, read_regions(regions) if regions else None), False

    def add_output(output: "Output") -> None:
        nonlocal has_tracks
        replay.add_tracks(output.tracks)
        has_tracks = True

    def add_step(step: "Step") -> None:
        replay.scale = step.local.scale
        replay.add_step(replace(step, output=None))

    def write() -> None:
        for draft in drafts:
            report_writer(draft.path)(replay)
            draft.has_work = True

    with ExitStack() as stack:
        drafts = [stack.enter_context(partial_output(path)) for path in paths]
        try:
            yield Sink(add_output, add_step)
        except BaseException as error:
            if has_tracks and not isinstance(error, Discard):
                with suppress(Exception):  # the first failure is the one to tell
                    write()
            raise
        write()
