"""The steps of `pmb study`: track if need be, read, analyse and write."""

import math
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from pmb_tracking.cli.bag_options import read_rig
from pmb_tracking.cli.outputs import Sink
from pmb_tracking.cli.terminal import counted, printable, progress, stages
from pmb_tracking.core.errors import InputError
from pmb_tracking.io.tracks.jsonl import track_writer
from pmb_tracking.io.tracks.reading import is_track_file, read_batches
from pmb_tracking.report.study_page import study_page
from pmb_tracking.study.analysis import Study, analyse
from pmb_tracking.study.folder import GEOJSON, SITE, TRACKS, StudyFolder
from pmb_tracking.study.gathering import gather
from pmb_tracking.study.geojson_file import write_geojson
from pmb_tracking.study.results import tables_of
from pmb_tracking.study.site import Site
from pmb_tracking.study.site_file import read_site
from pmb_tracking.study.site_text import site_text
from pmb_tracking.study.table_files import write_csv, write_spreadsheet
from pmb_tracking.study.traces import Spool
from pmb_tracking.study.trust import cautions, duration_text

CSV_FILES = {"trips.csv": "Trips", "counts.csv": "Counts", "conflicts.csv": "Conflicts"}
SPREADSHEET, PAGE = "study.xlsx", "study.html"


def run_study(source: Path, out: Path, site_path: Path | None, recording: dict[str, Any]) -> None:
    """`recording` has the options for one. All that can be refused without any work is refused first."""
    source.stat()
    site, is_tracked = read_site(site_path) if site_path else Site(), is_track_file(source)
    if is_tracked and any(value not in (None, (), 0.0, math.inf) for value in recording.values()):
        raise InputError(f"{source} holds tracks, and only --out and --site go with those")
    folder, names = StudyFolder(out), [*CSV_FILES, SPREADSHEET, PAGE, *[GEOJSON] * bool(site.earth)]
    if not (site_path and (out / SITE).exists() and site_path.samefile(out / SITE)):
        names.append(SITE)
    folder.check(names if is_tracked else [*names, TRACKS])
    lidars = []
    if not is_tracked:
        lidars = _track(source, out / TRACKS, **recording)
        folder.claim({TRACKS: out / TRACKS})
    tracks = source if is_tracked else out / TRACKS
    with tempfile.TemporaryFile(dir=out) as scratch:  # /tmp may be in memory
        batches = progress(read_batches(tracks), desc="Reading", bar_format="{desc} [{elapsed}]")
        gathered = gather(batches, Spool(scratch), str(tracks), lidars)
        with stages() as show:
            study = analyse(printable(source.resolve().name), gathered, site, show)
        writers = _writers(study)
        folder.write({name: writers[name] for name in names})
    if not site.earth:
        folder.remove_own(GEOJSON)
    lines = [
        f"{counted(len(study.trips), 'trip')} and {counted(len(study.conflicts), 'conflict')} "
        f"in {duration_text(study.bins.observed.sum())}, at {counted(len(study.site.arms or ()), 'arm')} "
        f"and {counted(len(study.site.crossings or ()), 'crossing')}",
        *(f"Note: {text}" for text in cautions(study)),
        f"Wrote {', '.join(names)} in {out}",
    ]
    click.echo("\n".join(map(printable, lines)))


def _writers(study: Study) -> dict[str, Callable[[Path], object]]:
    tables = tables_of(study)
    return {
        **{name: partial(write_csv, table=tables[table]) for name, table in CSV_FILES.items()},
        SPREADSHEET: partial(write_spreadsheet, tables=tables.values()),
        PAGE: lambda path: path.write_text(study_page(study, tables), "utf-8"),
        GEOJSON: partial(write_geojson, study=study, trips=tables["Trips"]),
        SITE: lambda path: path.write_text(site_text(study.site, study.gathered.frame_id), "utf-8"),
    }


def _track(bag: Path, tracks: Path, **options: Any) -> list[str]:
    """Gives the lidars' names. The tracks are kept, so that a changed site needs no second tracking."""
    from pmb_tracking.cli.track_run import TrackRun
    from pmb_tracking.io.sources.opening import open_source
    from pmb_tracking.offline.scans.scan_reader import ScanReader

    @contextmanager
    def files() -> Iterator[list[Sink]]:
        with track_writer(tracks) as write:
            yield [Sink(lambda output: write(replace(output.tracks, obstacles=[])))]

    rig, began = read_rig(options["config"], options["overrides"]), time.perf_counter()
    with open_source(bag, options["rate"], options["poses"]) as source:
        with stages() as show:
            reader = ScanReader(source, rig, options["topics"], options["start"], options["end"], show)
        run = TrackRun(reader, "fused", hindsight=True, compares=False)
        summary = run.until_done(files, ())
    run.check.warn()
    click.echo(summary.text(reader, list(run.check.findings()), time.perf_counter() - began, [tracks]))
    return [lidar.name for lidar in reader.lidars]
