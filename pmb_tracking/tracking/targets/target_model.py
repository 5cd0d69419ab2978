"""What the filter and fusion need of a single-target model."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pmb_tracking.core.arrays import Array, floats, unrotate, wrap
from pmb_tracking.core.errors import InputError
from pmb_tracking.kernels.footprints import axes_and_errors
from pmb_tracking.settings import ModelSettings
from pmb_tracking.tracking.targets import motion
from pmb_tracking.tracking.targets.box_fit import SeenBox
from pmb_tracking.tracking.targets.cells import Cells
from pmb_tracking.tracking.targets.motion import KINEMATIC, POSITION, YAW, YAW_RATE

_DEFAULT_SETTINGS = ModelSettings()


@dataclass(frozen=True, eq=False)
class Footprints:
    """The boxes that n targets fill: (n, 2) centres, unit axes and half sizes, and the sd of their sides."""

    centre: Array
    axis: Array
    half: Array
    side_error: Array

    def __getitem__(self, rows: Array) -> "Footprints":
        """The footprints that an index array selects."""
        return Footprints(
            self.centre.take(rows, 0),
            self.axis.take(rows, 0),
            self.half.take(rows, 0),
            self.side_error.take(rows, 0),
        )

    def local(self, xy: Array) -> Array:
        """One world point for each footprint, in that footprint's frame."""
        return unrotate(xy - self.centre, self.axis)


class TargetModel(ABC):
    """The motion and outline of one target.

    A state is x, y, yaw, vx, vy and yaw rate in the world frame, and then the entries of the outline. Methods
    take n states at once, as an (n, d) `mean` and an (n, d, d) `covariance`, and leave them unchanged. Those
    that take cells pair state i with cell i.

    Attributes:
        name: What the `model` setting and a posterior call it.
        dimension: The number of entries in a state.
        outline_lengths: How many of the outline's entries, from its first on, are in metres.
        yaw_is_long_axis: Whether outlines lie along `yaw`. Two that lie across each other then do not fuse.
        is_boxlike: Whether its outlines are near to boxes, which `gp_outline` then draws in to the body.
        needs_birth_place: Whether its likelihood is one of all points, which a uniform birth cannot match.
    """

    name: ClassVar[str]
    dimension: ClassVar[int]
    outline_lengths: ClassVar[int]
    yaw_is_long_axis: ClassVar[bool] = False
    is_boxlike: ClassVar[bool] = False
    needs_birth_place: ClassVar[bool] = False

    def __init__(self, settings: ModelSettings | None = None) -> None:
        self.settings = settings or _DEFAULT_SETTINGS

    @abstractmethod
    def birth(self, cells: Cells, boxes: SeenBox) -> tuple[Array, Array]:
        """The states of new targets, given the first cell of each."""

    @abstractmethod
    def update(
        self, mean: Array, covariance: Array, cells: Cells, boxes: SeenBox, moving: Array
    ) -> tuple[Array, Array]:
        """The states given their cells. `moving` marks the targets whose motion has been proved."""

    @abstractmethod
    def log_likelihood(self, mean: Array, covariance: Array, cells: Cells) -> Array:
        """The log-density, per square metre, that each target gives a cell where its cell lies."""

    @abstractmethod
    def outline(self, mean: Array) -> Array:
        """(n, k, 2) corners of the outlines, counter-clockwise, in each target's own frame."""

    @abstractmethod
    def half_size(self, mean: Array, covariance: Array) -> tuple[Array, Array]:
        """(n, 2) half lengths and half widths, and their (n, 2) variances."""

    @abstractmethod
    def turn_around(self, mean: Array, covariance: Array) -> tuple[Array, Array]:
        """The same targets, described with front and back exchanged."""

    def birth_prior(self, place: Array, variance: float, speed: float) -> tuple[Array, Array]:
        """One state, as (1, d) and (1, d, d), of a target that is born near `place` and has not been seen.

        Args:
            variance, speed: Of its place along each axis, and the standard deviation of its velocity.
        """
        raise InputError(f"the model '{self.name}' has no Gaussian birth; leave birth_place empty")

    def lengthen(self, mean: Array, covariance: Array, metres: Array) -> tuple[Array, Array]:
        """The states, told that their targets may reach `metres` farther ahead, or behind if negative."""
        return mean, covariance

    def move(self, mean: Array, dt: float) -> tuple[Array, Array]:
        """The states after dt seconds, and the (n, d, d) Jacobians of that step."""
        return motion.constant_velocity(mean, dt)

    def process_noise(self, dt: float) -> Array:
        """(d, d) covariance that dt seconds add."""
        noise = np.zeros((*np.shape(dt), self.dimension, self.dimension))
        noise[..., :KINEMATIC, :KINEMATIC] = motion.process_noise(
            self.settings.acceleration_noise, self.settings.turn_noise, dt
        )
        return noise

    def predict(self, mean: Array, covariance: Array, dt: float) -> tuple[Array, Array]:
        """The states dt seconds later. Several lidars' scans can come out of order, so dt may be negative."""
        moved, jacobian = self.move(mean, dt)
        spread = jacobian @ covariance @ jacobian.swapaxes(1, 2).copy()  # a transposed view multiplies slowly
        spread += self.process_noise(dt)
        return moved, spread

    def predict_each(self, mean: Array, covariance: Array, dt: Array) -> tuple[Array, Array]:
        """As `predict`, with a dt for each state. Fusion has one for each lidar."""
        mean, covariance = mean.copy(), covariance.copy()
        for seconds in np.unique(dt[dt != 0]).tolist():
            rows = dt == seconds
            mean[rows], covariance[rows] = self.predict(mean[rows], covariance[rows], seconds)
        return mean, covariance

    def align(self, mean: Array, covariance: Array, reference: Array) -> tuple[Array, Array]:
        """The same targets, described as much like the `reference` means as can be, for fusion."""
        mean, covariance = mean.copy(), covariance.copy()
        opposed = np.cos(mean[:, YAW] - reference[:, YAW]) < 0
        mean[opposed], covariance[opposed] = self.turn_around(mean[opposed], covariance[opposed])
        mean[:, YAW] = reference[:, YAW] + wrap(mean[:, YAW] - reference[:, YAW])
        return mean, covariance

    def footprints(self, mean: Array, covariance: Array) -> Footprints:
        """The boxes around the outlines."""
        half, variance = self.half_size(mean, covariance)
        axis, error = axes_and_errors(
            floats(mean[:, YAW]), floats(covariance), variance + np.zeros((len(mean), 2))
        )
        return Footprints(floats(mean[:, POSITION]), axis, floats(half), error)

    @property
    def is_length(self) -> Array:
        """Which entries of a state are lengths or speeds."""
        mask = np.arange(self.dimension) < KINEMATIC + self.outline_lengths
        mask[[YAW, YAW_RATE]] = False
        return mask
