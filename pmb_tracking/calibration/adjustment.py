"""The corrections that bring several lidars' trajectories together best, from a start that is near."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pmb_tracking.calibration.correction import Correction
from pmb_tracking.calibration.correspondences import GATE, Matches, match
from pmb_tracking.calibration.least_squares import Block, hold_out, solve
from pmb_tracking.calibration.trajectories import Trajectories
from pmb_tracking.core.arrays import Array, run_starts

GATES = (2 * GATE, 2 * GATE, GATE, GATE, GATE)  # m, in each round
UNKNOWN = (10.0, 10.0, 1.0, 1.0)  # m, m, rad and s (1 sd): so wide that it only keeps a step finite
SIZE_BIAS = 0.1  # m (1 sd) by which the tracker may have all half lengths wrong, or all half widths
PLACE_FLOOR = 0.03  # m (1 sd) of a residual, however sure the trackers are
PASSAGE = 10.0  # s; a longer trajectory counts as several road users
X, Y, YAW, CLOCK = range(4)


@dataclass(frozen=True, eq=False)
class Adjustment:
    """The result of `adjust`.

    Attributes:
        corrected: Each lidar's trajectories, as the last round matched them.
        matches: Of each pair of lidars.
    """

    corrections: list[Correction]
    corrected: list[Trajectories]
    matches: dict[tuple[int, int], Matches]
    _blocks: list[Block]
    _step: Array
    _covariance: Array

    def covariance(self, lidar: int) -> Array:
        """(4, 4) of one lidar's x, y, yaw and clock, no less than held-out road users show."""
        return self._held_out[0][4 * lidar : 4 * lidar + 4, 4 * lidar : 4 * lidar + 4]

    def held_out_offset(self, lidar: int) -> float:
        """The median distance between its tracks and the others', each by a fit without that road user."""
        own = [r.reshape(2, -1) for pair, r in zip(self.matches, self._held_out[1]) if lidar in pair]
        return float(np.median(np.hypot(*np.concatenate(own, axis=1))))

    def road_users(self, lidar: int) -> int:
        """How many it shares with the lidar that it shares most with."""
        return max(
            len(np.unique(block.group)) for pair, block in zip(self.matches, self._blocks) if lidar in pair
        )

    def variety(self, lidar: int) -> float:
        """The share of its traffic's speed that no shift or turn can mimic. Only that tells its clock."""
        information = np.diag(np.array(UNKNOWN) ** -2.0)
        for pair, block in zip(self.matches, self._blocks):
            if lidar in pair:
                own = block.jacobian[:, 4 * pair.index(lidar) :][:, :4]
                information += own.T * block.weights(self._step) @ own
        return float((np.linalg.inv(information)[CLOCK, CLOCK] * information[CLOCK, CLOCK]) ** -0.5)

    @cached_property
    def _held_out(self) -> tuple[Array, list[Array]]:
        return hold_out(self._blocks, self._step, self._covariance)


def adjust(
    seen: Sequence[Trajectories],
    start: Sequence[Correction],
    pairs: Collection[tuple[int, int]],
    held: Collection[int],
    gates: Sequence[float] = GATES,
    unknown: Sequence[float] = UNKNOWN,
) -> Adjustment:
    """Match and fit by turns, with a round for each gate. The `held` lidars stay as they start."""
    prior = np.r_[
        np.outer([lidar not in held for lidar in range(len(seen))], unknown).ravel(), SIZE_BIAS, SIZE_BIAS
    ]
    corrections, step = list(start), np.zeros(len(prior))
    for gate in gates:
        corrected = [correction.applied(own) for correction, own in zip(corrections, seen)]
        matches = {(a, b): match(corrected[a], corrected[b], gate) for a, b in pairs}
        blocks = [_block(corrected, pair, found, gate / GATE - 1) for pair, found in matches.items()]
        step[:-2] = 0.0
        for _ in range(3):
            step, covariance = solve(blocks, prior, step)
        corrections = [
            correction if lidar in held else correction.then(Correction(complex(x, y), yaw, clock))
            for lidar, (correction, (x, y, yaw, clock)) in enumerate(
                zip(corrections, step[:-2].reshape(-1, 4).tolist())
            )
        ]
    return Adjustment(corrections, corrected, matches, blocks, step, covariance)


def passages(seen: Trajectories) -> Array:
    """For each row, the number of the road user that it counts for."""
    first = seen.time[run_starts(seen.track)][np.unique(seen.track, return_inverse=True)[1]]
    return seen.track + len(seen) * ((seen.time - first) // PASSAGE)


def _block(seen: Sequence[Trajectories], pair: tuple[int, int], matches: Matches, slack: float) -> Block:
    a, b = seen[pair[0]][matches.first], seen[pair[1]][matches.second]
    velocity = (a.velocity + b.velocity) / 2
    columns = [
        sign * column / a.axis
        for sign, own in ((1, a), (-1, b))
        for column in (own.facing, 1j * own.facing, 1j * (own.place - own.pivot), own.drift - velocity)
    ]
    jacobian = np.stack([*columns, matches.opposed.real + 0j, 1j * matches.opposed.imag], axis=1)
    size_error = np.minimum(_parts(a.size_error), _parts(b.size_error))
    variance = _parts(a.variance + b.variance) + (_parts(matches.opposed) * size_error) ** 2
    unknowns = np.r_[4 * pair[0] + np.arange(4), 4 * pair[1] + np.arange(4), 4 * len(seen) + np.arange(2)]
    group = np.tile(passages(seen[pair[0]])[matches.first], 2)
    return Block(
        unknowns, _parts(jacobian), _parts(matches.offset), variance + PLACE_FLOOR**2 + slack**2, group
    )


def _parts(values: Array) -> Array:
    """The rows along the boxes, and then those across them."""
    return np.concatenate([values.real, values.imag])
