"""One lidar against another: the correction that their traffic proves, or why it proves none."""

from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property

import numpy as np

from pmb_tracking.calibration.adjustment import CLOCK, YAW, Adjustment, adjust
from pmb_tracking.calibration.correction import Correction
from pmb_tracking.calibration.correspondences import expected, match
from pmb_tracking.calibration.search import SAME_PLACE, WIDEST_OFFSET, proposals, separation
from pmb_tracking.calibration.trajectories import STEP, Trajectories
from pmb_tracking.core.arrays import Array

TRIED = 8  # proposals that are refined
FEWEST_ROAD_USERS = 3  # any two that go opposite ways can be made to fit
FEWEST_STEPS = 40
CLOSE = 0.5  # m at which a match counts for 0.6; those of chance fill the whole gate
EXPLAINED = 0.52  # of the traffic that both should have seen; right answers reach 0.6 to 0.9, and chance 0.5
LEAST_VARIETY = 0.15  # of the speed; less is within the noise of the trackers' velocities
OUTVOTED = 2.0  # steps that only the answer matches, for each that only a rival does
CONTRADICTED = 0.15  # of that traffic, which a rival leaves unmatched beyond what the answer does
BY_CHANCE = 0.3  # of the answer's matches
LOOSEST = (0.4, np.radians(0.5), 0.05)  # m, rad and s (1 sd) of an answer that is accepted


class Refusal(Enum):
    """Why a lidar is not placed, and what to record. The later ones come nearer to an answer."""

    NO_TRAFFIC = "it tracked nothing that moves; record while vehicles or people pass"
    NOT_SHARED = (
        "too little of its traffic matches another lidar's; record 30 s in which several vehicles or "
        "people pass through both views"
    )
    ONE_WAY = (
        "the shared traffic goes one way at a steady speed, so a clock offset cannot be told from a shift "
        "along the road; record traffic that goes both ways, turns or stops"
    )
    TWO_ANSWERS = (
        "two answers fit the traffic equally well; record longer, with traffic that turns, stops or is "
        "spaced unevenly, or give a rough sensor_pose"
    )
    TOO_LOOSE = (
        "the shared traffic leaves its pose or clock too uncertain; record more traffic, going both ways"
    )


