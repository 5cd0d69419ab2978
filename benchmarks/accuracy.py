"""Accuracy with the default settings, beside the baseline's, on scenes, generated streets and recordings."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from benchmarks.baseline import track_bag
from benchmarks.measuring import print_table, simulated_bag
from pmb_tracking import load_rig, read_scans, track_scans
from pmb_tracking.evaluation import Scores, read_regions, read_truth, score
from pmb_tracking.io.track_file import read_tracks
from pmb_tracking.sim import load_scene, simulate, varied_street
from pmb_tracking.sim.recording import truth_path

SCENES = ("junction", "junction_2d", "corridor", "drive")
SEED = 11  # of the noise
VARIED_STREETS = range(700, 712)  # take other seeds once these have guided a change
SMALL_ROBOT = Path(__file__).parents[1] / "config" / "small_robot.yaml"
FIGURES = {
    "f1": "F1",
    "ghosts": "Ghosts",
    "centre_m": "Centre, m",
    "iou": "IoU",
    "speed_mps": "Speed, m/s",
    "switches": "Id switches",
    "strays": "Strays",
    "parked": "Parked",
    "inside95": "In 95 %",
}
HEADER = ("Data", "Tracker", *FIGURES.values())


def run(folder: Path, recordings: Path | None) -> None:
    """Print every table."""
    if recordings:
        print_table("Recordings", HEADER, _recordings(folder, recordings))
    bags = (simulated_bag(folder, name, name, SEED) for name in SCENES)
    print_table("Shipped scenes", HEADER, (row for bag in bags for row in _compare(folder, bag)))
    print_table(f"{len(VARIED_STREETS)} generated streets", HEADER, _varied_streets())


def _figures(scores: Scores) -> list[object]:
    return [getattr(scores, name) if scores.wanted or name != "f1" else np.nan for name in FIGURES]


def _compare(folder: Path, bag: Path, regions_file: Path | None = None) -> Iterator[Sequence[object]]:
    truth, scans = read_truth(truth_path(bag)), list(read_scans(bag))
    regions = read_regions(regions_file) if regions_file else None
    several = len({scan.sensor for scan in scans}) > 1
    for mode in ("fused", "centralized")[: 1 + several]:
        yield (
            bag.name,
            mode if several else "ours",
            *_figures(score(track_scans(scans, mode), truth, regions)),
        )
    track_bag(bag, folder / "baseline.jsonl")
    yield bag.name, "baseline", *_figures(score(read_tracks(folder / "baseline.jsonl"), truth, regions))


def _recordings(folder: Path, recordings: Path) -> Iterator[Sequence[object]]:
    for name in ("dair_two_lidars", "kitti_0001"):
        yield from _compare(folder, recordings / name, recordings / f"{name}.region.json")
    bag, rig = recordings / "datmo_overtakes", load_rig(SMALL_ROBOT)
    truth, regions = read_truth(truth_path(bag)), read_regions(recordings / f"{bag.name}.region.json")
    scores = score(track_scans(read_scans(bag, rig), rig=rig), truth, regions, scale=0.1)
    yield bag.name, SMALL_ROBOT.name, *_figures(scores)


def _varied_streets() -> Iterator[Sequence[object]]:
    results = []
    for seed in VARIED_STREETS:
        scans, truth = zip(*simulate(load_scene(varied_street(seed)), seed))
        results.append(_figures(score(track_scans(scans), truth)))
    for name, statistic in (("least", np.nanmin), ("median", np.nanmedian), ("most", np.nanmax)):
        yield name, "ours", *statistic(np.array(results, float), axis=0).tolist()
