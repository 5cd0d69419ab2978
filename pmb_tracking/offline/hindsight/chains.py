"""Least squares over a chain of states, whose information matrix is block tridiagonal.

Its solution is that of a Rauch-Tung-Striebel smoother, and LAPACK finds it with no loop in Python.
"""

import numpy as np
from scipy.linalg import cholesky_banded, solveh_banded

from pmb_tracking.core.arrays import Array


def solve_chain(diagonal: Array, below: Array, right: Array) -> Array:
    """Solve for (k, d, r) right sides, given the (k, d, d) blocks on the diagonal and the k - 1 below it."""
    flat = right.reshape(-1, right.shape[2])
    return solveh_banded(_banded(diagonal, below), flat, lower=True, check_finite=False).reshape(right.shape)


def chain_covariances(diagonal: Array, below: Array) -> Array:
    """The diagonal blocks of the inverse: from what a filter knows forwards, and one backwards."""
    backwards = _eliminated(diagonal[::-1], below[::-1].swapaxes(1, 2))[::-1]
    return np.linalg.inv(_eliminated(diagonal, below) + backwards - diagonal)


def _eliminated(diagonal: Array, below: Array) -> Array:
    """Each state's block, once all before it have been marginalised."""
    count, size, _ = diagonal.shape
    band = cholesky_banded(_banded(diagonal, below), lower=True, check_finite=False).T.reshape(
        count, size, -1
    )
    row, column = np.tril_indices(size)
    factor = np.zeros_like(diagonal)
    factor[:, row, column] = band[:, column, row - column]
    return factor @ factor.swapaxes(1, 2)


def _banded(diagonal: Array, below: Array) -> Array:
    count, size, _ = diagonal.shape
    band = np.zeros((count, size, 2 * size))
    for column in range(size):
        band[:, column, : size - column] = diagonal[:, column:, column]
        band[:-1, column, size - column : 2 * size - column] = below[:, :, column]
    return band.reshape(count * size, 2 * size).T
