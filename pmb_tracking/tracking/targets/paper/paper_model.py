"""The state and motion of Fröhle, Granström and Wymeersch, with a birth and a likelihood for any scene."""

from dataclasses import replace

import numpy as np

from pmb_tracking.core.arrays import Array, direction, norm, rotate
from pmb_tracking.tracking.targets import motion
from pmb_tracking.tracking.targets.box_fit import SeenBox
from pmb_tracking.tracking.targets.cells import Cells
from pmb_tracking.tracking.targets.kalman import kalman_update
from pmb_tracking.tracking.targets.motion import KINEMATIC, POSITION, YAW
from pmb_tracking.tracking.targets.paper import star_convex
from pmb_tracking.tracking.targets.paper.star_convex import RADII, SUPPORT
from pmb_tracking.tracking.targets.target_model import Footprints, TargetModel

FORGETTING = 0.001  # 1/s at which the outline returns to its prior
BIRTH_VARIANCE = 30.0  # m^2 of the place along each axis
BIRTH_YAW, BIRTH_YAW_RATE = np.pi / 2, 0.1  # rad and rad/s (1 sd); the paper gives neither
LEAST_DEPTH = 0.3  # m behind its first returns at which a centre starts, however few they are
LEAST_NOISE = 0.1  # m (1 sd): the smooth outline cannot follow bodywork or a corner more closely
SCATTER_FACTOR = 2.0  # times a contour's scatter about its box that a point may err: neighbours err together
LEAST_RADIUS = 0.1  # m: a zero-mean process can fall below 0 on a side that no sensor has seen
CENTROID_VARIANCE = 2.0  # m^2 of a cell's centroid about the centre
CORNERS = 40  # of the reported polygon

_CORNER_ANGLES = np.arange(CORNERS) * 2 * np.pi / CORNERS
_CORNER_WEIGHTS = star_convex.interpolate(_CORNER_ANGLES)[0]
_CORNER_DIRECTIONS = direction(_CORNER_ANGLES)
_ON_AXES = RADII.start + np.array([[0, 2], [1, 3]]) * len(SUPPORT) // 4  # front and back, left and right


