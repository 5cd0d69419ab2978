"""The vehicle model's measurement for real lidars, whose noise is small beside a vehicle.

The sides of a fitted box place and size the outline, the contour turns it, and wheels tie it to
its velocity.
"""

from dataclasses import replace

import numpy as np

from pmb_tracking.core import sizes
from pmb_tracking.core.arrays import Array, clip, direction, pairs_of, rotate, unrotate, wrap
from pmb_tracking.core.significance import SIGNIFICANT
from pmb_tracking.core.track import UNKNOWN
from pmb_tracking.tracking.targets import motion
from pmb_tracking.tracking.targets.box_fit import EDGE_ERROR_PER_METRE, SeenBox, is_measured
from pmb_tracking.tracking.targets.cells import Cells
from pmb_tracking.tracking.targets.kalman import Measurements, kalman_update
from pmb_tracking.tracking.targets.motion import POSITION, VELOCITY, YAW, YAW_RATE
from pmb_tracking.tracking.targets.size_fit import class_likelihood
from pmb_tracking.tracking.targets.vehicle import box_sides, size_classes
from pmb_tracking.tracking.targets.vehicle.rounded_box import SIZE, radial_rows

NEWS = 0.5  # share of the pull to a usual size that counts as knowledge
CONTOUR_ERROR = 0.25  # m (1 sd) of one contour point; generous, since neighbours err together
MAX_SIDESLIP = 1.0  # m/s: an outline that moves sideways faster, and more than forwards, lies crosswise


def birth(cells: Cells, boxes: SeenBox) -> tuple[Array, Array]:
    """New states at rest, each of the class and the quarter turn that fit its cell best."""
    usual = np.log(sizes.CLASS_SHARE) + np.zeros((len(cells), 1))
    subtypes = sizes.subtypes(usual if boxes.classes is None else boxes.classes, height=boxes.top)
    return _first_outline(cells, boxes, class_likelihood(boxes, subtypes, cells.line_of_sight))


def update(
    mean: Array, covariance: Array, cells: Cells, boxes: SeenBox, moving: Array
) -> tuple[Array, Array]:
    """The states given their cells. `moving` marks the targets whose motion has been proved."""
    deviations = motion.speed_in_deviations(mean, covariance) * moving
    sure = deviations > SIGNIFICANT
    forwards, sideways = np.abs(unrotate(mean[:, VELOCITY], direction(mean[:, YAW]))).T
    steered = sure & (mean[:, SIZE.start] > sizes.ON_FOOT)
    crosswise = steered & (sideways > np.maximum(forwards, MAX_SIDESLIP))
    classes = boxes.classes
    if classes is None:
        classes = sizes.classes_by_size(2 * np.maximum(mean[:, SIZE], boxes.half), boxes.top)
        classes[:, UNKNOWN] = classes.min(axis=1)  # it would fit any size, also a wrong one
    subtypes = sizes.subtypes(classes, 2 * mean[:, SIZE.start + 1], boxes.top)
    mistaken = np.flatnonzero(crosswise | size_classes.misfits(mean, boxes, subtypes))

    boxes = size_classes.as_its_class_shows(boxes, subtypes)
    sides = box_sides.side_rows(mean, boxes)
    heading = box_sides.heading_row(mean, covariance, boxes)
    covariance = box_sides.allow_growth(mean, covariance, boxes, sides)
    covariance = size_classes.allow_unseen_length(
        mean, covariance, boxes, sides, subtypes, cells.observation.sensor.period
    )
    sides = box_sides.weigh_sides(covariance, cells, boxes, sides)
    on_wheels = steered | (2 * boxes.half[:, 0] > sizes.SMALL_LENGTH)
    covariance = box_sides.allow_jump(covariance, sides, pairs_of(moving, moving & ~on_wheels))
    rows = [
        box_sides.centre_rows(mean, cells, boxes),
        heading,
        _contour_rows(mean, cells, boxes),
        motion.wheel_rows(mean, mean[:, SIZE.start], steered & ~crosswise),
    ]
    pull, bounds = size_classes.size_rows(mean, boxes, subtypes, cells.observation.sensor.period)
    new_mean, _ = kalman_update(mean, covariance, [*rows, sides, pull, bounds])
    # A bound moves an end without measuring it, so what is unseen stays uncertain.
    rows.append(replace(sides, information=sides.information * is_measured(cells, boxes).reshape(-1, 4)))
    rows.append(replace(pull, information=pull.information * NEWS))
    new_mean, new_covariance = bounded(new_mean, kalman_update(mean, covariance, rows)[1])
    # A person's outline shows no heading, and they face the way they walk, as far as that is sure.
    walks = np.flatnonzero(moving & (mean[:, SIZE.start] <= sizes.ON_FOOT))
    share = np.minimum(deviations[walks] / SIGNIFICANT, 1.0) ** 2
    course = np.arctan2(new_mean[walks, VELOCITY][:, 1], new_mean[walks, VELOCITY][:, 0])
    new_mean[walks, YAW] += share * wrap(course - new_mean[walks, YAW], np.pi)
    if len(mistaken):
        new_mean[mistaken], new_covariance[mistaken] = _start_over(
            mean[mistaken],
            covariance[mistaken],
            cells[mistaken],
            boxes[mistaken],
            classes[mistaken],
            sure[mistaken],
        )
    return new_mean, new_covariance


