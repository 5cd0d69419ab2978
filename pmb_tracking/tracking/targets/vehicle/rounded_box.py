"""The vehicle model's outline: a superellipse, stretched to the target's length and width."""

import numpy as np

from pmb_tracking.core.arrays import Array, all_around, direction, rotate, unrotate
from pmb_tracking.tracking.targets.kalman import Measurements
from pmb_tracking.tracking.targets.motion import KINEMATIC, POSITION, YAW

SIZE = slice(KINEMATIC, KINEMATIC + 2)  # half length and half width, with which the state ends

SQUARENESS = 8  # the superellipse's exponent
CORNERS = 32  # of the reported polygon


def _radius(outward: Array) -> Array:
    """Of the unit outline, along (..., 2) unit vectors."""
    return np.maximum((outward**SQUARENESS).sum(axis=-1), 1e-3) ** (-1 / SQUARENESS)


_UNIT_OUTLINE = all_around(CORNERS)
_UNIT_OUTLINE *= _radius(_UNIT_OUTLINE)[:, None]


def polygon(mean: Array) -> Array:
    """(n, CORNERS, 2) outlines in each target's own frame."""
    return _UNIT_OUTLINE * mean[:, None, SIZE]


def radial_rows(mean: Array, points: Array) -> tuple[Measurements, Array]:
    """One row for each of (n, k, 2) world points, which says that the outline passes through it.

    Returns:
        The rows, in units of the half sizes and with no information yet; then how many of those units make
        one metre across the outline at each point.
    """
    axis, size = direction(mean[:, YAW])[:, None], mean[:, None, SIZE]
    local = unrotate(points - mean[:, None, POSITION], axis)
    unit = local / size
    reach = np.maximum(np.hypot(unit[..., 0], unit[..., 1]), 1e-6)
    outward = unit / reach[..., None]
    radius, cos, sin = _radius(outward), outward[..., 0], outward[..., 1]
    slope = radius ** (SQUARENESS + 1) * cos * sin * (cos ** (SQUARENESS - 2) - sin ** (SQUARENESS - 2))
    # The gradient of reach - radius by the local point is the outline's outward normal.
    normal = (outward - (slope / reach)[..., None] * outward[..., ::-1] * (-1, 1)) / size

    rows = Measurements.zeros(mean, points.shape[1])
    rows.residual[:] = reach - radius
    rows.jacobian[..., POSITION] = rotate(normal, axis)
    rows.jacobian[..., YAW] = normal[..., 1] * local[..., 0] - normal[..., 0] * local[..., 1]
    rows.jacobian[..., SIZE] = normal * unit
    return rows, np.maximum(np.hypot(normal[..., 0], normal[..., 1]), 1e-6)
