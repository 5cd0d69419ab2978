"""Every Jacobian against finite differences, and the update against the textbook's."""

import numpy as np
import pytest
from planar_scans import MODELS, box, cells_of, returns, sensor_at
from scipy.linalg import block_diag
from scipy.stats import multivariate_normal

from pmb_tracking.core.arrays import direction, rotate, unrotate
from pmb_tracking.tracking.targets.box_fit import fit_boxes
from pmb_tracking.tracking.targets.cells import Cells
from pmb_tracking.tracking.targets.kalman import Measurements, kalman_update
from pmb_tracking.tracking.targets.model_registry import model_named
from pmb_tracking.tracking.targets.motion import wheel_rows
from pmb_tracking.tracking.targets.paper import star_convex
from pmb_tracking.tracking.targets.vehicle import box_sides, rounded_box
from pmb_tracking.tracking.targets.vehicle.silhouette import Silhouette

pytestmark = pytest.mark.parametrize("seed", range(4))

SUPPORT = np.linspace(0, 2 * np.pi, 20, endpoint=False)


def differences(function, state, step=1e-5):
    columns = [(function(state + h) - function(state - h)) / (2 * step) for h in step * np.eye(len(state))]
    return np.stack(columns, axis=-1)


def rotation(angle):
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


def kernel(u, v):
    return 2 * np.exp(-2 * np.sin(np.abs(u - v) / 2) ** 2 / (np.pi / 8)) + 2


def measured_by_sensor(state, z, place, heading):
    """The paper's measurement in the sensor's frame: the mean, the direction and the GP's variance."""
    centre = rotation(-heading) @ (state[:2] - place)
    angle = np.arctan2(*(z - centre)[::-1])
    to_support = kernel(angle - (state[2] - heading), SUPPORT)
    weights = np.linalg.solve(kernel(SUPPORT[:, None], SUPPORT), to_support)
    unit = np.array([np.cos(angle), np.sin(angle)])
    return centre + unit * (weights @ state[6:]), unit, kernel(0, 0) - weights @ to_support


