"""A motion model and an outline model of one's own, each scored beside the default on a simulated scene."""

import numpy as np
from numpy.typing import NDArray

from pmb_tracking import Cells, Rig, SeenBox, TargetModel, VehicleModel, register_model, track_scans
from pmb_tracking.evaluation import score
from pmb_tracking.sim import load_scene, simulate

Array = NDArray[np.float64]


@register_model
class Straight(VehicleModel):
    """Another motion: the default outline, but constant velocity in place of the coordinated turn."""

    name = "straight"

    def move(self, mean: Array, dt: float) -> tuple[Array, Array]:
        step = np.eye(self.dimension)
        step[:3, 3:6] = dt * np.eye(3)
        return mean @ step.T, np.tile(step, (len(mean), 1, 1))


@register_model
class Disc(TargetModel):
    """Another outline, for people and small robots. A state is x, y, yaw, vx, vy, yaw rate and a radius."""

    name, dimension, outline_lengths = "disc", 7, 1
    MEASURED = np.eye(7)[[0, 1, 6]]  # a cell shows x, y and the radius
    NOISE = 0.1**2 * np.eye(3)  # m^2
    AT_BIRTH = np.diag([0.1, 0.1, 1.0, 2.0, 2.0, 0.1, 0.1]) ** 2

    def birth(self, cells: Cells, boxes: SeenBox) -> tuple[Array, Array]:
        return self._circles(cells) @ self.MEASURED, np.tile(self.AT_BIRTH, (len(cells), 1, 1))

    def update(
        self, mean: Array, covariance: Array, cells: Cells, boxes: SeenBox, moving: NDArray[np.bool_]
    ) -> tuple[Array, Array]:
        residual, spread = self._innovation(mean, covariance, cells)
        gain = covariance @ self.MEASURED.T @ np.linalg.inv(spread)
        return mean + (gain @ residual)[..., 0], covariance - gain @ spread @ gain.swapaxes(1, 2)

    def log_likelihood(self, mean: Array, covariance: Array, cells: Cells) -> Array:
        residual, spread = self._innovation(mean, covariance, cells)
        offset, spread = residual[:, :2], spread[:, :2, :2]  # a density of the place alone
        distance = (offset * np.linalg.solve(spread, offset)).sum(axis=(1, 2))
        return -(distance + np.log(np.linalg.det(2 * np.pi * spread))) / 2

    def outline(self, mean: Array) -> Array:
        angles = np.arange(16) * np.pi / 8
        return mean[:, 6, None, None] * np.c_[np.cos(angles), np.sin(angles)]

    def half_size(self, mean: Array, covariance: Array) -> tuple[Array, Array]:
        return mean[:, [6, 6]], covariance[:, [6, 6], 6]

    def turn_around(self, mean: Array, covariance: Array) -> tuple[Array, Array]:
        return mean + np.pi * np.eye(7)[2], covariance

    def _innovation(self, mean: Array, covariance: Array, cells: Cells) -> tuple[Array, Array]:
        residual = self._circles(cells) - mean @ self.MEASURED.T
        return residual[..., None], self.MEASURED @ covariance @ self.MEASURED.T + self.NOISE

    @staticmethod
    def _circles(cells: Cells) -> Array:
        """A disc is as wide as its cell, and its centre lies pi / 4 radii behind the mean of its returns."""
        away = cells.line_of_sight / np.linalg.norm(cells.line_of_sight, axis=1, keepdims=True)
        radius = np.maximum(cells.bounds(cells.centroid, away)[1][:, 1:], 0.1)
        return np.c_[cells.centroid + np.pi / 4 * radius * away, radius]


LIDARS = [{"position": [x, -8, 0.6], "beams": 1, "resolution": 0.25} for x in (-6, 6)]
ROBOTS = [
    {"class": "box", "size": [0.6, 0.6, 1.0], "position": [-4, 0], "yaw": 0, "speed": 2.0},
    {"class": "box", "size": [0.6, 0.6, 1.0], "position": [4, 4], "yaw": 200, "speed": 2.5},
]
scans, truth = zip(*simulate(load_scene({"duration": 4, "lidars": LIDARS, "road_users": ROBOTS})))
for model in ("vehicle", "straight", "disc"):
    scores = score(track_scans(scans, rig=Rig().overridden({"model": model})), truth)
    print(f"{model}: F1 {scores.f1:.2f}, centre error {scores.centre_m:.3f} m")
