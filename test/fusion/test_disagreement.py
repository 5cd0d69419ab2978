"""Two sensors that disagree give two tracks, or one whose covariance covers both."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import example, given, strategies as st
from planar_scans import MODELS, box, returns, seeded, sensor_at

from pmb_tracking import Fuser, Tracker
from pmb_tracking.core.arrays import direction
from pmb_tracking.tracking.targets.motion import POSITION, VELOCITY, squared_distance

INSIDE_95 = 5.99  # squared Mahalanobis distance, in two dimensions


@cache
def posterior(model):
    sensor = sensor_at(0, 0, noise=0.12)
    tracker = Tracker(sensor.name, sensor.settings(model))
    for step in range(5):
        result = tracker.process(sensor.scan(step, returns(np.zeros(2), box(40 + step, 15, 0))))
    assert len(result.bernoullis) == 1
    return result


def view_of(model, source, block, shift, sd):
    """That posterior with its place or its velocity shifted, and known to `sd`."""
    targets = posterior(model).bernoullis.copy()
    targets.mean[:, block] += shift
    targets.covariance[:, block, :] = targets.covariance[:, :, block] = 0.0
    targets.covariance[:, block, block] = sd**2 * np.eye(2)
    return replace(posterior(model), source=source, bernoullis=targets)


def fuse(*posteriors):
    fuser = Fuser()
    for pmb in posteriors:
        fuser.add(pmb)
    return fuser.fuse().bernoullis


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("block", [POSITION, VELOCITY], ids=["place", "velocity"])
@seeded(60)
@given(apart=st.floats(0, 4), bearing=st.floats(-np.pi, np.pi), sds=st.tuples(*[st.floats(0.03, 0.5)] * 2))
@example(apart=2.5, bearing=0.0, sds=(0.1, 0.1))
def test_each_sensors_estimate_is_covered(model, block, apart, bearing, sds):
    views = [
        view_of(model, "first", block, np.zeros(2), sds[0]),
        view_of(model, "second", block, apart * direction(bearing), sds[1]),
    ]
    fused = fuse(*views)
    for own in (view.bernoullis for view in views):
        offset = own.mean[:, block] - fused.mean[:, block]
        spread = own.covariance[:, block, block] + fused.covariance[:, block, block]
        assert squared_distance(offset, spread)[0].min() < INSIDE_95


@pytest.mark.parametrize("model", MODELS)
def test_sensors_that_agree_lose_no_certainty(model):
    fused = fuse(*(view_of(model, name, POSITION, (x, 0), 0.1) for name, x in (("a", 0), ("b", 0.2))))
    np.testing.assert_allclose(fused.covariance[0, POSITION, POSITION], 0.1**2 * np.eye(2), atol=1e-9)
