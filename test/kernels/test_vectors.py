import numpy as np
import pytest
from kernel_checks import close, examples, faults, same, seeds

from pmb_tracking.kernels import vectors

VALUES = np.sin(np.arange(20.0)).reshape(4, 5)


@seeds
@pytest.mark.parametrize("constant", [0, 1e4, -1e4])
def test_shares_follow_their_logarithms_whatever_the_constant(seed, constant):
    logarithms = np.random.default_rng(seed).normal(0, 8, (30, 9))
    logarithms[::3, 0] = -np.inf
    odds = np.exp(logarithms)
    close(vectors.softmax(logarithms + constant), odds / odds.sum(axis=1, keepdims=True), atol=0)


@seeds
def test_the_range_spans_the_likely_columns(seed):
    rng = np.random.default_rng(seed)
    likelihood, (least, most) = rng.integers(-12, -2, (30, 9)) * 1.0, rng.uniform(0.3, 12, (2, 9, 2))
    likely = [row >= row.max() - 2 for row in likelihood]
    expected = [least[m].min(axis=0) for m in likely], [most[m].max(axis=0) for m in likely]
    same(vectors.range_of_likely(likelihood, 2, least, most), expected)


@examples(
    {
        vectors.softmax: (VALUES,),
        vectors.range_of_likely: (VALUES, 1.0, VALUES.T[:, :2] + 2, VALUES.T[:, :2] + 3),
    }
)
def test_odd_input_does_no_harm(kernel, arguments):
    assert faults(kernel, arguments) == []
