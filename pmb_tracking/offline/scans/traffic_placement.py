"""The lidars of a bag that nothing places, put in the world by the traffic that they share."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pmb_tracking.calibration.pairing import Refusal
from pmb_tracking.calibration.rig_solver import Placement, calibrate, pair_count
from pmb_tracking.core.arrays import Array
from pmb_tracking.core.errors import InputError
from pmb_tracking.core.poses import euler_of, inverse
from pmb_tracking.io.source import Source
from pmb_tracking.offline.scans.lidar_topics import listed
from pmb_tracking.offline.scans.preflight import BagLidar, Preflight
from pmb_tracking.offline.scans.solo_tracking import Progress, SoloTracks, counting, track_alone
from pmb_tracking.offline.scans.tracker_topics import TrackerTopic

SPANS = (30.0, 120.0)  # s of a bag that are tried: the longer only if the shorter does not do
SAME_FRAME = (0.3, 0.3, 0.3, 0.02, 0.02, 0.01)  # m and rad within which traffic cannot tell two frames apart

_log = logging.getLogger(__name__)


def plan_lidars(
    bag: Source, trackers: Sequence[TrackerTopic], start: float, end: float, progress: Progress | None
) -> tuple[Preflight, list[BagLidar], dict[str, str]]:
    """The first look, how to read each lidar, and a few words on each that had to be placed.

    Lidars share a frame either by their driver's default, or because it has moved their points into one.
    Only their traffic can tell which.
    """
    preflight = Preflight(bag, trackers, start)
    try:
        plans, findings = _place_by_traffic(bag, preflight, start, end, progress)
    except InputError:
        if not preflight.sharing_frame:
            raise
        _log.warning(
            "%s: another lidar has the same frame, and their traffic does not place them, so the driver is "
            "taken to have put their points into that frame; if it has not, set sensor_pose",
            listed(preflight.sharing_frame),
        )
    else:
        poses = [plan.settings.frame_pose for plan in plans if plan.name in preflight.sharing_frame]
        if not poses or not np.all(np.abs(poses) < SAME_FRAME):
            return preflight, plans, findings
    preflight = Preflight(bag, trackers, start, trust_frames=True)
    return preflight, *_place_by_traffic(bag, preflight, start, end, progress)


def _place_by_traffic(
    bag: Source, preflight: Preflight, start: float, end: float, progress: Progress | None
) -> tuple[list[BagLidar], dict[str, str]]:
    plans = list(preflight.lidars)
    if not preflight.unplaced:
        return plans, {}
    fixed = [i for i, plan in enumerate(plans) if plan.name not in preflight.unplaced]
    unplaced = [i for i in range(len(plans)) if i not in fixed]
    for span in SPANS:
        lidars = track_alone(bag, plans, start, min(end, start + span), progress)
        results = calibrated(lidars, fixed, (), progress)
        placements = {
            i: found for i in unplaced if (found := placement_of(preflight, plans[i].name, results))
        }
        if len(placements) == len(unplaced) or end <= start + span:
            break
    if refusals := {
        plans[i].name: x for i, x in results.items() if i not in placements and isinstance(x, Refusal)
    }:
        name, refusal = min(refusals.items())
        raise InputError(
            preflight.no_link(list(refusals), f", and {name} cannot be placed by its tracks: {refusal.value}")
        )

    into_world, findings = inverse(unlevelling(lidars[fixed[0]], lidars)), {}
    for i, placement in placements.items():
        plan, pose = plans[i], into_world @ placement.change
        settings = replace(
            plan.settings,
            frame_pose=euler_of(pose @ unlevelling(lidars[i], lidars)),
            clock_offset=plan.settings.clock_offset + placement.clock,
        )
        plans[i] = replace(plan, settings=settings)
        x, y, z, *_, yaw = euler_of(pose @ lidars[i].poses[0] if lidars[i].poses else pose)
        findings[plan.name] = (
            f"placed by {placement.road_users} road users shared with {plans[placement.partners[0]].name}, "
            f"at x {x:.2f}, y {y:.2f}, z {z:.2f} m and yaw {np.degrees(yaw):.1f} degrees, with "
            f"{placement.clock:+.3f} s added to its stamps; pmb calibrate saves that as a rig"
        )
    return plans, findings


def calibrated(
    lidars: Sequence[SoloTracks], fixed: Sequence[int], guessed: Sequence[int], progress: Progress | None
) -> dict[int, Placement | Refusal]:
    """`calibrate` for the lidars of a bag."""
    seen = [lidar.trajectories(i in guessed) for i, lidar in enumerate(lidars)]
    on_pair = counting(progress, "matching the lidars' tracks", pair_count(len(seen), len(fixed)))
    return calibrate(seen, fixed, guessed, lidars[fixed[0]].history.scale, on_pair)


def placement_of(
    preflight: Preflight, name: str, results: dict[int, Placement | Refusal]
) -> Placement | None:
    """A lidar's own placement. If it is unplaced, that of a lidar which TF joins it to will do too."""
    found = {preflight.lidars[i].name: x for i, x in results.items() if isinstance(x, Placement)}
    mates = preflight.group(name) if name in preflight.unplaced else []
    return next((found[one] for one in (name, *mates) if one in found), None)


def unlevelling(lidar: SoloTracks, lidars: Sequence[SoloTracks]) -> Array:
    """The turn by which calibration has levelled a frame that tracking takes to be level as it is."""
    base = lidar.plan.base
    leaders = (x for x in lidars if x.plan.base.leads and x.plan.base.frame == base.frame)
    own = (lidar if base.leads else next(leaders)).own
    return own.level if own.was_level else np.eye(4)
