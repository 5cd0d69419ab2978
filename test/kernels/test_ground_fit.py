import numpy as np
import pytest
from kernel_checks import close, close32, examples, faults, same, seeds, unit

from pmb_tracking.kernels import ground_fit

ROUGHNESS = 0.12
BENDS = {
    "roughness": ROUGHNESS,
    "gentle_bend": 0.02,
    "sharp_bend": 0.12,
    "max_gentle_rise": 0.35,
    "ditch_way": 14.0,
    "ditch_rings": 4,
}
DISTANCE = ((np.arange(20 * 6).reshape(20, 6) + 0.5) / 12) ** 2


def terrain(seed, rings=20, sectors=60):
    """The lowest and the highest return of each bin: a ramp, ditches, things that stand, and shadows."""
    rng, shape = np.random.default_rng(seed), (rings, 6, sectors)
    ramp = 0.09 * np.maximum(DISTANCE[:rings, :, None] - 20, 0) * (np.arange(sectors) < sectors // 3)
    things = rng.choice([0, -0.5, 0.5], (rings, 1, sectors), p=[0.75, 0.15, 0.1]) * rng.uniform(0.4, 2, shape)
    lowest = ramp + things + rng.normal(0, 0.03, shape)
    lowest[rng.random(shape) < 0.65] = lowest[:2] = np.inf
    highest = np.where(np.isinf(lowest), -np.inf, lowest + rng.exponential(0.12, shape))
    return lowest.astype(np.float32), highest.astype(np.float32)


def plane_search(seed):
    """A sloping road, a deck over it that has more places, and a bank."""
    rng = np.random.default_rng(seed)
    x, y = rng.normal(0, 3, (2, 200))
    z = np.choose(rng.choice(3, 200, p=[0.35, 0.45, 0.2]), [0.1 * x - 0.05 * y - 2, 0 * x - 0.5, 1.5 * x - 1])
    return np.c_[x, y, z + rng.normal(0, 0.05, 200)], rng.random((300, 3)), -2.0, ROUGHNESS, 1.0


LOWEST, HIGHEST = terrain(0, 6, 9)


@seeds
@pytest.mark.parametrize("most", [0, 100, 5000])
def test_the_lowest_of_the_nearest_cells_become_places(seed, most):
    lowest, places = terrain(seed)[0], []
    for ring, sector in np.argwhere(np.isfinite(lowest).any(axis=1)):
        which, angle = lowest[ring, :, sector].argmin(), ((sector + 0.5) / 60 - 0.5) * 2 * np.pi
        places.append([*DISTANCE[ring, which] * unit(angle), lowest[ring, which, sector]])
    close(ground_fit.lowest_of_cells(lowest, DISTANCE, most), np.array(places)[:most])


@pytest.mark.parametrize("seed", range(8))
def test_the_best_plane_has_most_places_on_it_and_few_below(seed):
    places, triples, level, _, tilt = arguments = plane_search(seed)
    design, z, planes = np.c_[places[:, :2], np.ones(200)], places[:, 2], [[0, 0, level]]
    for picks in (triples * 200).astype(int):
        if abs(np.linalg.det(design[picks])) > 1:
            a, b, c = np.linalg.solve(design[picks], z[picks])
            planes += [[a, b, c]] if np.hypot(a, b) < tilt and c < 0 else []
    error = (z - np.array(planes) @ design.T)[:, ::3]
    best = ((np.abs(error) < ROUGHNESS).sum(axis=1) - (error < -3 * ROUGHNESS).sum(axis=1)).argmax()
    assert best > 0
    close(ground_fit.best_plane(*arguments), planes[best])


@pytest.mark.parametrize(
    ("plane", "is_ground"), [((0.6, 0.6, -1), True), ((0.8, 0.8, -1), False), ((0.1, 0, 1), False)]
)
def test_a_plane_that_is_too_steep_or_over_the_lidar_is_no_ground(plane, is_ground):
    places, *rest = plane_search(0)
    places[:, 2] = places[:, :2] @ plane[:2] + plane[2]
    close(ground_fit.best_plane(places, *rest), plane if is_ground else (0, 0, -2))


@pytest.mark.parametrize("count", [0, 1, 50])
def test_places_in_one_line_give_the_level_plane(count):
    places = np.arange(count)[:, None] * np.array([1, 2, -0.1])
    same(ground_fit.best_plane(places, *plane_search(0)[1:]), [0, 0, -2])


def smoothed(values):
    return 0.2 * np.roll(values, 1) + 0.6 * values + 0.2 * np.roll(values, -1)


@seeds
@pytest.mark.parametrize(("ditch_rings", "ditch_way"), [(4, 14), (2, 14), (4, 6)])
def test_the_ground_follows_gentle_and_shared_bends_and_spans_ditches(seed, ditch_rings, ditch_way):
    lowest, highest = terrain(seed)
    which = lowest.argmin(axis=1)
    low, where = lowest.min(axis=1).astype(float), np.take_along_axis(DISTANCE, which, 1)
    flat = np.take_along_axis(highest, which[:, None], 1)[:, 0] - low < 2 * ROUGHNESS
    middle, relief, branches = DISTANCE.mean(axis=1), np.zeros(lowest.shape), []
    level, grade, met = np.zeros(60), np.zeros(60), np.full(60, middle[2] - 2)
    for ring in range(2, 20):
        here, ahead = middle[ring], slice(ring + 1, ring + 1 + ditch_rings)
        level = level + grade * (here - middle[ring - 1])
        steps, gap = low - level - grade * (where - here), np.maximum(where[ring] - met, 1)
        step, size = steps[ring], np.abs(steps[ring])
        gentle = size < np.minimum(ROUGHNESS + 0.02 * gap * flat[ring], 0.35)
        sharp = (size < ROUGHNESS + 0.12 * gap) & (flat[ring] | (step < 0)) & ~gentle
        resumes = (np.abs(steps) < ROUGHNESS) & flat & (where - where[ring] < ditch_way)
        bridged = (step < -ROUGHNESS) & resumes[ahead].any(axis=0) & (gentle | sharp)
        gentle, sharp = gentle & ~bridged, sharp & ~bridged
        around = np.median([np.roll(np.where(gentle | sharp, step, 0), k) for k in range(-2, 3)], axis=0)
        found = gentle | (sharp & (np.abs(step - around) < ROUGHNESS + 0.25 * size))
        change, met = np.where(found, step, 0), np.where(found, where[ring], met)
        trust = (np.abs(here - met) + 2) ** -2
        level = smoothed(trust * (level + change)) / smoothed(trust)
        grade = smoothed(np.where(found, grade + change / (gap + 4), 0.9 * grade))
        relief[ring] = level + grade * (DISTANCE[ring, :, None] - here)
        branches.append([gentle, bridged, sharp & found, sharp & ~found])
    assert np.any(branches, axis=(0, 2)).all()
    bends = {**BENDS, "ditch_rings": ditch_rings, "ditch_way": ditch_way}
    close32(ground_fit.follow_outwards(lowest, highest, DISTANCE, bends), relief.reshape(-1, 60))


@examples(
    {
        ground_fit.lowest_of_cells: (LOWEST, DISTANCE[:6], 30),
        ground_fit.best_plane: plane_search(0),
        ground_fit.follow_outwards: (LOWEST, HIGHEST, DISTANCE[:6], BENDS),
    }
)
def test_odd_input_does_no_harm(kernel, arguments):
    assert faults(kernel, arguments, sizes=["most"]) == []
