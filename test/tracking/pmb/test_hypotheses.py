"""Association and existence against a list of every hypothesis."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, strategies as st
from planar_scans import seeded

from pmb_tracking.tracking.pmb.association import (
    best_assignment,
    detection_gain,
    weight_after_detection,
    weight_after_miss,
)

ABSENT, MISSED = -2, -1  # a Bernoulli's other fates are the numbers of the cells


def worlds(existence, missed, detection, unexplained):
    """Each way in which the Bernoullis can be absent, missed or behind a cell, with its probability."""
    for fates in product(range(ABSENT, len(unexplained)), repeat=len(existence)):
        taken = [fate for fate in fates if fate >= 0]
        if len(set(taken)) == len(taken):
            each = [
                1 - r if fate == ABSENT else r * (missed[i] if fate == MISSED else detection[i, fate])
                for i, (r, fate) in enumerate(zip(existence, fates))
            ]
            yield np.array(fates), np.prod(each) * np.prod(np.delete(unexplained, taken))


def associate(weight, is_poisson, missed, detection, unexplained):
    """Each component's cell or MISSED, and its weight afterwards, as the filter finds them."""
    target, cell = np.nonzero(detection)
    gain = detection_gain(
        weight[target],
        is_poisson[target],
        missed[target],
        np.log(detection[target, cell]),
        np.log(unexplained[cell]),
    )
    chosen = best_assignment(target, cell, gain)
    fates, after = np.full(len(weight), MISSED), weight_after_miss(weight, is_poisson, missed)
    fates[target[chosen]] = cell[chosen]
    after[target[chosen]] = weight_after_detection(is_poisson[target[chosen]], gain[chosen])
    return fates, after


@seeded(80)
@given(st.integers(0, 2**32), st.integers(1, 4), st.integers(0, 3))
def test_the_best_hypothesis_and_its_existences(seed, targets, cells):
    rng = np.random.default_rng(seed)
    existence, missed = rng.uniform(0.02, 0.99, (2, targets))
    in_gate = rng.random((targets, cells)) < 0.8
    detection, unexplained = (
        in_gate * 10 ** rng.uniform(-4, 0, in_gate.shape),
        10 ** rng.uniform(-4, -1, cells),
    )

    hypotheses = {}  # an association: its probability, and the part of that in which each target exists
    for fates, chance in worlds(existence, missed, detection, unexplained):
        key = tuple(np.maximum(fates, MISSED))
        hypotheses[key] = hypotheses.get(key, 0) + chance * np.r_[1, fates != ABSENT]
    best, sums = max(hypotheses.items(), key=lambda item: item[1][0])

    fates, after = associate(existence, np.zeros(targets, bool), missed, detection, unexplained)
    assert tuple(fates) == best
    np.testing.assert_allclose(after, sums[1:] / sums[0])


@pytest.mark.parametrize("mass", [0.05, 0.7])
@pytest.mark.parametrize("detection", [1e-4, 0.2])
def test_a_poisson_component_is_the_limit_of_many_faint_bernoullis(mass, detection):
    missed, unexplained, many = 0.3, np.array([2e-3]), 7
    faint = list(
        worlds(np.full(many, mass / many), np.full(many, missed), np.full((many, 1), detection), unexplained)
    )
    total = sum(chance for _, chance in faint)
    gave_the_cell = sum(chance for fates, chance in faint if (fates == 0).any()) / total
    undetected = sum(chance * (fates == MISSED).sum() for fates, chance in faint) / total

    (fate,), (after,) = associate(
        np.array([mass]), np.ones(1, bool), np.array([missed]), np.array([[detection]]), unexplained
    )
    assert (fate == 0) == (gave_the_cell > 0.5)
    assert after == pytest.approx(gave_the_cell if fate == 0 else undetected, rel=mass / many)
