"""A whole rig: lidars are placed one by one against those placed before, and then all are fitted together."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from pmb_tracking.calibration.adjustment import GATES, adjust
from pmb_tracking.calibration.correction import Correction
from pmb_tracking.calibration.correspondences import match
from pmb_tracking.calibration.heights import fit_heights
from pmb_tracking.calibration.pairing import FEWEST_STEPS, Refusal, Solution, place
from pmb_tracking.calibration.search import SAME_PLACE, separation
from pmb_tracking.calibration.trajectories import Trajectories
from pmb_tracking.core.arrays import Array
from pmb_tracking.core.poses import pose_from_euler
from pmb_tracking.core.rotations import from_vector


@dataclass(frozen=True, eq=False)
class Placement:
    """What the traffic showed of one lidar.

    Attributes:
        change: (4, 4) correction in metres: in the frame of its tracks or, if it is carried, in the level
            frame on the lidar.
        clock: Seconds to add to its stamps.
        deviation: Of x, y, z, roll, pitch, yaw and the clock (1 sd), in m, rad and s; NaN if not measured.
        partners: The lidars that it shares traffic with.
        road_users: How many it shares with the first of them.
        held_out: Median metres between its tracks and theirs, each by a fit without that road user.
        seen: Its trajectories, corrected.
    """

    change: Array
    clock: float
    deviation: Array
    partners: list[int]
    road_users: int
    held_out: float
    seen: Trajectories


def calibrate(
    seen: Sequence[Trajectories],
    fixed: Collection[int],
    guessed: Sequence[int] = (),
    scale: float = 1.0,
    on_pair: Callable[[], object] = lambda: None,
) -> dict[int, Placement | Refusal]:
    """The result for each lidar that is not held as a reference.

    Args:
        fixed: The lidars that the others are placed against.
        guessed: Those that are in the same frame already, roughly. Of a group of these that shares no traffic
            with the fixed ones, the first is held.
        on_pair: Called for each pair of lidars that is searched.
    """
    seen, held = list(seen), set(fixed)
    placed = {lidar: Correction() for lidar in held}
    mirrored: set[int] = set()
    results: dict[int, dict[int, Solution | Refusal]] = {i: {} for i in range(len(seen)) if i not in held}
    while results.keys() - placed.keys():
        for lidar in results.keys() - placed.keys():
            for other in placed.keys() - results[lidar].keys():
                results[lidar][other] = place(
                    placed[other].applied(seen[other]), seen[lidar], lidar in guessed
                )
                on_pair()
        best = {i: _verdict(seen[i], results[i]) for i in sorted(results.keys() - placed.keys())}
        if answers := {lidar: found for lidar, found in best.items() if isinstance(found, Solution)}:
            lidar = max(answers, key=lambda lidar: answers[lidar].steps)
            placed[lidar] = answers[lidar].correction
            if answers[lidar].is_mirrored:
                seen[lidar] = seen[lidar].mirrored()
                mirrored.add(lidar)
        elif waiting := [lidar for lidar in guessed if lidar not in placed]:
            placed[waiting[0]] = Correction()
            held.add(waiting[0])
        else:
            break

    found = _together(seen, placed, held, {*fixed, *guessed}, mirrored, scale)
    partners = {partner for placement in found.values() for partner in placement.partners}
    refusals = {i: _verdict(seen[i], results[i]) for i in results.keys() - found.keys() - partners}
    return {
        **{
            i: refusal if isinstance(refusal, Refusal) else Refusal.NOT_SHARED
            for i, refusal in refusals.items()
        },
        **found,
    }


def pair_count(lidars: int, fixed: int) -> int:
    """How many pairs `calibrate` searches, at most."""
    return (lidars * (lidars - 1) - fixed * (fixed - 1)) // 2


def _verdict(seen: Trajectories, results: dict[int, Solution | Refusal]) -> Solution | Refusal:
    """The best answer against any placed lidar, if they all agree; else the refusal that came nearest."""
    answers = [result for result in results.values() if isinstance(result, Solution)]
    if not answers:
        return max(
            (r for r in results.values() if isinstance(r, Refusal)),
            key=list(Refusal).index,
            default=Refusal.NOT_SHARED,
        )
    best = max(answers, key=lambda answer: answer.steps)
    agree = all(
        other.is_mirrored == best.is_mirrored
        and separation(seen, other.correction, best.correction) < SAME_PLACE
        for other in answers
        if 2 * other.steps > best.steps
    )
    return best if agree else Refusal.TWO_ANSWERS


def _together(
    seen: list[Trajectories],
    placed: dict[int, Correction],
    held: set[int],
    guessed: set[int],
    mirrored: set[int],
    scale: float,
) -> dict[int, Placement]:
    corrected = {lidar: correction.applied(seen[lidar]) for lidar, correction in placed.items()}
    shared = {
        (a, b): steps
        for a, b in combinations(sorted(placed), 2)
        if not {a, b} <= held and (steps := len(match(corrected[a], corrected[b]))) >= FEWEST_STEPS / 2
    }
    if not shared:
        return {}
    still = held | (set(range(len(seen))) - placed.keys())
    fit = adjust(seen, [placed.get(i, Correction()) for i in range(len(seen))], shared, still, GATES[-3:])
    lifts, lift_errors = fit_heights(fit, still, guessed)
    found = {}
    for lidar in sorted({lidar for pair in shared for lidar in pair} - held):
        correction, own = fit.corrections[lidar], seen[lidar]
        x, y, yaw, clock = np.sqrt(np.diag(fit.covariance(lidar)))
        z, along_x, along_y = lift_errors[lidar]
        pairs = sorted((pair for pair in shared if lidar in pair), key=lambda pair: -shared[pair])
        found[lidar] = Placement(
            _change(correction, lifts[lidar], own, scale)
            @ pose_from_euler(0, 0, 0, np.pi * (lidar in mirrored), 0, 0),
            correction.clock,
            np.array([x * scale, y * scale, z * scale, along_y, along_x, yaw, clock]),
            [a + b - lidar for a, b in pairs],
            fit.road_users(lidar),
            fit.held_out_offset(lidar) * scale,
            fit.corrected[lidar],
        )
    return found


def _change(correction: Correction, lift: Array, seen: Trajectories, scale: float) -> Array:
    """The tilt is about the ground under the lidar, so that it moves no track sideways."""
    is_carried = seen.drift.any()
    pivot = 0j if is_carried else seen.pivot[0]
    foot = np.array([pivot.real, pivot.imag, 0.0 if is_carried else np.median(seen.ground)])
    change = np.eye(4)
    change[:3, :3] = turn = from_vector([lift[2], -lift[1], 0]) @ from_vector([0, 0, correction.yaw])
    change[:3, 3] = scale * (foot + [correction.shift.real, correction.shift.imag, lift[0]] - turn @ foot)
    return change
