"""GOSPA against Stone Soup's, and IoU against areas worked out by hand."""

import datetime

import numpy as np
import pytest

from pmb_tracking.evaluation.gospa import gospa
from pmb_tracking.evaluation.matching import iou

SQUARE = np.array([[0.0, 0.0], [2.0, 0.0], [2.0, 2.0], [0.0, 2.0]])


@pytest.mark.parametrize("cutoff", [3.0, 20.0])
def test_gospa_and_its_parts_equal_stone_soups(cutoff):
    metrics = pytest.importorskip("stonesoup.metricgenerator.ospametric")
    from stonesoup.types.state import State

    def states(points):
        return [State(point, timestamp=datetime.datetime(2020, 1, 1)) for point in points]

    rng = np.random.default_rng(0)
    for _ in range(60):
        truth, estimates = (rng.uniform(0, 3 * cutoff, (rng.integers(least, 8), 2)) for least in (1, 0))
        theirs = (
            metrics.GOSPAMetric(c=cutoff, p=2).compute_gospa_metric(states(estimates), states(truth))[0].value
        )
        ours = gospa(truth, estimates, cutoff)
        for part in ("distance", "localisation", "missed", "false"):
            assert getattr(ours, part) == pytest.approx(theirs[part])


def test_gospa_prefers_one_good_pair_to_two_poor_ones():
    result = gospa(np.array([[0, 0], [2.9, 0]]), np.array([[0.1, 0], [-2.8, 0]]), 3)
    assert (result.localisation, result.missed, result.false) == pytest.approx((0.01, 4.5, 4.5))
    assert result.pairs == [(0, 0)]


def test_gospa_of_empty_sets():
    nothing = np.zeros((0, 2))
    assert gospa(nothing, nothing, 20).distance == 0
    assert gospa(nothing, SQUARE, 20).false == gospa(SQUARE, nothing, 20).missed == 800


@pytest.mark.parametrize(
    ("other", "expected"),
    [(SQUARE[::-1], 1), (SQUARE + 1, 1 / 7), (SQUARE + 5, 0), (SQUARE[:2], 0), (np.ones((4, 2)), 0)],
)
def test_iou(other, expected):
    assert iou(SQUARE, other) == pytest.approx(expected)
