"""The whole system in one process: the same trackers and fusion as the nodes, fed from any scans."""

import logging
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.rate_limit import RateLimit
from pmb_tracking.core.scan import SIMULTANEOUS, Scan
from pmb_tracking.core.track import TrackList
from pmb_tracking.fusion.fuser import Fuser
from pmb_tracking.fusion.one_clock import CLOCK_JUMP
from pmb_tracking.fusion.shares import shares
from pmb_tracking.offline.rig_check import RigCheck
from pmb_tracking.offline.scan_order import on_one_clock
from pmb_tracking.offline.steps import Output, Step
from pmb_tracking.settings.rig import Rig
from pmb_tracking.tracker import Tracker
from pmb_tracking.tracking.pmb.density import PMB

if TYPE_CHECKING:
    from pmb_tracking.offline.hindsight.delay import Hindsight

MODES = ("fused", "independent", "centralized")
WARN_AGAIN = 600.0  # s after which a lidar that is still partly covered is named again

# The settings that each lidar of the centralised filter keeps for itself.
_OF_THE_POSE = ("world_frame", "sensor_pose", "mount_frame", "find_pose", "frame_pose")
_OF_THE_SCANS = ("topic", "deskew", "clock_offset", "tf_lag", "ray_order", "min_range", "max_range")
_OF_THE_FRONT_END = ("point_noise", "noise_on_rays", "cluster_distance", "cluster_points", "obstacles")
_OF_THE_NODE = ("feedback", "publish_rate", "stale_after")
_NOT_OF_THE_FILTER = (*_OF_THE_POSE, *_OF_THE_SCANS, *_OF_THE_FRONT_END, *_OF_THE_NODE)

_log = logging.getLogger(__name__)


def track_scans(
    scans: Iterable[Scan], mode: str = "fused", rig: Rig | None = None, hindsight: bool = False
) -> Iterator[TrackList]:
    """Track scans that come in order of time, and give tracks at least at the fastest lidar's rate.

    Args:
        mode: "fused": a tracker for each lidar, with fusion and feedback, as the live system runs.
            "independent": each lidar's own tracks. "centralized": one filter that takes every scan.
        rig: The settings. A scan goes to the tracker that its `sensor` names.
        hindsight: Give one smooth trajectory for each road user. The same outputs then come one to two
            minutes of scans later, and the last when the scans end or fail.
    """
    steps = track_steps(scans, mode, rig, with_detections=hindsight)
    if hindsight:
        return (output.tracks for output in _with_hindsight(steps, new_hindsight(mode)))
    return (step.tracks for step in steps if step.tracks is not None)


def new_hindsight(mode: str) -> "Hindsight":
    """What turns a run's steps into outputs with hindsight. It needs much of SciPy, so it loads only now."""
    from pmb_tracking.offline.hindsight.delay import Hindsight

    return Hindsight(mode)


def _with_hindsight(steps: Iterator[Step], hindsight: "Hindsight") -> Iterator[Output]:
    while True:
        try:
            step = next(steps)
        except StopIteration:
            break
        except (Exception, KeyboardInterrupt):
            yield from hindsight.finish()
            raise
        yield from hindsight.add(step)
    yield from hindsight.finish()


