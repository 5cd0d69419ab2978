"""A folder with one cloud for each scan of one lidar, read as if it were a bag."""

import heapq
import logging
import math
import re
from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.errors import InputError
from pmb_tracking.core.frames import PREFERRED_FRAMES
from pmb_tracking.io.bags.storage.blocks import Channel
from pmb_tracking.io.messages.standard import CLOUD, fields_message, tf_message
from pmb_tracking.io.source import TF, Record, Source, Topic
from pmb_tracking.io.sources.cloud_files import READERS, bin_width, read_cloud
from pmb_tracking.io.sources.cloud_times import in_nanoseconds, listed_times, named_times
from pmb_tracking.io.sources.libraries import MissingLibrary
from pmb_tracking.io.sources.pose_file import read_poses

FRAME, TOPIC = "lidar", "/lidar/points"
RATE, RATES = 10.0, (0.1, 1000.0)  # Hz: if nothing tells it, and the limits
INSIDE = ("", "data", "velodyne", "velodyne_points/data")  # where a folder of KITTI's has its clouds
FAR_OFF = 20.0  # times the size of a cloud, from which its origin is not where a lidar was
TRIED = 3  # first files, of which one must be readable

_POINTS, _POSES = Channel(TOPIC, CLOUD, "cdr"), Channel("/tf", TF, "cdr")
_log = logging.getLogger(__name__)


def cloud_files_in(folder: Path) -> list[Path]:
    """The clouds of a folder in natural order, in which scan2 comes before scan10."""
    for inner in (folder / name for name in INSIDE if (folder / name).is_dir()):
        # macOS leaves a ._NAME beside each file.
        files = [file for file in inner.iterdir() if file.suffix.lower() in READERS and file.name[0] != "."]
        if len(kinds := sorted({file.suffix.lower() for file in files})) > 1:
            raise InputError(
                f"{inner} holds both {' and '.join(kinds)} clouds; put each kind in its own folder"
            )
        if files:
            return sorted(files, key=_natural)
    return []


class CloudFolder(Source):
    """The clouds are on `TOPIC` in the frame `FRAME`, and any poses on /tf."""

    def __init__(self, path: Path, files: Sequence[Path], rate: float | None, poses: Path | None) -> None:
        if rate is not None and not RATES[0] <= rate <= RATES[1]:
            raise InputError(f"the rate must be {RATES[0]:g} to {RATES[1]:g} scans a second, not {rate:g}")
        self.path, home = path, files[0].resolve().parent
        folders = [home, home.parent] if home.name in INSIDE or home != path.resolve() else [home]
        pose_times, known = read_poses(poses, [home, home.parent]) if poses else (None, [])
        _check_one_series(files)
        times = listed_times(files, folders) or named_times(files)
        if times and rate:
            _log.warning("the clouds of %s have times of their own, so the rate is not used", path)
        elif not (times or rate) and pose_times and len(known) == len(files):
            if not (times := in_nanoseconds([Decimal(time) / 10**9 for time in pose_times])):
                raise InputError(f"the times in {poses} give no rate that a lidar has; give --rate")
            pose_times = times
        elif not times:
            self.notes = [f"nothing gives the clouds' times, so they are taken to be {RATE:g} a second"] * (
                not rate
            )
            times = [round(number * 10**9 / (rate or RATE)) for number in range(len(files))]
        self._clouds = sorted(zip(times, files))
        self.start, self.end = self._clouds[0][0] / 10**9, self._clouds[-1][0] / 10**9
        self._poses = self._timed(poses, pose_times, known) if poses else []
        self.topics = {TOPIC: Topic(TOPIC, CLOUD, len(files))}
        if poses:
            self.topics[_POSES.topic] = Topic(_POSES.topic, TF, len(known))
        self._width = bin_width(files) if files[0].suffix.lower() == ".bin" else 0
        self._check_first()

    def records(
        self, topics: Collection[str], start: float = -math.inf, end: float = math.inf
    ) -> Iterator[Record]:
        poses = (Record(t, _POSES, b"", made=partial(_tf, t, pose)) for t, pose in self._poses)
        clouds = (Record(t, _POINTS, b"", made=partial(self._cloud, t, file)) for t, file in self._clouds)
        merged = heapq.merge(poses, clouds, key=lambda record: record.nanoseconds)
        return (record for record in merged if record.topic in topics and start <= record.time <= end)

    def _cloud(self, nanoseconds: int, file: Path) -> Any:
        return fields_message(nanoseconds / 10**9, FRAME, read_cloud(file, self._width))

    def _timed(self, path: Path, times: list[int] | None, poses: list[Array]) -> list[tuple[int, Array]]:
        own = [time for time, _ in self._clouds]
        # As many poses as clouds are theirs, unless the times of both say otherwise.
        is_around = times and times[0] <= own[len(own) // 2] <= times[-1]
        if times and is_around and (len(poses) != len(own) or times[-1] - times[0] < 2 * (own[-1] - own[0])):
            return list(zip(times, poses))
        if len(poses) == len(own):
            return list(zip(own, poses))
        if times:
            raise InputError(
                f"the poses in {path} are from {times[0] / 10**9:.1f} to {times[-1] / 10**9:.1f} s, but the "
                f"clouds from {self.start:.1f} to {self.end:.1f} s"
            )
        raise InputError(
            f"{path} has {len(poses)} poses for {len(own)} clouds; with no times, it needs one for each"
        )

    def _check_first(self) -> None:
        """Refuse at once what would leave no scan to track."""
        for tried, (_, file) in enumerate(self._clouds[:TRIED], 1):
            try:
                points = read_cloud(file, self._width)
            except InputError as error:
                if isinstance(error, MissingLibrary) or tried == min(TRIED, len(self._clouds)):
                    raise
                continue
            if len(points) > 1 and set("xyz") <= set(points.dtype.names or ()):
                xy = np.c_[points["x"], points["y"]].astype(float)
                xy = xy[np.isfinite(xy).all(axis=1)]
                if len(xy) and (far := np.hypot(*xy.mean(axis=0))) > FAR_OFF * max(
                    np.ptp(xy, axis=0).max(), 10.0
                ):
                    raise InputError(
                        f"the points of {file} lie {far:,.0f} m from their origin, as those of a map do; "
                        "tracking needs each cloud in the lidar's own frame"
                    )
            return


def _tf(nanoseconds: int, pose: Array) -> Any:
    return tf_message(nanoseconds / 10**9, [(PREFERRED_FRAMES[0], FRAME, pose)])


def _natural(file: Path) -> tuple[list[tuple[str, int]], str]:
    return [
        (text.lower(), int(digits or -1)) for text, digits in re.findall(r"(\D*)(\d*)", file.stem)
    ], file.name


def _series(file: Path) -> tuple[str, ...]:
    """The words of a name, less its count or its time: lidar1 for lidar1_0007, and scan for scan7."""
    return tuple(re.findall(r"(?<![a-z\d])[a-z][a-z\d]*", re.sub(r"\d+(\.\d+)?$", "", file.stem.lower())))


def _check_one_series(files: Sequence[Path]) -> None:
    """Two lidars' clouds, or a map among the scans, would pass for one lidar that leaps."""
    series = {_series(file): file for file in reversed(files)}
    if 1 < len(series) <= len(files) / 2:
        first, second, *_ = sorted(series.values(), key=_natural)
        raise InputError(
            f"{first.name} and {second.name} in {first.parent} seem to be of different series; put each "
            "lidar's clouds in a folder of their own"
        )
