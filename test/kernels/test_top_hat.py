import numpy as np
import pytest
from kernel_checks import examples, faults, same, seeds

from pmb_tracking.kernels import top_hat

ROUGHNESS = 0.12


def rings(seed, count, columns):
    rng = np.random.default_rng(seed)
    row = rng.choice([-30, -29, -27, -26, -20], count).astype(np.intc)
    azimuth = (rng.integers(columns, size=count) + rng.uniform(0.01, 0.99, count)) / columns
    distance = np.exp(rng.uniform(0, 2, count)) * (row + 31) ** 1.3
    height = rng.normal(0.08, 0.1, count) * (row != -20)
    floats = np.array([azimuth, distance, height - 1.8 + rng.normal(0, 0.02, count), height], np.float32)
    return row, *floats, (height > 0.25) | (rng.random(count) < 0.05), columns, 172.0, ROUGHNESS


@seeds
@pytest.mark.parametrize("columns", [40, 128, 720])
def test_a_low_return_stands_out_if_its_ring_comes_down_on_both_sides(seed, columns):
    row, azimuth, distance, z, height, is_high, _, beside, _ = arguments = rings(
        seed, 3 * columns + 100, columns
    )
    column, is_low, expected = (azimuth * columns).astype(int), ~is_high & (height > -ROUGHNESS), []
    tried = np.flatnonzero(is_low & (height > ROUGHNESS / 2))
    for i in tried:
        span = 2 ** np.ceil(np.log2(np.clip(beside / distance[i], 2, columns / 8)))
        ring = np.flatnonzero(is_low & (row == row[i]))
        steps = [sign * (column[ring] - column[i]) % columns for sign in (-1, 1)]
        sides = [z[ring][(step > 0) & (step <= span)].min(initial=np.inf) for step in steps]
        expected += [i] if z[i] - max(sides) > ROUGHNESS else []
    assert 0 < len(expected) < len(tried)
    same(top_hat.standing_out(*arguments), expected)


@examples(
    {
        top_hat.standing_out: rings(0, 60, 40),
    }
)
def test_odd_input_does_no_harm(kernel, arguments):
    assert faults(kernel, arguments, sizes=["columns"]) == []
