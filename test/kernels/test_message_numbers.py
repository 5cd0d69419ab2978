"""The checks and products of a message's numbers, against plain NumPy."""

import numpy as np
import pytest
from kernel_checks import examples, faults

from pmb_tracking.kernels import message_numbers


def test_each_run_is_held_to_its_own_bounds():
    rng, verdicts = np.random.default_rng(0), set()
    for _ in range(300):
        lengths = rng.integers(0, 4, rng.integers(0, 4))
        low, high = rng.choice([-1e12, 0.0], len(lengths)), rng.choice([1.0, np.inf], len(lengths))
        values = rng.choice([0.0, 0.5, 1.0, 1.0, -1.0, np.nan, np.inf, 1e308], 2 * lengths.sum())[::2]
        expected = ((values >= low.repeat(lengths)) & (values <= high.repeat(lengths))).all()
        assert message_numbers.all_within(values, lengths.cumsum(), low, high) == expected
        verdicts.add(expected)
    assert len(verdicts) == 2
    with pytest.raises(IndexError):
        message_numbers.all_within(np.zeros(1), np.array([2]), np.zeros(1), np.ones(1))


@pytest.mark.parametrize("count", [0, 1, 5])
@pytest.mark.parametrize("size", [1, 2, 8])
def test_factors_give_their_products(count, size):
    factors = np.tril(np.random.default_rng(size).uniform(0.1, 1e12, (count, size, size)))
    packed = factors[:, np.tri(size, dtype=bool)].ravel().repeat(2)[::2]
    np.testing.assert_allclose(
        message_numbers.from_factors(packed, size, 1e-30), factors @ factors.swapaxes(1, 2), rtol=1e-14
    )


@pytest.mark.parametrize("entry", [0.0, -1.0, np.nan])
def test_only_a_diagonal_must_be_positive(entry):
    assert message_numbers.from_factors(np.array([1, 1, 1, 1, entry, 1.0]), 2, 1e-30) is not None
    assert message_numbers.from_factors(np.array([1, 1, 1, 1, 1.0, entry]), 2, 1e-30) is None


@pytest.mark.parametrize("size", [-1, 0, 2, 2**62])
def test_numbers_that_are_no_triangles_are_refused(size):
    with pytest.raises(ValueError, match="triangles"):
        message_numbers.from_factors(np.ones(4), size, 0.0)


@examples(
    {
        message_numbers.all_within: (np.linspace(0, 1, 7), np.array([2, 7]), np.zeros(2), np.ones(2)),
        message_numbers.from_factors: (np.arange(1.0, 13), 3, 1e-30),
    }
)
def test_odd_input_does_no_harm(kernel, arguments):
    assert faults(kernel, arguments) == []
