"""The recursion on the open plane, against the paper's equations written out plainly."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from planar_scans import Scanner, box, cells_of, returns
from scipy.special import gammaln, logsumexp

from pmb_tracking import Components, InputError, Scan, Tracker, TrackerSettings, extract_tracks, track_scans
from pmb_tracking.core.limits import MAX_PLAIN_POINTS
from pmb_tracking.settings.rig import Rig
from pmb_tracking.sim import load_scene, simulate
from pmb_tracking.tracking.targets import rate
from pmb_tracking.tracking.targets.model_registry import model_named

SENSOR = Scanner("lidar", (-40.0, 60.0), np.pi / 4, np.pi / 2, 0.04)
SETTINGS = SENSOR.settings("printed", position_uncertainty=0.0, yaw_uncertainty=0.0)
MODEL = model_named("printed", SETTINGS)
NOTHING = np.zeros((0, 2))
DETECTION, SURVIVAL, CLUTTER = 0.99, np.exp(-0.001), 2 / 400**2


def vehicle(rng, x, y):
    return rng.normal(returns(np.array(SENSOR.place), box(x, y, 0.3))[::3], 0.2)


def missed(targets):
    return 1 - DETECTION + DETECTION * (1 + 1 / targets.rate_inverse_scale) ** -targets.rate_shape


def predicted(targets):
    mean, covariance = MODEL.predict(targets.mean, targets.covariance, 0.5)
    forgetting = np.where(targets.rate_inverse_scale > rate.PRIOR_INVERSE_SCALE * 1.11, 1.11, 1.0)
    gamma = {name: getattr(targets, name) / forgetting for name in ("rate_shape", "rate_inverse_scale")}
    return replace(targets, weight=SURVIVAL * targets.weight, mean=mean, covariance=covariance, **gamma)


def log_cell_weights(targets, cells):
    """(targets, cells) weight x detection probability x the predicted likelihood of the appendix."""
    row, cell = np.indices((len(targets), len(cells))).reshape(2, -1)
    shape, inverse, count = targets.rate_shape[row], targets.rate_inverse_scale[row], cells.sizes[cell]
    total = (
        gammaln(shape + count)
        - gammaln(shape)
        + shape * np.log(inverse)
        - (shape + count) * np.log1p(inverse)
    )
    total += MODEL.log_likelihood(targets.mean[row], targets.covariance[row], cells[cell])
    return (total + np.log(DETECTION * targets.weight[row])).reshape(len(targets), len(cells))


@pytest.mark.parametrize("seed", range(12))
def test_one_step_keeps_the_best_of_all_hypotheses(seed):
    rng, tracker = np.random.default_rng(seed), Tracker("lidar", SETTINGS)
    before = tracker.process(SENSOR.scan(0, np.r_[vehicle(rng, -6, 104), vehicle(rng, 6, 96)]))
    # Each of the two may be missed, another may appear, and a stray point lies near the place of birth.
    places = np.array([(-6, 104), (6, 96), (8, 110)]) + rng.normal(0, 1, (3, 2))
    points = np.concatenate([*(vehicle(rng, *xy) for xy in places[rng.random(3) < 0.7]), [(-8, 92)]])
    after = tracker.process(SENSOR.scan(1, points))

    targets, cells = predicted(before.bernoullis), cells_of(SENSOR.observe(1, points))
    birth = Components.of([0.1], *MODEL.birth_prior((0, 100), 30, 3), rate_shape=2.0, rate_inverse_scale=0.2)
    poisson = Components.join([predicted(before.poisson), birth])
    new = logsumexp(log_cell_weights(poisson, cells), axis=0)
    unexplained = np.where(cells.sizes == 1, np.logaddexp(new, np.log(CLUTTER)), new)
    detected, unseen = log_cell_weights(targets, cells), 1 - targets.weight * (1 - missed(targets))

    def log_weight(taken):
        each = [np.log(unseen[i]) if j < 0 else detected[i, j] for i, j in enumerate(taken)]
        return sum(each) + sum(unexplained[j] for j in range(len(cells)) if j not in taken)

    best = max(permutations([-1, -2, *range(len(cells))], 2), key=log_weight)
    existence = [*np.where(np.array(best) < 0, targets.weight * missed(targets) / unseen, 1.0)]
    existence += [np.exp(new[j] - unexplained[j]) for j in range(len(cells)) if j not in best]
    existence = np.array(existence)
    np.testing.assert_allclose(after.bernoullis.weight, existence[existence >= 0.1], rtol=1e-3)
    intensity = (poisson.weight * missed(poisson)).sum() + existence[existence < 0.1].sum()
    assert after.poisson.weight.sum() == pytest.approx(intensity, abs=2e-4)
    for i, j in enumerate(best):
        (row,) = np.flatnonzero(after.bernoullis.id == targets.id[i])
        assert after.bernoullis.rate_shape[row] == pytest.approx(
            targets.rate_shape[i] + cells.sizes[j] * (j >= 0)
        )


@pytest.mark.parametrize("in_view", [True, False])
def test_misses_thin_the_poisson_intensity_only_in_view(in_view):
    sensor, tracker = (
        replace(SENSOR, heading=SENSOR.heading + np.pi * (not in_view)),
        Tracker("lidar", SETTINGS),
    )
    for step in range(5):
        posterior = tracker.process(sensor.scan(step, NOTHING))
    thinning = missed(posterior.poisson)[0] if in_view else 1.0
    assert posterior.poisson.weight.sum() == pytest.approx(
        0.1 * thinning * ((SURVIVAL * thinning) ** np.arange(5)).sum()
    )
    assert len(posterior.bernoullis) == 0


def test_two_scans_at_one_stamp_share_one_birth():
    tracker = Tracker("centralized", SETTINGS)
    first, second = (tracker.process(replace(SENSOR, name=name).scan(0, NOTHING)).poisson for name in "ab")
    np.testing.assert_allclose(second.weight, first.weight * missed(first))


@pytest.mark.parametrize("model", ["vehicle", "paper"])
def test_with_no_place_of_birth_a_cell_is_a_target_anywhere_and_a_stray_point_is_none(model):
    points = np.r_[vehicle(np.random.default_rng(0), 30, 80), [(0.0, 100.0)]]
    (track,) = extract_tracks(Tracker("lidar", SENSOR.settings(model)).process(SENSOR.scan(0, points))).tracks
    assert np.hypot(track.x - 30, track.y - 80) < 1.5


@pytest.mark.parametrize(
    "settings", [{}, {"model": "printed", "birth_place": [-5, 0]}], ids=["vehicle", "printed"]
)
def test_a_cloud_loses_its_ground_on_the_open_plane_too(settings):
    lidar = {"position": [0, -10, 4], "beams": 32, "clutter": 0}
    scene = load_scene(
        {"duration": 1.5, "lidars": [lidar], "road_users": [{"position": [-5, 0], "speed": 4}]}
    )
    rig = Rig().overridden({"scene": "open_plane", "cluster_distance": 2, "point_noise": 0.3, **settings})
    (track,) = list(track_scans((scan for scan, _ in simulate(scene)), rig=rig))[-1].tracks
    assert np.hypot(track.x - 0.6, track.y) < 1.5 and track.vx == pytest.approx(4, abs=1.5)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"scene": "openplane"}, "did you mean 'open_plane'"),
        ({"birth_place": [0, 100]}, "birth_place has no effect on the road"),
        ({"model": "printed"}, "the model 'printed' needs a Gaussian birth"),
        (
            {"scene": "open_plane", "fusion_rule": "printed"},
            "the fusion_rule 'printed' needs a Gaussian birth",
        ),
        ({"scene": "open_plane", "birth_place": [0, 100]}, "the model 'vehicle' has no Gaussian birth"),
    ],
)
def test_settings_that_do_not_go_together_are_refused_at_once(settings, cause):
    with pytest.raises(InputError, match=cause):
        Tracker("lidar", TrackerSettings(**settings))


def test_a_planar_scan_beyond_the_limit_is_refused():
    points = np.ones((MAX_PLAIN_POINTS + 1, 3)) * (1, 1, 0)
    with pytest.raises(InputError, match="the limit is 20,000"):
        Tracker("lidar", SETTINGS).process(Scan("lidar", 0.0, points))