class PaperModel(TargetModel):
    """A state is x, y, yaw, vx, vy, yaw rate and the radii at 20 angles from the heading."""

    name = "paper"
    dimension = RADII.stop
    outline_lengths = len(SUPPORT)
    outline_prior = star_convex.CENTRED_PRIOR

    def birth(self, cells: Cells, boxes: SeenBox) -> tuple[Array, Array]:
        # The paper's targets are all born near one known place. Ours may appear anywhere.
        prior = self.birth_prior(np.zeros(2), BIRTH_VARIANCE, motion.BIRTH_SPEED)
        mean, covariance = (part.repeat(len(cells), axis=0) for part in prior)
        mean[:, POSITION] = _behind(cells)
        mean[:, YAW] = boxes.turned(boxes.half[:, 1] > boxes.half[:, 0]).yaw
        return self.update(mean, covariance, cells, boxes, np.zeros(len(cells), bool))

    def birth_prior(self, place: Array, variance: float, speed: float) -> tuple[Array, Array]:
        mean, covariance = np.zeros(self.dimension), np.zeros((self.dimension, self.dimension))
        mean[POSITION] = place
        kinematic = [variance, variance, BIRTH_YAW**2, speed**2, speed**2, BIRTH_YAW_RATE**2]
        covariance[:KINEMATIC, :KINEMATIC], covariance[RADII, RADII] = np.diag(kinematic), self.outline_prior
        return mean[None], covariance[None]

    def update(
        self, mean: Array, covariance: Array, cells: Cells, boxes: SeenBox, moving: Array
    ) -> tuple[Array, Array]:
        contour, real = cells.contour
        # A free outline would chase whatever scatter `point_noise` does not own up to.
        noise = np.maximum(max(cells.observation.noise, LEAST_NOISE), SCATTER_FACTOR * boxes.roughness)
        variance = np.where(real, noise[:, None] ** 2, np.inf)
        # Points that have passed a lagging centre would be taken for the far side, which no lidar sees. So
        # the update is linearised where the cell as a whole puts the centre.
        own, step = covariance[:, POSITION, POSITION], np.zeros((*mean.shape, 1))
        lag = (_behind(cells) - mean[:, POSITION])[..., None]
        step[:, POSITION] = own @ np.linalg.solve(own + CENTROID_VARIANCE * np.eye(2), lag)
        measurements = star_convex.point_rows(mean + step[..., 0], contour, variance)
        for rows in measurements:
            rows.residual[:] += (rows.jacobian @ step)[..., 0]
        return kalman_update(mean, covariance, measurements)

    def log_likelihood(self, mean: Array, covariance: Array, cells: Cells) -> Array:
        # The paper's product over points counts the state's error once for each point, and so loses tracks.
        spread = CENTROID_VARIANCE + (self.half_size(mean, covariance)[0] ** 2).sum(axis=1) / 8
        distance, determinant = motion.squared_distance(
            cells.centroid - mean[:, POSITION],
            covariance[:, POSITION, POSITION] + spread[:, None, None] * np.eye(2),
        )
        return -(distance + np.log(determinant)) / 2 - np.log(2 * np.pi)

    def outline(self, mean: Array) -> Array:
        return np.maximum(mean[:, RADII] @ _CORNER_WEIGHTS.T, LEAST_RADIUS)[..., None] * _CORNER_DIRECTIONS

    def half_size(self, mean: Array, covariance: Array) -> tuple[Array, Array]:
        return np.ptp(_sure_corners(mean, covariance), axis=1) / 2, covariance[:, _ON_AXES, _ON_AXES].mean(
            axis=2
        )

    def footprints(self, mean: Array, covariance: Array) -> Footprints:
        # The centre need not lie in the middle of the outline.
        centred, outline = super().footprints(mean, covariance), _sure_corners(mean, covariance)
        middle = rotate((outline.max(axis=1) + outline.min(axis=1)) / 2, centred.axis)
        return replace(centred, centre=centred.centre + middle)

    def turn_around(self, mean: Array, covariance: Array) -> tuple[Array, Array]:
        order = np.arange(self.dimension)
        order[RADII] = np.roll(order[RADII], len(SUPPORT) // 2)
        return mean[:, order] + np.pi * (order == YAW), covariance[:, order[:, None], order]

    def align(self, mean: Array, covariance: Array, reference: Array) -> tuple[Array, Array]:
        # The heading is only where the outline's angles start, and each sensor has chosen its own.
        return star_convex.turn_frame(mean, covariance, reference[:, YAW] - mean[:, YAW])

    def move(self, mean: Array, dt: float) -> tuple[Array, Array]:
        moved, jacobian = motion.constant_velocity(mean, dt)
        kept = np.exp(-FORGETTING * abs(dt))
        moved[:, RADII] *= kept
        jacobian[:, RADII] *= kept
        return moved, jacobian

    def process_noise(self, dt: float) -> Array:
        noise = super().process_noise(dt)
        noise[RADII, RADII] = -np.expm1(-2 * FORGETTING * abs(dt)) * self.outline_prior
        return noise


def _behind(cells: Cells) -> Array:
    """Where the centre of a disc as wide as each cell would be."""
    away = cells.line_of_sight / np.maximum(norm(cells.line_of_sight), 1e-9)[:, None]
    half_width = cells.bounds(cells.centroid, away)[1][:, 1:]
    return cells.centroid + away * np.maximum(np.pi / 4 * half_width, LEAST_DEPTH)


def _sure_corners(mean: Array, covariance: Array) -> Array:
    """The outlines less one sd. On an unseen side the mean can bulge far past any vehicle's size."""
    radii = mean[:, RADII] - np.sqrt(np.diagonal(covariance, axis1=1, axis2=2)[:, RADII])
    return np.maximum(radii, LEAST_RADIUS)[..., None] * direction(SUPPORT)
