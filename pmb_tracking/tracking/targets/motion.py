"""How a target moves. Every state begins with x, y, yaw, vx, vy and yaw rate."""

import numpy as np

from pmb_tracking.core.arrays import Array, direction, norm, rotate, unrotate
from pmb_tracking.tracking.targets.kalman import Measurements

KINEMATIC = 6  # entries before the outline's
_X, _Y, YAW, _VX, _VY, YAW_RATE = range(KINEMATIC)
POSITION, VELOCITY = slice(_X, YAW), slice(_VX, YAW_RATE)
_POSE, _RATES = np.arange(_VX), np.arange(_VX, KINEMATIC)

MIN_SPEED = 0.4  # m/s: slower is standing
WALKING, ROLLING = 1.3, 7.0  # m/s: the usual speeds on foot and on wheels
CLEAR_SPEED = 1.5  # m/s: a changing view of a standing vehicle does not feign as much
MANOEUVRE = 3.0  # s in which a turn or an acceleration dies away by a factor e
FORWARDS_SPEED = 3.0  # m/s: little reverses faster
BIRTH_PLACE = 10.0  # m (1 sd), so that the first cell alone places a target
BIRTH_SPEED = 8.0  # m/s (1 sd) along each axis
UNKNOWN_VELOCITY = 50.0  # (m/s)^2 of variance, which only a target seen once has
BIRTH_YAW, BIRTH_YAW_RATE = 0.6, 0.2  # rad (1 sd) where the contour shows no heading, and rad/s
SIDESLIP = 0.15  # m/s (1 sd) of sideways speed when driving straight
SIDESLIP_LEVER = 0.4  # half lengths by which the centre is ahead of the rear axle, and swings out in a turn
TURNING_RADIUS = 3.0  # m: the yaw rate is about the speed over this, at most
IDLE_YAW_RATE = 0.05  # rad/s (1 sd) of a target that stands


def process_noise(acceleration_noise: float, turn_noise: float, dt: Array | float) -> Array:
    """(..., 6, 6) covariance that white acceleration adds in each dt, which may be negative."""
    dt = np.asarray(dt)[..., None]
    span, density = np.abs(dt), np.array([acceleration_noise, acceleration_noise, turn_noise]) ** 2
    noise = np.zeros((*dt.shape[:-1], KINEMATIC, KINEMATIC))
    noise[..., _POSE, _POSE], noise[..., _RATES, _RATES] = span**3 / 3 * density, span * density
    noise[..., _POSE, _RATES] = noise[..., _RATES, _POSE] = span * dt / 2 * density
    return noise


def constant_velocity(mean: Array, dt: Array | float) -> tuple[Array, Array]:
    """The states after dt in a straight line, and the (n, d, d) Jacobians. Each may have its own dt."""
    dt, moved = np.asarray(dt)[..., None], mean.astype(float)
    moved[:, :3] += dt * mean[:, 3:KINEMATIC]
    jacobian = np.eye(mean.shape[1])[None].repeat(len(mean), axis=0)
    jacobian[:, _POSE, _RATES] = dt
    return moved, jacobian


def coast(mean: Array, covariance: Array, dt: Array) -> None:
    """Move states within a sweep, in place, each by its own dt. With no noise, -dt undoes it exactly."""
    if dt.any():
        pose, rates = slice(_VX), slice(_VX, KINEMATIC)
        mean[:, pose] += dt[:, None] * mean[:, rates]
        covariance[:, pose] += dt[:, None, None] * covariance[:, rates]
        covariance[:, :, pose] += dt[:, None, None] * covariance[:, :, rates]


def coordinated_turn(mean: Array, dt: Array | float) -> tuple[Array, Array]:
    """The same, with the velocity turning at the yaw rate."""
    moved, jacobian = constant_velocity(mean, dt)
    seconds = np.asarray(dt)[..., None]
    for rows, share, factor in ((POSITION, 0.5, seconds), (VELOCITY, 1.0, np.ones(1))):
        # The position moves along the chord, whose direction is that of the velocity half way.
        turn = direction(mean[:, YAW_RATE] * dt * share)
        turned = rotate(mean[:, VELOCITY], turn)
        moved[:, rows] += factor * (turned - mean[:, VELOCITY])
        jacobian[:, rows, 3] = factor * turn
        jacobian[:, rows, 4] = factor * turn[:, ::-1] * (-1, 1)
        jacobian[:, rows, YAW_RATE] = factor * seconds * share * turned[:, ::-1] * (-1, 1)
    return moved, jacobian


def wheel_rows(mean: Array, half_length: Array, steered: Array) -> Measurements:
    """What wheels allow: a `steered` target does not move sideways, and no target spins on the spot."""
    rows = Measurements.zeros(mean, 2)
    axis = direction(mean[:, YAW])
    forwards, sideways = unrotate(mean[:, VELOCITY], axis).T
    rows.jacobian[:, 0, VELOCITY] = axis[:, ::-1] * (-1, 1)
    rows.jacobian[:, 0, YAW] = -forwards
    rows.residual[:, 0] = -sideways
    rows.information[:, 0] = steered / (SIDESLIP**2 + (SIDESLIP_LEVER * half_length * mean[:, YAW_RATE]) ** 2)
    rows.jacobian[:, 1, YAW_RATE] = 1.0
    rows.residual[:, 1] = -mean[:, YAW_RATE]
    rows.information[:, 1] = (IDLE_YAW_RATE + norm(mean[:, VELOCITY]) / TURNING_RADIUS) ** -2
    return rows


def telling_speed(forwards: Array, has_wheels: Array) -> Array:
    """The part of each speed along its yaw that shows its front. Vehicles may reverse, but only slowly."""
    return forwards * np.where(has_wheels, np.minimum(np.abs(forwards) / FORWARDS_SPEED, 1.0) ** 3, 1.0)


def velocity_variance(covariance: Array) -> Array:
    """The variance of each velocity, summed over both axes."""
    return np.trace(covariance[:, VELOCITY, VELOCITY], axis1=1, axis2=2)


def speed_in_deviations(mean: Array, covariance: Array) -> Array:
    """How many standard deviations each velocity lies from rest."""
    return np.sqrt(squared_distance(mean[:, VELOCITY], covariance[:, VELOCITY, VELOCITY])[0])


def squared_distance(offset: Array, covariance: Array) -> tuple[Array, Array]:
    """The squared Mahalanobis lengths of (n, 2) offsets, and the determinants of their covariances."""
    a, b, c = covariance[:, 0, 0], covariance[:, 0, 1], covariance[:, 1, 1]
    x, y = offset.T
    determinant = a * c - b * b
    return (c * x * x - 2 * b * x * y + a * y * y) / determinant, determinant
