"""What one odd cell, or very many poor ones, may do to a vehicle's state."""

import numpy as np
from planar_scans import box, cells_of, returns, sensor_at

from pmb_tracking.tracking.pmb.density import Components
from pmb_tracking.tracking.road.duplicates import resolve_duplicates
from pmb_tracking.tracking.targets.box_fit import fit_boxes
from pmb_tracking.tracking.targets.model_registry import model_named
from pmb_tracking.tracking.targets.motion import POSITION, VELOCITY, YAW
from pmb_tracking.tracking.targets.vehicle.rounded_box import SIZE

MODEL = model_named("vehicle")


def cell_at(x, y):
    return cells_of(sensor_at(0, 0).observe(0, returns(np.zeros(2), box(x, y, 0.0))))


def updated(mean, covariance, cells, far_sides_hidden=False):
    mean, covariance = MODEL.predict(mean, covariance, 0.1)
    boxes = fit_boxes(cells, mean[:, YAW], covariance[:, YAW, YAW])
    if far_sides_hidden:
        boxes.gap[:, 0, 1] = boxes.gap[:, 1, 0] = np.inf
    return MODEL.update(mean, covariance, cells, boxes, np.zeros(1, bool))


def test_a_cell_that_jumps_moves_its_target_and_does_not_launch_it():
    here = cell_at(12, 8)
    state = MODEL.birth(here, fit_boxes(here, np.zeros(1), np.full(1, 100.0)))
    for _ in range(20):
        state = updated(*state, here)
    mean, _ = updated(*state, cell_at(13.5, 8))
    assert mean[0, POSITION][0] - state[0][0, 0] > 1.2
    assert np.hypot(*mean[0, VELOCITY]) < 1.0


def test_a_person_who_stands_and_shows_a_few_points_stays_a_person():
    rng = np.random.default_rng(0)
    mean, covariance = np.zeros((1, SIZE.stop)), 0.01 * np.eye(SIZE.stop)[None]
    mean[0, :3], mean[0, SIZE] = (4.4, 0.0, 0.7), 0.5
    for _ in range(400):
        points = np.c_[np.full(5, 4.0), np.linspace(-0.05, 0.05, 5)] + rng.normal(0, 0.02, (5, 2))
        cells = cells_of(sensor_at(0, 0).observe(0, points))
        mean, covariance = updated(mean, covariance, cells, far_sides_hidden=True)
    assert mean[0, SIZE].max() < 0.45


def test_a_walker_is_not_stretched_over_a_wall_that_it_touches():
    mean = np.zeros((2, 12))
    mean[0, VELOCITY], mean[0, SIZE] = (1.3, 0.0), 0.25
    mean[1, POSITION], mean[1, SIZE] = (2.0, 0.0), (2.2, 0.9)
    known = {"moving": [6, -6], "road_user": [8, 0], "confirmed": [0, np.inf], "id": [1, 2]}
    targets = Components.of(np.ones(2), mean, np.tile(0.05 * np.eye(12), (2, 1, 1)), **known)
    assert resolve_duplicates(MODEL, targets).tolist() == [True, False]
    np.testing.assert_array_equal(targets.mean[0], mean[0])
