"""The fused existence follows its inputs smoothly, and in the right direction."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from planar_scans import seeded

from pmb_tracking.fusion.existence import fuse_weights
from pmb_tracking.tracking.pmb.density import CERTAIN

OVERLOOKED = 0.01
HOLDERS = st.lists(st.tuples(st.floats(0.1, CERTAIN), st.floats(0.05, 1)), min_size=1, max_size=4)
ONLOOKERS = st.floats(0, 10)


def fused(existence, fusion_weight, non_detecting):
    """For k targets at once: (k, n) of their n holders, and (k,) of the sensors that hold nothing."""
    count, holders = existence.shape
    group = np.repeat(np.arange(count), holders)
    is_poisson = np.zeros(len(group), bool)
    return fuse_weights(
        existence.ravel(), is_poisson, fusion_weight.ravel(), group, non_detecting, OVERLOOKED
    )[0]


def swept(name, values, holders, non_detecting):
    """The fused existence while the onlookers, or one input of the first holder, go through `values`."""
    existence, fusion_weight = (np.tile(column, (len(values), 1)) for column in np.array(holders).T)
    non_detecting = np.full(len(values), non_detecting)
    {"existence": existence[:, 0], "weight": fusion_weight[:, 0], "non_detecting": non_detecting}[name][:] = (
        values
    )
    return fused(existence, fusion_weight, non_detecting)


@pytest.mark.parametrize(
    ("name", "span"), [("existence", (0.01, 0.99)), ("weight", (0, 1)), ("non_detecting", (0, 3))]
)
@seeded(25)
@given(holders=HOLDERS, non_detecting=ONLOOKERS)
def test_no_input_has_a_cliff(name, span, holders, non_detecting):
    """At a cliff, the largest step would stay as it is when the steps of the input get finer."""
    coarse, fine = (
        np.abs(np.diff(swept(name, np.linspace(*span, steps), holders, non_detecting))).max()
        for steps in (4_001, 40_001)
    )
    assert fine < 0.02 and fine <= coarse / 4 + 1e-12


@seeded(50)
@given(st.floats(0.5, CERTAIN), st.floats(0.05, 1))
def test_each_further_onlooker_lowers_it(existence, fusion_weight):
    result = swept("non_detecting", np.arange(11.0), [(existence, fusion_weight)], 0.0)
    assert result[0] == pytest.approx(existence)
    assert (np.diff(result) < 0).all()


@seeded(50)
@given(st.floats(0.5, CERTAIN), st.floats(0.1, 10))
def test_a_better_view_of_the_holder_raises_it(existence, non_detecting):
    assert (np.diff(swept("weight", np.linspace(0, 1, 21), [(existence, 1.0)], non_detecting)) > 0).all()


def test_one_blind_spot_does_not_erase_a_detection():
    assert swept("non_detecting", np.ones(1), [(CERTAIN, 1.0)], 0.0)[0] > 0.9
