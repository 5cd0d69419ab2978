import numpy as np
import pytest
from kernel_checks import examples, faults, same
from scipy.optimize import linear_sum_assignment

from pmb_tracking.kernels import assignment


@pytest.mark.parametrize("share", [0.05, 0.3, 1.0])
@pytest.mark.parametrize("offset", [0.0, 1e9])
def test_the_pairs_are_those_of_a_dense_assignment(share, offset):
    rng = np.random.default_rng(0)
    for _ in range(100):
        shape = rng.integers(1, 25, 2)
        row, column = rng.permutation(np.argwhere(rng.random(shape) < share)).T
        gain = rng.normal(1, 2, len(row)) + offset * (column % 3 == 0)
        gains, pairs = np.zeros(shape), np.full(shape, -1)
        gains[row, column], pairs[row, column] = np.maximum(gain, 0), np.arange(len(row))
        best = linear_sum_assignment(gains, maximize=True)
        same(assignment.best_pairs(row, column, gain), np.sort(pairs[best][gains[best] > 0]))


def test_equal_gains_use_each_row_and_column_once():
    row, column = np.indices((6, 4)).reshape(2, -1)
    chosen = assignment.best_pairs(row, column, np.ones(24))
    assert len(set(row[chosen])) == len(set(column[chosen])) == len(chosen) == 4


@examples(
    {assignment.best_pairs: (np.array([0, 0, 1, 2]), np.array([0, 1, 0, 1]), np.array([3.0, 2, 2.5, 1]))}
)
def test_odd_input_does_no_harm(kernel, arguments):
    assert faults(kernel, arguments, sizes=("column",)) == []
