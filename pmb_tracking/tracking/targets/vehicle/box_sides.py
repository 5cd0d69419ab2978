"""Measuring a vehicle by the four sides of the box fitted to its returns.

Each end lies between the last return and the first open space beyond it. Where the two are close, the end
is measured. Where the end is hidden, only an outline that falls short of the returns is corrected. So a
half-hidden vehicle neither shrinks nor changes speed, and one seen from behind learns its length later.
"""

import numpy as np

from pmb_tracking.core.arrays import SIGNS, Array, clip, direction, unrotate, wrap
from pmb_tracking.core.significance import ALIGNED, PLAUSIBLE, SIGNIFICANT
from pmb_tracking.core.sizes import BONNET, LONG_LENGTH, SMALL_LENGTH, TRUCK_WIDTH, is_low
from pmb_tracking.tracking.targets.box_fit import GAP_SHARE, SeenBox, is_measured
from pmb_tracking.tracking.targets.cells import Cells
from pmb_tracking.tracking.targets.kalman import Measurements
from pmb_tracking.tracking.targets.motion import POSITION, VELOCITY, YAW
from pmb_tracking.tracking.targets.vehicle.rounded_box import SIZE

JUMP_TIME, JUMP_SPEED = 0.3, 2.0  # a jump adds its length in this many s to a speed's sd, up to so many m/s
JUMP_GROWTH = 2.0  # or up to so many times that sd, so that a speed which is far off is soon given up
SHRINKAGE = 0.4  # share of its surplus length (1 sd) that an outline may lose in one scan
STUB_ERROR = 1.5  # m (1 sd) of half length that a short, wide outline may gain in one scan


def least_shift(mean: Array, boxes: SeenBox) -> Array:
    """(m, 2) the shortest way that brings each outline onto its box, in the box's frame.

    A small, fast target may have left its whole outline behind. Rows are linearised where it must be now.
    """
    offset, play = (
        unrotate(boxes.middle - mean[:, POSITION], direction(boxes.yaw)),
        np.abs(mean[:, SIZE] - boxes.half),
    )
    return offset - clip(offset, -play, play)


def side_rows(mean: Array, boxes: SeenBox) -> Measurements:
    """Rows for back, front, right and left, with no information yet. A residual is how far the returns
    reach past that end of the outline."""
    axis = direction(boxes.yaw)
    offset = unrotate(boxes.middle - mean[:, POSITION], axis)
    rows = Measurements.zeros(mean, 4)
    jacobian = rows.jacobian.reshape(len(mean), 2, 2, mean.shape[1])
    jacobian[:, 0, :, POSITION] = SIGNS[:, None] * axis[:, None]
    jacobian[:, 1, :, POSITION] = SIGNS[:, None] * (axis[:, None, ::-1] * (-1, 1))
    jacobian[..., YAW] = SIGNS * ((offset - least_shift(mean, boxes))[:, ::-1] * (-1, 1))[..., None]
    jacobian[:, 0, :, SIZE.start] = jacobian[:, 1, :, SIZE.start + 1] = 1.0
    past = SIGNS * offset[..., None] + (boxes.half - mean[:, SIZE])[..., None]
    # The box was measured at its own heading, and the rows are linearised at the state's.
    rows.residual[:] = past.reshape(-1, 4) + rows.jacobian[..., YAW] * wrap(boxes.yaw - mean[:, YAW])[:, None]
    return rows


def allow_growth(mean: Array, covariance: Array, boxes: SeenBox, sides: Measurements) -> Array:
    """Covariances that let the right end move out, where a target has proved larger than its outline.

    Sizes have heavy tails. Without this, the surprise would be taken for a change of speed.
    """
    excess = 2 * np.maximum(boxes.half - mean[:, SIZE] - boxes.error[:, None], 0.0)
    outer = sides.residual.reshape(-1, 2, 2).argmax(axis=2) + np.array([0, 2])
    step = sides.jacobian[np.arange(len(mean))[:, None], outer] * excess[..., None] / 2
    is_long = 2 * mean[:, SIZE.start] > LONG_LENGTH
    # A long outline with a whole vehicle in sight well inside it has taken in a neighbour at some time.
    lack = mean[:, SIZE.start] - boxes.half[:, 0] - boxes.gap[:, 0].sum(axis=1) / 2
    lack = np.maximum(lack, 0.0) * is_long * (2 * boxes.half[:, 0] > SMALL_LENGTH)
    inner = sides.jacobian[np.arange(len(mean)), 1 - outer[:, 0]] * SHRINKAGE * lack[:, None]
    # A short outline that has proved as wide as a truck may go on far behind its hidden end.
    is_stub = ~is_long & (2 * mean[:, SIZE.start + 1] > TRUCK_WIDTH) & ~is_low(boxes.top)
    hidden = sides.jacobian[:, :2] * (STUB_ERROR * is_stub[:, None] * np.isinf(boxes.gap[:, 0]))[..., None]
    step = np.concatenate([step, inner[:, None], hidden], axis=1)
    step[..., YAW] = 0.0
    return covariance + step.swapaxes(1, 2) @ step


