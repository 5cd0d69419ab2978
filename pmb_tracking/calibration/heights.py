"""Each lidar's height and tilt, from the ground under the road users that it shares."""

from collections.abc import Collection

import numpy as np

from pmb_tracking.calibration.adjustment import Adjustment, passages
from pmb_tracking.calibration.least_squares import Block, hold_out, solve
from pmb_tracking.core.arrays import Array
from pmb_tracking.core.significance import SIGNIFICANT

GROUND_ERROR = (0.03, 0.002)  # m (1 sd) of a lidar's ground, and more for each metre of range
ANY_HEIGHT = 100.0  # m (1 sd)
LEVELLED, TILTED = np.radians([0.1, 3.0])  # (1 sd) of a lidar as level as the others, and of one that is not


def fit_heights(fit: Adjustment, held: Collection[int], guessed: Collection[int]) -> tuple[Array, Array]:
    """(n, 3) to add to each lidar's ground, and its sd: the z at its pivot, and the slopes along x and y.

    A planar scanner shows no ground, so its sd are NaN. Unless it is `guessed`, it is put at a usual height.
    """
    seen, blocks = fit.corrected, []
    is_planar = np.array([not own.has_height.any() for own in seen])
    is_measured = np.zeros(len(seen), bool)
    for (i, j), matches in fit.matches.items():
        a, b = seen[i][matches.first], seen[j][matches.second]
        has_plane = is_planar[i] or is_planar[j]
        if has_plane and i in guessed and j in guessed:
            continue
        is_measured[[i, j]] |= not has_plane
        levers = [(own.place - own.pivot) / own.facing * (not has_plane) for own in (a, b)]
        columns = [sign * c for sign, x in zip((1, -1), levers) for c in (np.ones(len(x)), x.real, x.imag)]
        error = sum(
            (GROUND_ERROR[0] + GROUND_ERROR[1] * np.abs(own.place - own.origin)) ** 2 for own in (a, b)
        )
        unknowns, group = np.r_[3 * i + np.arange(3), 3 * j + np.arange(3)], passages(seen[i])[matches.first]
        blocks.append(
            Block(unknowns, np.stack(columns, axis=1), a.ground - b.ground, error + has_plane, group)
        )

    is_free = np.array([lidar not in held for lidar in range(len(seen))])
    prior = np.outer(is_free, [ANY_HEIGHT, TILTED, TILTED])
    step, deviation = _fitted(blocks, prior)
    prior[:, 1:] *= np.where(np.abs(step) > SIGNIFICANT * deviation, 1.0, LEVELLED / TILTED)[:, 1:]
    step, deviation = _fitted(blocks, prior)
    deviation[~is_measured] = np.nan
    return step, deviation


def _fitted(blocks: list[Block], prior: Array) -> tuple[Array, Array]:
    step = np.zeros(prior.size)
    for _ in range(10):
        step, covariance = solve(blocks, prior.ravel(), step)
    return step.reshape(-1, 3), np.sqrt(np.diag(hold_out(blocks, step, covariance)[0])).reshape(-1, 3)
