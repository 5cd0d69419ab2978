"""The paper model's outline: a zero-mean Gaussian process of the radius, held at 20 support angles."""

import numpy as np

from pmb_tracking.core.arrays import Array, norm
from pmb_tracking.tracking.targets.kalman import Measurements
from pmb_tracking.tracking.targets.motion import KINEMATIC, POSITION, YAW

SUPPORT = np.arange(20) * 2 * np.pi / 20  # rad from the heading
RADII = slice(KINEMATIC, KINEMATIC + len(SUPPORT))  # in the state

LENGTH_SCALE_SQUARED = np.pi / 8  # rad^2
SHAPE_VARIANCE = 2.0  # m^2 of the radius about its average
AVERAGE_VARIANCE = 2.0  # m^2 of that average
OFF_CENTRE = 0.01  # share of the first harmonic's variance that a centred outline keeps: about 0.1 m (1 sd)


def _periodic(apart: Array) -> Array:
    return SHAPE_VARIANCE * np.exp((np.cos(apart) - 1) / LENGTH_SCALE_SQUARED)


PRIOR = _periodic(SUPPORT[:, None] - SUPPORT) + AVERAGE_VARIANCE
_PRIOR_INVERSE = np.linalg.inv(PRIOR)
# The first harmonic of the radii only moves the outline off its centre. Without most of it, the centre stays
# in the middle. The harmonics are the eigenvectors of both priors, so one interpolation serves both.
_FIRST_HARMONIC = 2 * np.cos(SUPPORT[:, None] - SUPPORT) / len(SUPPORT)
CENTRED_PRIOR = PRIOR - (1 - OFF_CENTRE) * _FIRST_HARMONIC @ PRIOR @ _FIRST_HARMONIC


def interpolate(angle: Array) -> tuple[Array, Array, Array]:
    """The process at angles from the heading, given its values at the support angles.

    Returns:
        The (..., 20) weights of those values, the weights' derivatives by the angle, and the variance that
        the values leave open.
    """
    apart = angle[..., None] - SUPPORT
    periodic = _periodic(apart)
    weights = (periodic + AVERAGE_VARIANCE) @ _PRIOR_INVERSE
    # The kernel's constant term has no slope. The paper's derivative keeps it in.
    slopes = (-np.sin(apart) / LENGTH_SCALE_SQUARED * periodic) @ _PRIOR_INVERSE
    left_open = PRIOR[0, 0] - (weights * (periodic + AVERAGE_VARIANCE)).sum(axis=-1)
    return weights, slopes, np.maximum(left_open, 0.0)


def point_rows(mean: Array, points: Array, variance: Array) -> tuple[Measurements, Measurements]:
    """The measurement of (n, k, 2) world points, each with isotropic noise of (n, k) `variance`.

    The paper writes it along the sensor's axes. Isotropic noise is the same along any, so it is taken along
    and across the line from the centre to the point. The two rows are then independent, and the sensor's
    pose drops out.
    """
    offset = points - mean[:, None, POSITION]
    reach = np.maximum(norm(offset), 1e-6)
    outward = offset / reach[..., None]
    sideways = outward[..., ::-1] * (-1, 1)
    weights, slopes, left_open = interpolate(np.arctan2(offset[..., 1], offset[..., 0]) - mean[:, None, YAW])
    radius, slope = ((part @ mean[:, RADII, None])[..., 0] for part in (weights, slopes))

    along, across = Measurements.zeros(mean, points.shape[1]), Measurements.zeros(mean, points.shape[1])
    along.jacobian[..., POSITION] = outward - (slope / reach)[..., None] * sideways
    along.jacobian[..., YAW] = -slope
    along.jacobian[..., RADII] = weights
    along.residual[:] = reach - radius
    along.information[:] = 1 / (variance + left_open)
    across.jacobian[..., POSITION] = (1 - radius / reach)[..., None] * sideways
    across.information[:] = 1 / variance
    return along, across


def point_log_likelihood(covariance: Array, along: Measurements, across: Measurements) -> Array:
    """(n, k) log-density of each point of `point_rows` by itself; 0 for one of infinite variance."""
    real = across.information > 0
    a, b, c = (
        ((first.jacobian @ covariance) * second.jacobian).sum(axis=2)
        for first, second in ((along, along), (along, across), (across, across))
    )
    a += 1 / np.where(real, along.information, 1.0)
    c += 1 / np.where(real, across.information, 1.0)
    determinant = a * c - b * b
    # The point's own angle is taken for the true one, so nothing is left over across the line to it.
    return -real.astype(float) * (
        (along.residual**2 * c / determinant + np.log(determinant)) / 2 + np.log(2 * np.pi)
    )


def turn_frame(mean: Array, covariance: Array, turn: Array) -> tuple[Array, Array]:
    """The same outlines in the world, described from headings that are `turn` radians farther left."""
    weights = interpolate(SUPPORT + turn[:, None])[0]
    change = np.repeat(np.eye(mean.shape[1])[None], len(mean), axis=0)
    change[:, RADII, RADII] = weights
    mean, covariance = (change @ mean[..., None])[..., 0], change @ covariance @ change.swapaxes(1, 2)
    mean[:, YAW] += turn
    # Between the old support angles the process is not fully known.
    covariance[:, RADII, RADII] += PRIOR - weights @ PRIOR @ weights.swapaxes(1, 2)
    return mean, (covariance + covariance.swapaxes(1, 2)) / 2
