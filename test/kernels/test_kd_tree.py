"""The tree finds what comparing all pairs finds."""

import numpy as np
import pytest
from kernel_checks import examples, faults

from pmb_tracking.kernels import kd_tree


def assert_as_all_pairs(points, places, count, reach=np.inf):
    distances, rows = kd_tree.nearest_points(points, places, count, reach)
    with np.errstate(all="ignore"):
        apart = np.sqrt(((places[:, None] - points) ** 2).sum(axis=2))
    apart = np.c_[np.where(apart < reach, apart, np.inf), np.full((len(places), count), np.inf)]
    np.testing.assert_allclose(distances, np.sort(apart)[:, :count], rtol=1e-12)
    np.testing.assert_allclose(np.take_along_axis(apart, rows, 1), distances, rtol=1e-12)
    assert ((rows == len(points)) == np.isinf(distances)).all()
    assert all(len(set(found)) == len(found) for found in (row[row < len(points)] for row in rows))


@pytest.mark.parametrize("dimensions", [1, 2, 3, 4])
@pytest.mark.parametrize("size", [0, 1, 13, 700])
def test_random_points(dimensions, size):
    rng = np.random.default_rng(size + dimensions)
    points = rng.normal(size=(size, dimensions)) * rng.lognormal(size=(size, 1))
    places = rng.normal(size=(120, 2 * dimensions))[::2, ::2]
    for count, reach in ((1, np.inf), (6, np.inf), (3, 0.4)):
        assert_as_all_pairs(points[::-1], places, count, reach)
    assert_as_all_pairs(points, places[:0], 2)


def test_points_that_coincide_or_crowd_ever_closer():
    grid = np.random.default_rng(0).integers(0, 3, (400, 2)).astype(float)
    assert_as_all_pairs(grid, grid[:50] + 0.25, 5)
    crowd = 0.5 ** np.arange(400.0)[:, None]
    assert_as_all_pairs(crowd, crowd[::7], 2)


@pytest.mark.parametrize("odd", [np.nan, np.inf, -np.inf, 1e308, -1e308])
def test_odd_numbers_are_nobodys_neighbours(odd):
    rng = np.random.default_rng(1)
    points, places = rng.normal(size=(200, 3)), rng.normal(size=(40, 3))
    points[::5, 1], places[::4, 0] = odd, odd
    assert_as_all_pairs(points, places, 3)


def test_wrong_shapes_are_refused():
    for places, count in ((np.zeros((1, 3)), 1), (np.zeros((1, 2)), 0)):
        with pytest.raises(ValueError, match="dimensions"):
            kd_tree.KDTree(np.zeros((4, 2))).nearest(places, count)


@examples({kd_tree.nearest_points: (*np.random.default_rng(0).normal(size=(2, 60, 3)), 3, 2.0)})
def test_odd_input_does_no_harm(kernel, arguments):
    assert faults(kernel, arguments, sizes=["count"]) == []
