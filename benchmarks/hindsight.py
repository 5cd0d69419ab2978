"""What hindsight costs: the time of a whole command, and memory and delay over an hour."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path

import numpy as np

from benchmarks.endurance import ROWS, hour_of_traffic
from benchmarks.measuring import print_table, resident_megabytes, run_module, simulated_bag
from pmb_tracking import Scan, track_scans
from pmb_tracking.sim import EPOCH, load_scene, simulate

REPEATS = 3  # of each command, of which the fastest counts


def run(folder: Path, recordings: Path | None) -> None:
    """Print both tables."""
    bags = [simulated_bag(folder, name, name) for name in ("junction", "junction_2d", "drive")]
    truths = sorted(recordings.glob("*.truth.csv")) if recordings else []
    bags += [truth.with_name(truth.name.removesuffix(".truth.csv")) for truth in truths]
    header = ("Bag", "Plain, s", "With hindsight, s", "Ratio")
    print_table("pmb track", header, (_timed(bag, folder / "tracks.jsonl") for bag in bags))
    header = ("Minutes", "Most MB", "Least delay, s", "Most delay, s", "Tracks", "Ids")
    print_table("An hour with hindsight", header, _hour())


def _timed(bag: Path, out: Path) -> Sequence[object]:
    command = ("pmb_tracking.cli", "track", bag, "--out", out)
    times = [[run_module(*command, *flags)[0] for flags in ((), ("--hindsight",))] for _ in range(REPEATS)]
    plain, with_hindsight = np.min(times, axis=0).tolist()
    return bag.name, plain, with_hindsight, with_hindsight / plain


def _hour() -> Iterator[Sequence[object]]:
    scene, now = load_scene(hour_of_traffic()), 0.0

    def scans() -> Iterator[Scan]:
        nonlocal now
        for scan, _ in simulate(scene):
            now = scan.stamp
            yield scan

    part = scene.duration / ROWS
    outputs = track_scans(scans(), hindsight=True)
    for row, group in groupby(outputs, lambda output: min((output.stamp - EPOCH) // part, ROWS - 1)):
        delays, counts, ids = [], [], set[int]()
        for output in group:
            delays.append(now - output.stamp)
            counts.append(len(output.tracks))
            ids.update(track.id for track in output.tracks)
        figures = resident_megabytes(kind="VmHWM"), min(delays), max(delays), float(np.mean(counts))
        yield round((row + 1) * part / 60), *figures, len(ids)
