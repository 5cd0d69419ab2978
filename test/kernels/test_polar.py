import numpy as np
import pytest
from kernel_checks import close, close32, examples, faults, is_clear, same, seeds, unit

from pmb_tracking.kernels import polar


def made_up_rows(seed, count=2001):
    x, y, z = np.random.default_rng(seed).normal(0, 20, (3, count))
    return np.array([x, y, z, np.hypot(x, y)], np.float32)


ROWS = made_up_rows(0, 21)


@seeds
def test_turned_points_come_with_their_horizontal_range(seed):
    points, rotation = (
        made_up_rows(seed)[:3],
        np.linalg.qr(np.random.default_rng(seed).normal(size=(3, 3)))[0],
    )
    x, y, z = rotation @ points
    close32(polar.turned(rotation.astype(np.float32, order="C"), points), [x, y, z, np.hypot(x, y)])


@seeds
@pytest.mark.parametrize("limits", [(0, 1000), (5, 30), (900, 1000)])
def test_the_returns_in_range_move_to_the_front_in_order(seed, limits):
    rows = made_up_rows(seed)
    rows[2, 50:53] = rows[3, 60:63] = np.nan, np.inf, -np.inf
    rows[3, 70:72] = limits
    wanted = np.flatnonzero((rows[3] > limits[0]) & (rows[3] < limits[1]) & (np.abs(rows[2]) < limits[1]))
    expected = rows[:, wanted]
    same(polar.keep_in_range(rows, *limits), wanted)
    same(rows[:, : len(wanted)], expected)


@pytest.mark.parametrize("distance", [1e-30, 1e-3, 40, 1e30])
def test_azimuths_are_those_of_the_arctangent_and_stay_below_one(distance):
    around = np.r_[
        unit(np.linspace(-np.pi, np.pi, 20001)), [[1, 0], [0, 1], [-1, 0], [0, -1], [-1, -0.0], [0, 0]]
    ]
    x, y = (around * distance).T.astype(np.float32, order="C")
    found = polar.azimuths(x, y)
    close(found, (np.arctan2(y, x, dtype=float) + 3.1415930) * 0.9999995 / (2 * np.pi), atol=2e-7)
    assert found.min() >= 0 and all(int(found.max() * np.float32(n)) < n for n in (72, 120, 720, 62832))


@seeds
def test_rows_count_from_the_horizon_by_sine_or_by_angle(seed):
    z, distance = made_up_rows(seed)[2:]
    angle = np.arctan2(z, distance, dtype=float)
    for kernel, row in ((polar.rows_by_sine, np.sin(angle) / 0.006), (polar.rows_by_angle, angle / 0.006)):
        kept = is_clear(row)
        same(kernel(distance[kept], z[kept], 0.006), np.floor(row[kept]))


@seeds
def test_pixels_count_along_rows_from_the_first(seed):
    rng = np.random.default_rng(seed)
    row, column = rng.integers((-40, 0), (40, 360), (501, 2)).T
    azimuth = ((column + rng.uniform(0.01, 0.99, 501)) / 360).astype(np.float32)
    same(polar.pixels(row.astype(np.intc), azimuth, -41, 360, 362), (row + 41) * 362 + column)


@examples(
    {
        polar.turned: (np.eye(3, dtype=np.float32), ROWS[:3]),
        polar.keep_in_range: (ROWS, 0.5, 30.0),
        polar.azimuths: (ROWS[0], ROWS[1]),
        polar.rows_by_sine: (ROWS[3], ROWS[2], 0.006),
        polar.rows_by_angle: (ROWS[3], ROWS[2], 0.006),
        polar.pixels: (np.arange(21, dtype=np.intc), ROWS[3] / 99, -3, 360, 362),
    }
)
def test_odd_input_does_no_harm(kernel, arguments):
    assert faults(kernel, arguments) == []
