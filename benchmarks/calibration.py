"""`pmb calibrate` on seeded rigs and on a real crossroads: its errors, its uncertainty, and its refusals."""

import json
import shutil
import subprocess
import sys
from collections import defaultdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import rigs
from benchmarks.measuring import print_table, run_module, simulated_bag
from pmb_tracking import read_scans, read_tracks
from pmb_tracking.core.arrays import Array
from pmb_tracking.core.parallel import on_all_cores
from pmb_tracking.core.poses import euler_of, inverse, pose_from_euler
from pmb_tracking.evaluation import read_regions, read_truth, score
from pmb_tracking.io.bags.reader import Bag
from pmb_tracking.io.bags.writer import write_bag
from pmb_tracking.io.source import TF
from pmb_tracking.offline.rigs.result import FIGURES
from pmb_tracking.sim import load_scene

SOLVABLE, UNSOLVABLE = range(820, 840), range(820, 836)
WRONG = (0.5, np.radians(0.5), 0.05)  # m, rad and s: an accepted answer that is farther off is a wrong one


def run(folder: Path, recordings: Path | None) -> None:
    """Print the tables."""
    results = list(on_all_cores(partial(_outcome, folder, "solvable"), SOLVABLE))
    errors, deviations = np.array([row for _, rows in results for row in rows]).transpose(1, 0, 2)
    units = np.array([1, 1, 1, *[180 / np.pi] * 3, 1000])
    rows = [
        (
            name,
            f"{np.median(size) * unit:.3f}",
            f"{size.max() * unit:.3f}",
            f"{np.median(sd) * unit:.3f}",
            f"{np.mean(size < 2 * sd):.0%}",
        )
        for name, unit, error, deviation in zip(FIGURES, units, np.abs(errors.T), deviations.T)
        for size, sd in [(error[np.isfinite(deviation)], deviation[np.isfinite(deviation)])]
    ]
    title = f"{len(errors)} lidars of {len(results)} rigs, in m, degrees and ms"
    print_table(title, ("Figure", "Median error", "Largest", "Median sd", "Within 2 sd"), rows)
    print(f"\nMedian error of the place: {np.median(np.linalg.norm(errors[:, :3], axis=1)):.3f} m")
    hard = list(on_all_cores(partial(_outcome, folder, "unsolvable"), UNSOLVABLE))
    for name, seeds, outcomes in (("Solvable", SOLVABLE, results), ("Unsolvable", UNSOLVABLE, hard)):
        by_verdict = defaultdict(list)
        for seed, (verdict, _) in zip(seeds, outcomes):
            by_verdict[verdict].append(seed)
        counts = [(verdict, len(own), " ".join(map(str, own))) for verdict, own in sorted(by_verdict.items())]
        print_table(f"{name} rigs", ("Outcome", "Rigs", "Seeds"), counts)
    if recordings:
        _crossroads(folder, recordings / "dair_two_lidars")


def _calibrate(bag: Path, *options: object) -> dict[str, Any]:
    command = [sys.executable, "-m", "pmb_tracking.cli", "calibrate", str(bag), "--json", *map(str, options)]
    return json.loads(subprocess.run(command, capture_output=True, text=True).stdout)["lidars"]


def _pose(lidar: dict[str, Any]) -> Array:
    return pose_from_euler(*(lidar[name] for name in FIGURES[:6]))


def _outcome(folder: Path, kind: str, seed: int) -> tuple[str, list[Array]]:
    """A verdict, and the errors and stated sd of each lidar, in the true world with the first lidar right."""
    values = getattr(rigs, kind)(seed)
    bag = simulated_bag(folder, f"{kind}_{seed}", values)
    found, (first, *others) = _calibrate(bag), load_scene(values).lidars
    shutil.rmtree(bag)
    if reasons := [lidar["reason"] for lidar in found.values() if lidar["reason"]]:
        return f"refused: {reasons[0].partition(';')[0]}", []
    into_world, rows = first.true_mount(0) @ inverse(_pose(found[first.name])), []
    for lidar in others:
        own, true = found[lidar.name], lidar.true_mount(0)
        # The stated sd are along the axes of the calibration's world, so the truth is brought there.
        pose, true = _pose(own), inverse(into_world) @ true
        turn = euler_of(pose @ inverse(true))[3:]
        error = np.r_[(pose - true)[:3, 3], turn, own["clock_offset"] + lidar.clock_error]
        rows.append(np.array([error, [own["sd"][name] or np.nan for name in FIGURES]]))
    worst = np.abs([(np.hypot(*error[:2]), error[5], error[6]) for error, _ in rows]).max(axis=0)
    return "accepted, and " + ("right" if np.all(worst < WRONG) else "WRONG"), rows


def _crossroads(folder: Path, recording: Path) -> None:
    """The real crossroads with the pole's link taken out of TF, against the same with it."""
    unlinked, rig = folder / "unlinked", folder / "rig.yaml"
    with Bag(recording) as bag, write_bag(unlinked, compress=False) as writer:
        for record in bag.records(bag.topics):
            message = record.message()
            if record.channel.type == TF:
                message.transforms = [
                    link for link in message.transforms if link.child_frame_id != "pole_lidar"
                ]
            writer.write(record.topic, record.time, message)
    pole = _calibrate(unlinked, "--out", rig)["pole"]
    link = next(scan.pose for scan in read_scans(recording) if scan.sensor == "pole")
    error = np.array(euler_of(inverse(link) @ _pose(pole)))
    truth, regions = (
        read_truth(recording.with_suffix(".truth.csv")),
        read_regions(recording.with_suffix(".region.json")),
    )
    rows = []
    for name, arguments in (
        ("With the link", [recording]),
        ("Without it", [unlinked]),
        ("With the calibrated rig", [unlinked, "--config", rig]),
    ):
        run_module("pmb_tracking.cli", "track", *arguments, "--out", folder / "tracks.jsonl")
        rows.append((name, f"{score(read_tracks(folder / 'tracks.jsonl'), truth, regions).hota:.3f}"))
    title = (
        f"{recording.name}: the pole is {np.linalg.norm(error[:3]):.2f} m, "
        f"{np.degrees(np.linalg.norm(error[3:])):.2f} degrees and {1000 * pole['clock_offset']:.0f} ms from "
        "its link"
    )
    print_table(title, ("pmb track", "HOTA"), rows)
