"""The vehicle model's outline: a superellipse, stretched to the target's length and width."""

import numpy as np

from pmb_tracking.core.arrays import Array, all_around, direction
from pmb_tracking.kernels.superellipse import radial_residuals
from pmb_tracking.tracking.targets.kalman import Measurements
from pmb_tracking.tracking.targets.motion import KINEMATIC, POSITION, YAW

SIZE = slice(KINEMATIC, KINEMATIC + 2)  # half length and half width, with which the state ends
_MEASURED = np.r_[POSITION, YAW, SIZE].tolist()  # the entries that a point on the outline tells of

SQUARENESS = 8  # the superellipse's exponent
CORNERS = 32  # of the reported polygon


_UNIT_OUTLINE = all_around(CORNERS)
_UNIT_OUTLINE /= np.linalg.norm(_UNIT_OUTLINE, SQUARENESS, axis=1, keepdims=True)


def polygon(mean: Array) -> Array:
    """(n, CORNERS, 2) outlines in each target's own frame."""
    return _UNIT_OUTLINE * mean[:, None, SIZE]


def radial_rows(mean: Array, points: Array) -> tuple[Measurements, Array]:
    """One row for each of (n, k, 2) world points, which says that the outline passes through it.

    Returns:
        The rows, in units of the half sizes and with no information yet; then how many of those units make
        one metre across the outline at each point.
    """
    residual, *slopes, per_metre = radial_residuals(
        mean[:, POSITION], direction(mean[:, YAW]), mean[:, SIZE], points, SQUARENESS
    )
    jacobian = np.zeros((*residual.shape, mean.shape[1]))
    for entry, slope in zip(_MEASURED, slopes):
        jacobian[..., entry] = slope
    return Measurements(jacobian, residual, np.zeros(residual.shape)), per_metre
