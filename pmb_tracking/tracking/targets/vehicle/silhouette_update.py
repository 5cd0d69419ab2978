"""The vehicle model's measurement for planar scans whose noise hides a box's ends and corners.

The silhouette places and sizes the outline, the contour refines it, and the velocity turns it.
"""

import numpy as np

from pmb_tracking.core import sizes
from pmb_tracking.core.arrays import Array, direction, norm, unrotate, wrap
from pmb_tracking.core.significance import PLAUSIBLE, SIGNIFICANT
from pmb_tracking.tracking.targets import motion
from pmb_tracking.tracking.targets.box_fit import BODYWORK, SeenBox
from pmb_tracking.tracking.targets.cells import Cells
from pmb_tracking.tracking.targets.kalman import Measurements, kalman_update
from pmb_tracking.tracking.targets.motion import POSITION, VELOCITY, YAW, YAW_RATE
from pmb_tracking.tracking.targets.vehicle.rounded_box import SIZE, radial_rows
from pmb_tracking.tracking.targets.vehicle.silhouette import DEPTH, WIDTH, Silhouette

SIZE_SPREAD = 0.25  # of a class's size (1 sd): a noisy cell tells the class only roughly
ASKEW = 0.5  # rad between the heading and a sure velocity, beyond which the outline starts over
RESIZE = 0.5  # share of a surprise that one scan may put down to size; it may be a neighbour's points
CONTOUR_INFLATION = 1.5  # of a point's variance: the silhouette has used it too
CORNER_BLUR = 0.25  # of the half width: with more noise, a point no longer tells which side it is on
_ERROR_PER_STRAY_METRE = np.array([0.5, 2.0, 0.5])  # m (1 sd) of a silhouette's middle, width and depth
_HALF_SIZE = sizes.SIZE / 2
_HALF_SIZE_VARIANCE = (sizes.SIZE_ERROR / 2) ** 2 + (SIZE_SPREAD * _HALF_SIZE) ** 2


def birth(cells: Cells, boxes: SeenBox) -> tuple[Array, Array]:
    """New states at rest, each of the class and the quarter turn that fit its cell best."""
    yaw = boxes.yaw[:, None] + np.array([0.0, np.pi / 2])
    mean, covariance = _first_outline(cells, yaw, 1 / (boxes.yaw_information + motion.BIRTH_YAW**-2))
    covariance[:, VELOCITY, VELOCITY] = motion.BIRTH_SPEED**2 * np.eye(2)
    return mean, covariance


def update(mean: Array, covariance: Array, cells: Cells, moving: Array) -> tuple[Array, Array]:
    """The states given their cells. `moving` marks the targets whose motion has been proved."""
    mean, covariance = _hold_points(mean, covariance, cells)
    silhouette = Silhouette.of(cells)
    covariance, rows = _allow_surprise(covariance, silhouette.rows(mean, covariance), silhouette)
    mean, covariance = _correct(mean, covariance, [rows])

    steered = (
        moving
        & (motion.speed_in_deviations(mean, covariance) > SIGNIFICANT)
        & (mean[:, SIZE].max(axis=1) > sizes.ON_FOOT)
    )
    course = np.arctan2(mean[:, VELOCITY][:, 1], mean[:, VELOCITY][:, 0])
    askew = steered & (np.abs(wrap(course - mean[:, YAW], np.pi)) > ASKEW)
    # The contour is far from linear in the state, so it is linearised after the silhouette.
    wheels = motion.wheel_rows(mean, mean[:, SIZE.start], steered & ~askew)
    new_mean, new_covariance = _correct(mean, covariance, [_contour_rows(mean, covariance, cells), wheels])
    if askew.any():
        again = np.flatnonzero(askew)
        new_mean[again], new_covariance[again] = _start_over(mean[again], covariance[again], cells[again])
    return new_mean, new_covariance


def _start_over(mean: Array, covariance: Array, cells: Cells) -> tuple[Array, Array]:
    """New outlines that lie along the velocity, which is all that is kept."""
    velocity, spread = mean[:, VELOCITY], covariance[:, VELOCITY, VELOCITY]
    course = np.arctan2(velocity[:, 1:], velocity[:, :1])
    course_variance = np.trace(spread, axis1=1, axis2=2) / 2 / norm(velocity) ** 2
    mean, covariance = _first_outline(cells, course, course_variance)
    mean[:, VELOCITY], covariance[:, VELOCITY, VELOCITY] = velocity, spread
    return mean, covariance


def _first_outline(cells: Cells, headings: Array, yaw_variance: Array) -> tuple[Array, Array]:
    """States with no velocity yet, of the likeliest class and the likeliest of the (m, k) `headings`."""
    silhouette, each = Silhouette.of(cells), np.arange(len(cells))
    chance = np.stack([_class_chance(cells, silhouette, direction(yaw)) for yaw in headings.T], axis=1)
    best = chance.sum(axis=2).argmax(axis=1)
    chance = chance[each, best] / chance[each, best].sum(axis=1, keepdims=True)

    mean, variance = np.zeros((2, len(cells), SIZE.stop))
    mean[:, YAW], variance[:, YAW] = headings[each, best], yaw_variance
    variance[:, POSITION], variance[:, YAW_RATE] = motion.BIRTH_PLACE**2, motion.BIRTH_YAW_RATE**2
    # Every class that fits adds its variance, so that what is seen from behind may be a car or a truck.
    mean[:, SIZE] = _HALF_SIZE[chance.argmax(axis=1)]
    variance[:, SIZE] = (chance[:, None] @ ((_HALF_SIZE - mean[:, None, SIZE]) ** 2 + _HALF_SIZE_VARIANCE))[
        :, 0
    ]
    # The returns of a symmetric body lie, on average, half its mean thickness in front of its centre.
    half_width = (_aspect(silhouette, direction(mean[:, YAW])) * mean[:, SIZE]).sum(axis=1)
    behind = mean[:, SIZE].prod(axis=1) / half_width
    mean[:, POSITION] = cells.centroid + behind[:, None] * silhouette.towards
    covariance = variance[:, None] * np.eye(SIZE.stop)
    mean, covariance = _hold_points(mean, covariance, cells)
    mean, covariance = _correct(mean, covariance, [silhouette.rows(mean, covariance)])
    return _correct(mean, covariance, [_contour_rows(mean, covariance, cells)])


