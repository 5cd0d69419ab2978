"""The vehicle model on planar scans whose noise hides the ends of a box."""

from dataclasses import replace

import numpy as np
import pytest
from planar_scans import Scanner, box, cells_of, returns, sensor_at

from pmb_tracking.core.arrays import direction, norm, wrap
from pmb_tracking.evaluation.paper.scenario import RAY_SPACING
from pmb_tracking.tracker import Tracker
from pmb_tracking.tracking.extraction import extract_tracks
from pmb_tracking.tracking.targets.box_fit import is_noisy
from pmb_tracking.tracking.targets.vehicle.silhouette import DEPTH, MIDDLE, WIDTH, Silhouette

ORIGIN = np.zeros(2)


def rows_at_the_truth(observation, x, y, yaw):
    mean = np.array([[x, y, yaw, 0, 0, 0, 2.25, 0.9, 0, 0, 0, 0]], float)
    return Silhouette.of(cells_of(observation)).rows(mean, np.zeros((1, 12, 12)))


@pytest.mark.parametrize(("noise", "noisy"), [(0.03, False), (0.07 / 0.7, False), (0.11, True)])
def test_only_noisy_planar_scans_are_measured_by_their_silhouette(noise, noisy):
    observation = replace(sensor_at(0, 0).observe(0, np.zeros((0, 2))), noise=noise)
    assert is_noisy(observation) == noisy
    assert not is_noisy(replace(observation, ray_spacing=0.0))


@pytest.mark.parametrize("pose", [(60, 10, 0.9), (60, 0, 0.05), (8, 3, 0.0), (3, 5, 2.0)])
def test_the_silhouette_is_what_the_rays_show_from_far_and_near(pose):
    observation = sensor_at(0, 0).observe(0, returns(ORIGIN, box(*pose)))
    assert np.abs(rows_at_the_truth(observation, *pose).residual).max() < 0.03 + RAY_SPACING * norm(
        np.array(pose)
    )


def test_noise_does_not_bias_the_silhouette():
    rng, exact, sensor = np.random.default_rng(0), returns(ORIGIN, box(90, 20, 1.0)), sensor_at(0, 0, 0.7)
    clean = rows_at_the_truth(sensor.observe(0, exact), 90, 20, 1.0)
    noisy = [rows_at_the_truth(sensor.observe(0, rng.normal(exact, 0.7)), 90, 20, 1.0) for _ in range(150)]
    errors = np.concatenate([rows.residual for rows in noisy]) - clean.residual
    assert np.abs(errors.mean(axis=0)).max() < 0.04
    claimed = clean.information[0] ** -0.5
    np.testing.assert_allclose(errors.std(axis=0)[[MIDDLE, DEPTH]], claimed[[MIDDLE, DEPTH]], rtol=0.3)


def test_lost_returns_do_not_narrow_a_real_scanner_s_silhouette():
    exact = returns(ORIGIN, box(40, 10, 1.0))
    half_lost = np.r_[exact[:-1:2], exact[-1:]]
    observation = replace(sensor_at(0, 0, 0.2).observe(0, half_lost), on_rays=True)
    assert abs(rows_at_the_truth(observation, 40, 10, 1.0).residual[0, WIDTH]) < 0.11


def test_the_edge_of_the_view_neither_shrinks_nor_moves_a_vehicle():
    exact = returns(ORIGIN, box(50, 0, 1.3))
    sensor = Scanner("lidar", (0.0, 0.0), np.pi / 4, np.pi / 2, 0.04)
    rows = rows_at_the_truth(sensor.observe(0, exact[exact[:, 1] >= 0]), 50, 0, 1.3)
    assert rows.information[0, WIDTH] == 0
    assert abs(rows.residual[0, MIDDLE]) < 0.1


@pytest.mark.parametrize("size", [(4.2, 1.8), (8.0, 2.5), (12.0, 2.55), (1.8, 0.6)])
@pytest.mark.parametrize("yaw", [0.3, 2.0])
def test_a_vehicle_of_any_size_is_placed_turned_and_measured(size, yaw):
    rng, sensor = np.random.default_rng(0), sensor_at(0, 0, 0.3)
    tracker = Tracker("lidar", sensor.settings(acceleration_noise=0.3, turn_noise=0.1))
    for step in range(24):
        centre = (45, -10) + (step - 8) * 1.5 * direction(yaw)
        points = rng.normal(returns(ORIGIN, box(*centre, yaw, *size)), 0.3)
        posterior = tracker.process(sensor.scan(step, points))
    (track,) = extract_tracks(posterior).tracks
    assert norm(centre - (track.x, track.y)) < 0.4
    assert abs(wrap(track.yaw - yaw)) < 0.15
    assert np.hypot(track.vx, track.vy) == pytest.approx(3.0, abs=0.4)
    assert (track.length, track.width) == pytest.approx(size, abs=0.5)