class Case:
    """A vehicle, its noisy returns, and a sensor that is shifted and turned."""

    def __init__(self, seed, model):
        self.rng = rng = np.random.default_rng(seed)
        self.place, self.heading = rng.uniform(-200, 200, 2), rng.uniform(-3, 3)
        pose = np.r_[self.place + rng.uniform(40, 60) * direction(rng.uniform(-2, 2)), rng.uniform(-3, 3)]
        exact = returns(self.place, box(*pose))
        self.points = rng.normal(exact[:: len(exact) // 20 + 1], 0.15)
        self.cells = cells_of(sensor_at(*self.place, noise=0.15).observe(0, self.points))
        outline = {
            "paper": 1.6 + 0.6 * np.cos(2 * SUPPORT) + 0.2 * np.sin(SUPPORT),
            "vehicle": np.r_[2.1, 1.0, rng.normal(0, 0.02, 4)],
        }[model]
        self.state = np.r_[rng.normal(pose, 0.1), rng.normal(0, 5, 2), rng.normal(0, 0.3), outline]


def assert_rows_match(rows_at, state, atol=1e-6):
    numeric = differences(lambda x: -rows_at(x[None]).residual[0], state)
    np.testing.assert_allclose(rows_at(state[None]).jacobian[0], numeric, atol=atol)


def test_paper_rows_are_the_sensor_frame_measurement(seed):
    case = Case(seed, "paper")
    along, across = star_convex.point_rows(
        case.state[None], case.points[None], np.ones((1, len(case.points)))
    )
    for i, point in enumerate(case.points):
        pose = (rotation(-case.heading) @ (point - case.place), case.place, case.heading)
        predicted, (x, y), _ = measured_by_sensor(case.state, *pose)
        axes = np.array([[x, -y], [y, x]])
        numeric = differences(lambda state, pose=pose: measured_by_sensor(state, *pose)[0], case.state)
        np.testing.assert_allclose(axes @ [along.jacobian[0, i], across.jacobian[0, i]], numeric, atol=1e-5)
        np.testing.assert_allclose(
            axes @ [along.residual[0, i], across.residual[0, i]], pose[0] - predicted, atol=1e-8
        )


def stacked_ekf(state, covariance, jacobian, residual, noise):
    gain = covariance @ jacobian.T @ np.linalg.inv(jacobian @ covariance @ jacobian.T + noise)
    return state + gain @ residual, covariance - gain @ jacobian @ covariance


def test_the_printed_update_is_the_stacked_ekf_in_the_sensor_frame(seed):
    case = Case(seed, "paper")
    covariance = block_diag(np.diag(case.rng.uniform(0.05, 1, 6)), kernel(SUPPORT[:, None], SUPPORT) / 10)
    local = (case.points - case.place) @ rotation(-case.heading).T

    def stack(state):
        return [measured_by_sensor(state, z, case.place, case.heading) for z in local]

    def predicted(state):
        return np.concatenate([mean for mean, _, _ in stack(state)])

    noise = block_diag(*(0.15**2 * np.eye(2) + left * np.outer(e, e) for _, e, left in stack(case.state)))
    expected = stacked_ekf(
        case.state,
        covariance,
        differences(predicted, case.state),
        local.ravel() - predicted(case.state),
        noise,
    )
    result = model_named("printed").update(
        case.state[None], covariance[None], case.cells, None, np.ones(1, bool)
    )
    for ours, theirs in zip(result, expected):
        np.testing.assert_allclose(ours[0], theirs, atol=1e-4)


def test_the_printed_likelihood_is_the_product_over_points_in_cells_of_any_size(seed):
    case = Case(seed, "paper")
    covariance = block_diag(np.diag(case.rng.uniform(0.05, 1, 6)), kernel(SUPPORT[:, None], SUPPORT) / 10)
    observation = sensor_at(*case.place, noise=0.15).observe(0, case.rng.normal(case.state[:2], 1.5, (80, 2)))
    cells = Cells.labelled(observation, np.repeat([0, 1, 2], [1, 70, 9]))

    def log_density(point):
        pose = (rotation(-case.heading) @ (point - case.place), case.place, case.heading)
        predicted, unit, left = measured_by_sensor(case.state, *pose)
        jacobian = differences(lambda state: measured_by_sensor(state, *pose)[0], case.state)
        spread = jacobian @ covariance @ jacobian.T + 0.15**2 * np.eye(2) + left * np.outer(unit, unit)
        return multivariate_normal.logpdf(pose[0], predicted, spread)

    found = model_named("printed").log_likelihood(
        np.tile(case.state, (3, 1)), np.tile(covariance, (3, 1, 1)), cells
    )
    np.testing.assert_allclose(found, cells.total(np.array(list(map(log_density, cells.xy)))), rtol=1e-5)


def test_information_form_is_the_stacked_update(seed):
    rng = np.random.default_rng(seed)
    mean, roots = rng.normal(size=(3, 7)), rng.normal(size=(3, 7, 7))
    covariance = roots @ roots.swapaxes(1, 2)
    jacobian, residual = rng.normal(size=(3, 12, 7)), rng.normal(size=(3, 12))
    information = rng.uniform(0.1, 100, (3, 12)) * (rng.random((3, 12)) < 0.7)
    parts = [
        Measurements(jacobian[:, k], residual[:, k], information[:, k]) for k in (slice(5), slice(5, None))
    ]
    result = kalman_update(mean, covariance, parts)
    for i, used in enumerate(information > 0):
        expected = stacked_ekf(
            mean[i], covariance[i], jacobian[i, used], residual[i, used], np.diag(1 / information[i, used])
        )
        for ours, theirs in zip(result, expected):
            np.testing.assert_allclose(ours[i], theirs, atol=1e-8)


@pytest.mark.parametrize("dt", [0.5, -0.05])
@pytest.mark.parametrize("name", MODELS)
def test_motion(seed, name, dt):
    model, state = model_named(name), Case(seed, name).state
    numeric = differences(lambda x: model.move(x[None], dt)[0][0], state)
    np.testing.assert_allclose(model.move(state[None], dt)[1][0], numeric, atol=1e-6)


def test_radial_rows(seed):
    case = Case(seed, "vehicle")
    assert_rows_match(lambda mean: rounded_box.radial_rows(mean, case.points[None])[0], case.state)


def test_wheel_rows(seed):
    assert_rows_match(
        lambda mean: wheel_rows(mean, np.ones(1), np.ones(1, bool)), Case(seed, "vehicle").state
    )


def test_side_rows_follow_the_ends_of_the_box(seed):
    case = Case(seed, "vehicle")
    boxes = fit_boxes(case.cells, case.state[2:3], np.array([1e-12]))

    def reach_past_the_middle(state):
        middle = unrotate(boxes.middle[0] - state[:2], direction(state[2]))
        return (state[6:8, None] - np.array([-1, 1]) * middle[:, None]).ravel()

    rows = box_sides.side_rows(case.state[None], boxes)
    onto_box = case.state.copy()
    onto_box[:2] += rotate(box_sides.least_shift(case.state[None], boxes)[0], direction(boxes.yaw[0]))
    np.testing.assert_allclose(rows.jacobian[0], differences(reach_past_the_middle, onto_box), atol=1e-6)


def test_silhouette(seed):
    case = Case(seed, "vehicle")
    silhouette = Silhouette.of(case.cells)
    numeric = differences(lambda x: silhouette.predict(x[None, None])[0][0, 0], case.state)
    np.testing.assert_allclose(silhouette.predict(case.state[None, None])[1][0, 0], numeric, atol=1e-5)