def bounded(mean: Array, covariance: Array) -> tuple[Array, Array]:
    """The states, with their outlines brought in place within what a road user can have."""
    mean[:, SIZE] = clip(mean[:, SIZE], *sizes.HALF_SIZE_RANGE)
    return mean, covariance


def _first_outline(cells: Cells, boxes: SeenBox, likelihood: Array) -> tuple[Array, Array]:
    """States at rest, of the likeliest class and orientation, placed against the ends that were seen."""
    of_class = likelihood.sum(axis=2) @ sizes.OF_CLASS
    likelihood = likelihood * (of_class.argmax(axis=1)[:, None] == sizes.CLASS)[..., None]
    kind, quarter = np.divmod(likelihood.reshape(len(cells), 2 * likelihood.shape[1]).argmax(axis=1), 2)
    boxes = boxes.turned(quarter == 1)
    mean, deviation = np.zeros((2, len(cells), SIZE.stop))
    mean[:, YAW], deviation[:, YAW] = boxes.yaw, (boxes.yaw_information + motion.BIRTH_YAW**-2) ** -0.5
    mean[:, SIZE], deviation[:, SIZE] = sizes.SIZE[kind] / 2, sizes.SIZE_ERROR[kind] / 2
    deviation[:, POSITION], deviation[:, VELOCITY] = motion.BIRTH_PLACE, motion.BIRTH_SPEED
    deviation[:, YAW_RATE] = motion.BIRTH_YAW_RATE
    covariance = deviation[:, None] ** 2 * np.eye(SIZE.stop)
    # What is hidden lies behind the ends that were seen.
    measured = is_measured(cells, boxes)
    shift = (measured[..., 0] * 1.0 - measured[..., 1]) * np.maximum(mean[:, SIZE] - boxes.half, 0.0)
    mean[:, POSITION] = boxes.middle + rotate(shift, direction(boxes.yaw))
    sides = box_sides.side_rows(mean, boxes)
    covariance = box_sides.allow_growth(mean, covariance, boxes, sides)
    rows = [
        box_sides.weigh_sides(covariance, cells, boxes, sides),
        box_sides.centre_rows(mean, cells, boxes),
    ]
    return bounded(*kalman_update(mean, covariance, rows))


def _start_over(
    mean: Array, covariance: Array, cells: Cells, boxes: SeenBox, classes: Array, sure: Array
) -> tuple[Array, Array]:
    """New outlines for targets whose first proved wrong. They keep their velocity, and lie along it."""
    along = np.abs(unrotate(mean[:, VELOCITY], direction(boxes.yaw)))
    allowed = ~sure[:, None] | (along == along.max(axis=1, keepdims=True))
    likelihood = (
        class_likelihood(boxes, sizes.subtypes(classes, height=boxes.top), cells.line_of_sight) + 1e-300
    ) * allowed[:, None]
    new_mean, new_covariance = _first_outline(cells, boxes, likelihood)
    new_mean[:, VELOCITY] = mean[:, VELOCITY]
    new_covariance[:, VELOCITY, VELOCITY] = covariance[:, VELOCITY, VELOCITY] + np.eye(2)
    return new_mean, new_covariance


def _contour_rows(mean: Array, cells: Cells, boxes: SeenBox) -> Measurements:
    contour, real = cells.contour
    shift = rotate(box_sides.least_shift(mean, boxes), direction(boxes.yaw))[:, None]
    rows, per_metre = radial_rows(mean, contour - shift)
    error = CONTOUR_ERROR + EDGE_ERROR_PER_METRE * cells.distance[:, None]
    variance = (np.hypot(error, cells.observation.noise) * per_metre) ** 2
    # A windscreen is no part of the outline, nor is the edge of the view.
    real = real & (~boxes.upper_part_only & np.isfinite(boxes.roughness))[:, None]
    # A point deep inside is on a roof or a windscreen, and not on the outline.
    rows.information[:] = real / variance / (1 + (rows.residual**2 / variance) ** 2)
    rows.residual[:] += (rows.jacobian[..., POSITION] @ shift.swapaxes(1, 2))[..., 0]
    return rows
