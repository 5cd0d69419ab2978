"""`pmb track`: from a bag to tracks."""

import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import click

from pmb_tracking.cli.bag_options import bag_options, folder_options, read_rig
from pmb_tracking.cli.outputs import STANDARD_OUTPUT, check_paths, open_outputs
from pmb_tracking.cli.terminal import stages, user_path
from pmb_tracking.io.atomic import is_stream
from pmb_tracking.io.partial import Discard


@click.command()
@click.argument("bag", type=user_path)
@click.option(
    "--out",
    "outs",
    type=user_path,
    multiple=True,
    metavar="FILE",
    help="The tracks, as .jsonl, .csv, .parquet, .mcap (with markers) or .openlabel.json; "
    "- is standard output. May be repeated.",
)
@click.option(
    "--report",
    "reports",
    type=user_path,
    multiple=True,
    metavar="FILE",
    help="A replay for the browser (.html), a picture (.png) or an animation (.gif). May be repeated.",
)
@bag_options()
@folder_options
@click.option(
    "--mode",
    type=click.Choice(["fused", "independent", "centralized"]),
    default="fused",
    show_default=True,
    help="A tracker for each lidar with fusion, each lidar alone, or one filter for all.",
)
@click.option(
    "--hindsight",
    is_flag=True,
    help="Use later scans too: one smooth trajectory, class and size for each road user.",
)
@click.option("--truth", type=user_path, metavar="CSV", help="Truth to show in the report, with the scores.")
@click.option("--region", type=user_path, metavar="JSON", help="The area that the truth covers, if not all.")
def track(
    bag: Path,
    outs: Sequence[Path],
    reports: Sequence[Path],
    config: Path | None,
    overrides: Sequence[str],
    mode: str,
    hindsight: bool,
    topics: Sequence[str],
    start: float,
    end: float,
    rate: float | None,
    poses: Path | None,
    truth: Path | None,
    region: Path | None,
) -> None:
    """Track the vehicles in a bag, as the live system would or with hindsight.

    BAG is a ROS 2 bag folder; an .mcap, .db3, ROS 1 .bag or Velodyne .pcap file; or a folder of .bin, .pcd,
    .ply, .las or .laz clouds. With no configuration, each lidar in it gets a tracker. Until the run ends
    well, its outputs are named as in tracks.partial.jsonl.

    \b
    Examples:
      pmb track my_bag --out tracks.jsonl --report replay.html
      pmb track my_bag --hindsight --out labels.openlabel.json
      pmb track my_bag --out tracks.csv --config rig.yaml --start 2 --end 60
      pmb track my_bag --out tracks.mcap --topic /front/points --set max_range=60
    """
    began = time.perf_counter()
    if not (outs or reports):
        raise click.UsageError("Give --out, --report or both.")
    if (truth and not reports) or (region and not truth):
        raise click.UsageError("--truth goes with --report, and --region with --truth.")
    from pmb_tracking.cli.track_run import TrackRun
    from pmb_tracking.io.sources.opening import open_source
    from pmb_tracking.offline.scans.scan_reader import ScanReader

    check_paths([*outs, *reports], [path for path in (bag, config, truth, region, poses) if path])
    rig = read_rig(config, overrides)
    streams = [path for path in outs if path == STANDARD_OUTPUT or is_stream(path)]
    files = [path for path in outs if path not in streams]
    outputs = partial(open_outputs, files, mode, reports, bag.resolve().name, truth, region)
    with open_source(bag, rate, poses) as source, open_outputs(streams, mode, (), "", None, None) as piped:
        with suppress(Discard), outputs():
            raise Discard  # the paths are tried before any work
        with stages() as show:
            reader = ScanReader(source, rig, topics, start, end, show, intensity=bool(reports))
        run = TrackRun(reader, mode, hindsight, compares=bool(reports) and mode != "independent")
        summary = run.until_done(outputs, piped)
    run.check.warn()
    written = [path for path in (*outs, *reports) if path != STANDARD_OUTPUT]
    text = summary.text(reader, list(run.check.findings()), time.perf_counter() - began, written)
    click.echo(text, err=STANDARD_OUTPUT in outs)
