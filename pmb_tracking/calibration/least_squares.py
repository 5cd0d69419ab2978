"""A linear fit over many lidars, with its uncertainty checked on road users that it holds out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.significance import PLAUSIBLE

CORRELATED = 20.0  # rows of one road user that count as one, since a track's errors last for seconds


class Block(NamedTuple):
    """The residuals between two lidars.

    Attributes:
        unknowns: (k,) the number of the unknown that each column of `jacobian` belongs to.
        group: (n,) the road user of each row.
    """

    unknowns: Array
    jacobian: Array
    residual: Array
    variance: Array
    group: Array

    def weights(self, step: Array) -> Array:
        """Of each row, with the residuals as they are after a step."""
        residual = self.residual + self.jacobian @ step[self.unknowns]
        return 1 / (self.variance + (residual / PLAUSIBLE) ** 2) / CORRELATED


def solve(blocks: Sequence[Block], prior: Array, step: Array) -> tuple[Array, Array]:
    """The step that best cancels the residuals, and its covariance.

    Args:
        prior: The sd of each unknown about no step; 0 holds it.
        step: A guess, by which outliers are told.
    """
    information, pull = np.diag(np.maximum(prior, 1e-9) ** -2.0), np.zeros(len(prior))
    for block in blocks:
        weighted = block.jacobian.T * block.weights(step)
        information[np.ix_(block.unknowns, block.unknowns)] += weighted @ block.jacobian
        pull[block.unknowns] -= weighted @ block.residual
    scale = np.diag(information) ** -0.5
    covariance = np.linalg.inv(information * np.outer(scale, scale)) * np.outer(scale, scale)
    return covariance @ pull, covariance


def hold_out(blocks: Sequence[Block], step: Array, covariance: Array) -> tuple[Array, list[Array]]:
    """Fit again without each road user in turn.

    Returns:
        The covariance that the spread of those fits shows, or the given one in the directions where that is
        larger; and for each block the residuals of each road user by the fit that did not know it.
    """
    changes, residuals = [np.zeros(len(step))], []
    for block in blocks:
        weights, own = block.weights(step), covariance[np.ix_(block.unknowns, block.unknowns)]
        residual = block.residual + block.jacobian @ step[block.unknowns]
        for group in np.unique(block.group):
            rows = block.group == group
            weighted = block.jacobian[rows].T * weights[rows]
            rest = np.eye(len(own)) - weighted @ block.jacobian[rows] @ own
            changes.append(covariance[:, block.unknowns] @ np.linalg.solve(rest, weighted @ residual[rows]))
            residual[rows] += block.jacobian[rows] @ changes[-1][block.unknowns]
        residuals.append(residual)
    scale = np.sqrt(np.diag(covariance))
    root = scale[:, None] * np.linalg.cholesky(covariance / np.outer(scale, scale))
    whitened = np.linalg.solve(root, np.array(changes).T)
    spread, directions = np.linalg.eigh(whitened @ whitened.T)
    widened = root @ directions * np.sqrt(np.maximum(spread, 1.0))
    return widened @ widened.T, residuals
