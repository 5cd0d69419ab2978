"""The vehicle model's motion, and its choice between the two measurements."""

from typing import cast, final

import numpy as np

from pmb_tracking.core.arrays import Array, direction
from pmb_tracking.core.sizes import HALF_SIZE_RANGE
from pmb_tracking.tracking.targets.box_fit import SeenBox, is_noisy
from pmb_tracking.tracking.targets.cells import Cells
from pmb_tracking.tracking.targets.motion import MANOEUVRE, POSITION, YAW, YAW_RATE, coordinated_turn
from pmb_tracking.tracking.targets.target_model import TargetModel
from pmb_tracking.tracking.targets.vehicle import box_update, silhouette_update
from pmb_tracking.tracking.targets.vehicle.rounded_box import SIZE, polygon

SIZE_DRIFT = 0.02  # m of half length and half width in a second (1 sd)


class VehicleModel(TargetModel):
    """A state is x, y, yaw, vx, vy, yaw rate, half length and half width."""

    name = "vehicle"
    dimension = SIZE.stop
    outline_lengths = 2
    yaw_is_long_axis = is_boxlike = True

    def birth(self, cells: Cells, boxes: SeenBox) -> tuple[Array, Array]:
        if is_noisy(cells.observation):
            return silhouette_update.birth(cells, boxes)
        return box_update.birth(cells, boxes)

    def update(
        self, mean: Array, covariance: Array, cells: Cells, boxes: SeenBox, moving: Array
    ) -> tuple[Array, Array]:
        if is_noisy(cells.observation):
            return silhouette_update.update(mean, covariance, cells, moving)
        return box_update.update(mean, covariance, cells, boxes, moving)

    def log_likelihood(self, mean: Array, covariance: Array, cells: Cells) -> Array:
        footprints = self.footprints(mean, covariance)
        middle, half = cells.bounds(footprints.centre, footprints.axis)
        # A cell smaller than the outline may lie anywhere in it; a larger one should hold the outline.
        play = np.abs(footprints.half - half)
        error = np.hypot(footprints.side_error, box_update.CONTOUR_ERROR + cells.observation.noise)
        outside = np.maximum(np.abs(middle) - play, 0.0) / error
        too_large = np.maximum(half - footprints.half, 0.0) / (error + footprints.half / 2)
        each_axis = -3 * np.log1p(outside**2 / 5) - np.log(2.5 * error + 2 * play) - np.log1p(too_large**2)
        return each_axis.sum(axis=1)

    def outline(self, mean: Array) -> Array:
        return polygon(mean)

    def half_size(self, mean: Array, covariance: Array) -> tuple[Array, Array]:
        variance = np.diagonal(covariance, axis1=1, axis2=2)[:, SIZE]
        return np.maximum(mean[:, SIZE], HALF_SIZE_RANGE[0]), variance

    def turn_around(self, mean: Array, covariance: Array) -> tuple[Array, Array]:
        return mean + np.pi * (np.arange(self.dimension) == YAW), covariance

    def lengthen(self, mean: Array, covariance: Array, metres: Array) -> tuple[Array, Array]:
        step = np.zeros_like(mean)
        step[:, POSITION] = direction(mean[:, YAW]) * metres[:, None] / 2
        step[:, SIZE.start] = np.abs(metres) / 2
        return box_update.bounded(mean + step / 2, covariance + step[:, None] * step[..., None] / 4)

    def move(self, mean: Array, dt: float) -> tuple[Array, Array]:
        moved, jacobian = coordinated_turn(mean, dt)
        kept = np.exp(-np.maximum(dt, 0.0) / MANOEUVRE)
        moved[:, YAW_RATE] *= kept
        jacobian[:, YAW_RATE] *= kept[..., None]
        return moved, jacobian

    def process_noise(self, dt: float) -> Array:
        noise = super().process_noise(dt)
        noise[..., SIZE, SIZE] = np.abs(dt)[..., None, None] * SIZE_DRIFT**2 * np.eye(2)
        return noise


@final
class DefaultVehicleModel(VehicleModel):
    """The model that `vehicle` names. Its motion takes a time for each state, which a subclass's need not."""

    def predict_each(self, mean: Array, covariance: Array, dt: Array) -> tuple[Array, Array]:
        return self.predict(mean, covariance, cast(float, dt))
