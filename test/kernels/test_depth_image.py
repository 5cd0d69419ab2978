import numpy as np
import pytest
from kernel_checks import close32, examples, faults, is_clear, is_mixed, local, same, seeds, unit

from pmb_tracking.kernels import depth_image

FAR, BEYOND = 100.0, 200.0
LAYOUT = {
    "x": 5e5,
    "y": 5e6,
    "z": 31.0,
    "heading": 0.7,
    "row_height": 0.006,
    "first_azimuth": 0.0,
    "first_row": -30,
    "rows": 45,
    "columns": 360,
}
PLANAR = {**LAYOUT, "row_height": 0.0, "first_azimuth": 0.4, "first_row": 0, "rows": 1}


def made_up_depth(seed, shape=(24, 15)):
    rng = np.random.default_rng(seed)
    depth = rng.uniform(1, 120, shape) + BEYOND * (rng.random(shape) < 0.4)
    depth[rng.random(shape) < 0.75] = depth[0] = depth[-1] = np.inf
    return depth.astype(np.float32)


DEPTH = made_up_depth(0)


@seeds
@pytest.mark.parametrize("gap", [1, 3])
def test_a_pixel_is_free_as_far_as_the_nearby_returns_below_and_above_it(seed, gap):
    depth = made_up_depth(seed)
    free, reach = np.zeros((2, *depth.shape), np.float32)
    for r, c in np.ndindex(depth[:-1].shape):
        met = np.flatnonzero(np.isfinite(depth[:, c]))
        below, above = met[met <= r][-1:], met[met >= r][:1]
        if len(below):
            free[r, c] = min([FAR, *(depth[k, c] for k in (*below, *above) if abs(k - r) <= gap)])
            reach[r, c] = depth[below[0], c] % BEYOND
    assert is_mixed(free == 0) and is_mixed(free == FAR)
    same(depth_image.free_and_reach(depth, gap, FAR, BEYOND), (free, reach))


@pytest.mark.parametrize("columns", [1, 2, 3, 37])
def test_the_least_of_three_wraps_around(columns):
    image = np.random.default_rng(0).random((20, columns), np.float32)
    same(depth_image.least_of_three(image), np.min([np.roll(image, k, axis=1) for k in (-1, 0, 1)], axis=0))


@seeds
@pytest.mark.parametrize("layout", [LAYOUT, PLANAR], ids=["cloud", "planar"])
def test_places_are_located_by_azimuth_and_elevation(seed, layout):
    rng = np.random.default_rng(seed)
    offset, up = rng.normal(0, 20, (500, 2)), rng.normal(0, 3, 500)
    x, y = local(offset, unit(layout["heading"]))
    distance = np.hypot(x, y)
    column = (np.arctan2(y, x) / (2 * np.pi) + 0.5 - layout["first_azimuth"]) * 360
    row = up / np.hypot(distance, up) / 0.006 + 30
    assert row.min() < 0 and row.max() > 45
    expected = np.clip(np.floor(row), 0, layout["rows"] - 1) * 360 + np.floor(column) % 360
    kept = is_clear(row) & is_clear(column)
    pixel, found = depth_image.locate((offset + (5e5, 5e6))[kept], up[kept] + 31, layout)
    same(pixel, expected[kept])
    close32(found, distance[kept])


@pytest.mark.parametrize("layout", [LAYOUT, PLANAR], ids=["cloud", "planar"])
def test_any_place_is_located_within_the_image(layout):
    odd = [np.nan, np.inf, -np.inf, 1e30, -1e30, 0.0, 5e5, 5e6, 31.0]
    places = np.array(np.meshgrid(odd, odd, odd)).reshape(3, -1)
    pixel, _ = depth_image.locate(places[:2].T.copy(), places[2], layout)
    assert pixel.min() >= 0 and pixel.max() < layout["rows"] * layout["columns"]


@seeds
def test_the_clearance_is_how_far_the_view_went_past_a_place(seed):
    rng = np.random.default_rng(seed)
    free, reach, distance = rng.uniform(1, 50, (3, 200)).astype(np.float32)
    free[::5], reach[::3], pixel = 0, free[::3], rng.integers(200, size=200).astype(np.intc)
    clearance, sampled = depth_image.clearances(pixel, distance, free, reach)
    same(clearance, np.where(free[pixel] > 0, free[pixel] - distance, -np.inf))
    same(sampled, reach[pixel] >= np.minimum(free[pixel], distance))
    assert is_mixed(sampled)


@examples(
    {
        depth_image.free_and_reach: (DEPTH, 2, FAR, BEYOND),
        depth_image.least_of_three: (DEPTH,),
        depth_image.locate: (
            np.linspace(-9, 9, 14).reshape(7, 2) + (5e5, 5e6),
            np.linspace(28, 35, 7),
            LAYOUT,
        ),
        depth_image.clearances: (np.arange(7, dtype=np.intc), DEPTH[4, :7], DEPTH[5], DEPTH[6]),
    }
)
def test_odd_input_does_no_harm(kernel, arguments):
    assert faults(kernel, arguments) == []
