from types import SimpleNamespace

import numpy as np
import pytest
from kernel_checks import close, examples, faults, same, seeds

from pmb_tracking.kernels import information_filter


def made_up_update(seed, dimension):
    rng, blocks = np.random.default_rng(seed), []
    for count in (6, 1, 3):
        jacobian = rng.normal(size=(5, count, dimension)) * (rng.random((5, count, dimension)) < 0.6)
        information = rng.uniform(1, 30, (5, count)) * (rng.random((5, count)) < 0.7)
        blocks.append(
            SimpleNamespace(jacobian=jacobian, residual=rng.normal(size=(5, count)), information=information)
        )
    root = rng.normal(size=(5, dimension, dimension))
    root[0, 0] = 0  # an entry that is known exactly
    return rng.normal(size=(5, dimension)), root @ root.swapaxes(1, 2), blocks


MEAN, COVARIANCE, BLOCKS = made_up_update(0, 4)


@seeds
@pytest.mark.parametrize("dimension", [1, 2, 8, 26])
def test_the_posterior_is_that_of_one_scalar_kalman_update_after_another(seed, dimension):
    prior, spread, blocks = made_up_update(seed, dimension)
    mean, covariance = prior.copy(), spread.copy()
    for block in blocks:
        for s, k in np.argwhere(block.information):
            h = block.jacobian[s, k]
            gain = covariance[s] @ h / (h @ covariance[s] @ h + 1 / block.information[s, k])
            mean[s] += gain * (block.residual[s, k] - h @ (mean[s] - prior[s]))
            covariance[s] -= np.outer(gain, h @ covariance[s])
    found = information_filter.posterior(prior, spread, blocks)
    close(found[0], mean, atol=1e-8)
    close(found[1], covariance, atol=1e-8)
    same(found[1], found[1].swapaxes(1, 2))


def test_a_zero_on_the_diagonal_is_pivoted_away():
    covariance, h = np.array([[1.0, -2.0], [-2.0, 5.0]]), np.ones(2)  # I + P h h' begins with 0
    block = SimpleNamespace(jacobian=h[None, None], residual=np.ones((1, 1)), information=np.ones((1, 1)))
    found = information_filter.posterior(np.zeros((1, 2)), covariance[None], [block])[1]
    close(found[0], np.linalg.inv(np.linalg.inv(covariance) + np.outer(h, h)))


def test_no_measurement_leaves_the_prior():
    mean, covariance = information_filter.posterior(MEAN, COVARIANCE, [])
    same(mean, MEAN)
    close(covariance, COVARIANCE)


@seeds
def test_predicted_variances_are_the_quadratic_form(seed):
    _, covariance, (block, *_) = made_up_update(seed, 8)
    expected = np.einsum("ski,sij,skj->sk", block.jacobian, covariance, block.jacobian)
    close(information_filter.predicted_variances(block.jacobian, covariance), expected)


@examples(
    {
        information_filter.posterior: (MEAN, COVARIANCE, BLOCKS),
        information_filter.predicted_variances: (BLOCKS[0].jacobian, COVARIANCE),
    }
)
def test_odd_input_does_no_harm(kernel, arguments):
    assert faults(kernel, arguments) == []
