"""The single-target model as printed: every point counts, in the update and in the likelihood."""

from collections.abc import Iterator

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.tracking.targets.box_fit import SeenBox
from pmb_tracking.tracking.targets.cells import Cells
from pmb_tracking.tracking.targets.kalman import Measurements, kalman_update
from pmb_tracking.tracking.targets.paper.paper_model import PaperModel
from pmb_tracking.tracking.targets.paper.star_convex import PRIOR, point_log_likelihood, point_rows

USUAL_CELL = 32  # points; cells up to this size are one batch, and larger ones one for each doubling


class PrintedModel(PaperModel):
    """The `paper` model with the whole kernel, the stacked EKF update and the product over points."""

    name = "printed"
    needs_birth_place = True
    outline_prior = PRIOR

    def update(
        self, mean: Array, covariance: Array, cells: Cells, boxes: SeenBox, moving: Array
    ) -> tuple[Array, Array]:
        new_mean, new_covariance = mean.copy(), covariance.copy()
        for batch, rows in _batches(mean, cells):
            new_mean[batch], new_covariance[batch] = kalman_update(mean[batch], covariance[batch], rows)
        return new_mean, new_covariance

    def log_likelihood(self, mean: Array, covariance: Array, cells: Cells) -> Array:
        """Per square metre for each point, so it compares only with the same likelihood of a newborn."""
        total = np.zeros(len(cells))
        for batch, rows in _batches(mean, cells):
            total[batch] = point_log_likelihood(covariance[batch], *rows).sum(axis=1)
        return total


def _batches(mean: Array, cells: Cells) -> Iterator[tuple[Array, tuple[Measurements, Measurements]]]:
    """Cells of like size, with the rows of their points. Each is padded to the largest of its batch."""
    doublings = np.ceil(np.log2(np.maximum(cells.sizes / USUAL_CELL, 1.0)))
    for doubling in np.unique(doublings):
        batch = np.flatnonzero(doublings == doubling)
        sizes, slot = cells.sizes[batch, None], np.arange(cells.sizes[batch].max())
        points = cells.xy[cells.starts[batch, None] + np.minimum(slot, sizes - 1)]
        yield (
            batch,
            point_rows(mean[batch], points, np.where(slot < sizes, cells.observation.noise**2, np.inf)),
        )
