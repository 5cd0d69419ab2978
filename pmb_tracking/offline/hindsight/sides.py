"""What a detection says of a body whose pose and size are about known: its sides, and its heading."""

import numpy as np

from pmb_tracking.core.arrays import SIGNS, Array, clip, direction, norm, unrotate, wrap
from pmb_tracking.core.sizes import LENGTH, LIMBS, WHEEL
from pmb_tracking.core.track import TWO_WHEELER
from pmb_tracking.tracking.detections import seen_sizes
from pmb_tracking.tracking.targets.box_fit import GAP_SHARE, NARROW_GAP, NARROW_GAP_PER_METRE
from pmb_tracking.tracking.targets.kalman import Measurements
from pmb_tracking.tracking.targets.motion import KINEMATIC, POSITION, YAW

SIZE = slice(KINEMATIC, KINEMATIC + 2)  # half length and half width, with which a state ends here
OUTLIER = 2.0  # sd at which a row counts half
PART = 0.5  # m by which an end falls short where it counts half again: rays pass glass, and under a trailer
LENIENT = 5.0  # times the slack that is added to the next
MIXED = 0.8  # m by which a cell outgrows the body where it counts half: it holds two
CUT_OFF = 0.1  # what the heading of a contour counts that is cut off or mixed: it may be an edge of the view
FILTER_ERROR = 0.3  # m (1 sd) of the filter's centre and half sizes, where they are all that there is
SMALLEST = 0.5  # m: else its centre is taken to be off by a half length, or by this
UNTRIED = 10.0  # sides that count as having fitted just as their errors say
# The sides of a seen box, as back, front, right and left of a body that lies so many quarter turns from it.
_TURNED = np.array([[0, 1, 2, 3], [2, 3, 1, 0], [1, 0, 3, 2], [3, 2, 0, 1]])
_ENDS, _HEADING, _FILTER = slice(4), 4, slice(5, 9)  # the rows of a detection
_FILTERED = [*range(POSITION.stop), *range(SIZE.start, SIZE.stop)]


class Sides:
    """Detections as measurements of x, y, yaw and the two half sizes."""

    def __init__(self, rows: Array, on_foot: Array, is_rider: Array) -> None:
        self._middle, self._yaw = rows["middle"].copy(), rows["yaw"].astype(float)
        self._filtered, self._is_noisy = np.c_[rows["centre"], rows["half"]], rows["is_noisy"].copy()
        self._hull = np.ascontiguousarray(rows["hull"].astype(np.float32).view(np.complex64)[..., 0].T)
        self._gap = np.minimum(rows["gap"].reshape(-1, 4), 1e3)
        self._wheels = (
            is_rider * WHEEL * np.maximum(LENGTH[TWO_WHEELER] - seen_sizes(rows).max(axis=1), 0.0) / 2
        )
        self._narrow = (NARROW_GAP + NARROW_GAP_PER_METRE * norm(rows["line_of_sight"]))[:, None]
        self._variance = (rows["error"] ** 2 + LIMBS**2 * on_foot)[:, None]
        self._yaw_information = (
            rows["yaw_information"] * ~on_foot * np.where(rows["is_whole_contour"], 1, CUT_OFF)
        )

    def measurements(self, state: Array, slack: float | None) -> Measurements:
        """The rows of each detection, given the (n, 8) state at its time.

        Args:
            slack: Metres (1 sd) by which `state` may still be off, so that no row is dismissed too early.
                With none, as where noise hides the sides, only the filter's estimate counts.
        """
        rows, is_all = Measurements.zeros(state, _FILTER.stop), self._is_noisy | (slack is None)
        if slack is not None:
            self._of_the_points(rows, state, slack)
            rows.information[self._is_noisy] = 0.0
        rows.jacobian[:, _FILTER, _FILTERED] = np.eye(4)
        residual = rows.residual[:, _FILTER] = self._filtered - state[:, _FILTERED]
        weak = robust(np.maximum(self._filtered[:, 2], SMALLEST) ** -2, norm(residual[:, :2]))
        rows.information[:, _FILTER] = np.where(
            is_all[:, None], FILTER_ERROR**-2, weak[:, None] * (1, 1, 0, 0)
        )
        return rows

    def misfit(self, state: Array, owner: Array) -> Array:
        """For each trajectory, the variance of its sides' residuals over the one that was expected."""
        rows = self.measurements(state, 0.0)
        information, residual = rows.information[:, _ENDS], rows.residual[:, _ENDS]
        squares, used = (information * residual**2).sum(axis=1), (information > 0).sum(axis=1)
        return (np.bincount(owner, squares) + UNTRIED) / (np.bincount(owner, used) + UNTRIED)

    def _of_the_points(self, rows: Measurements, state: Array, slack: float) -> None:
        """Back, front, right, left and the heading. Each end lies between the last return and open space."""
        axis, turn = direction(state[:, YAW]), state[:, YAW] - self._yaw
        local = self._hull * np.exp(-1j * turn).astype(np.complex64)
        reach = np.stack([-local.real.min(0), local.real.max(0), -local.imag.min(0), local.imag.max(0)], 1)
        offset = unrotate(self._middle - state[:, POSITION], axis)[..., None] * SIGNS
        past = reach + (offset - state[:, SIZE, None]).reshape(-1, 4)
        gap = np.take_along_axis(self._gap, _TURNED[np.rint(turn / (np.pi / 2)).astype(int) % 4], axis=1)
        gap[:, :2] += self._wheels[:, None]
        measured = gap <= self._narrow
        residual = np.where(measured, past + GAP_SHARE * gap, clip(np.zeros(1), past, past + gap))
        variance = self._variance + (GAP_SHARE * gap * (measured | (residual < 0))) ** 2 + slack**2

        rows.jacobian[:, :2, POSITION] = SIGNS[:, None] * axis[:, None]
        rows.jacobian[:, 2:4, POSITION] = SIGNS[:, None] * (axis[:, None, ::-1] * (-1, 1))
        rows.jacobian[:, :2, SIZE.start] = rows.jacobian[:, 2:4, SIZE.start + 1] = 1.0
        rows.jacobian[:, _HEADING, YAW] = 1.0
        rows.residual[:, _ENDS], rows.residual[:, _HEADING] = residual, wrap(-turn, np.pi / 2)
        rows.information[:, _ENDS] = (measured | (residual != 0)) * robust(1 / variance, residual)
        rows.information[:, :2] /= 1 + (np.minimum(residual[:, :2], 0.0) / PART) ** 2
        rows.information[:, _HEADING] = robust(self._yaw_information, rows.residual[:, _HEADING])
        surplus = past.reshape(-1, 2, 2).sum(axis=2).max(axis=1, keepdims=True).clip(0.0)
        rows.information[:] /= 1 + (surplus / (MIXED + LENIENT * slack)) ** 4


def robust(information: Array, residual: Array) -> Array:
    """The weight that a Cauchy likelihood gives to a residual."""
    return information / (1 + information * (residual / OUTLIER) ** 2)
