"""Time and memory, on one thread. The peers run on the same scans, turn about, so the ratios are fair."""

import sys
import tracemalloc
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from benchmarks.baseline import Baseline, GroundRemover, levelled
from benchmarks.measuring import WARM_UP, Stopwatch, fixed_lidar, print_table, run_module, simulated_bag
from pmb_tracking import Scan, Tracker, read_scans
from pmb_tracking.evaluation import read_truth, score
from pmb_tracking.ingest.decode import decode
from pmb_tracking.io.bags.reader import Bag
from pmb_tracking.io.source import LIDAR_TYPES
from pmb_tracking.io.tracks.reading import read_tracks
from pmb_tracking.perception import front_end
from pmb_tracking.perception.change import ChangeDetector
from pmb_tracking.perception.ego_filter import EgoFilter
from pmb_tracking.perception.ground_cache import GroundCache
from pmb_tracking.perception.obstruction import Obstruction
from pmb_tracking.perception.range_image import RangeImage
from pmb_tracking.perception.support import Support
from pmb_tracking.sim import street
from pmb_tracking.sim.recording import truth_path
from pmb_tracking.tracking.pmb import pmb_filter
from pmb_tracking.tracking.road.road_scene import Road

Stages = dict[str, list[tuple[object, str]]]
STAGES: Stages = {
    "ground": [(front_end, "level"), (GroundCache, "find"), (front_end, "stands_out")],
    "air": [(front_end, "is_airborne"), (front_end, "haze_at")],
    "columns and clusters": [(front_end, "gather_columns"), (front_end, "link")],
    "free space": [(RangeImage, "of_cloud"), (RangeImage, "field_of_view"), (ChangeDetector, "compare")],
    "own vehicle and lost bearings": [(EgoFilter, "covers"), (Obstruction, "watch")],
    "obstacles": [(Support, "solid"), (Tracker, "_note_solids")],
    "partition and shapes": [(Road, "partition")],
    "association": [(pmb_filter, "best_hypothesis")],
    "update and birth": [(pmb_filter, "update")],
}
SETTLED = 50  # scans of a fixed lidar that are not timed, while it learns the place


def run(folder: Path, recordings: Path | None) -> None:
    """Print every table."""
    bags = {"Junction": (simulated_bag(folder, "junction", fixed_lidar(64, 0.2)), SETTLED)}
    if recordings:
        bags |= {f"`{name}`": (recordings / name, WARM_UP) for name in ("kitti_0001", "wads_snow")}
    columns = [_profile(*each) for each in bags.values()]
    print_table("ms a scan", ("", *bags), ([row, *(column[row] for column in columns)] for row in columns[0]))
    streets = {count: simulated_bag(folder, f"street_{count}", street(count)) for count in (10, 25, 100)}
    header = ("Vehicles", "ms a scan", "HOTA", "`pmb track`, s", "MB", "Baseline, s", "MB", "Baseline / ours")
    print_table("Whole processes, on 10 s of a street", header, _whole_processes(folder, streets))
    print_table("More points", ("Points", "ms a scan", "Working memory, MB"), _more_points(folder))
    print(f"\n`pmb --help` takes {min(run_module('pmb_tracking.cli', '--help')[0] for _ in range(3)):.2f} s.")


def _time_scans(
    bag: Path, warm_up: int = WARM_UP, peer: Callable[[Scan], object] | None = None, stages: Stages = STAGES
) -> Stopwatch:
    """Times from a message to its posterior. The reader's scan stands in for the decoded one."""
    watch, tracker = Stopwatch(warm_up), Tracker("benchmark")
    scans = list(read_scans(bag))
    with Bag(bag) as opened:
        topics = [topic.name for topic in opened.topics_of(*LIDAR_TYPES)]
        messages = [record.message() for record in opened.records(topics)]
    with watch.watching({**stages, "Patchwork++": [(GroundRemover, "__call__")]}):
        for message, scan in zip(messages, scans):
            watch.next_scan()
            watch.timed("whole", watch.timed("decoding", decode))(message)
            watch.timed("whole", tracker.process)(scan)
            if peer:
                watch.timed("peer", peer)(scan)
    return watch


def _profile(bag: Path, warm_up: int) -> dict[str, float]:
    # The whole baseline between two of our scans would empty the caches, so it has a pass of its own.
    ground_only = Baseline()
    watch = _time_scans(bag, warm_up, lambda scan: ground_only.remove_ground(scan.sensor, levelled(scan)))
    stages = {stage: watch.percentile(stage) for stage in ("decoding", *STAGES)}
    whole, peer = watch.percentile("whole"), watch.percentile("Patchwork++")
    return stages | {
        "the rest": whole - sum(stages.values()),
        "whole": whole,
        "of which in kernels": _time_scans(bag, warm_up, stages={"kernels": _kernels()}).percentile(
            "kernels"
        ),
        "99th percentile / median": watch.percentile("whole", 99) / whole,
        "Patchwork++ alone": peer,
        "whole / Patchwork++": whole / peer,
        "the whole baseline": _time_scans(bag, warm_up, Baseline().process).percentile("peer"),
    }


def _kernels() -> list[tuple[object, str]]:
    """Each name by which the library calls a compiled function."""
    return [
        (module, name)
        for path, module in sys.modules.items()
        if path.startswith("pmb_tracking.")
        for name, value in vars(module).items()
        if type(value).__name__.endswith("function_or_method") and ".kernels." in str(value.__module__)
    ]


def _whole_processes(folder: Path, streets: dict[int, Path]) -> Iterator[Sequence[object]]:
    out = folder / "tracks.jsonl"
    for count, bag in streets.items():
        ours = run_module("pmb_tracking.cli", "track", bag, "--out", out)
        hota = score(read_tracks(out), read_truth(truth_path(bag))).hota
        peers = run_module("benchmarks.baseline", bag, folder / "baseline.jsonl")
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
