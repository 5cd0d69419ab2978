"""The kernel picks the points that plain NumPy picks."""

import numpy as np
import pytest
from pmb_tracking.kernels.cloud_returns import pick_returns

FARTHEST = 1e4


@pytest.mark.parametrize("kind", [np.float32, np.float64])
@pytest.mark.parametrize("shape", [(0, 0), (1, 0), (1, 1), (1, 300), (7, 40)])
def test_the_valid_points_of_a_padded_and_unaligned_cloud(kind, shape):
    rng = np.random.default_rng(shape[1])
    points = rng.normal(0, 30, (3, *shape)).astype(kind)
    is_odd = rng.random(points.shape) < 0.1
    points[is_odd] = rng.choice([np.nan, np.inf, -np.inf, 3e38, 2 * FARTHEST, 0.0], is_odd.sum())
    points[:, rng.random(shape) < 0.1] = 0.0
    offsets, strides = [19, 1, 10], (29 * shape[1] + 3, 29)
    data = np.zeros(shape[0] * strides[0] + 32, np.uint8)
    for offset, values in zip(offsets, points):
        np.ndarray(shape, kind, data, offset, strides)[...] = values

    points, rows = points.reshape(3, -1), np.empty((3, shape[0] * shape[1]), kind)
    valid = pick_returns(data.tobytes(), offsets, shape, strides, FARTHEST, rows)
    distance = np.linalg.norm(points.astype(float), axis=0)
    np.testing.assert_array_equal(valid, (distance > 0) & (distance < FARTHEST))
    np.testing.assert_array_equal(rows[:, : valid.sum()], points[:, valid])


@pytest.mark.parametrize(
    "change",
    [
        {"data": bytes(47)},
        {"data": np.zeros(96, np.uint8)[::2]},
        {"offsets": (0, 4, 9)},
        {"offsets": (-1, 4, 8)},
        {"strides": (24, -12)},
        {"strides": (2**63 - 1, 2**63 - 1)},
        {"shape": (2, 3)},
        {"rows": np.empty((2, 4), np.float32)},
    ],
)
def test_what_would_reach_out_of_bounds_is_refused(change):
    sound = {"data": bytes(48), "offsets": (0, 4, 8), "shape": (2, 2), "strides": (24, 12)}
    sound |= {"farthest": FARTHEST, "rows": np.empty((3, 4), np.float32)}
    assert not pick_returns(*sound.values()).any()
    with pytest.raises(ValueError, match="cloud|contiguous"):
        pick_returns(*(sound | change).values())
