"""`pmb inspect`: what a bag holds, and what would stop tracking."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median
from typing import TYPE_CHECKING

import click

from pmb_tracking.cli.bag_options import bag_options, folder_options, read_rig
from pmb_tracking.cli.terminal import counted, printable, progress, stages, table, user_path
from pmb_tracking.core.errors import InputError

if TYPE_CHECKING:
    from pmb_tracking.io.source import Source
    from pmb_tracking.offline.scans.inspection import Facts
    from pmb_tracking.offline.scans.scan_reader import ScanReader
    from pmb_tracking.settings.rig import Rig

LOOKED_AT = 60.0  # s; faults of set-up show at once, and a bag of hours would take minutes to read


@click.command()
@click.argument("bag", type=user_path)
@click.option(
    "--rig", "new_rig", type=user_path, metavar="NEW.yaml", help="Write a starting rig file for this bag."
)
@bag_options(LOOKED_AT)
@folder_options
def inspect(
    bag: Path,
    new_rig: Path | None,
    config: Path | None,
    overrides: Sequence[str],
    topics: Sequence[str],
    start: float,
    end: float | None,
    rate: float | None,
    poses: Path | None,
) -> None:
    """Show a bag's lidars and TF tree, and whatever would stop or spoil tracking.

    \b
    Examples:
      pmb inspect my_bag
      pmb inspect my_bag --rig rig.yaml
      pmb inspect my_bag --config rig.yaml --end 600
    """
    from pmb_tracking.io.source import TF, is_static_tf
    from pmb_tracking.io.sources.opening import open_source
    from pmb_tracking.offline.scans.inspection import Facts, LidarFacts
    from pmb_tracking.offline.scans.lidar_topics import lidar_topics

    if new_rig and new_rig.exists():
        raise InputError(f"{new_rig} exists and may hold your settings; remove it, or choose another name")
    rig = read_rig(config, overrides)
    end = start + LOOKED_AT if end is None else end
    with open_source(bag, rate, poses) as opened:
        first, last = opened.span(start, end)
        facts = Facts({topic: LidarFacts() for topic in lidar_topics(opened)})
        tf = [topic.name for topic in opened.topics_of(TF)]
        facts.gather(opened.records([topic for topic in tf if is_static_tf(topic)]))
        flowing = [*facts.lidars, *(topic for topic in tf if not is_static_tf(topic))]
        records = opened.records(flowing, first, last)
        facts.gather(progress(records, unit=" messages"))
        for line in _description(opened, facts, start, end):
            click.echo(line)
        reader = _try_reading(opened, facts, rig, topics, start, end)
        if new_rig:
            _write_rig(new_rig, opened, facts, topics, reader)


def _description(bag: "Source", facts: "Facts", start: float, end: float) -> Iterator[str]:
    duration = bag.end - bag.start
    part = f"; looking at {start:g} to {min(end, duration):.1f} s" if start or end < duration else ""
    yield printable(f"{bag.path}: {duration:.1f} s, {counted(len(bag.topics), 'topic')}{part}")
    rows: list[Sequence[object]] = [("lidar", "type", "frame", "messages", "rate", "returns")]
    for topic, lidar in facts.lidars.items():
        kind, messages = bag.topics[topic].type.rpartition("/")[2], bag.topics[topic].messages
        rate = "?" if math.isnan(lidar.period) else f"{1 / lidar.period:.1f} Hz"
        rows.append((topic, kind, lidar.frame, messages, rate, f"{median(lidar.returns or [0]):,.0f}"))
    yield f"\n{table(rows)}\n"
    yield table([(topic, lidar.layout or "no points") for topic, lidar in facts.lidars.items()])
    yield "\nTF:" if facts.links else "\nTF: none"
    yield from (f"  {printable(line)}" for line in facts.tree())


def _try_reading(
    bag: "Source", facts: "Facts", rig: "Rig", topics: Sequence[str], start: float, end: float
) -> "ScanReader | None":
    """Read scans just as `pmb track` does, and tell what happens. The reader is returned if all could be."""
    from pmb_tracking.cli.trial import Trial
    from pmb_tracking.offline.scans.scan_reader import ScanReader

    click.echo()
    for concern in facts.concerns():
        click.echo(printable(f"Note: {concern}"))
    try:
        with stages() as show:
            reader = ScanReader(bag, rig, topics, start, end, show)
        for line in Trial(reader, facts).lines():
            click.echo(printable(line))
    except InputError as error:
        click.echo(printable(f"Tracking would stop: {error}"))
        return None
    return reader


def _write_rig(
    path: Path, bag: "Source", facts: "Facts", topics: Sequence[str], reader: "ScanReader | None"
) -> None:
    from pmb_tracking.io.atomic import atomic_output
    from pmb_tracking.offline.scans.tracker_topics import tracker_topics
    from pmb_tracking.settings.reference import starting_rig
    from pmb_tracking.settings.rig import Rig

    trackers = {tracker.name: tracker.topic for tracker in tracker_topics(bag, Rig(), topics)}
    world_frame = reader.world_frame if reader else facts.likely_world_frame()
    placed = facts.linked_to(world_frame)
    unplaced = [name for name, topic in trackers.items() if facts.lidars[topic].frame not in placed]
    with atomic_output(path) as draft:
        # A world_frame would say that the frame stands still and level, which only its scans can show.
        is_free = reader and not unplaced and reader.lidars[0].plan.base.is_free
        draft.write_text(starting_rig(trackers, "" if is_free else world_frame, unplaced), "utf-8")
    remaining = f"; fill in sensor_pose for {', '.join(unplaced)}, or run pmb calibrate" if unplaced else ""
    click.echo(printable(f"Wrote {path}{remaining}"))
