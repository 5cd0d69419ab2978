"""A rig from a bag of /pmb/local, so that no cloud need leave its pole."""

import logging
from collections import defaultdict
from dataclasses import dataclass, field, replace
from statistics import median

import numpy as np

from pmb_tracking.calibration.correction import Correction
from pmb_tracking.calibration.pairing import Refusal
from pmb_tracking.calibration.rig_solver import Placement, calibrate, pair_count
from pmb_tracking.calibration.trajectories import TrackHistory
from pmb_tracking.core.arrays import Array
from pmb_tracking.core.errors import InputError
from pmb_tracking.core.frames import PREFERRED_FRAMES, is_vehicle, stands_still
from pmb_tracking.core.limits import MAX_SENSORS
from pmb_tracking.core.poses import euler_of, inverse, pose_from_euler
from pmb_tracking.ingest.tf_buffer import START
from pmb_tracking.io.messages.earlier_releases import EarlierRelease
from pmb_tracking.io.messages.posteriors import POSTERIOR, decode_posterior
from pmb_tracking.io.source import Source
from pmb_tracking.offline.rigs.result import CalibratedLidar, Calibration
from pmb_tracking.offline.scans.preflight import OTHER_CLOCK
from pmb_tracking.offline.scans.solo_tracking import Progress, counting
from pmb_tracking.settings.rig import Rig

SAME_PLACE = 1e-3  # m within which a lidar is at its frame's origin
FRAME_ONLY = "posteriors do not tell how it is turned in its tracker's frame, so its angles are that frame's"

_log = logging.getLogger(__name__)


@dataclass
class _Source:
    history: TrackHistory = field(default_factory=TrackHistory)
    lags: list[float] = field(default_factory=list)
    origin: Array = field(default_factory=lambda: np.zeros(3))
    first_stamp: float = 0.0


def calibrate_posteriors(
    bag: Source, rig: Rig, start: float, end: float, progress: Progress | None = None
) -> Calibration:
    """Calibrate from `start` to `end` seconds into the bag. `rig` is what the trackers had."""
    start, end = bag.span(start, end)
    sources = dict(sorted(_read(bag, start, end, progress).items()))
    if len(sources) < 2:
        raise InputError(
            f"{bag.path} has the posteriors of {len(sources)} tracker(s); calibration takes two or more"
        )
    each = list(sources.values())
    first = min(
        range(len(each)), key=lambda i: (not stands_still(each[i].history.frame), each[i].history.stands)
    )
    frame = each[first].history.frame
    # Two lidars at one origin are each in a frame of their own, whatever it is called.
    guessed = [
        i
        for i, source in enumerate(each)
        if source.history.frame == frame and np.abs(source.origin - each[first].origin)[:2].max() > SAME_PLACE
    ]
    shifts = [_clock_shift(source, each[first]) for source in each]
    seen = [
        Correction(clock=shift).applied(source.history.trajectories()) for source, shift in zip(each, shifts)
    ]
    on_pair = counting(progress, "matching the lidars' tracks", pair_count(len(seen), 1))
    results = calibrate(seen, [first], guessed, each[first].history.scale, on_pair)

    world = PREFERRED_FRAMES[0] if frame.startswith(START) or is_vehicle(frame) else frame
    lidars = []
    for i, (name, source) in enumerate(sources.items()):
        found, was_placed = results.get(i), i in (first, *guessed)
        settings, note = replace(rig.tracker(name), world_frame=world, scale=source.history.scale), ""
        change, clock = (found.change, found.clock) if isinstance(found, Placement) else (np.eye(4), 0.0)
        settings = replace(settings, clock_offset=settings.clock_offset + shifts[i] + clock)
        pose = euler_of(change @ pose_from_euler(*source.origin, *np.zeros(3)))
        is_own_frame = np.abs(source.origin).max() < SAME_PLACE and not source.history.frame.startswith(START)
        if not (settings.uses_tf or settings.frame_pose):
            pose = euler_of(change @ pose_from_euler(*settings.sensor_pose))
            settings = replace(settings, sensor_pose=pose)
        elif is_own_frame and source.history.stands and not (guessed and was_placed or settings.mount_frame):
            settings = replace(settings, sensor_pose=pose)
        else:
            before = pose_from_euler(*settings.frame_pose) if settings.frame_pose else np.eye(4)
            settings, note = replace(settings, frame_pose=euler_of(change @ before)), FRAME_ONLY
        is_refused = isinstance(found, Refusal) and not was_placed
        lidars.append(
            CalibratedLidar(
                name,
                settings,
                was_placed,
                found,
                world,
                None if is_refused else pose,
                euler_of(inverse(change) @ pose_from_euler(*pose)) if was_placed else None,
                rig.tracker(name).clock_offset,
                seen[i],
                note=note,
            )
        )
    return Calibration(world, lidars, end - start)


def _read(bag: Source, start: float, end: float, progress: Progress | None) -> dict[str, _Source]:
    sources: dict[str, _Source] = defaultdict(_Source)
    unreadable = 0
    for record in bag.records([topic.name for topic in bag.topics_of(POSTERIOR)], start, end):
        try:
            pmb = decode_posterior(bytes(record.cdr()))
        except EarlierRelease as error:
            raise InputError(f"{bag.path}: {error}") from None
        except InputError:
            unreadable += 1
            continue
        if pmb.source == "fused" or len(pmb.views) != 1:
            continue
        if pmb.source not in sources and len(sources) == MAX_SENSORS:
            raise InputError(f"{bag.path} has more trackers than the limit of {MAX_SENSORS}")
        source = sources[pmb.source]
        if not source.lags:
            source.first_stamp, source.origin = pmb.stamp, pmb.views[0].origin
        source.history.add(pmb)
        source.lags.append(record.time - pmb.stamp)
        if progress:
            progress("reading the posteriors", record.time - start, end - start)
    if unreadable:
        _log.warning("%d posterior(s) are malformed, and are left out", unreadable)
    return sources


def _clock_shift(source: _Source, reference: _Source) -> float:
    """Seconds by which the times of recording show a tracker to be on another clock, or 0."""
    shift = median(source.lags) - median(reference.lags)
    return shift * (min(abs(shift), abs(source.first_stamp - reference.first_stamp)) > OTHER_CLOCK)
