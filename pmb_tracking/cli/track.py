"""`pmb track`: from a bag to tracks."""

import time
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pmb_tracking.cli.bag_options import bag_options, read_rig
from pmb_tracking.cli.outputs import STANDARD_OUTPUT, Sink, check_paths, report_output, track_output
from pmb_tracking.cli.summary import Summary
from pmb_tracking.cli.terminal import progress, stages, user_path

if TYPE_CHECKING:
    from pmb_tracking.offline.scans.scan_reader import ScanReader


@click.command()
@click.argument("bag", type=user_path)
@click.option(
    "--out",
    "outs",
    type=user_path,
    multiple=True,
    metavar="FILE",
    help="The tracks, as .jsonl, .csv or .mcap (with markers); - is standard output. May be repeated.",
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
@click.option(
    "--mode",
    type=click.Choice(["fused", "independent", "centralized"]),
    default="fused",
    show_default=True,
    help="A tracker for each lidar with fusion, each lidar alone, or one filter for all.",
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
    topics: Sequence[str],
    start: float,
    end: float,
    truth: Path | None,
    region: Path | None,
) -> None:
    """Track the vehicles in a bag, as the live system would.

    BAG is a ROS 2 bag folder, or an .mcap, .db3 or ROS 1 .bag file. With no configuration, each lidar with a
    PointCloud2 or LaserScan topic gets a tracker.

    \b
    Examples:
      pmb track my_bag --out tracks.jsonl --report replay.html
      pmb track my_bag --out tracks.csv --config rig.yaml --start 2 --end 60
      pmb track my_bag --out tracks.mcap --topic /front/points --set max_range=60
    """
    began = time.perf_counter()
    if not (outs or reports):
        raise click.UsageError("Give --out, --report or both.")
    if (truth and not reports) or (region and not truth):
        raise click.UsageError("--truth goes with --report, and --region with --truth.")
    from pmb_tracking.io.bags.reader import Bag
    from pmb_tracking.offline.scans.scan_reader import ScanReader

    check_paths([*outs, *reports], [path for path in (bag, config, truth, region) if path])
    rig = read_rig(config, overrides)
    summary = Summary()
    with ExitStack() as stack:
        with stages() as show:
            reader = ScanReader(stack.enter_context(Bag(bag)), rig, topics, start, end, show)
        sinks = [summary.add, *(stack.enter_context(track_output(path, mode)) for path in outs)]
        if reports:  # last, so that it ends first: if it fails, no other output is replaced
            scale = reader.rig.tracker(reader.lidars[0].name).scale
            report = report_output(reports, bag.resolve().name, truth, region, scale)
            sinks.append(stack.enter_context(report))
        # Feedback tells a tracker what the others saw, so showing it alone takes a second tracker.
        also_alone = bool(reports) and mode != "independent" and len(reader.lidars) > 1
        _run(reader, mode, also_alone, sinks)
    written = [path for path in (*outs, *reports) if path != STANDARD_OUTPUT]
    click.echo(summary.text(reader, time.perf_counter() - began, written), err=STANDARD_OUTPUT in outs)


def _run(reader: "ScanReader", mode: str, also_alone: bool, sinks: Sequence[Sink]) -> None:
    from pmb_tracking.cli.rig_check import RigCheck
    from pmb_tracking.offline import track_steps

    layout = "{l_bar}{bar}| {n:.0f}/{total:.0f} s [{elapsed}<{remaining}]"
    rig_check = RigCheck()
    with progress(total=reader.end - reader.start, bar_format=layout) as bar:
        for step in track_steps(reader, mode, reader.rig, also_alone):
            rig_check.add(step)
            for sink in sinks:
                sink(step)
            bar.update(reader.position - reader.start - bar.n)
    rig_check.warn()