def track_steps(
    scans: Iterable[Scan],
    mode: str = "fused",
    rig: Rig | None = None,
    also_alone: bool = False,
    clock_offsets: Mapping[str, float] | None = None,
    with_detections: bool = False,
) -> Iterator[Step]:
    """As `track_scans`, but one step for each scan. When a lidar's time goes back, tracking starts afresh.

    Args:
        clock_offsets: Seconds to add to some lidars' stamps from the first scan on, as an earlier run found.
    """
    if mode not in MODES:
        raise InputError(f"mode must be one of {', '.join(MODES)}, not {mode!r}")
    rig, given = rig or Rig(), clock_offsets or {}
    check = RigCheck(given)
    system, solo = _System(mode, rig, check, with_detections), _System("independent", rig)
    for batch in _simultaneous(on_one_clock(scans, given, check.monitor.clocks)):
        if any(scan.stamp < system.stamps.get(scan.sensor, -math.inf) for scan in batch):
            system, solo = _System(mode, rig, check, with_detections), _System("independent", rig)
        steps = system.process(batch)
        if also_alone:
            alone = solo.process([step.scan for step in steps])
            steps = [replace(step, alone=own.tracks) for step, own in zip(steps, alone)]
        check.keep_going(batch[0].stamp)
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
    def __init__(
        self, mode: str, rig: Rig, check: RigCheck | None = None, with_detections: bool = False
    ) -> None:
        """With no `check` it only shadows another, and tells of nothing."""
        self._check, self._with_detections = check, with_detections
        self.stamps: dict[str, float] = {}  # of each lidar's latest scan
        self._mode, self._rig = mode, rig
        self._trackers: dict[str, Tracker] = {}
        self._latest: dict[str, PMB] = {}
        self._delays: dict[str, float | None] = {}
        self._publishing: dict[str, RateLimit] = {}
        self._fuser = Fuser(rig.fusion(), check.monitor if check else None)
        self._followed: set[str] = set()  # lidars whose latest posterior has had an output after it
        self._refused: set[str] = set()
        self._obstructed: dict[str, float] = {}  # the stamp at which each lidar was last warned of

    def process(self, batch: list[Scan]) -> list[Step]:
        if batch[0].stamp - max(self.stamps.values(), default=math.inf) > CLOCK_JUMP:
            self._fuser.restart()  # a pause in the whole recording, and not one lidar on another clock
        self.stamps.update((scan.sensor, scan.stamp) for scan in batch)
        batch, posteriors, detections = list(batch), [], []
        for i, scan in enumerate(batch):
            posteriors.append((tracker := self._tracker(scan.sensor)).process(scan))
            batch[i], self._delays[scan.sensor] = tracker.scan or scan, scan.delay
            detections.append(tracker.detections() if self._with_detections else None)
        for scan in batch if self._check else ():
            self._warn_if_obstructed(scan)
        outputs: Sequence[PMB | None] = posteriors
        if self._mode != "independent":
            last = self._fuse(posteriors) if self._mode == "fused" else posteriors[-1]
            outputs = [*[None] * (len(batch) - 1), last]
        elif self._check:
            outputs = [self._fuser.on_one_clock(local, self._delays[local.source]) for local in posteriors]
        region, offsets = self._fuser.settings.region, self._fuser.monitor.clocks.offsets
        return [
            Step(scan, local, output, None, region, self._check, rows, offsets.get(scan.sensor, 0.0))
            for scan, local, output, rows in zip(batch, posteriors, outputs, detections)
        ]

    def _warn_if_obstructed(self, scan: Scan) -> None:
        text = self._trackers[scan.sensor].obstructions.get(scan.sensor)
        if text and scan.stamp > self._obstructed.get(scan.sensor, -math.inf) + WARN_AGAIN:
            self._obstructed[scan.sensor] = scan.stamp
            _log.warning("%s, at the stamp %.1f: %s", scan.sensor, scan.stamp, text)

    def _tracker(self, sensor: str) -> Tracker:
        if sensor in self._trackers:
            return self._trackers[sensor]
        settings = self._rig.tracker(sensor)
        first = next(iter(self._trackers), sensor)
        if self._mode != "independent":
            check_settings(self._mode, self._rig, first, sensor)
        if self._mode != "centralized":
            self._trackers[sensor] = Tracker(sensor, settings)
        else:
            self._trackers[sensor] = self._trackers.get(first) or Tracker("centralized", settings)
            self._trackers[sensor].add_lidar(sensor, settings)
        self._publishing[sensor] = RateLimit(settings.publish_rate)
        return self._trackers[sensor]

    def _fuse(self, posteriors: list[PMB]) -> PMB | None:
        self._latest.update((local.source, local) for local in posteriors)
        added = {local.source for local in posteriors if self._publish(local)}
        # `max_rate` spares a network. A file gets a line for each period of its fastest lidar all the same.
        if added <= self._followed and not self._fuser.due():
            self._followed -= added
            return None
        self._followed = self._trackers.keys() - added
        fused = self._fuser.fuse()
        latest = list(self._latest.values())
        if len(latest) > 1:  # a tracker has no use for its own posterior
            for local, share in zip(latest, shares(fused, latest, self._fuser.settings.fusion_rule)):
                self._trackers[local.source].accept_feedback(share.of(fused))
        return fused

    def _publish(self, local: PMB) -> bool:
        if not self._publishing[local.source].allows(local.stamp):
            return False
        try:
            self._fuser.add(local, self._delays[local.source])
        except InputError as error:
            if local.source not in self._refused:
                _log.warning("fusion leaves out some scans of %s", error)
            self._refused.add(local.source)
            return False
        return True


def check_settings(mode: str, rig: Rig, first: str, other: str) -> None:
    """Refuse trackers whose states cannot be joined, and warn of settings that one filter cannot honour."""
    ours, theirs = asdict(rig.tracker(first)), asdict(rig.tracker(other))
    for name in ("scene", "fusion_rule") if mode == "fused" else ():
        if (fusions := getattr(rig.fusion(), name)) != theirs[name]:
            raise InputError(
                f"{name} is {theirs[name]} for {other} but {fusions} for fusion; set it under /**"
            )
    for name in (name for name in ours if ours[name] != theirs[name]):
        if name in ("model", "scale", "scene", "fusion_rule"):
            raise InputError(
                f"{name} is {ours[name]} for {first} but {theirs[name]} for {other}; set it under /**"
            )
        if mode == "centralized" and name not in _NOT_OF_THE_FILTER:
            _log.warning("the centralised filter uses the %s of %s for %s too", name, first, other)
