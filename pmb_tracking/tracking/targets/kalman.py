"""The Kalman update in information form, batched across targets."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.kernels.information_filter import posterior, predicted_variances


@dataclass(frozen=True, eq=False)
class Measurements:
    """For each of n states, k independent scalar measurements, linearised at the state's mean.

    Attributes:
        jacobian: (n, k, d) derivative of the predicted measurement.
        residual: (n, k) measured less predicted.
        information: (n, k) inverse variance of the noise; 0 leaves a row out.
    """

    jacobian: Array
    residual: Array
    information: Array

    @classmethod
    def zeros(cls, mean: Array, count: int) -> "Measurements":
        """`count` empty rows for each of the states, to be filled in."""
        states, dimension = mean.shape
        return cls(np.zeros((states, count, dimension)), np.zeros((states, count)), np.zeros((states, count)))

    def predicted_variance(self, covariance: Array) -> Array:
        """(n, k) variance of each predicted measurement, without the noise."""
        return predicted_variances(self.jacobian, covariance)


def kalman_update(
    mean: Array, covariance: Array, measurements: Sequence[Measurements]
) -> tuple[Array, Array]:
    """The posterior means and covariances. The cost follows the size of the state, not the number of rows."""
    return posterior(mean, covariance, measurements)
