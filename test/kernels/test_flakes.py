import numpy as np
import pytest
from kernel_checks import examples, faults, is_mixed, same, seeds, unit

from pmb_tracking.kernels import flakes

AIR = {"passed": 0.5, "patch": 1.5, "in_a_row": 3, "company": 0.75, "loose": 0.04, "chance": 1.5}
ROWS, COLUMNS = 20, 62


def snowfall(seed, count=1100):
    """A wall with holes in it, and before its left part flakes that grow denser towards the lidar."""
    rng = np.random.default_rng(seed)
    row, column = rng.integers(1, ROWS - 1, count), rng.integers(1, COLUMNS - 1, count)
    is_air = (column < 40) & (rng.random(count) < 0.5)
    distance = np.where(is_air, 2 + rng.exponential(2.5, count), rng.normal(9, 0.1, count))
    in_clump = (np.abs(row - 9) < 2) & (np.abs(column - 20) < 3)  # it casts a shadow
    distance[in_clump] = rng.uniform(2.5, 4.5, in_clump.sum())
    x, y = (unit(column / 25 - 2) * distance[:, None]).T.astype(np.float32)
    tried, pixel = np.flatnonzero(rng.random(count) < 0.9), (row * COLUMNS + column).astype(np.intc)
    depth = ((distance[tried] - 2) / 0.5).astype(np.intc)
    return pixel, distance.astype(np.float32), x[tried], y[tried], tried, depth, COLUMNS, ROWS * COLUMNS, AIR


def patches(x, y):
    return np.floor(np.array([x, y], float).T / 1.5).astype(int)


def steps_between(first, second):
    return np.abs(first[:, None] - second).max(axis=2)


@seeds
def test_flakes_have_fewer_neighbours_than_the_lone_returns_around_them_explain(seed):
    pixel, distance, x, y, tried, depth, *_ = arguments = snowfall(seed)
    left, own, right = np.array(
        [[distance[pixel == p + k].max(initial=0) for p in pixel[tried]] for k in (-1, 0, 1)]
    )
    bins, past = np.c_[(*np.divmod(pixel[tried], COLUMNS), depth)], distance[tried] + AIR["passed"]
    neighbours = (steps_between(bins, bins) <= 1).sum(axis=1) - 1
    is_sure = (np.minimum(left, right) > past) & (neighbours == 0)
    apart = steps_between(patches(x, y), patches(x, y))
    odds = (apart[:, is_sure] <= 1).sum(axis=1) / (AIR["loose"] * (apart == 0).sum(axis=1) + AIR["chance"])
    is_loose = neighbours < np.log(np.maximum(odds, 1)) / -np.log(AIR["company"])
    is_shadow = (np.max([left, own, right], axis=0) < past) & (neighbours >= AIR["in_a_row"])
    assert is_sure.any() and is_mixed(is_loose[~is_sure]) and is_mixed(is_shadow[is_loose])
    same(flakes.find_flakes(*arguments), is_sure | (is_loose & ~is_shadow))


@seeds
@pytest.mark.parametrize("count", [0, 1, 200])
def test_flakes_are_counted_in_the_nine_patches_around_a_place(seed, count):
    rng = np.random.default_rng(seed)
    places, air = (
        rng.normal(0, 9, (2, 900)).astype(np.float32),
        rng.uniform(-8, 5, (2, count)).astype(np.float32),
    )
    expected = (steps_between(patches(*places), patches(*air)) <= 1).sum(axis=1)
    assert is_mixed(expected) or not count
    same(flakes.flakes_around(*places, *air, 1.5), expected)


@examples(
    {
        flakes.find_flakes: snowfall(0, 60),
        flakes.flakes_around: (*np.linspace(-9, 9, 40, dtype=np.float32).reshape(4, 10), 1.5),
    }
)
def test_odd_input_does_no_harm(kernel, arguments):
    assert faults(kernel, arguments, sizes=["pixels", "depth"]) == []
