"""The GOSPA metric (Rahmathullah, García-Fernández and Svensson, 2017) with p = 2 and alpha = 2."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from pmb_tracking.core.arrays import Array


@dataclass(frozen=True)
class Gospa:
    """The three parts of the squared distance, in square metres, and the (truth, estimate) index pairs."""

    localisation: float
    missed: float
    false: float
    pairs: list[tuple[int, int]]

    @property
    def distance(self) -> float:
        """The metric itself, in metres."""
        return math.sqrt(self.localisation + self.missed + self.false)


def gospa(truth: Array, estimates: Array, cutoff: float) -> Gospa:
    """GOSPA between two (n, 2) sets of centres. A pair `cutoff` metres or more apart is missed and false."""
    squared = cdist(np.reshape(truth, (-1, 2)), np.reshape(estimates, (-1, 2)), "sqeuclidean")
    best = zip(*linear_sum_assignment(np.minimum(squared, cutoff**2)))
    pairs = [(int(i), int(j)) for i, j in best if squared[i, j] < cutoff**2]
    missed, false = ((count - len(pairs)) * cutoff**2 / 2 for count in squared.shape)
    return Gospa(float(sum(squared[pair] for pair in pairs)), missed, false, pairs)
