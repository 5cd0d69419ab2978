"""The gamma density of the number of measurements that a target gives in one scan."""

import numpy as np
from scipy.special import gammaln

from pmb_tracking.core.arrays import Array

FORGETTING = 1.11  # for each step: the rate is averaged over about ten
PRIOR_SHAPE, PRIOR_INVERSE_SCALE = 2.0, 0.2  # ten measurements, give or take seven


def forget(shape: Array, inverse_scale: Array, steps: float = 1.0) -> tuple[Array, Array]:
    """The density some steps later: the same mean, and a wider spread."""
    return shape / FORGETTING**steps, inverse_scale / FORGETTING**steps


def update_rate(shape: Array, inverse_scale: Array, count: Array) -> tuple[Array, Array]:
    """The density after one more scan with `count` measurements."""
    return shape + count, inverse_scale + 1


def count_log_likelihood(shape: Array | float, inverse_scale: Array | float, count: Array) -> Array:
    """The log-probability of `count` measurements: a negative binomial."""
    choices = gammaln(shape + count) - gammaln(shape) - gammaln(count + 1)
    return choices + shape * np.log(inverse_scale) - (shape + count) * np.log(inverse_scale + 1)


def count_log_ratio(shape: Array, inverse_scale: Array, count: Array) -> Array:
    """The same, less that of a new target's giving as many."""
    new = count_log_likelihood(PRIOR_SHAPE, PRIOR_INVERSE_SCALE, count)
    return count_log_likelihood(shape, inverse_scale, count) - new


def chance_of_none(shape: Array, inverse_scale: Array) -> Array:
    """The probability that a target in plain view gives no measurement."""
    return (inverse_scale / (inverse_scale + 1)) ** shape
