"""The Kullback-Leibler average of Gaussians, Bernoullis and Poisson intensities.

Inputs come in groups that lie end to end, and `starts` says where each begins. Within a group the fusion
weights sum to 1.
"""

import numpy as np
from scipy.special import expit

from pmb_tracking.core.arrays import Array, run_lengths

LEAST_WEIGHT = 1e-300  # keeps the shares of two members that have no weight defined


def fuse_gaussians(mean: Array, covariance: Array, weight: Array, starts: Array) -> tuple[Array, Array]:
    """The normalised weighted geometric mean of each group of Gaussians."""
    sizes = run_lengths(starts, len(mean))
    place, size = np.arange(len(mean)) - starts.repeat(sizes), sizes.repeat(sizes)
    mean, covariance, weight = mean.astype(float), covariance.astype(float), weight + LEAST_WEIGHT
    # The mean is associative, so a group is folded pair by pair. A pair needs one solve and no inverse.
    for step in 2 ** np.arange(int(sizes.max(initial=1) - 1).bit_length()):
        a = np.flatnonzero((place % (2 * step) == 0) & (place + step < size))
        b = a + step
        weight[a] += weight[b]
        share, first, second = (weight[b] / weight[a])[:, None, None], covariance[a], covariance[b]
        pull = np.concatenate([second, share * (mean[b] - mean[a])[..., None]], axis=2)
        solved = first @ np.linalg.solve(share * first + (1 - share) * second, pull)
        covariance[a], mean[a] = solved[..., :-1], mean[a] + solved[..., -1]
    fused = covariance[starts]
    return mean[starts], (fused + fused.swapaxes(1, 2)) / 2


def log_agreement(mean: Array, covariance: Array, weight: Array, starts: Array) -> Array:
    """The log of C, the integral of each group's weighted geometric mean. It is 0 for equal Gaussians."""
    fused_mean, fused = fuse_gaussians(mean, covariance, weight, starts)
    offset = (mean - np.repeat(fused_mean, run_lengths(starts, len(mean)), axis=0))[..., None]
    each = np.linalg.slogdet(covariance)[1] + (offset * np.linalg.solve(covariance, offset)).sum(axis=(1, 2))
    return (np.linalg.slogdet(fused)[1] - np.add.reduceat(weight * each, starts)) / 2


def symmetric_divergence(first: tuple[Array, Array], second: tuple[Array, Array]) -> Array:
    """(n, m) means of the two Kullback-Leibler divergences between n and m (mean, covariance) Gaussians."""
    offset, total = first[0][:, None] - second[0], np.zeros((len(first[0]), len(second[0])))
    for own, other, apart, sums in (
        (first, second, offset, total),
        (second, first, offset.swapaxes(0, 1), total.T),
    ):
        information = np.linalg.inv(own[1])
        sums += np.einsum("nij,mij->nm", information, other[1]) + ((apart @ information) * apart).sum(axis=2)
    return total / 4 - offset.shape[2] / 2


def fuse_masses(mass: Array, weight: Array, starts: Array, log_c: Array | float = 0.0) -> Array:
    """Poisson with Poisson: the expected number of targets of each group."""
    return np.exp(np.add.reduceat(weight * np.log(mass), starts) + log_c)


def fuse_existence(
    mass: Array, is_poisson: Array, weight: Array, starts: Array, log_c: Array | float = 0.0
) -> Array:
    """Bernoulli with Bernoulli, and Bernoulli with Poisson: the existence of each group.

    `mass` is a Bernoulli's existence or a Poisson part's expected number. Both rules are then one weighted
    mean of log-odds, in which the odds of a Poisson part are its mass.
    """
    with np.errstate(divide="ignore"):  # a target that is certain to one sensor is so to all
        log_odds = np.log(mass) - np.log1p(-np.where(is_poisson, 0.0, mass))
    return expit(np.add.reduceat(weight * log_odds, starts) + log_c)
