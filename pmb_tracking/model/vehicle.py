"""The default model: a wheeled box with a Gaussian-process outline."""

import numpy as np

from pmb_tracking.arrays import Array, clip, direction, norm, unrotate
from pmb_tracking.model import blurred, ends, size_classes, vehicle_outline
from pmb_tracking.model.cells import Cells
from pmb_tracking.model.interface import TargetModel
from pmb_tracking.model.kalman import Rows, kalman_update
from pmb_tracking.model.motion import (
    POSITION,
    VELOCITY,
    YAW,
    YAW_RATE,
    coordinated_turn,
    speed_in_deviations,
    wheel_rows,
)
from pmb_tracking.model.seen_box import SeenBox
from pmb_tracking.model.vehicle_outline import SHAPE, SHAPE_PRIOR, SIZE

BIRTH_SPEED = 8.0  # m/s (1 sd) along each axis
BIRTH_YAW_RATE = 0.2  # rad/s (1 sd)
BIRTH_YAW = 0.6  # rad (1 sd) where the contour shows no heading
SIZE_DRIFT = np.array([0.03, 0.015])  # m of half length and half width in a second (1 sd)
TURN_MEMORY = 3.0  # s in which a turn is expected to end
SHAPE_MEMORY = 60.0  # s in which the outline's detail is forgotten
HALF_SIZE_RANGE = np.array([[0.15, 0.15], [13.0, 1.6]])  # m, from a child to a road train
MAX_DENT = 0.12  # of the outline, in half sizes: deeper is a roof taken for a side
CONTOUR_ERROR = 0.25  # m (1 sd) of one contour point; generous, since neighbours err together
PLACE_ERROR = 0.25  # m (1 sd) of a cell against its target's outline, for association
SURE_SPEED = 3.0  # sd from rest at which a velocity shows the heading
# Metres: half widths of a small car, a car, a van and a bus; then their least and usual half lengths.
HALF_WIDTHS, SHORTEST, USUAL = (0.65, 0.92, 1.1, 1.25), (1.3, 1.7, 2.0, 3.2), (1.9, 2.2, 3.0, 5.5)
WIDEST_CAR = 1.02  # m of half width
SHORTEST_ERROR = 0.12  # m (1 sd)
USUAL_ERROR = 1.0  # share of the usual half length (1 sd); large, since it is applied in every scan
SMALL_BY_SPEED = ((2.0, 3.5), (0.3, 0.9))  # m/s of a walker and a rider, and the half length of each
SMALL_ERROR = 0.25  # m (1 sd)
ON_FOOT = 0.6  # m of half length below which a target may step sideways


