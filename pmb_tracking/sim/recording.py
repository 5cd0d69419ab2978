"""Writes a simulation as a ROS 2 bag and its truth."""

import hashlib
import heapq
import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.scan import Scan
from pmb_tracking.evaluation.truth import TruthFrame
from pmb_tracking.evaluation.truth_file import write_truth
from pmb_tracking.io.atomic import atomic_output
from pmb_tracking.io.bags.storage.files import METADATA
from pmb_tracking.io.bags.writer import BagWriter, write_bag
from pmb_tracking.io.messages.definitions import bag_message
from pmb_tracking.io.messages.standard import cloud_message, header_message, tf_message
from pmb_tracking.io.ownership import ends_of, foreign, holds_data
from pmb_tracking.io.source import LASER_SCAN
from pmb_tracking.sim.scene import EPOCH, WORLD_FRAME, Lidar, Scene

TRUTH_KEY = "pmb_simulate_truth"  # in a simulated bag's metadata, with the digest of its truth
TF_RATE = 50.0  # Hz, of a carrier's pose; usual for odometry


def truth_path(bag: Path) -> Path:
    """Where the truth of a simulated bag is: beside it, as BAG.truth.csv."""
    named = bag if bag.name not in ("", "..") else bag.resolve()
    return named.parent / f"{named.name}.truth.csv"


def record(scene: Scene, sweeps: Iterable[tuple[Scan, TruthFrame]], bag: Path) -> None:
    """Write the sweeps that `simulate(scene)` gives. Neither file appears unless both are whole."""
    if truth_path(bag).is_dir():
        raise InputError(f"cannot write {truth_path(bag)}: it is a folder")
    _check_own(bag)
    # Noisy floats hardly compress, and a player should not spend a core on them.
    with atomic_output(truth_path(bag)) as draft, write_bag(bag, compress=False) as writer:
        write_truth(draft, _Recorder(writer, scene).write(sweeps))
        writer.note(TRUTH_KEY, _digest(draft))


def _check_own(bag: Path) -> None:
    """Refuse to replace a bag that was not simulated, or truth that is not as its simulation left it."""
    file = bag / f"{bag.resolve().name}.mcap" if bag.is_dir() else bag
    noted = re.search(TRUTH_KEY.encode() + rb":\s+'?(\w+)", ends_of(file)) if holds_data(file) else None
    if (holds_data(file) or holds_data(bag / METADATA)) and not noted:
        raise foreign(bag, "simulate")
    if holds_data(truth := truth_path(bag)) and not (noted and noted[1].decode() == _digest(truth)):
        raise InputError(
            f"{truth} is not the truth of a bag that pmb simulate wrote at {bag}; remove it, or choose "
            "another name"
        )


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


class _Recorder:
    def __init__(self, writer: BagWriter, scene: Scene) -> None:
        self._writer, self._scene = writer, scene
        self._carried = {x.carrier.id: x for x in scene.lidars if x.carrier and x.tf == "all"}
        self._lidars = {lidar.name: lidar for lidar in scene.lidars}

    def write(self, sweeps: Iterable[tuple[Scan, TruthFrame]]) -> Iterator[TruthFrame]:
        """Record every message in order of time, and pass each truth frame on."""
        mounts = [
            (lidar.carrier.id if lidar.carrier else WORLD_FRAME, lidar.name, lidar.published_mount())
            for lidar in self._scene.lidars
            if lidar.tf != "none"
        ]
        if mounts:
            self._writer.write("/tf_static", EPOCH, tf_message(EPOCH, mounts))
        tick_count = math.ceil(self._scene.duration * TF_RATE) + 1 if self._carried else 0
        ticks: Iterable[tuple[float, Any]] = ((EPOCH + i / TF_RATE, None) for i in range(tick_count))
        scans = ((sweep[0].stamp, sweep) for sweep in sweeps)
        for stamp, sweep in heapq.merge(ticks, scans, key=lambda event: event[0]):
            if sweep is None:
                self._write_carriers(stamp)
            else:
                self._write_scan(sweep[0])
                yield sweep[1]

    def _write_carriers(self, stamp: float) -> None:
        time = round(stamp - EPOCH, 6)
        links = [
            (WORLD_FRAME, name, self._scene.carrier_pose(lidar, time))
            for name, lidar in self._carried.items()
        ]
        self._writer.write("/tf", stamp, tf_message(stamp, links))

    def _write_scan(self, scan: Scan) -> None:
        lidar = self._lidars[scan.sensor]
        points = scan.points if scan.measured is None else scan.measured
        stamped = replace(scan, stamp=round(scan.stamp + lidar.clock_error, 6), points=points)
        if scan.fan:
            topic, message = "scan", _laser_scan(stamped, lidar)
        else:
            topic, message = "points", _cloud(stamped)
        self._writer.write(f"/{scan.sensor}/{topic}", scan.stamp, message)


def _cloud(scan: Scan) -> Any:
    columns = [scan.points] if scan.intensity is None else [scan.points, scan.intensity]
    return cloud_message(scan.stamp, scan.sensor, np.column_stack(columns), scan.times)


def _laser_scan(scan: Scan, lidar: Lidar) -> Any:
    fan, (x, y, _) = lidar.fan, scan.points.T
    ranges = np.full(fan.count, np.inf, np.float32)
    ranges[np.rint((np.arctan2(y, x) - fan.angle_min) / fan.angle_increment).astype(int)] = np.hypot(x, y)
    return bag_message(
        LASER_SCAN,
        header=header_message(scan.stamp, scan.sensor),
        angle_min=fan.angle_min,
        angle_max=fan.angle_min + (fan.count - 1) * fan.angle_increment,
        angle_increment=fan.angle_increment,
        time_increment=lidar.sweep_time / fan.count,
        scan_time=1 / lidar.rate,
        range_max=fan.range_max,
        ranges=ranges,
    )
