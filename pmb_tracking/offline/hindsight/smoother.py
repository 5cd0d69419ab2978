"""The states of whole trajectories, each with one size, from all their detections at once.

It is Gauss-Newton with robust weights. Many trajectories are solved as one chain with breaks in it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from pmb_tracking.core.arrays import Array, clip, norm, run_starts
from pmb_tracking.core.sizes import FOUR_WHEELS, HALF_SIZE_RANGE
from pmb_tracking.offline.hindsight.chains import chain_covariances, solve_chain
from pmb_tracking.offline.hindsight.first_guess import first_headings, first_sizes, seen_standing
from pmb_tracking.offline.hindsight.knots import KNOT, Knots
from pmb_tracking.offline.hindsight.sides import SIZE, Sides, robust
from pmb_tracking.tracking.targets import motion
from pmb_tracking.tracking.targets.kalman import Measurements
from pmb_tracking.tracking.targets.motion import KINEMATIC, POSITION, VELOCITY, YAW

ACCELERATION, TURN = 1.0, 0.3  # m/s^1.5 and rad/s^1.5: the drift of the velocity and the yaw rate (1 sd)
BRISK, MANOEUVRE_KNOTS = 4.0, 7  # m/s^2 that double its variance, if they last for so many knots
SLACKS = (0.4, 0.2, 0.1)  # m in the first iterations; see `Sides.measurements`
# Most of what is slow stands, so speeds under CREEP have a prior with a peak at rest. It sharpens in the
# later iterations, or a stop would hold on against the points.
CREEP, WAITS = 0.5, 0.2  # m/s, and the peak's weight at each knot
PEAKS = (0.2, 0.1, 0.05, 0.02, 0.01, 0.01)  # m/s, its widths
STANDS = 0.06  # m/s under which a state has fallen into it
STIFF = 1e3  # times the information between two states, within a stop
FIXED, FREE = 1e7, 1e-3  # the information on what is given, and on what nothing else tells
SIZE_PRIOR = 10.0  # times that a class's size counts, against views that repeat each other
# Successive views err alike. The covariances of states and of sizes are so many times those of independent
# errors, and what stands is seen from one side all the time, so its pose keeps an error.
ALIKE, SIZE_ALIKE = 5.0, 110.0
STANDING_ERROR = np.array([0.08, 0.08, 0.03, 0.02, 0.02, 0.005])
_POSE, _RATES = slice(VELOCITY.start), slice(VELOCITY.start, KINEMATIC)
_STEP = motion.constant_velocity(np.zeros((1, KINEMATIC)), KNOT)[1][0]
_SHOCK = np.linalg.inv(motion.process_noise(ACCELERATION, TURN, KNOT))


@dataclass(frozen=True, eq=False)
class Priors:
    """What is known of m trajectories beforehand.

    Attributes:
        half, half_error: (m, 2) the half sizes that their classes suggest, and the sd of those.
        on_foot: Whether each may step sideways, and shows no heading.
        may_move: If not, it has one pose.
        anchor: (m, 6) a state that has been written, and must be continued; NaN if there is none.
        anchor_knot: Its time over `KNOT`, or NaN.
    """

    half: Array
    half_error: Array
    is_rider: Array
    on_foot: Array
    may_move: Array
    anchor: Array
    anchor_knot: Array


class Smoother:
    """Fits trajectories to detections that are in the order of `owner`, and then of time.

    Attributes:
        state: (k, 6) x, y, yaw, vx, vy and yaw rate at each of the `knots`. Yaw does not wrap.
        stands: Whether each knot is part of a stop.
        half: (m, 2) half sizes.
    """

    def __init__(self, rows: Array, owner: Array, priors: Priors) -> None:
        self._owner, self._priors, is_anchored = owner, priors, ~np.isnan(priors.anchor_knot)
        self._sides = Sides(rows, priors.on_foot[owner], priors.is_rider[owner])
        self.knots = knots = Knots(rows["time"], owner, priors.anchor_knot)
        self._anchored, self._anchors = knots.starts[is_anchored], priors.anchor[is_anchored]
        self.half = np.where(is_anchored[:, None], priors.half, first_sizes(rows, owner))
        self.state = np.zeros((len(knots), KINEMATIC))
        self.state[:, POSITION] = knots.spread(rows["centre"])
        self.state[:, VELOCITY] = knots.spread(rows["velocity"] * rows["is_moving"][:, None])
        self.state[:, YAW] = first_headings(rows, owner, knots, priors.anchor[:, YAW])
        is_vehicle = (self.half[:, 1] > FOUR_WHEELS)[knots.owner]
        self.stands = ~priors.may_move[knots.owner] | (
            is_vehicle & seen_standing(rows, owner, knots, self.half)
        )
        self.stands[self._anchored] = ~self._anchors[:, VELOCITY].any(axis=1)

    def fit(self) -> Array:
        """Find the states and the sizes. Returns the (k, 6, 6) covariances."""
        self._iterate(None)
        for slack in SLACKS:
            self._iterate(slack)
        for peak in PEAKS:
            self._iterate(0.0, peak)
        self.stands |= norm(self.state[:, VELOCITY]) < STANDS
        self._iterate(0.0)
        diagonal, below, by_size, size_covariance = self._iterate(0.0)
        self.state[self._anchored] = self._anchors
        stop = self.knots.stops(self.stands)
        self.state = self.state[run_starts(stop)[stop]]  # one pose, to the last digit
        self.state[self.stands, _RATES] = 0.0

        covariance = ALIKE * chain_covariances(diagonal, below)
        covariance += SIZE_ALIKE * by_size @ size_covariance[self.knots.owner] @ by_size.swapaxes(1, 2)
        covariance *= self._sides.misfit(self.at_detections(), self._owner)[self.knots.owner, None, None]
        return (covariance + covariance.swapaxes(1, 2)) / 2 + self.stands[:, None, None] * np.diag(
            STANDING_ERROR**2
        )

    def at_detections(self) -> Array:
        """(n, 8) the state at the time of each detection, and the half sizes."""
        state = np.c_[self.state[self.knots.nearest], self.half[self._owner]]
        state[:, _POSE] += self.knots.late[:, None] * state[:, _RATES]
        return state

    def _iterate(self, slack: float | None, peak: float = np.inf) -> tuple[Array, Array, Array, Array]:
        """One step; with no `slack`, on the filter's centres alone.

        Returns:
            The chain's blocks, how each state follows the half sizes, and the covariances of those.
        """
        normal, knots = self._of_detections(slack), self.knots
        own, border = normal[:, :KINEMATIC, [*range(KINEMATIC), -1]], normal[:, :KINEMATIC, SIZE]
        if slack is not None:
            wheels = motion.wheel_rows(
                self.state, self.half[knots.owner, 0], ~self._priors.on_foot[knots.owner]
            )
            wheels.information[:] = robust(wheels.information, wheels.residual)
            own += _normal(wheels)
        diagonal, gradient = own[..., :-1], own[..., -1]
        self._add_rest(diagonal, gradient, peak)
        below = self._add_motion(diagonal, gradient)
        solved = solve_chain(diagonal, below, np.concatenate([border, gradient[..., None]], axis=2))

        # A size is shared by all knots, so it is solved last, by the Schur complement.
        left = np.add.reduceat(normal[:, SIZE, SIZE.start :] - border.swapaxes(1, 2) @ solved, knots.starts)
        pull = self._priors.half - self.half
        prior = SIZE_PRIOR * robust(self._priors.half_error**-2, pull)
        size_covariance = np.linalg.inv(left[..., :2] + prior[..., None] * np.eye(2))
        step = (size_covariance @ (left[..., 2] + prior * pull)[..., None])[..., 0]
        step = (clip(self.half + step, *HALF_SIZE_RANGE) - self.half) * (slack is not None)
        self.half += step
        self.state += solved[..., 2] - (solved[..., :2] @ step[knots.owner, :, None])[..., 0]
        return diagonal, below, solved[..., :2], size_covariance

    def _of_detections(self, slack: float | None) -> Array:
        """(k, 8, 9) each knot's information on its state and the half sizes, and then the gradient."""
        rows, knots = self._sides.measurements(self.at_detections(), slack), self.knots
        rows.jacobian[..., _RATES] = rows.jacobian[..., _POSE] * knots.late[:, None, None]
        normal, runs = np.zeros((len(knots), SIZE.stop, SIZE.stop + 1)), run_starts(knots.nearest)
        normal[knots.nearest[runs]] = np.add.reduceat(_normal(rows), runs)
        return normal

    def _add_motion(self, diagonal: Array, gradient: Array) -> Array:
        """Add white acceleration between the knots, in place. Returns the blocks below the diagonal."""
        change = np.diff(self.state[:, VELOCITY], axis=0) * self.knots.is_linked[:, None] / KNOT
        agile = 1 + (norm(uniform_filter1d(change, MANOEUVRE_KNOTS, axis=0)) / BRISK) ** 2
        weight = (self.knots.is_linked * np.where(self.stands[1:] & self.stands[:-1], STIFF, 1 / agile))[
            :, None
        ]
        pull = weight * (self.state[1:] - self.state[:-1] @ _STEP.T) @ _SHOCK
        diagonal[1:] += weight[..., None] * _SHOCK
        diagonal[:-1] += weight[..., None] * (_STEP.T @ _SHOCK @ _STEP)
        gradient[1:] -= pull
        gradient[:-1] += pull @ _STEP
        return -weight[..., None] * (_SHOCK @ _STEP)

    def _add_rest(self, diagonal: Array, gradient: Array, peak: float) -> None:
        """Add, in place, what holds single states: the stops, the peak at rest, and the anchors."""
        speed, each = norm(self.state[:, VELOCITY]), np.arange(KINEMATIC)
        held, wanted = np.full(self.state.shape, FREE), self.state.copy()
        held[:, _RATES] += np.where(self.stands, FIXED, WAITS / (speed**2 + peak**2) * (speed < CREEP))[
            :, None
        ]
        wanted[:, _RATES] = 0.0
        held[self._anchored], wanted[self._anchored] = FIXED, self._anchors
        diagonal[:, each, each] += held
        gradient += held * (wanted - self.state)


def _normal(rows: Measurements) -> Array:
    """(n, d, d + 1) the information matrices, each with its gradient beside it."""
    weighted = (rows.jacobian * rows.information[..., None]).swapaxes(1, 2)
    return weighted @ np.concatenate([rows.jacobian, rows.residual[..., None]], axis=2)
