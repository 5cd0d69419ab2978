"""How two lidars that should be in one frame and on one clock are not."""

from dataclasses import dataclass, replace

import numpy as np

from pmb_tracking.calibration.adjustment import CLOCK, GATES, UNKNOWN, YAW, adjust
from pmb_tracking.calibration.correction import Correction
from pmb_tracking.calibration.pairing import EXPLAINED, FEWEST_STEPS, Solution, best_clock, place, refined
from pmb_tracking.calibration.search import separation
from pmb_tracking.calibration.trajectories import Trajectories
from pmb_tracking.core.arrays import wrap, xy_of
from pmb_tracking.core.significance import SIGNIFICANT
from pmb_tracking.kernels.kd_tree import nearest_points

LATE = 0.06  # s: less moves town traffic by under a metre, which fusion bears
SHIFTED = 0.6  # m (rms) at the traffic; two lidars' centres of one vehicle differ by half of that
NEIGHBOURS = 10.0  # m between two lidars' traffic, within which they are compared
MOST_ROWS = 800  # of the first lidar that are compared
AS_GOOD = 0.8  # of the matches of a full correction, which a clock alone must reach to be the likelier cause


@dataclass(frozen=True)
class Disagreement:
    """Of a lidar with another. It is false if they agree.

    Attributes:
        clock: Seconds to add to its stamps, or 0 if they are right.
        shift, yaw: Metres by which its tracks lie off, and radians by which they are turned; or 0.
        may_be_mount: Whether the traffic is too uniform to tell its clock from a shift along the road.
        apart: The metres that were measured, also if they are too few to be a `shift`.
        remainder: The seconds that were measured, also if they are too few to be a `clock`.
    """

    clock: float = 0.0
    shift: float = 0.0
    yaw: float = 0.0
    may_be_mount: bool = False
    apart: float = 0.0
    remainder: float = 0.0

    def __bool__(self) -> bool:
        return bool(self.clock or self.shift)

    def described(self, other: str) -> str:
        """The size of its `shift`, and the remedy."""
        turned = f", turned by {abs(np.degrees(self.yaw)):.1f} degrees" * bool(self.yaw)
        return (
            f"its tracks lie {self.shift:.2f} m off those of {other}{turned}; "
            "a mount has shifted, so run pmb calibrate"
        )


def compare(first: Trajectories, second: Trajectories, scale: float) -> Disagreement | None:
    """How the second disagrees with the first; None if their traffic does not tell."""
    if not _are_neighbours(first, second):
        return None
    near = refined(first[:: len(first) // MOST_ROWS + 1], second, Correction())
    if len(first) > MOST_ROWS:  # thinned, it has too few matches to be judged by their share
        if near.steps > MOST_ROWS / 8 and not (agreed := _measured(near, second, scale)):
            return agreed
        near = refined(first, second, Correction())
    if _is_plausible(near) and not near.is_one_way:
        return _measured(near, second, scale)
    timed = Solution(
        adjust(
            [first, second],
            [Correction(), best_clock(first, second)],
            [(0, 1)],
            [0],
            GATES,
            (0, 0, 0, UNKNOWN[CLOCK]),
        )
    )
    answers = [answer for answer in (near, refined(first, second, timed.correction)) if _is_plausible(answer)]
    best = max(answers, key=lambda answer: answer.steps, default=None)
    if _is_plausible(timed) and (best is None or best.is_one_way and timed.steps > AS_GOOD * best.steps):
        return replace(_measured(timed, second, scale), may_be_mount=timed.is_one_way)
    if best and best.is_one_way:
        best = Solution(
            adjust([first, second], [Correction()] * 2, [(0, 1)], [0], GATES, (*UNKNOWN[:CLOCK], 0))
        )
    found = best if best and _is_plausible(best) else place(first, second, has_guess=True)
    return _measured(found, second, scale) if isinstance(found, Solution) else None


def _are_neighbours(first: Trajectories, second: Trajectories) -> bool:
    if min(len(first), len(second)) < FEWEST_STEPS / 2:
        return False
    a, b = (xy_of(x.place[:: len(x) // 200 + 1]) for x in (first, second))
    return bool(nearest_points(a, b)[0].min() < NEIGHBOURS)


def _is_plausible(answer: Solution) -> bool:
    return answer.steps >= FEWEST_STEPS / 2 and answer.explained >= EXPLAINED


def _measured(answer: Solution, second: Trajectories, scale: float) -> Disagreement:
    correction, covariance = answer.correction, answer.fit.covariance(1)
    shared = second[answer.fit.matches[0, 1].second]
    lever = np.mean(shared.place - shared.pivot) * np.exp(1j * correction.yaw)
    at_traffic = np.array([[1, 0, -lever.imag, 0], [0, 1, lever.real, 0]])
    error = np.sqrt(
        np.trace(at_traffic @ covariance @ at_traffic.T) + covariance[YAW, YAW] * np.var(shared.place)
    )
    shift = separation(shared, replace(correction, clock=0.0), Correction())
    is_late = abs(correction.clock) > max(LATE, SIGNIFICANT * np.sqrt(covariance[CLOCK, CLOCK]))
    is_shifted = shift > max(SHIFTED, SIGNIFICANT * error)
    yaw = wrap(np.asarray(correction.yaw))
    is_turned = is_shifted and abs(yaw) > SIGNIFICANT * np.sqrt(covariance[YAW, YAW])
    return Disagreement(
        float(correction.clock * is_late),
        float(shift * scale * is_shifted),
        float(yaw * is_turned),
        apart=float(shift * scale),
        remainder=float(correction.clock),
    )
