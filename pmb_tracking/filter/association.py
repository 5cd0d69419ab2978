"""The best global hypothesis: which cell goes with which target."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from pmb_tracking.arrays import Array

CERTAIN = 0.9999  # existence stays below 1, so that misses and fusion can still lower it


def best_assignment(row: Array, column: Array, gain: Array) -> Array:
    """The indices of the candidate pairs of greatest total gain, with no row or column used twice.

    `gain` is a pair's log-likelihood less that of leaving both alone, so only positive gains are taken.
    """
    useful = np.flatnonzero(gain > 0)
    rows, row = np.unique(row[useful], return_inverse=True)
    columns, column = np.unique(column[useful], return_inverse=True)
    if len(rows) == len(columns) == len(useful):
        return useful
    gains = np.zeros((len(rows), len(columns)))
    pairs = np.full(gains.shape, -1)
    gains[row, column], pairs[row, column] = gain[useful], useful
    chosen = pairs[linear_sum_assignment(gains, maximize=True)]
    return chosen[chosen >= 0]


def detection_gain(
    weight: Array, is_poisson: Array, missed: Array, log_detection: Array, log_unexplained: Array
) -> Array:
    """The log-ratio of "this component gave the cell" to "it was missed, and the cell is new or clutter".

    Args:
        weight: The component's existence, or its expected number if `is_poisson`.
        missed: The probability that a target of the component gives no cell.
        log_detection: The log-density that such a target gives this cell.
        log_unexplained: The log-intensity of such cells from clutter and newborn targets.
    """
    log_missed = np.where(is_poisson, 0.0, np.log1p(-np.minimum(weight, CERTAIN) * (1 - missed)))
    return np.log(weight) + log_detection - log_missed - log_unexplained


def weight_after_miss(weight: Array, is_poisson: Array, missed: Array) -> Array:
    """The weights of components that got no cell."""
    return weight * missed / np.where(is_poisson, 1.0, 1 - weight * (1 - missed))


def weight_after_detection(is_poisson: Array, gain: Array) -> Array:
    """The existence of components that got a cell. For a Poisson one, the cell may yet have been clutter."""
    return np.minimum(np.where(is_poisson, 1 / (1 + np.exp(-gain)), 1.0), CERTAIN)
