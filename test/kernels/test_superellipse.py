import numpy as np
import pytest
from kernel_checks import close, examples, faults, is_mixed, local, seeds, unit

from pmb_tracking.kernels import superellipse


def outlines(seed):
    """States of x, y, yaw, half length and half width; and points around each."""
    rng = np.random.default_rng(seed)
    state = rng.uniform((-30, -30, -4, 1, 0.3), (30, 30, 4, 6, 1.3), (6, 5))
    return state, state[:, None, :2] + rng.normal(0, 2, (6, 20, 2))


def outside(state, points, squareness):
    scaled = local(points - state[:, None, :2], unit(state[:, None, 2])) / state.T[3:, :, None]
    reach = np.hypot(*scaled)
    return reach - reach / np.linalg.norm(scaled, squareness, axis=0)


STATE, POINTS = outlines(0)


@seeds
@pytest.mark.parametrize("squareness", [2, 4, 8])
def test_residuals_are_radial_and_slopes_are_their_differences(seed, squareness):
    state, points = outlines(seed)
    found = superellipse.radial_residuals(state[:, :2], unit(state[:, 2]), state[:, 3:], points, squareness)
    slopes = [
        (outside(state - step, points, squareness) - outside(state + step, points, squareness)) / 2e-6
        for step in 1e-6 * np.eye(5)
    ]
    assert is_mixed(found[0] > 0)
    close(found[0], outside(state, points, squareness))
    close(found[1:], [*slopes, np.hypot(*slopes[:2])], atol=1e-6)


def test_a_point_at_the_centre_has_a_finite_row():
    found = superellipse.radial_residuals(
        STATE[:, :2], unit(STATE[:, 2]), STATE[:, 3:], STATE[:, None, :2], 8
    )
    assert np.isfinite(found).all() and (found[0] < 0).all() and (found[6] > 0).all()


@examples(
    {
        superellipse.radial_residuals: (STATE[:, :2], unit(STATE[:, 2]), STATE[:, 3:], POINTS, 8),
    }
)
def test_odd_input_does_no_harm(kernel, arguments):
    assert faults(kernel, arguments, sizes=["squareness"]) == []
