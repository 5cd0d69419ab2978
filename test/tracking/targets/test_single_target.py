"""The parts of a target's model against answers found another way."""

import numpy as np
import pytest
from planar_scans import MODELS, box, cells_of, returns, sensor_at
from scipy import integrate, stats
from scipy.linalg import expm

from pmb_tracking.core.arrays import direction, norm, rotate
from pmb_tracking.evaluation.matching import iou
from pmb_tracking.tracking.targets import rate
from pmb_tracking.tracking.targets.box_fit import fit_boxes
from pmb_tracking.tracking.targets.model_registry import model_named
from pmb_tracking.tracking.targets.motion import coordinated_turn, process_noise
from pmb_tracking.tracking.targets.paper import star_convex


def born(model, cells):
    boxes = fit_boxes(cells, np.zeros(len(cells)), np.full(len(cells), 100.0))
    return model.birth(cells, boxes)


def corner_view(model):
    return born(model, cells_of(sensor_at(0, 0).observe(0, returns(np.zeros(2), box(30, 5, 0.9)))))


def world_outline(model, mean):
    return mean[0, :2] + rotate(model.outline(mean)[0], direction(mean[0, 2]))


def test_process_noise_is_the_integral_of_white_acceleration():
    drift, density = np.eye(6, k=3), np.diag([0, 0, 0, 4.0, 4.0, 0.09])
    expected, _ = integrate.quad_vec(lambda t: expm(drift * t) @ density @ expm(drift * t).T, 0, 0.7)
    np.testing.assert_allclose(process_noise(2.0, 0.3, 0.7), expected, atol=1e-12)


def test_a_turn_follows_the_circle():
    moved, _ = coordinated_turn(np.array([[0.0, 0.0, 0.0, 10.0, 0.0, 0.5]]), 0.1)
    turn = 0.05
    expected = [20 * np.sin(turn), 20 * (1 - np.cos(turn)), turn, 10 * np.cos(turn), 10 * np.sin(turn), 0.5]
    np.testing.assert_allclose(moved[0], expected, atol=2e-4)


def test_a_paper_outline_seen_from_one_side_keeps_its_centre_in_the_middle():
    model = model_named("paper")
    mean, _ = corner_view(model)
    assert np.hypot(*(mean[0, 6:] @ direction(star_convex.SUPPORT) / 10)) < 0.1


@pytest.mark.parametrize(
    ("name", "prior"), [("paper", star_convex.CENTRED_PRIOR), ("printed", star_convex.PRIOR)]
)
def test_an_unseen_outline_returns_to_its_prior(name, prior):
    model = model_named(name)
    mean, covariance = model.predict(*corner_view(model_named("paper")), 1e5)
    np.testing.assert_allclose(mean[0, 6:], 0, atol=1e-12)
    np.testing.assert_allclose(covariance[0, 6:, 6:], prior, atol=1e-12)


@pytest.mark.parametrize("count", [0, 1, 17])
def test_counts_and_rates_follow_from_the_gamma_density(count):
    shape, inverse_scale = 6.0, 0.5
    rates = np.linspace(0, 150, 30001)

    def joint(forgetting):
        prior = stats.gamma(shape / forgetting, scale=forgetting / inverse_scale)
        return prior.pdf(rates) * stats.poisson.pmf(count, rates)

    chance = integrate.trapezoid(joint(1.0), rates)
    assert np.exp(rate.count_log_likelihood(shape, inverse_scale, count)) == pytest.approx(chance)
    if count == 0:
        assert rate.chance_of_none(shape, inverse_scale) == pytest.approx(chance)
    new_shape, new_inverse_scale = rate.update_rate(*rate.forget(shape, inverse_scale), count)
    posterior = joint(rate.FORGETTING) / integrate.trapezoid(joint(rate.FORGETTING), rates)
    np.testing.assert_allclose(
        stats.gamma.pdf(rates, new_shape, scale=1 / new_inverse_scale), posterior, atol=1e-8
    )


@pytest.mark.parametrize("name", MODELS)
def test_turning_around_leaves_the_outline_in_place(name):
    model = model_named(name)
    mean, covariance = corner_view(model)
    turned, turned_covariance = model.turn_around(mean, covariance)
    assert np.cos(turned[0, 2] - mean[0, 2]) == pytest.approx(-1)
    assert iou(world_outline(model, mean), world_outline(model, turned)) > 0.9999
    for back, first in zip(model.align(turned, turned_covariance, mean), (mean, covariance)):
        np.testing.assert_allclose(back, first, atol=1e-6)


@pytest.mark.parametrize("turn", [0.1, np.pi / 20, -2.0, 7.0])
def test_a_paper_outline_can_be_described_from_any_heading(turn):
    model = model_named("paper")
    mean, covariance = corner_view(model)
    turned, turned_covariance = model.align(mean, covariance, mean + turn)
    assert turned[0, 2] == pytest.approx(mean[0, 2] + turn)
    assert iou(world_outline(model, mean), world_outline(model, turned)) > 0.97
    assert np.linalg.eigvalsh(turned_covariance).min() > 0


@pytest.mark.parametrize(("name", "noise"), [("paper", 1e-4), ("vehicle", 1e-4), ("vehicle", 0.2)])
def test_covariances_stay_positive_definite_over_5000_exact_scans_of_one_face(name, noise):
    model = model_named(name)
    # A side and an end, each seen square on: nothing ever tells how deep the box is.
    faces = np.concatenate([returns(np.zeros(2), corners) for corners in (box(0, 40, 0.0), box(40, 0, 0.0))])
    cells = cells_of(sensor_at(0, 0, noise).observe(0, faces))
    mean, covariance = born(model, cells)
    covariances = []
    for scan in range(5000):
        mean, covariance = model.predict(mean, covariance, 0.1)
        if scan % 50 == 0:
            boxes = fit_boxes(cells, mean[:, 2], covariance[:, 2, 2])
        mean, covariance = model.update(mean, covariance, cells, boxes, np.zeros(2, bool))
        covariances.append(covariance)
    covariances = np.concatenate(covariances)
    assert np.array_equal(covariances, covariances.swapaxes(1, 2))
    assert np.isfinite(np.linalg.cholesky(covariances)).all()
    assert norm(mean[:, :2] - cells.centroid).max() < 5.0


@pytest.mark.parametrize("away", [2.0, 3.0, 4.0])
def test_a_paper_target_that_drives_away_is_not_taken_for_its_own_far_side(away):
    model, sensor = model_named("paper"), sensor_at(0, 0)
    first, second = (cells_of(sensor.observe(0, returns(np.zeros(2), box(30 + x, 0, 0)))) for x in (0, away))
    start = born(model, first)
    boxes = fit_boxes(second, np.zeros(1), np.ones(1))
    mean, _ = model.update(*model.predict(*start, 0.5), second, boxes, np.zeros(1, bool))
    assert mean[0, 0] - start[0][0, 0] == pytest.approx(away, rel=0.15)