@dataclass(frozen=True, eq=False)
class Solution:
    """A correction of the second of two lidars, refined on their traffic."""

    fit: Adjustment
    is_mirrored: bool = False

    @property
    def correction(self) -> Correction:
        """Of the second lidar."""
        return self.fit.corrections[1]

    @cached_property
    def matched(self) -> Array:
        """Which rows of the first lidar, and then of the second, it matches."""
        matches, (first, second) = self.fit.matches[0, 1], self.fit.corrected
        matched = np.zeros(len(first) + len(second), bool)
        matched[matches.first] = matched[len(first) + matches.second] = True
        return matched

    @property
    def steps(self) -> int:
        """How many steps of time it matches, over all road users."""
        return len(self.fit.matches[0, 1])

    @cached_property
    def explained(self) -> float:
        """The matched share of what both should have seen: in the main flow or, if less, against it."""
        first, second = self.fit.corrected
        due = np.r_[expected(first, second), expected(second, first)] | self.matched
        if not self.steps:
            return 0.0
        way = np.exp(1j * np.angle(np.r_[first.velocity, second.velocity]))
        # Any wrong clock has a shift that matches one flow exactly, so each flow must match by itself.
        ways = way[self.matched][:: self.matched.sum() // 100 + 1]
        main = ways[np.abs(ways[:, None] - ways).clip(max=1).sum(axis=1).argmin()]
        unusual = np.abs(way - main)[due] ** 2 + LEAST_VARIETY**2
        matches, credit = self.fit.matches[0, 1], np.zeros(len(due))
        credit[matches.first] = credit[len(first) + matches.second] = np.exp(
            -(np.abs(matches.offset / CLOSE) ** 2) / 2
        )
        credit = credit[due]
        return float(min(credit[unusual < 1].mean(), np.average(credit, weights=unusual)))

    @property
    def is_shared(self) -> bool:
        """Whether it matches more than chance would."""
        is_enough = self.steps >= FEWEST_STEPS and self.fit.road_users(1) >= FEWEST_ROAD_USERS
        return is_enough and self.explained >= EXPLAINED

    @property
    def is_one_way(self) -> bool:
        """Whether its traffic cannot tell the clock from the place."""
        return self.fit.variety(1) < LEAST_VARIETY

    def outvotes(self, rival: "Solution") -> bool:
        """Whether it matches clearly more, leaving aside what both match."""
        only, lacks = (self.matched & ~rival.matched).sum(), (rival.matched & ~self.matched).sum()
        return bool(only > OUTVOTED * lacks + FEWEST_STEPS)


def _is_ruled_out(rival: Solution, best: Solution) -> bool:
    """Matching less does not rule an answer out, for its views may just overlap less. Being contradicted
    does, and so does matching as little as chance can."""
    worse = (best.explained - rival.explained) / CONTRADICTED
    is_contradicted = worse > 2 or (worse > 1 and (rival.explained < EXPLAINED or best.outvotes(rival)))
    return is_contradicted or rival.steps < BY_CHANCE * best.steps


def refined(first: Trajectories, second: Trajectories, start: Correction) -> Solution:
    """The answer near a rough correction."""
    return Solution(adjust([first, second], [Correction(), start], [(0, 1)], [0]))


def best_clock(first: Trajectories, second: Trajectories) -> Correction:
    """The offset of the clock alone that matches most."""
    first = first[:: len(first) // 200 + 1]
    offsets = sorted(np.arange(-WIDEST_OFFSET, WIDEST_OFFSET + STEP, 2 * STEP).tolist(), key=abs)
    shifted = [Correction(clock=offset) for offset in offsets]
    return max(shifted, key=lambda shift: len(match(first, shift.applied(second), SAME_PLACE)))


def place(first: Trajectories, second: Trajectories, has_guess: bool) -> Solution | Refusal:
    """Search for the second lidar's correction. If it `has_guess`, its present pose settles a tie."""
    if not (len(first) and len(second)):
        return Refusal.NOT_SHARED if len(second) else Refusal.NO_TRAFFIC
    is_carried = bool(second.drift.any())  # then only its mount can be off, and not by much
    starts = [Correction(), best_clock(first, second)] * has_guess
    answers = [
        refined(first, second, start)
        for start in starts + ([] if is_carried else proposals(first, second, TRIED))
    ]
    if not has_guess and not second.has_height.any():
        # Few planar scanners hang upside down, and on a straight road one would fit from the other side too.
        mirrored = second.mirrored()
        flipped = [
            replace(refined(first, mirrored, start), is_mirrored=True)
            for start in proposals(first, mirrored, TRIED)
        ]
        if flipped and all(max(flipped, key=_merit).outvotes(answer) for answer in answers):
            answers, second = flipped, mirrored
    if not answers:
        return Refusal.NOT_SHARED
    best = max(answers, key=_merit)
    guessed = max(answers[: len(starts)], key=_merit, default=None)
    is_guessed = guessed is not None and guessed.is_shared and not best.outvotes(guessed)
    best = guessed if guessed and is_guessed else best
    if not best.is_shared:
        return Refusal.NOT_SHARED
    if best.is_one_way:
        return Refusal.ONE_WAY
    rivals = [
        x
        for x in answers
        if separation(second, x.correction, best.correction) > SAME_PLACE and not is_guessed
    ]
    if not all(_is_ruled_out(rival, best) for rival in rivals):
        return Refusal.TWO_ANSWERS
    return best if is_tight(best.fit.covariance(1)) else Refusal.TOO_LOOSE


def is_tight(covariance: Array) -> bool:
    """Whether a correction with this covariance is good enough to use."""
    deviation = np.sqrt(np.diag(covariance))
    return bool(np.all(np.array([deviation[:2].max(), deviation[YAW], deviation[CLOCK]]) < LOOSEST))


def _merit(answer: Solution) -> float:
    return answer.steps * answer.explained**2
