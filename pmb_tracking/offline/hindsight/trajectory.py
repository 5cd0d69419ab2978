"""A trajectory: one body, and its states from first sight to last."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import median_filter

from pmb_tracking.core import sizes
from pmb_tracking.core.arrays import Array, direction, norm, run_starts, unrotate
from pmb_tracking.core.track import PERSON, TWO_WHEELER, UNKNOWN
from pmb_tracking.offline.hindsight.averages import mean
from pmb_tracking.offline.hindsight.knots import KNOT
from pmb_tracking.offline.hindsight.shape import fit_outlines, lower_end
from pmb_tracking.offline.hindsight.smoother import Priors, Smoother
from pmb_tracking.offline.hindsight.verdict import Verdicts
from pmb_tracking.tracking.extraction import KNOWN_HEADING
from pmb_tracking.tracking.targets.motion import (
    KINEMATIC,
    MIN_SPEED,
    POSITION,
    VELOCITY,
    YAW,
    YAW_RATE,
    telling_speed,
)

SETTLED_ERROR = 1e-4  # m (1 sd) of a size that has been written, and so stays
GROUND_KNOTS = 9  # over which the ground's height is a median


@dataclass(frozen=True, eq=False)
class Body:
    """What holds for a road user's whole life, in units of `scale`.

    Attributes:
        born: The stamp of its first detection.
        classes: The probability of each.
        half: Its half length and half width.
        outline: (k, 2) corners in its own frame.
    """

    id: int
    born: float
    existence: float
    classes: Array
    on_foot: bool
    half: Array
    height: float
    outline: Array
    heading_known: bool


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A body with its states, which are `KNOT` apart.

    Attributes:
        seen: The stamps of its detections, in order.
        first_knot: The time of the first state, over `KNOT`.
        state, covariance, stands: As in the `Smoother`.
        ground: World z under it at each knot.
    """

    body: Body
    seen: Array
    first_knot: int
    state: Array
    covariance: Array
    stands: Array
    ground: Array

    def row_before(self, time: float) -> int:
        """That of the last state which is not after `time`, or of the first."""
        return int(np.clip(time // KNOT - self.first_knot, 0, len(self.state) - 1))


def fit_trajectories(
    rows: Array,
    owner: Array,
    verdicts: Verdicts,
    begun: Sequence[Trajectory | None],
    since: float,
    ids: Iterator[int],
) -> Iterator[Trajectory]:
    """A trajectory for each `owner` of detections. One that has `begun` goes on from its state at `since`."""
    priors = _priors(rows, owner, verdicts, begun, since)
    smoother = Smoother(rows, owner, priors)
    covariance, knots, classes = smoother.fit(), smoother.knots, np.exp(verdicts.classes)
    covariance[:, POSITION, POSITION] += knots.spread(rows["pose_variance"][:, None])[..., None] * np.eye(2)
    states, velocity = smoother.at_detections(), smoother.state[:, VELOCITY]
    forwards = unrotate(velocity, direction(smoother.state[:, YAW]))[:, 0]
    forwards = telling_speed(forwards, smoother.half[knots.owner, 1] > sizes.FOUR_WHEELS)
    travel = np.bincount(knots.owner, np.where(priors.on_foot[knots.owner], norm(velocity), forwards)) * KNOT
    is_known = np.abs(travel) > KNOWN_HEADING
    is_reversed = travel + KNOWN_HEADING * lower_end(rows, states, owner) < 0
    states[:, YAW] += np.pi * is_reversed[owner]
    outlines, stop = fit_outlines(rows, states, owner, classes[:, UNKNOWN]), knots.stops(smoother.stands)
    for i, own in enumerate(np.split(rows, run_starts(owner)[1:])):
        part = slice(knots.starts[i], knots.starts[i] + knots.counts[i])
        seen, state, own_stop = (
            np.unique(own["stamp"]),
            smoother.state[part].copy(),
            stop[part] - stop[part][0],
        )
        ground = np.interp(knots.number[part] * KNOT, own["time"], own["ground"])
        ground = mean(median_filter(ground, GROUND_KNOTS, mode="nearest"), np.ones(len(ground)), own_stop)
        if earlier := begun[i]:
            # The front that its shape suggested gives way to the one that it drives off with.
            learns = bool(is_known[i]) and not earlier.body.heading_known
            body, turns = earlier.body, is_reversed[i] and learns
            body = (
                replace(body, heading_known=True, outline=body.outline * (-1 if turns else 1))
                if learns
                else body
            )
            seen = np.r_[earlier.seen[earlier.seen < seen[0]][-1:], seen]
            ground[0] = earlier.ground[earlier.row_before(since)]
        else:
            verdict = float(verdicts.existence[i]), classes[i], bool(priors.on_foot[i])
            shape = smoother.half[i].copy(), float(verdicts.height[i]), outlines[i].copy()
            body, turns = Body(next(ids), seen[0], *verdict, *shape, bool(is_known[i])), is_reversed[i]
        if body.on_foot:
            _face_the_way(state, earlier is not None)
        else:
            state[:, YAW] += np.pi * turns
        spread, stands = covariance[part].copy(), smoother.stands[part].copy()
        yield Trajectory(body, seen, int(knots.number[part.start]), state, spread, stands, ground[own_stop])


def _priors(
    rows: Array, owner: Array, verdicts: Verdicts, begun: Sequence[Trajectory | None], since: float
) -> Priors:
    half, variance = sizes.usual_half_size(sizes.subtypes(verdicts.classes, height=verdicts.height))
    half_error, likeliest = np.sqrt(variance), verdicts.classes.argmax(axis=1)
    filtered = mean(rows["half"], rows["points"], owner)
    on_foot = (likeliest == PERSON) | ((likeliest == UNKNOWN) & (filtered[:, 0] < sizes.ON_FOOT))
    may_move = verdicts.has_moved | (filtered[:, 1] < sizes.FOUR_WHEELS)  # free space misses a shuffle
    anchor, anchor_knot = np.full((len(begun), KINEMATIC), np.nan), np.full(len(begun), np.nan)
    for i, earlier in enumerate(begun):
        if earlier:
            row, body = earlier.row_before(since), earlier.body
            anchor[i], anchor_knot[i] = earlier.state[row], earlier.first_knot + row
            half[i], half_error[i], likeliest[i] = body.half, SETTLED_ERROR, body.classes.argmax()
            on_foot[i], may_move[i] = body.on_foot, may_move[i] or not earlier.stands[row]
    return Priors(half, half_error, likeliest == TWO_WHEELER, on_foot, may_move, anchor, anchor_knot)


def _face_the_way(state: Array, is_anchored: bool) -> None:
    """Turn a walker, in place, the way it goes. While it stands, it faces as it came, or as it will leave."""
    walks = norm(state[:, VELOCITY]) > MIN_SPEED
    is_known, yaw = walks.copy(), np.arctan2(state[:, VELOCITY][:, 1], state[:, VELOCITY][:, 0])
    if is_anchored or not walks.any():
        is_known[0], yaw[0] = True, state[0, YAW]
    state[:, YAW] = np.unwrap(yaw[is_known])[np.maximum(is_known.cumsum() - 1, 0)]
    state[:, YAW_RATE] = np.gradient(state[:, YAW], KNOT) * walks
