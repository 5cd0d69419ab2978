"""Two components that describe one target become one, and no existence is lost."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from planar_scans import box, returns, seeded, sensor_at
from scipy.special import expit

from pmb_tracking import Tracker, TrackerSettings
from pmb_tracking.tracking.pmb.density import CERTAIN
from pmb_tracking.tracking.pmb.estimate import existence
from pmb_tracking.tracking.pmb.recycling import recycle
from pmb_tracking.tracking.scene_registry import scene_model

NOW = 100.0


@pytest.fixture(scope="module")
def car():
    sensor = sensor_at(0, 0)
    tracker = Tracker(sensor.name, sensor.settings())
    for step in range(4):
        posterior = tracker.process(sensor.scan(step, returns(np.zeros(2), box(20 + step, 8, 0))))
    assert len(posterior.bernoullis) == 1
    return posterior.bernoullis


def twice(car, weight, unseen, age, road_user=(5.0, 5.0), just_born=(False, False)):
    """`unseen` and `age` are the seconds since each one's last detection, and since its first report."""
    pair = car[np.zeros(2, int)]
    pair.weight[:], pair.id[:], pair.road_user[:] = weight, (1, 2), road_user
    pair.last_seen[:], pair.confirmed[:] = NOW - np.array(unseen), NOW - np.array(age)
    pair.covariance[np.array(just_born), 3, 3] = 64.0
    return pair


def both(values):
    return st.tuples(values, values)


@pytest.mark.parametrize("scene", ["road", "open_plane"])
@seeded(200)
@given(
    weight=both(st.floats(0.01, CERTAIN)),
    unseen=both(st.sampled_from([0.0, 0.1, 0.3, 0.6, 2.0])),
    age=both(st.sampled_from([-np.inf, 0.2, 3.0, 8.0])),
    road_user=both(st.floats(-5, 5)),
    just_born=both(st.booleans()),
)
def test_the_larger_existence_lasts(car, scene, weight, unseen, age, road_user, just_born):
    pair = twice(car, weight, unseen, age, road_user, just_born)
    reported = existence(pair).max()
    kept = scene_model(TrackerSettings(scene=scene)).merge(pair)
    assert pair.weight[kept].max() >= max(weight)
    assert kept.sum() == 1 or max(unseen) > 0.3
    assert kept.sum() == 2 or existence(pair)[kept] >= reported - 1e-9


@pytest.mark.parametrize("dying", [0.02, 0.12, 0.4])
def test_a_live_track_outlasts_a_dying_one_and_takes_its_older_id(car, dying):
    pair = twice(car, weight=(CERTAIN, dying), unseen=(0.0, 0.3), age=(1.0, 5.0))
    bernoullis, poisson = recycle(scene_model(TrackerSettings()), pair, np.zeros(2, bool))
    assert (bernoullis.weight.tolist(), bernoullis.id.tolist(), len(poisson)) == ([CERTAIN], [2], 0)
    assert bernoullis.last_seen[0] == NOW


def test_one_glance_does_not_turn_known_scenery_into_a_road_user(car):
    pair = twice(car, weight=(CERTAIN, 0.3), unseen=(0, 0), age=(-np.inf, -np.inf), road_user=(-2.0, 0.4))
    kept = scene_model(TrackerSettings()).merge(pair)
    assert existence(pair)[kept] == pytest.approx([0.3 * expit(0.4)])


def test_of_two_unreported_the_likelier_road_user_keeps_its_state(car):
    pair = twice(car, weight=(CERTAIN, 0.8), unseen=(0, 0), age=(-np.inf, -np.inf), road_user=(-2.0, 0.4))
    assert scene_model(TrackerSettings()).merge(pair).tolist() == [False, True]


def test_the_belief_that_a_merge_hands_on_outlasts_the_next_scan():
    sensor = sensor_at(0, 0)
    tracker = Tracker(sensor.name, sensor.settings())
    scans = [sensor.scan(step, returns(np.zeros(2), box(20, 8, 0))) for step in range(9)]
    for scan in scans[:-1]:
        tracker.process(scan)
    pair = tracker._filter.bernoullis[np.zeros(2, int)]
    pair.road_user[:] = pair.shape_log_odds[:] = (-2.0, 4.0)
    pair.back_up(0, 1)
    tracker._filter.bernoullis = pair[np.zeros(1, int)]
    assert tracker.process(scans[-1]).bernoullis.road_user[0] > 2
