import numpy as np
import pytest
from kernel_checks import close, close32, examples, faults, local, same, seeds, unit

from pmb_tracking.kernels import packed_returns

WIDTH, CEILING = 0.25, 6.0
FINE, STEP = WIDTH / 64, CEILING / 511
COVER = {"lowest": 2.0, "least_headroom": 0.4, "most_headroom": 1.5, "ring_gap": 0.03}


def made_up_returns(seed, count=1500):
    """Sorted rows of the cell's x and y, the level, the fine x and y, and the tick."""
    rng = np.random.default_rng(seed)
    cells = np.rint(unit(rng.uniform(-4, 4, 200)) * rng.uniform(0, 300, (200, 1))).astype(int)
    which = (200 * rng.random(count) ** 2).astype(int)
    fields = np.c_[cells[which], rng.integers((512, 64, 64, 64), size=(count, 4))]
    return fields[np.lexsort(fields.T[::-1])]


def packed_from(fields):
    return (fields + (2**17, 2**17, 0, 0, 0, 0)) @ 2 ** np.array([45, 27, 18, 12, 6, 0], np.int64)


PACKED = packed_from(made_up_returns(0, 40))


@seeds
def test_a_return_is_packed_as_its_cell_height_place_and_time(seed):
    fields, rng = made_up_returns(seed), np.random.default_rng(seed)
    blur, rows = rng.uniform(-0.45, 0.45, fields.shape), rng.permutation(len(fields))[:1000]
    x, y = (fields[:, :2] * WIDTH + (fields + blur + 0.5)[:, 3:5] * FINE).T.astype(np.float32, order="C")
    height, ticks = (
        ((fields + blur)[:, 2] * STEP).astype(np.float32),
        (fields + blur)[rows, 5].astype(np.float32),
    )
    same(packed_returns.pack(x, y, height, ticks, rows, WIDTH, CEILING), packed_from(fields[rows]))
    same(packed_returns.pack(x, y, height, ticks[:0], rows, WIDTH, CEILING), packed_from(fields[rows]) & ~63)


@seeds
def test_a_cell_has_a_second_column_above_its_first_wide_gap(seed):
    fields, starts, gaps = made_up_returns(seed), [], set()
    for cell in np.unique(fields[:, :2], axis=0):
        own = np.flatnonzero((fields[:, :2] == cell).all(axis=1))
        height, headroom = fields[own, 2] * STEP, np.clip(0.03 * WIDTH * np.hypot(*cell), 0.4, 1.5)
        covers = own[1:][(np.diff(height) > headroom) & (height[1:] >= 2)]
        starts += [own[0], *covers[:1]]
        gaps.add(len(covers))
    assert gaps >= {0, 1, 2}
    same(packed_returns.column_starts(packed_from(fields), WIDTH, CEILING, COVER), [*starts, len(fields)])


@pytest.mark.parametrize("count", [0, 1])
def test_the_starts_of_few_returns_end_with_their_number(count):
    same(packed_returns.column_starts(PACKED[:count], WIDTH, CEILING, COVER), np.arange(count + 1))


@seeds
def test_a_column_has_the_means_of_its_returns_and_evenly_spaced_samples(seed):
    fields = made_up_returns(seed)
    starts = np.append(np.unique(fields[:, :2], axis=0, return_index=True)[1], len(fields))
    key, place, values, kept, offset, heights = packed_returns.unpack(
        packed_from(fields), starts, WIDTH, CEILING, 8
    )
    xy, height = fields[:, :2] * WIDTH + (fields[:, 3:5] + 0.5) * FINE, fields[:, 2] * STEP
    columns = np.split(np.arange(len(fields)), starts[1:-1])
    samples = [own[np.rint(np.linspace(0, len(own) - 1, min(len(own), 8))).astype(int)] for own in columns]
    assert np.diff(starts).min() == 1 and np.diff(starts).max() > 20
    same(key, packed_from(fields)[starts[:-1]] >> 27)
    close32(place.T, [xy[own].mean(axis=0) for own in columns])
    close(values.T, [(height[own].min(), height[own].max(), fields[own, 5].mean()) for own in columns])
    same(kept, [len(own) for own in samples])
    close32(offset, np.concatenate([xy[some] - xy[own].mean(axis=0) for some, own in zip(samples, columns)]))
    close32(heights, height[np.concatenate(samples)])


@seeds
@pytest.mark.parametrize("count", [0, 1, 2, 45])
def test_a_key_is_near_the_places_of_nine_cells(seed, count):
    rng, origin = np.random.default_rng(seed), np.array([5e5, 5e6, 30])
    cells, asked = rng.integers(-12, 12, (count, 2)), np.indices((30, 30)).reshape(2, -1).T - 15
    keys = np.sort(packed_from(np.c_[cells, np.zeros((count, 4), int)]) >> 27)
    xy = origin[:2] + local((asked + rng.uniform(0.01, 0.99, asked.shape)) * WIDTH, unit(-0.8)).T
    expected = (np.abs(asked[:, None] - cells).max(axis=2) <= 1).any(axis=1)
    same(packed_returns.any_near(keys, xy, origin, 0.8, WIDTH), expected)


@examples(
    {
        packed_returns.pack: (
            *np.linspace(0, 5, 40, dtype=np.float32).reshape(4, 10),
            np.arange(10),
            WIDTH,
            CEILING,
        ),
        packed_returns.column_starts: (PACKED, WIDTH, CEILING, COVER),
        packed_returns.unpack: (PACKED, np.array([0, 1, 5, 20, 40]), WIDTH, CEILING, 8),
        packed_returns.any_near: (
            PACKED >> 27,
            np.linspace(-9, 9, 14).reshape(7, 2),
            np.zeros(3),
            0.3,
            WIDTH,
        ),
    }
)
def test_odd_input_does_no_harm(kernel, arguments):
    assert faults(kernel, arguments) == []
