"""The best global hypothesis: which cell goes with which target."""

from dataclasses import dataclass

import numpy as np

from pmb_tracking.core.arrays import Array, floats, indices
from pmb_tracking.kernels.assignment import best_pairs
from pmb_tracking.tracking.pmb.scene_model import Prior, SceneModel
from pmb_tracking.tracking.targets.cells import Cells

IMPOSSIBLE = -1e9  # the log-density of a cell that nothing explains; finite, so that gains can be compared
NEGLIGIBLE = 1e-4  # probability under which a Poisson component is not taken to have given a cell


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """Pairs of a component of the prior and a cell.

    A Bernoulli, or a Poisson component with an id, gives at most one cell. One with no id may give many, and
    several of them may share a cell.

    Attributes:
        weight: The probability that the component's target exists and gave the cell.
        evidence: That of `SceneModel.clutter`.
    """

    target: Array
    cell: Array
    weight: Array
    evidence: Array


def best_hypothesis(scene: SceneModel, prior: Prior, missed: Array, cells: Cells) -> Hypothesis:
    """The likeliest association. `missed` is each component's probability of giving no cell."""
    target, cell = scene.gate(prior, cells)
    components, paired = prior.components, cells[cell]
    weight, is_poisson = components.weight[target], prior.is_poisson[target]
    log_detection = scene.model.log_likelihood(components.mean[target], components.covariance[target], paired)
    log_detection = log_detection + scene.log_detection(prior, target, paired)
    clutter = scene.clutter(prior, target, paired)

    # A cell that no known target gave is clutter, or the first of an undetected target.
    is_new = is_poisson & (components.id[target] == 0)
    log_new = np.where(is_new, np.log(weight) + log_detection, -np.inf)
    any_new = np.full(len(cells), IMPOSSIBLE)
    np.logaddexp.at(any_new, cell[is_new], log_new[is_new])
    with np.errstate(divide="ignore"):
        uniform = np.log(scene.undetected_density(cells.observation.view) + clutter.density)
    unexplained = np.logaddexp(uniform, any_new[cell])

    gain = detection_gain(weight, is_poisson, missed[target], log_detection, unexplained)
    known = best_assignment(target, cell, np.where(is_new, -np.inf, gain))
    weight = np.exp(log_new - unexplained)
    is_spare = np.bincount(cell[known], minlength=len(cells)) == 0
    new = np.flatnonzero((weight > NEGLIGIBLE) & is_spare[cell])
    weight[known] = weight_after_detection(is_poisson[known], gain[known])
    chosen = np.concatenate([known, new[np.argsort(cell[new], kind="stable")]])
    return Hypothesis(target[chosen], cell[chosen], weight[chosen], clutter.evidence[chosen])


def best_assignment(row: Array, column: Array, gain: Array) -> Array:
    """The indices of the candidate pairs of greatest total gain, with no row or column used twice.

    `gain` is a pair's log-likelihood less that of leaving both alone, so only positive gains are taken.
    """
    return best_pairs(indices(row), indices(column), floats(gain))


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
    log_missed = np.where(is_poisson, 0.0, np.log1p(-np.minimum(weight, 1.0) * (1 - missed)))
    return np.log(weight) + log_detection - log_missed - log_unexplained


def weight_after_miss(weight: Array, is_poisson: Array, missed: Array) -> Array:
    """The weights of components that got no cell."""
    return weight * missed / np.where(is_poisson, 1.0, 1 - weight * (1 - missed))


def weight_after_detection(is_poisson: Array, gain: Array) -> Array:
    """The existence of components that got a cell. For a Poisson one, the cell may yet have been clutter."""
    return np.where(is_poisson, 1 / (1 + np.exp(-gain)), 1.0)
