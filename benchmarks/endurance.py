"""A link that loses and delays posteriors, an hour of traffic, and a long drive."""

import time
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measuring import print_table, resident_megabytes
from pmb_tracking import (
    PMB,
    Fuser,
    InputError,
    Scan,
    Tracker,
    TrackerSettings,
    TrackList,
    extract_tracks,
    track_scans,
)
from pmb_tracking.core.parallel import on_all_cores
from pmb_tracking.evaluation import score
from pmb_tracking.sim import load_scene, simulate, street

LINKS = ((0.0, 0.0, True), (0.3, 0.2, True), (0.3, 0.2, False))  # share lost, seconds of delay, feedback
RATE = 5  # Hz of each lidar, which halves the time that the hour takes
ROWS = 6  # equal parts in which a long run is measured
DRIVE, DRIVE_SPEED = 20_000, 50 / 3.6  # m, and m/s


def run(folder: Path, recordings: Path | None) -> None:
    """Print every table."""
    # Each has a process of its own: memory that other work has freed would hide a leak.
    header = ("Minutes", "ms of CPU a scan", "The simulator's", "Ours / the simulator's", "MB", "Tracks")
    scenes = {
        "An hour of traffic, two 16-beam lidars": hour_of_traffic(),
        "A drive of 20 km, 32 beams": _drive(),
    }
    for title, rows in zip(scenes, on_all_cores(_endure, list(scenes.values()))):
        print_table(f"{title} at {RATE} Hz", header, rows)
    header = ("Scene", "Lost", "Delay, s", "Feedback", "HOTA", "Movers' F1", "Centre, m", "Id switches")
    print_table("A poor link, both ways", header, _poor_links())


def track_over_link(scans: Iterable[Scan], lost: float, delay: float, feedback: bool) -> Iterator[TrackList]:
    """The fused tracks, when each posterior and each feedback is lost with one chance, and else delayed."""
    rng, fuser = np.random.default_rng(0), Fuser()
    trackers: dict[str, Tracker] = {}
    under_way: list[tuple[float, PMB, Tracker | None]] = []
    for scan in scans:
        if scan.sensor not in trackers:
            trackers[scan.sensor] = Tracker(scan.sensor, TrackerSettings(feedback=feedback))
        local = trackers[scan.sensor].process(scan)
        if rng.random() >= lost:
            under_way.append((scan.stamp + delay, local, None))
        while under_way and under_way[0][0] <= scan.stamp:
            _, posterior, receiver = under_way.pop(0)
            if receiver:
                receiver.accept_feedback(posterior)
                continue
            try:
                fuser.add(posterior)
            except InputError:  # it is out of date
                continue
            if fuser.due():
                fused = fuser.fuse()
                under_way += [
                    (scan.stamp + delay, fused, to) for to in trackers.values() if rng.random() >= lost
                ]
                yield extract_tracks(fused)


def _poor_links() -> Iterator[Sequence[object]]:
    for name in ("junction", "corridor"):
        scans, truth = zip(*simulate(load_scene(name)))
        for lost, delay, feedback in LINKS:
            scores = score(track_over_link(scans, lost, delay, feedback), truth)
            yield (
                name,
                f"{lost:.0%}",
                delay,
                "on" if feedback else "off",
                scores.hota,
                scores.f1,
                scores.centre_m,
                scores.switches,
            )


def hour_of_traffic() -> dict[str, Any]:
    """A street whose traffic never ends, with cars that are parked all the while."""
    traffic = street(15, lidars=2, beams=16, resolution=0.5, height=3.0, duration=3600)
    return {**traffic, "lidars": [{**lidar, "rate": RATE} for lidar in traffic["lidars"]]}


def _drive() -> dict[str, Any]:
    """Houses, trees and parked cars that the lidar meets only once."""
    rows = [("building", 19, 45), ("tree", 7.5, 28), ("bush", -8, 33), ("building", -20, 60)]
    lidar = {"carrier": "ego", "position": [0, 0, 1.9], "elevation": [-20, 10], "range": 80, "rate": RATE}
    parked = [{"position": [x, -3.5]} for x in range(30, DRIVE, 100)]
    return {
        "duration": DRIVE / DRIVE_SPEED,
        "lidars": [lidar],
        "road_users": [{"id": "ego", "position": [0, 0], "speed": DRIVE_SPEED}, *parked],
        "fixtures": [
            {"class": kind, "from": [0, y], "to": [DRIVE, y], "every": gap} for kind, y, gap in rows
        ],
    }


def _endure(values: dict[str, Any]) -> list[Sequence[object]]:
    scene, rows = load_scene(values), list[Sequence[object]]()
    simulating = 0.0

    def scans() -> Iterator[Scan]:
        nonlocal simulating
        start = time.process_time()
        for scan, _ in simulate(scene):
            simulating += time.process_time() - start
            yield scan
            start = time.process_time()

    outputs, count = track_scans(scans()), round(scene.duration / ROWS * RATE * len(scene.lidars))
    for row in range(1, ROWS + 1):
        start, simulating = time.process_time(), 0.0
        tracks = np.mean([len(output.tracks) for output in islice(outputs, count)])
        ours = time.process_time() - start - simulating
        # The simulator's work is steady, so the ratio stays true when the computer's speed changes.
        times = (1e3 * ours / count, 1e3 * simulating / count, ours / simulating)
        rows.append((round(scene.duration * row / ROWS / 60), *times, resident_megabytes(), float(tracks)))
    return rows
