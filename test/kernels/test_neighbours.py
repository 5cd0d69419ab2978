import numpy as np
import pytest
from kernel_checks import close, examples, faults, is_mixed, same, seeds

from pmb_tracking.kernels import neighbours

XY = np.random.default_rng(0).normal(0, 2, (30, 2))
SHAPES = {
    "spread": lambda xy: xy,
    "in UTM": lambda xy: xy + (5e5, 5e6),
    "beyond the grid": lambda xy: xy + (-3e9, 3e9),
    "one row": lambda xy: xy * (1, 0),
    "one column": lambda xy: xy * (0, 1),
    "on a lattice": np.rint,
    "two far groups": lambda xy: xy + 1e6 * (xy > 0),
    "one place": lambda xy: xy[:1],
}
shapes = pytest.mark.parametrize("shape", SHAPES.values(), ids=list(SHAPES))


def places(shape, seed, count=250):
    return shape(np.random.default_rng(seed).normal(0, 4, (count, 2)))


def distances(first, second):
    return np.linalg.norm(first[:, None] - second, axis=2)


@shapes
@pytest.mark.parametrize("radius", [0.3, 1.0, 4.0])
def test_each_pair_within_the_radius_is_found_once(shape, radius):
    xy = places(shape, 0)
    found = np.sort(neighbours.pairs_within(xy, radius), axis=1)
    assert sorted(found.tolist()) == np.argwhere(np.triu(distances(xy, xy) <= radius, 1)).tolist()


@shapes
def test_close_pairs_lie_within_the_reach_of_the_first(shape):
    first, second = places(shape, 1, 80), places(shape, 2)
    reach = np.resize([0.4, 1.0, 0.0, 2.0, 0.1, 7.0, -1.0, np.inf, np.nan], len(first))
    is_close = distances(first, second) <= reach[:, None]
    found = neighbours.close_pairs(first, second, reach)
    assert sorted(found.tolist()) == np.argwhere(is_close).tolist()
    same(found[:, 0], np.nonzero(is_close)[0])
    one, other = neighbours.close_pairs(first, second, reach, one_each=True).T
    same(one, np.flatnonzero(is_close.any(axis=1)))
    assert is_close[one, other].all()


def test_a_third_dimension_counts_in_the_distance_or_is_refused():
    first, second = np.random.default_rng(0).normal(0, 2, (2, 80, 3))
    found = neighbours.close_pairs(first, second, np.ones(80))
    assert sorted(found.tolist()) == np.argwhere(distances(first, second) <= 1).tolist()
    with pytest.raises(ValueError):
        neighbours.pairs_within(first, 1.0)


@pytest.mark.parametrize("name", [name for name in SHAPES if name != "beyond the grid"])
@pytest.mark.parametrize("side", [0.25, 3.0])
def test_the_nearest_is_found_from_near_and_far(name, side):
    first, second = places(SHAPES[name], 1), places(SHAPES[name], 2)
    first = np.concatenate([first, first + (30, 5), first - (30, 50)])
    apart = distances(first, second)
    same(apart[np.arange(len(first)), neighbours.nearest(first, second, side)], apart.min(axis=1))


@seeds
def test_far_ranges_shrink_to_their_logarithm(seed):
    xy = places(SHAPES["spread"], seed) * 10
    beyond, is_apart = np.maximum(np.hypot(*xy.T) / 40, 1)[:, None], xy[:, 0] > xy[:, 1]
    assert is_mixed(beyond > 1)
    expected = xy * (1 + np.log(beyond)) / beyond + np.outer(is_apart, (1e4, 0))
    close(neighbours.shrunken(xy, 40, is_apart, 1e4), expected)


@pytest.mark.parametrize("name", [name for name in SHAPES if name != "beyond the grid"])
def test_blocks_are_the_occupied_squares_in_order(name):
    xy = places(SHAPES[name], 0)
    block = np.unique(np.floor(xy / 0.7), axis=0, return_inverse=True)[1].ravel()
    number, means = neighbours.blocks(xy, 0.7)
    same(number, block)
    close(means, [xy[block == b].mean(axis=0) for b in range(block.max() + 1)])


@seeds
@pytest.mark.parametrize("decimals", [1, 9])
def test_each_place_climbs_to_its_peak_and_of_equals_to_the_first(seed, decimals):
    xy = places(SHAPES["spread"], seed)
    rng = np.random.default_rng(seed)
    height = (1.5 + xy[:, 0] / 6 + rng.normal(0, 0.05, len(xy))).round(decimals)
    is_near = distances(xy, xy) < 1.2

    def peak(i):
        highest = np.where(is_near[i] & (height < 2.2), height, -np.inf).argmax()
        return i if highest == i else peak(highest)

    expected = [peak(i) if height[i] < 2.2 else -1 for i in range(len(xy))]
    assert -1 in expected and 5 < len(set(expected)) < 100
    same(neighbours.peaks(rng.permutation(np.argwhere(np.triu(is_near, 1))), height, 2.2), expected)


@examples(
    {
        neighbours.pairs_within: (XY, 1.0),
        neighbours.close_pairs: (XY[:9] + 0.1, XY, np.linspace(0, 3, 9), False),
        neighbours.nearest: (XY[:9] + 0.1, XY, 0.25),
        neighbours.shrunken: (XY, 2.0, XY[:, 0] > 0, 100.0),
        neighbours.blocks: (XY, 1.0),
        neighbours.peaks: (np.arange(60).reshape(30, 2) * 7 % 30, XY[:, 0], 2.0),
    }
)
def test_odd_input_does_no_harm(kernel, arguments):
    assert faults(kernel, arguments) == []
