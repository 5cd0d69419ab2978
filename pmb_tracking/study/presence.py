"""How many are somewhere at each second of a study: in a queue, or in a zone."""

import numpy as np

from pmb_tracking.core.arrays import Array, ranges
from pmb_tracking.study.bins import Bins
from pmb_tracking.study.coverage import Coverage


class Seconds:
    """The middle of each second of the bins."""

    def __init__(self, bins: Bins, coverage: Coverage) -> None:
        self._start, self._shape = bins.edges[0], (len(bins), int(bins.seconds))
        edges = self._start + np.arange(np.prod(self._shape) + 1)
        self._is_observed = (coverage.observed(edges) >= 0.5).reshape(self._shape)

    def __len__(self) -> int:
        return self._is_observed.size

    def within(self, spans: Array) -> tuple[Array, Array]:
        """For (n, 2) starts and ends, each second that one holds, and which one that is."""
        first, end = self._indices(spans).T
        return ranges(first, end - first), np.arange(len(spans)).repeat(end - first)

    def number(self, spans: Array) -> Array:
        """How many of the spans hold each second."""
        starts, ends = (np.bincount(x, minlength=self._is_observed.size + 1) for x in self._indices(spans).T)
        return np.cumsum(starts - ends)[:-1]

    def mean_and_most(self, values: Array) -> tuple[Array, Array]:
        """For each bin, of a value for each second. The mean is of the observed ones, and NaN if none was."""
        values = values.reshape(self._shape)
        with np.errstate(invalid="ignore"):
            return (values * self._is_observed).sum(axis=1) / self._is_observed.sum(axis=1), values.max(
                axis=1
            )

    def _indices(self, spans: Array) -> Array:
        return np.ceil(spans - self._start - 0.5).astype(int).clip(0, self._is_observed.size)
