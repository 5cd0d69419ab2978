"""The whole system in one process: the same trackers and fusion as the nodes, fed from any scans."""

import logging
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from pmb_tracking.errors import InputError
from pmb_tracking.filter.density import PMB
from pmb_tracking.filter.estimate import extract_tracks
from pmb_tracking.fusion.fuser import Fuser
from pmb_tracking.lidar.scan import Scan
from pmb_tracking.settings import TrackerSettings
from pmb_tracking.settings.rig import Rig
from pmb_tracking.track import TrackList
from pmb_tracking.tracker import Tracker

MODES = ("fused", "independent", "centralized")
SIMULTANEOUS = 0.002  # s; scans of different lidars this close together share one output

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Step:
    """What came of one scan.

    Attributes:
        local: The posterior of the tracker that took the scan.
        output: The system's posterior, or None if this scan goes into a later one.
        alone: If asked for, the tracks that this lidar gives with no help from the others.
    """

    scan: Scan
    local: PMB
    output: PMB | None
    alone: TrackList | None = None

    @cached_property
    def tracks(self) -> TrackList | None:
        """The tracks of `output`."""
        return None if self.output is None else extract_tracks(self.output)


def track_scans(scans: Iterable[Scan], mode: str = "fused", rig: Rig | None = None) -> Iterator[TrackList]:
    """Track scans that come in order of time, and give tracks at least at the fastest lidar's rate.

    Args:
        mode: "fused": a tracker for each lidar, with fusion and feedback, as the live system runs.
            "independent": each lidar's own tracks. "centralized": one filter that takes every scan.
        rig: The settings. A scan goes to the tracker that its `sensor` names.
    """
    return (step.tracks for step in track_steps(scans, mode, rig) if step.tracks is not None)


def track_steps(
    scans: Iterable[Scan], mode: str = "fused", rig: Rig | None = None, also_alone: bool = False
) -> Iterator[Step]:
    """As `track_scans`, but one step for each scan. When a lidar's time goes back, all starts afresh."""
    if mode not in MODES:
        raise InputError(f"mode must be one of {', '.join(MODES)}, not {mode!r}")
    rig = rig or Rig()
    system, solo = _System(mode, rig), _System("independent", rig)
    for batch in _simultaneous(scans):
        if any(scan.stamp < system.stamps.get(scan.sensor, -math.inf) for scan in batch):
            system, solo = _System(mode, rig), _System("independent", rig)
        steps = system.process(batch)
        if also_alone:
            steps = [replace(step, alone=own.tracks) for step, own in zip(steps, solo.process(batch))]
        yield from steps


def _simultaneous(scans: Iterable[Scan]) -> Iterator[list[Scan]]:
    batch: list[Scan] = []
    for scan in scans:
        is_repeat = any(scan.sensor == other.sensor for other in batch)
        if batch and (is_repeat or abs(scan.stamp - batch[0].stamp) > SIMULTANEOUS):
            yield batch
            batch = []
        batch.append(scan)
    if batch:
        yield batch


class _System:
    def __init__(self, mode: str, rig: Rig) -> None:
        self._rig = rig
        self.stamps: dict[str, float] = {}  # of each lidar's latest scan
        self._mode = mode
        self._settings: dict[str, TrackerSettings] = {}
        self._trackers: dict[str, Tracker] = {}
        self._fuser = Fuser(rig.fusion())
        self._published: dict[str, float] = {}
        self._fused_at = -math.inf

    def process(self, batch: list[Scan]) -> list[Step]:
        posteriors = [self._tracker(scan.sensor).process(scan) for scan in batch]
        self.stamps.update((scan.sensor, scan.stamp) for scan in batch)
        if self._mode == "independent":
            return [Step(scan, local, local) for scan, local in zip(batch, posteriors)]
        output = self._fuse(posteriors) if self._mode == "fused" else posteriors[-1]
        return [
            Step(scan, local, output if scan is batch[-1] else None) for scan, local in zip(batch, posteriors)
        ]

    def _tracker(self, sensor: str) -> Tracker:
        if sensor in self._trackers:
            return self._trackers[sensor]
        settings = self._settings[sensor] = self._rig.tracker(sensor)
        first = next(iter(self._settings))
        if self._mode != "centralized":
            tracker = Tracker(sensor, settings)
        elif sensor == first:
            tracker = Tracker("centralized", settings)
        else:
            tracker = self._trackers[first]
            if _filtering(settings) != _filtering(self._settings[first]):
                _log.warning("the centralised filter uses the settings of %s for %s too", first, sensor)
        self._trackers[sensor] = tracker
        return tracker

    def _fuse(self, posteriors: list[PMB]) -> PMB | None:
        overdue = False
        for local in posteriors:
            previous = self._published.get(local.source, -math.inf)
            rate = self._settings[local.source].publish_rate
            if rate and local.stamp - previous < 0.9 / rate:
                continue
            self._fuser.add(local)
            self._published[local.source] = local.stamp
            # `max_rate` spares a network. A file gets a line between any two posteriors of one lidar.
            overdue |= self._fused_at <= previous
        if not (overdue or self._fuser.due()):
            return None
        fused = self._fuser.fuse()
        self._fused_at = fused.stamp
        for tracker in self._trackers.values():
            tracker.accept_feedback(fused)
        return fused


def _filtering(settings: TrackerSettings) -> TrackerSettings:
    """The settings without those that the filter never reads."""
    return replace(settings, topic="", sensor_pose=(), deskew=True, publish_rate=0.0, feedback=True)
