"""Time and memory, on one thread. The peers run on the same scans, turn about, so the ratios are fair."""

import tracemalloc
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.baseline import Baseline, GroundRemover, levelled
from benchmarks.measuring import Stopwatch, print_table, run_module, simulated_bag
from pmb_tracking import Fuser, Scan, Tracker, TrackerSettings, extract_tracks, read_scans
from pmb_tracking.evaluation import read_truth, score
from pmb_tracking.filter.density import PMB
from pmb_tracking.filter.pmb_filter import PmbFilter
from pmb_tracking.ingest.decode import decode
from pmb_tracking.io.bags.reader import LIDAR_TYPES, Bag
from pmb_tracking.io.tracks.jsonl import read_tracks
from pmb_tracking.lidar import front_end
from pmb_tracking.lidar.change import ChangeDetector
from pmb_tracking.lidar.range_image import RangeImage
from pmb_tracking.sim import load_scene, simulate, street
from pmb_tracking.sim.recording import truth_path

Stages = dict[str, list[tuple[object, str]]]
OUR_STAGES: Stages = {
    "ground": [(front_end, "level"), (front_end, "find_ground")],
    "air": [(front_end, "find_airborne"), (front_end, "haze_at")],
    "clusters": [(front_end, "gather_columns"), (front_end, "link")],
    "free space": [(RangeImage, "of_cloud"), (RangeImage, "field_of_view"), (ChangeDetector, "compare")],
    "tracking": [(PmbFilter, "step")],
}
PEER_STAGES: Stages = {
    "peer ground": [(GroundRemover, "__call__")],
    "peer clusters": [(Baseline, "fit_boxes")],
    "peer tracking": [(Baseline, "track")],
}
SITE_SPACING = 180.0  # m between the pairs of lidars in the fusion benchmark


def run(folder: Path, recordings: Path | None) -> None:
    """Print every table."""
    streets = {count: simulated_bag(folder, f"street_{count}", street(count)) for count in (10, 25, 100)}
    bags = {"Simulated street, 25 vehicles": streets[25]}
    if recordings:
        bags["kitti_0001"] = recordings / "kitti_0001"
    for title, bag in bags.items():
        print_table(f"{title}: ms a scan", ("Stage", "Ours", "Peers", "Peers / ours"), _side_by_side(bag))
    header = ("Vehicles", "ms a scan", "HOTA", "`pmb track`, s", "MB", "Baseline, s", "MB", "Baseline / ours")
    print_table("Whole processes, on 10 s of a street", header, _whole_processes(folder, streets))
    print_table("More points", ("Points", "ms a scan", "Working memory, MB"), _more_points(folder))
    print_table("Fusion", ("Sensors", "Tracks", "ms a fusion", "Share of a core at 10 Hz"), _fusion())
    print(f"\n`pmb --help` takes {min(run_module('pmb_tracking.cli', '--help')[0] for _ in range(3)):.2f} s.")


def _time_scans(bag: Path, peer: Callable[[Scan], object] | None = None) -> Stopwatch:
    """Times from a message to its posterior. The reader's scan stands in for the decoded one."""
    watch, tracker = Stopwatch(), Tracker("benchmark")
    scans = list(read_scans(bag))
    with Bag(bag) as opened:
        topics = [topic.name for topic in opened.topics_of(*LIDAR_TYPES)]
        messages = [record.message() for record in opened.records(topics)]
    decoding = watch.timed("decoding", decode)
    whole = watch.timed("whole", lambda message, scan: (decoding(message), tracker.process(scan)))
    with watch.watching({**OUR_STAGES, **PEER_STAGES}):
        for message, scan in zip(messages, scans):
            watch.next_scan()
            whole(message, scan)
            if peer:
                watch.timed("peer whole", peer)(scan)
    return watch


def _side_by_side(bag: Path) -> Iterator[Sequence[object]]:
    # The whole baseline between two of our scans would empty the caches, so it has a pass of its own.
    ground_only = Baseline()
    watch = _time_scans(bag, lambda scan: ground_only.remove_ground(scan.sensor, levelled(scan)))
    others = _time_scans(bag, Baseline().process)
    for stage in ("decoding", *OUR_STAGES, "whole"):
        ours, peers = watch.percentile(stage), others.percentile(f"peer {stage}") or np.nan
        yield stage, ours, peers, peers / ours
    ours, peers = watch.percentile("whole", 99), others.percentile("peer whole", 99)
    yield "whole, 99th percentile", ours, peers, peers / ours
    ours, peers = watch.percentile("whole"), watch.percentile("peer ground")
    yield "our whole against Patchwork++ alone", ours, peers, peers / ours


def _whole_processes(folder: Path, streets: dict[int, Path]) -> Iterator[Sequence[object]]:
    out = folder / "tracks.jsonl"
    for count, bag in streets.items():
        ours = run_module("pmb_tracking.cli", "track", bag, "--out", out)
        hota = score(read_tracks(out), read_truth(truth_path(bag))).hota
        peers = run_module("benchmarks.baseline", bag, out)
        yield count, _time_scans(bag).percentile("whole"), hota, *ours, *peers, peers[0] / ours[0]


def _more_points(folder: Path) -> Iterator[Sequence[object]]:
    for resolution in (0.178, 0.0178):
        bag = simulated_bag(folder, f"street_at_{resolution}", street(resolution=resolution, duration=2))
        scans, tracker = list(read_scans(bag)), Tracker("benchmark")
        tracemalloc.start()
        for scan in scans:
            tracker.process(scan)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        yield f"{len(scans[-1].points):,}", _time_scans(bag).percentile("whole"), peak


def _fusion() -> Iterator[Sequence[object]]:
    for sensors, vehicles in ((4, 16), (8, 16), (16, 16), (16, 32), (16, 64)):
        rounds = _chain_of_sites(sensors, vehicles)
        watch, fuser = Stopwatch(), Fuser()
        for posteriors in rounds:
            watch.next_scan()
            for posterior in posteriors:
                watch.timed("fusion", fuser.add)(posterior)
            tracks = watch.timed("fusion", extract_tracks)(watch.timed("fusion", fuser.fuse)()).tracks
        yield sensors, len(tracks), watch.percentile("fusion"), watch.percentile("fusion") / 100


def _chain_of_sites(sensors: int, vehicles: int) -> list[list[PMB]]:
    """Real posteriors of two lidars on one street, copied from site to site along a road."""
    scene = load_scene(street(vehicles, lidars=2, beams=32, resolution=0.4, duration=3))
    trackers = {lidar.name: Tracker(lidar.name, TrackerSettings()) for lidar in scene.lidars}
    posteriors = [trackers[scan.sensor].process(scan) for scan, _ in simulate(scene)]
    pairs = list(zip(posteriors[::2], posteriors[1::2]))[10:]
    return [[_moved(pmb, site) for site in range(sensors // 2) for pmb in pair] for pair in pairs]


def _moved(pmb: PMB, site: int) -> PMB:
    shift = site * SITE_SPACING
    parts = {name: getattr(pmb, name).copy() for name in ("bernoullis", "poisson")}
    for part in parts.values():
        part.mean[:, 0] += shift
        part.id ^= site
        part.local_id ^= site
    views = tuple(replace(view, origin=view.origin + (shift, 0, 0)) for view in pmb.views)
    return replace(pmb, source=f"{pmb.source}_{site}", views=views, **parts)