class VehicleModel(TargetModel):
    """A state is x, y, yaw, vx, vy, yaw rate, half length, half width and four values of the outline."""

    name = "vehicle"
    dimension = SHAPE.stop
    outline_lengths = 2
    yaw_is_long_axis = True

    def birth(self, cells: Cells, boxes: SeenBox) -> tuple[Array, Array]:
        if blurred.is_blurred(cells.observation):
            return blurred.birth(cells, boxes)
        return self._first_outline(cells, boxes, size_classes.class_likelihood(boxes, cells.line_of_sight))

    def update(
        self, mean: Array, covariance: Array, cells: Cells, boxes: SeenBox, moving: Array
    ) -> tuple[Array, Array]:
        if blurred.is_blurred(cells.observation):
            return blurred.update(mean, covariance, cells, moving)
        sure = moving & (speed_in_deviations(mean, covariance) > SURE_SPEED)
        forwards, sideways = np.abs(unrotate(mean[:, VELOCITY], direction(mean[:, YAW]))).T
        wheeled = mean[:, SIZE.start] > ON_FOOT
        crosswise = sure & wheeled & (sideways > np.maximum(forwards, 1.0))
        mistaken = np.flatnonzero(crosswise | self._of_another_class(mean, cells, boxes))

        sides = ends.end_rows(mean, boxes)
        heading = ends.heading_row(mean, covariance, boxes)
        covariance = ends.allow_growth(mean, covariance, boxes, sides)
        rows = [
            ends.weigh_ends(covariance, cells, boxes, sides),
            ends.centre_rows(mean, cells, boxes),
            heading,
            self._contour_rows(mean, cells),
            wheel_rows(mean, sure & wheeled & ~crosswise),
            self._proportion_rows(mean, moving),
        ]
        new_mean, new_covariance = self._bounded(*kalman_update(mean, covariance, rows))
        # A cell that the edge of the view cuts aslant seems wide, but nothing as low as a car is.
        widest = np.maximum(
            mean[:, SIZE.start + 1], np.where(size_classes.is_low(boxes.top), WIDEST_CAR, np.inf)
        )
        new_mean[:, SIZE.start + 1] = np.minimum(new_mean[:, SIZE.start + 1], widest)
        if len(mistaken):
            new_mean[mistaken], new_covariance[mistaken] = self._start_over(
                mean[mistaken], covariance[mistaken], cells[mistaken], boxes[mistaken], sure[mistaken]
            )
        return new_mean, new_covariance

    def log_likelihood(self, mean: Array, covariance: Array, cells: Cells) -> Array:
        footprints = self.footprints(mean, covariance)
        middle, half = cells.bounds(footprints.centre, footprints.axis)
        # A cell smaller than the outline may lie anywhere in it; a larger one should hold the outline.
        play = np.abs(footprints.half - half)
        error = np.hypot(footprints.side_error, PLACE_ERROR + cells.observation.noise)
        outside = np.maximum(np.abs(middle) - play, 0.0) / error
        too_large = np.maximum(half - footprints.half, 0.0) / (error + footprints.half / 2)
        each_axis = -3 * np.log1p(outside**2 / 5) - np.log(2.5 * error + 2 * play) - np.log1p(too_large**2)
        return each_axis.sum(axis=1)

    def outline(self, mean: Array) -> Array:
        return vehicle_outline.polygon(mean)

    def half_size(self, mean: Array, covariance: Array) -> tuple[Array, Array]:
        return np.maximum(mean[:, SIZE], HALF_SIZE_RANGE[0]), np.diagonal(covariance, axis1=1, axis2=2)[
            :, SIZE
        ]

    def turn_around(self, mean: Array, covariance: Array) -> tuple[Array, Array]:
        return mean + np.pi * (np.arange(self.dimension) == YAW), covariance

    def lengthen(self, mean: Array, covariance: Array, metres: Array) -> tuple[Array, Array]:
        step = np.zeros_like(mean)
        step[:, POSITION] = direction(mean[:, YAW]) * metres[:, None] / 2
        step[:, SIZE.start] = np.abs(metres) / 2
        return self._bounded(mean + step / 2, covariance + step[:, None] * step[..., None] / 4)

    def move(self, mean: Array, dt: float) -> tuple[Array, Array]:
        moved, jacobian = coordinated_turn(mean, dt)
        kept = np.exp(-abs(dt) / SHAPE_MEMORY)
        moved[:, SHAPE] *= kept
        jacobian[:, SHAPE] *= kept
        steady = np.exp(-max(dt, 0.0) / TURN_MEMORY)
        moved[:, YAW_RATE] *= steady
        jacobian[:, YAW_RATE] *= steady
        return moved, jacobian

    def process_noise(self, dt: float) -> Array:
        noise = super().process_noise(dt)
        noise[SIZE, SIZE] = np.diag(SIZE_DRIFT**2 * abs(dt))
        noise[SHAPE, SHAPE] = -np.expm1(-2 * abs(dt) / SHAPE_MEMORY) * SHAPE_PRIOR
        return noise

    def _first_outline(self, cells: Cells, boxes: SeenBox, likelihood: Array) -> tuple[Array, Array]:
        """States at rest, of the likeliest class and orientation, placed against the ends that were seen."""
        kind, quarter = np.divmod(likelihood.reshape(len(cells), 2 * likelihood.shape[1]).argmax(axis=1), 2)
        boxes = boxes.turned(quarter == 1)
        mean = np.zeros((len(cells), self.dimension))
        mean[:, POSITION], mean[:, YAW], mean[:, SIZE] = boxes.middle, boxes.yaw, size_classes.SIZE[kind] / 2
        variance = np.zeros_like(mean)
        variance[:, POSITION], variance[:, VELOCITY], variance[:, YAW_RATE] = (
            10.0**2,
            BIRTH_SPEED**2,
            BIRTH_YAW_RATE**2,
        )
        variance[:, YAW] = 1 / (boxes.yaw_information + BIRTH_YAW**-2)
        variance[:, SIZE] = (size_classes.SIZE_ERROR[kind] / 2) ** 2
        covariance = variance[:, None] * np.eye(self.dimension)
        covariance[:, SHAPE, SHAPE] = SHAPE_PRIOR
        # Start against the side nearer to the sensor, so that the hidden part lies behind what is seen.
        axis = direction(boxes.yaw)
        measured = ends.is_measured(cells, boxes)
        away = measured[..., 0] * 1.0 - measured[..., 1]
        shift = away * np.maximum(mean[:, SIZE] - boxes.half, 0.0)
        mean[:, POSITION] += unrotate(shift, axis * (1, -1))
        sides = ends.end_rows(mean, boxes)
        covariance = ends.allow_growth(mean, covariance, boxes, sides)
        rows = [ends.weigh_ends(covariance, cells, boxes, sides), ends.centre_rows(mean, cells, boxes)]
        return self._bounded(*kalman_update(mean, covariance, rows))

    @staticmethod
    def _of_another_class(mean: Array, cells: Cells, boxes: SeenBox) -> Array:
        """Whether a cell has outgrown its target's class, as when a car first showed only a corner."""
        size, seen = mean[:, SIZE], boxes.half
        grown = (seen > 1.4 * size + 2 * boxes.error[:, None]).any(axis=1)
        grown |= (
            (2 * seen[:, 0] > size_classes.SMALL_LENGTH)
            & (size[:, 1] < HALF_WIDTHS[0])
            & (boxes.gap[:, 1].sum(axis=1) > 1.0)
        )
        # Or the reverse: a walker under a pole first seemed to be the edge of a vehicle.
        shrunk = (seen + boxes.gap.sum(axis=2) / 2 < size / 2).all(axis=1) & (size[:, 1] > HALF_WIDTHS[0])
        shrunk &= norm(mean[:, VELOCITY]) < SMALL_BY_SPEED[0][1]
        narrower = (seen + boxes.gap.sum(axis=2) / 2)[:, 1] < size[:, 1] - 2 * boxes.error
        shrunk |= (
            narrower
            & (2 * size[:, 1] > size_classes.TRUCK_WIDTH)
            & size_classes.is_low(boxes.top)
            & (seen[:, 1] > HALF_WIDTHS[0])
        )
        return (grown & (2 * size[:, 0] < size_classes.LONG_LENGTH)) | shrunk

    def _start_over(
        self, mean: Array, covariance: Array, cells: Cells, boxes: SeenBox, sure: Array
    ) -> tuple[Array, Array]:
        """New outlines for targets whose first proved wrong. They keep their velocity, and lie along it."""
        along = np.abs(unrotate(mean[:, VELOCITY], direction(boxes.yaw)))
        allowed = ~sure[:, None] | (along == along.max(axis=1, keepdims=True))
        likelihood = (size_classes.class_likelihood(boxes, cells.line_of_sight) + 1e-300) * allowed[:, None]
        new_mean, new_covariance = self._first_outline(cells, boxes, likelihood)
        new_mean[:, VELOCITY] = mean[:, VELOCITY]
        new_covariance[:, VELOCITY, VELOCITY] = covariance[:, VELOCITY, VELOCITY] + np.eye(2)
        return new_mean, new_covariance

    @staticmethod
    def _contour_rows(mean: Array, cells: Cells) -> Rows:
        contour, real = cells.contour
        rows, per_metre = vehicle_outline.radial_rows(mean, contour)
        error = np.hypot(CONTOUR_ERROR + 0.002 * norm(cells.line_of_sight)[:, None], cells.observation.noise)
        variance = (error * per_metre) ** 2
        # A point deep inside is on a roof or a windscreen, and not on the outline.
        rows.information[:] = real / variance / (1 + (rows.residual**2 / variance) ** 2)
        return rows

    @staticmethod
    def _proportion_rows(mean: Array, moving: Array) -> Rows:
        """What a vehicle's width says of its length: a firm least length, and a faint pull to the usual one.

        Lost returns can make it look short, and one stray return long while its far end is hidden.
        """
        rows = Rows.zeros(mean, 2)
        half_length, half_width = mean[:, SIZE].T
        rows.jacobian[:, :, SIZE.start] = 1.0
        rows.residual[:, 0] = np.interp(half_width, HALF_WIDTHS, SHORTEST) - half_length
        rows.residual[:, 1] = np.interp(half_width, HALF_WIDTHS, USUAL) - half_length
        rows.information[:, 0] = (rows.residual[:, 0] > 0) / SHORTEST_ERROR**2
        rows.information[:, 1] = (USUAL_ERROR * (half_length + rows.residual[:, 1])) ** -2
        # What is narrower is a person or a two-wheeler, and from behind only their speed tells them apart.
        narrow = half_width < HALF_WIDTHS[0]
        rows.residual[narrow, 1] = (
            np.interp(norm(mean[narrow, VELOCITY]), *SMALL_BY_SPEED) - half_length[narrow]
        )
        rows.information[narrow] = moving[narrow, None] * (0.0, SMALL_ERROR**-2)
        return rows

    @staticmethod
    def _bounded(mean: Array, covariance: Array) -> tuple[Array, Array]:
        mean[:, SIZE] = clip(mean[:, SIZE], *HALF_SIZE_RANGE)
        mean[:, SHAPE] = clip(mean[:, SHAPE], -MAX_DENT, MAX_DENT)
        return mean, covariance
