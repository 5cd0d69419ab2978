"""The vehicle model's outline: a star-convex Gaussian process on a unit box, stretched to length and width.

The point at angle t is (a cos t, b sin t) f(t), for half length a and half width b. The process f has a
rounded box for its mean, is symmetric left to right and front to back, and is 1 on both axes. Stretching
lets four support angles serve a pedestrian and an 18 m truck alike.
"""

import numpy as np

from pmb_tracking.core.arrays import Array, clip, direction, rotate, unrotate
from pmb_tracking.tracking.targets.kalman import Rows
from pmb_tracking.tracking.targets.motion import KINEMATIC, POSITION, YAW

SIZE = slice(KINEMATIC, KINEMATIC + 2)  # half length and half width in the state
SHAPE = slice(KINEMATIC + 2, KINEMATIC + 6)  # f less its mean, at the support angles

SQUARENESS = 8  # exponent of the superellipse that is the mean
DEVIATION = 0.05  # of f from its mean (1 sd), in half sizes
CORRELATION_ANGLE = 0.3  # rad over which deviations go together
CORNERS = 32  # of the reported polygon
_SUPPORT = np.radians([18.0, 36.0, 54.0, 72.0])
_TABLE = np.linspace(0, np.pi / 2, 257)


def _kernel(u: Array, v: Array) -> Array:
    """A periodic kernel, mirrored about both axes and conditioned on no deviation there."""

    def mirrored(u: Array, v: Array) -> Array:
        apart = np.stack([u[:, None] - v, u[:, None] + v])
        return DEVIATION**2 * np.exp((np.cos(2 * apart) - 1) / (2 * CORRELATION_ANGLE) ** 2).sum(axis=0)

    axes = np.array([0, np.pi / 2])
    return mirrored(u, v) - mirrored(u, axes) @ np.linalg.solve(mirrored(axes, axes), mirrored(axes, v))


SHAPE_PRIOR = _kernel(_SUPPORT, _SUPPORT) + 1e-6 * np.eye(len(_SUPPORT))
# One row for each angle of the first quadrant: the mean of f, then the weights of the support values.
_BASIS = np.column_stack(
    [
        (np.cos(_TABLE) ** SQUARENESS + np.sin(_TABLE) ** SQUARENESS) ** (-1 / SQUARENESS),
        np.linalg.solve(SHAPE_PRIOR, _kernel(_SUPPORT, _TABLE)).T,
    ]
)
_SLOPE = np.diff(_BASIS, axis=0) / _TABLE[1]


def _basis(unit: Array) -> tuple[Array, Array]:
    """The basis along (..., 2) vectors, and its derivative by the angle in the first quadrant."""
    angle = np.arctan2(np.abs(unit[..., 1]), np.abs(unit[..., 0]))
    row = np.minimum((angle / _TABLE[1]).astype(np.intp), len(_SLOPE) - 1)
    slope = _SLOPE.take(row, axis=0)
    return _BASIS.take(row, axis=0) + slope * (angle - _TABLE[row])[..., None], slope


_CORNER_DIRECTIONS = direction(np.arange(CORNERS) * 2 * np.pi / CORNERS)
_CORNER_BASIS = _basis(_CORNER_DIRECTIONS)[0]


def polygon(mean: Array) -> Array:
    """(n, CORNERS, 2) outlines in each target's own frame. They stay inside the target's box."""
    radius = _CORNER_BASIS[:, 0] + mean[:, SHAPE] @ _CORNER_BASIS[:, 1:].T
    radius = clip(radius, 0.5, 1 / np.abs(_CORNER_DIRECTIONS).max(axis=1))
    return radius[..., None] * _CORNER_DIRECTIONS * mean[:, None, SIZE]


def radial_rows(mean: Array, points: Array) -> tuple[Rows, Array]:
    """One row for each of (n, k, 2) world points, which says that the outline passes through it.

    Returns:
        The rows, in units of the half sizes and with no information yet; then how many of those units make
        one metre across the outline at each point.
    """
    axis, size = direction(mean[:, YAW])[:, None], mean[:, None, SIZE]
    local = unrotate(points - mean[:, None, POSITION], axis)
    unit = local / size
    reach = np.maximum(np.hypot(unit[..., 0], unit[..., 1]), 1e-6)
    basis, slope = _basis(unit)
    values = np.concatenate([np.ones((len(mean), 1)), mean[:, SHAPE]], axis=1)[..., None]
    radius, radius_slope = (basis @ values)[..., 0], (slope @ values)[..., 0]
    radius_slope *= np.sign(unit[..., 0] * unit[..., 1])
    # The gradient of reach - radius by the local point is the outline's outward normal.
    outward = unit / reach[..., None]
    normal = (outward - (radius_slope / reach)[..., None] * outward[..., ::-1] * (-1, 1)) / size
    rows = Rows.zeros(mean, points.shape[1])
    rows.residual[:] = reach - radius
    rows.jacobian[..., POSITION] = rotate(normal, axis)
    rows.jacobian[..., YAW] = normal[..., 1] * local[..., 0] - normal[..., 0] * local[..., 1]
    rows.jacobian[..., SIZE] = normal * unit
    rows.jacobian[..., SHAPE] = basis[..., 1:]
    return rows, np.maximum(np.hypot(normal[..., 0], normal[..., 1]), 1e-6)
