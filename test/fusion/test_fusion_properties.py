"""What must hold for the fusion of any posteriors."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, strategies as st
from planar_scans import MODELS, box, returns, seeded, sensor_at

from pmb_tracking.core.arrays import direction
from pmb_tracking.fusion.fuser import Fuser
from pmb_tracking.tracker import Tracker

PLACES = ((0.0, 0.0), (10.0, 70.0), (20.0, -60.0), (-5.0, 30.0))
SEEDS = st.integers(0, 2)

pytestmark = pytest.mark.parametrize("model", MODELS)


@cache
def posteriors(model, seed):
    """Four sensors' posteriors of three vehicles. The last sensor misses one of them."""
    rng = np.random.default_rng(seed)
    starts, yaws = rng.normal([(80, -25), (80, 0), (80, 25)], 2), rng.uniform(-np.pi, np.pi, 3)
    result = []
    for number, place in enumerate(PLACES):
        sensor = sensor_at(*place, noise=0.12, name=f"lidar_{number}")
        tracker = Tracker(sensor.name, sensor.settings(model))
        for step in range(4):
            boxes = [box(*(start + step * direction(yaw)), yaw) for start, yaw in zip(starts, yaws)]
            points = np.concatenate([returns(np.array(place), corners) for corners in boxes[number // 3 :]])
            posterior = tracker.process(sensor.scan(step, rng.normal(points, 0.12)))
        result.append(posterior)
    return result


def fuse(sources):
    fuser = Fuser()
    for number, posterior in enumerate(sources):
        fuser.add(
            replace(posterior, source=f"source_{number}")
        )  # it sorts by name, so the names set the order
    return fuser.fuse().bernoullis


def assert_same(first, second):
    first, second = (targets[np.argsort(targets.mean[:, 1])] for targets in (first, second))
    assert first.id.tolist() == second.id.tolist()
    for field in ("weight", "mean", "covariance"):
        np.testing.assert_allclose(getattr(first, field), getattr(second, field), atol=1e-6)


@seeded(12)
@given(SEEDS, st.integers(0, 3), st.integers(1, 5), st.floats(0.15, 0.9999))
def test_fusing_a_posterior_with_itself_changes_nothing(model, seed, sensor, copies, existence):
    posterior = posteriors(model, seed)[sensor]
    targets = replace(posterior.bernoullis, weight=np.full(len(posterior.bernoullis), existence))
    assert len(targets) >= 2
    assert_same(fuse([replace(posterior, bernoullis=targets)] * copies), targets)


@seeded(12)
@given(SEEDS, st.permutations(range(4)))
def test_the_order_of_the_sensors_does_not_matter(model, seed, order):
    sources = posteriors(model, seed)
    fused = fuse(sources)
    # The paper model's centres of one vehicle can lie so far apart that fusion takes them for two.
    assert len(fused) in ((3, 4) if model == "paper" else (3,))
    assert_same(fuse([sources[i] for i in order]), fused)