def weigh_sides(covariance: Array, cells: Cells, boxes: SeenBox, sides: Measurements) -> Measurements:
    """The end rows with their information, from what was seen past each end."""
    past, gap = sides.residual, np.minimum(boxes.gap.reshape(-1, 4), 1e3)
    measured = is_measured(cells, boxes).reshape(-1, 4)
    residual = np.where(measured, past + GAP_SHARE * gap, np.minimum(np.maximum(past, 0.0), past + gap))
    variance = boxes.error[:, None] ** 2 + (GAP_SHARE * np.where(measured | (residual < 0), gap, 0.0)) ** 2
    # When the opposite end has moved out as far as this one has moved in, the target has simply moved.
    opposite = np.maximum(past[:, [1, 0, 3, 2]], 0.0)
    shortfall = np.minimum(residual + opposite, 0.0) ** 2 / (sides.predicted_variance(covariance) + variance)
    variance = variance * (1 + shortfall / PLAUSIBLE**2 * np.minimum(shortfall / PLAUSIBLE**2, 4.0))
    return Measurements(sides.jacobian, residual, (measured | (residual != 0)) / variance)


def allow_jump(covariance: Array, sides: Measurements, free: Array) -> Array:
    """Covariances that let a target move to ends that no acceleration could have reached.

    Such a jump comes of a wrong cell, or of another part coming into view. It does not change the velocity,
    but that becomes less sure on the (m, 2) axes on which it is `free`, so that jump after jump corrects it.
    """
    variance = sides.predicted_variance(covariance) + 1 / np.maximum(sides.information, 1e-9)
    surplus = np.maximum(sides.residual**2 - SIGNIFICANT**2 * variance, 0.0)
    step = sides.jacobian[..., POSITION]
    covariance = covariance.copy()
    covariance[:, POSITION, POSITION] += step.swapaxes(1, 2) @ (step * surplus[..., None])
    so_far = ((step @ covariance[:, VELOCITY, VELOCITY]) * step).sum(axis=2)
    added = np.minimum(
        surplus / JUMP_TIME**2, np.maximum(JUMP_SPEED**2, JUMP_GROWTH**2 * so_far)
    ) * free.repeat(2, axis=1)
    covariance[:, VELOCITY, VELOCITY] += step.swapaxes(1, 2) @ (step * added[..., None])
    return covariance


def centre_rows(mean: Array, cells: Cells, boxes: SeenBox) -> Measurements:
    """Where neither end of an axis was seen, the returns may lie anywhere along the outline."""
    axis = direction(boxes.yaw)
    rows = Measurements.zeros(mean, 2)
    rows.jacobian[:, 0, POSITION], rows.jacobian[:, 1, POSITION] = axis, axis[:, ::-1] * (-1, 1)
    rows.residual[:] = unrotate(boxes.middle - mean[:, POSITION], axis)
    play = np.maximum(mean[:, SIZE] - boxes.half, 0.0) + 2 * boxes.error[:, None]
    # But returns across most of its width, which face the sensor, are near that end.
    away = unrotate(cells.line_of_sight, axis) / np.maximum(cells.distance, 1e-9)[:, None]
    face_on = (np.abs(away) > ALIGNED) & (boxes.half > 0.5 * mean[:, SIZE])[:, ::-1]
    inset = np.minimum(play, BONNET)
    rows.residual[:] += face_on * np.sign(away) * np.maximum(mean[:, SIZE] - boxes.half - inset / 2, 0.0)
    play = np.where(face_on, inset, play)
    rows.information[:] = ~is_measured(cells, boxes).any(axis=2) / play**2
    return rows


def heading_row(mean: Array, covariance: Array, boxes: SeenBox) -> Measurements:
    """The heading of the contour."""
    rows = Measurements.zeros(mean, 1)
    rows.jacobian[:, 0, YAW] = 1.0
    rows.residual[:, 0] = boxes.contour_turn(mean[:, YAW], covariance[:, YAW, YAW])
    rows.information[:, 0] = boxes.yaw_information
    return rows
