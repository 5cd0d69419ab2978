"""The three fusion rules and the constant C, against the set integral on a grid."""

from math import factorial

import numpy as np
import pytest
from scipy import stats

from pmb_tracking.fusion.kla import fuse_existence, fuse_gaussians, fuse_masses, log_agreement

ONE_GROUP = np.array([0])


class Sensors:
    """Three Gaussians with their fusion weights and masses, and their densities on a grid."""

    def __init__(self, seed, dimension):
        rng = np.random.default_rng(seed)
        roots = rng.normal(0, 0.6, (3, dimension, dimension))
        self.mean = rng.normal(0, 0.8, (3, dimension))
        self.covariance = roots @ roots.swapaxes(1, 2) + 0.3 * np.eye(dimension)
        self.weight, self.mass = rng.dirichlet(np.full(3, 3.0)), rng.uniform(0.05, 0.95, 3)
        axis, step = np.linspace(-12, 12, 121, retstep=True)
        self.grid = np.stack(np.meshgrid(*[axis] * dimension), axis=-1).reshape(-1, dimension)
        self.volume = step**dimension
        self.density = np.array(
            [stats.multivariate_normal(m, c).pdf(self.grid) for m, c in zip(self.mean, self.covariance)]
        )
        self.gaussians = (self.mean, self.covariance, self.weight, ONE_GROUP)

    def geometric_mean(self, values):
        return np.prod(values.T**self.weight, axis=-1)

    def cardinality(self, is_poisson, most=25):
        """The probabilities of 0, 1, 2, ... targets under the geometric mean of the set densities."""
        empty = np.where(is_poisson, np.exp(-self.mass), 1 - self.mass)
        single = (np.where(is_poisson, empty, 1.0) * self.mass)[:, None] * self.density
        chances = [self.geometric_mean(empty), self.geometric_mean(single).sum() * self.volume]
        # Each further point multiplies a Poisson density by its intensity, and a Bernoulli density by 0.
        further = self.geometric_mean((is_poisson * self.mass)[:, None] * self.density).sum() * self.volume
        chances += [chances[1] * further ** (n - 1) / factorial(n) for n in range(2, most)]
        return np.array(chances) / sum(chances)


@pytest.fixture(params=[(0, 1), (1, 1), (2, 2), (3, 2)], ids=str)
def sensors(request):
    return Sensors(*request.param)


def test_gaussians_and_their_constant(sensors):
    product = sensors.geometric_mean(sensors.density)
    constant = product.sum() * sensors.volume
    (mean,), (covariance,) = fuse_gaussians(*sensors.gaussians)
    assert np.exp(log_agreement(*sensors.gaussians)[0]) == pytest.approx(constant)
    fused = stats.multivariate_normal(mean, covariance).pdf(sensors.grid)
    np.testing.assert_allclose(fused, product / constant, atol=1e-9)


def test_poisson_with_poisson(sensors):
    (mass,) = fuse_masses(sensors.mass, sensors.weight, ONE_GROUP, log_agreement(*sensors.gaussians))
    expected = sensors.cardinality(np.ones(3, bool))
    np.testing.assert_allclose(stats.poisson.pmf(np.arange(len(expected)), mass), expected, atol=1e-9)


@pytest.mark.parametrize("poisson_parts", [0, 1, 2])
def test_bernoulli_with_bernoulli_or_poisson(sensors, poisson_parts):
    is_poisson = np.arange(3) < poisson_parts
    log_c = log_agreement(*sensors.gaussians)
    (existence,) = fuse_existence(sensors.mass, is_poisson, sensors.weight, ONE_GROUP, log_c)
    np.testing.assert_allclose([1 - existence, existence], sensors.cardinality(is_poisson)[:2], atol=1e-9)


def test_groups_fuse_apart_and_keep_their_precision_far_from_the_origin():
    first, second, far = Sensors(4, 2), Sensors(5, 2), np.array([691_234.5, 5_334_567.8])
    mean, covariance = fuse_gaussians(
        np.r_[first.mean, second.mean + far],
        np.r_[first.covariance, second.covariance],
        np.r_[first.weight, second.weight],
        np.array([0, 3]),
    )
    alone = [fuse_gaussians(*sensors.gaussians) for sensors in (first, second)]
    np.testing.assert_allclose(mean - [0 * far, far], [each[0][0] for each in alone], atol=1e-8)
    np.testing.assert_allclose(covariance, [each[1][0] for each in alone])