def _class_chance(cells: Cells, silhouette: Silhouette, axis: Array) -> Array:
    """(m, class) how well each class, lying along `axis`, gives the silhouette and holds the points."""
    aspect = _aspect(silhouette, axis)
    wider = silhouette.width[:, None] / 2 - aspect @ _HALF_SIZE.T
    wider[(wider < 0) & ~silhouette.is_whole[:, None]] = 0.0
    variance = aspect**2 @ _HALF_SIZE_VARIANCE.T + silhouette.spacing[:, None] ** 2 / 12
    seen = cells.bounds(cells.centroid, axis)[1] - PLAUSIBLE * cells.observation.noise
    outside = (np.maximum(seen[:, None] - _HALF_SIZE, 0.0) ** 2 / _HALF_SIZE_VARIANCE).sum(axis=2)
    return sizes.SHARE / np.sqrt(variance) / (1 + (wider**2 / variance + outside) / 3) ** 2  # Student's t


def _aspect(silhouette: Silhouette, axis: Array) -> Array:
    """(m, 2) the shares of a box's length and width that lie across the line of sight."""
    return np.abs(unrotate(silhouette.towards, axis))[:, ::-1]


def _hold_points(mean: Array, covariance: Array, cells: Cells) -> tuple[Array, Array]:
    """Lengthen the outlines that are shorter than their cells by more than noise can explain.

    A long vehicle that comes head on shows its length in a few returns on its side, not in its silhouette.
    """
    axis = direction(mean[:, YAW])
    middle, half = cells.bounds(mean[:, POSITION], axis)
    spread = cells.observation.noise + np.sqrt(covariance[:, YAW, YAW]) * half[:, 1]
    step = np.zeros_like(mean)
    step[:, SIZE.start] = RESIZE * np.maximum(half[:, 0] - PLAUSIBLE * spread - mean[:, SIZE.start], 0.0)
    step[:, POSITION] = axis * np.copysign(step[:, SIZE.start], middle[:, 0])[:, None]
    return mean + step, covariance + step[:, :, None] * step[:, None]


def _allow_surprise(
    covariance: Array, rows: Measurements, silhouette: Silhouette
) -> tuple[Array, Measurements]:
    """Heavy tails for a silhouette of an unexpected width, which would else pass for a change of speed.

    The size may be wrong, so it may change, on the side away from the sensor. Or the cell has lost returns or
    taken a neighbour's, and then all of its rows are off.
    """
    wider, information = rows.residual[:, WIDTH], rows.information[:, WIDTH]
    expected = rows.predicted_variance(covariance)[:, WIDTH] + 1 / np.maximum(information, 1e-9)
    excess = np.sqrt(np.maximum(wider**2 - SIGNIFICANT**2 * expected, 0.0))
    widening = rows.jacobian[:, WIDTH, SIZE]
    step = np.zeros(covariance.shape[:2])
    step[:, SIZE] = widening * (RESIZE * excess / np.maximum(norm(widening) ** 2, 1.0))[:, None]
    step[:, POSITION] = -(rows.jacobian[:, DEPTH] * step).sum(axis=1)[:, None] * silhouette.towards
    error = (excess[:, None] * _ERROR_PER_STRAY_METRE) ** 2
    weakened = Measurements(rows.jacobian, rows.residual, rows.information / (1 + rows.information * error))
    return covariance + step[:, :, None] * step[:, None], weakened


def _contour_rows(mean: Array, covariance: Array, cells: Cells) -> Measurements:
    contour, real = cells.contour
    rows, per_metre = radial_rows(mean, contour)
    # Taken at the noisy point, the slope by size would grow with the residual, and so inflate the outline.
    normal = unrotate(rows.jacobian[..., POSITION], direction(mean[:, None, YAW]))
    rows.jacobian[..., SIZE] -= normal**2 * (rows.residual / per_metre**2)[..., None] / mean[:, None, SIZE]
    noise = cells.observation.noise
    confusion = (noise / (CORNER_BLUR * mean[:, SIZE].min(axis=1, keepdims=True))) ** 4
    variance = (CONTOUR_INFLATION + confusion) * (noise**2 + BODYWORK**2) * per_metre**2
    surprise = rows.residual**2 / (rows.predicted_variance(covariance) + variance) / SIGNIFICANT**2
    rows.information[:] = real / variance / (1 + surprise**2)
    return rows


def _correct(mean: Array, covariance: Array, rows: list[Measurements]) -> tuple[Array, Array]:
    mean, covariance = kalman_update(mean, covariance, rows)
    mean[:, SIZE] = np.clip(mean[:, SIZE], *sizes.HALF_SIZE_RANGE)
    return mean, covariance
