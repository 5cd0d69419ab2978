from types import SimpleNamespace

import numpy as np
from kernel_checks import close, close32, examples, faults, is_mixed, local, made_up_cells, same, seeds, unit

from pmb_tracking.kernels import shape_sums

C = made_up_cells(0, 5)
BAND_TOPS, WAIST = 0.35 * (1.28 ** np.arange(11) - 1e-3), 1.0


def sight_of(c):
    return c.centroid / np.hypot(*c.centroid.T)[:, None]


def sampled_cells(seed, count):
    c = made_up_cells(seed, count)
    counts = c.rng.integers(1, 6, len(c.xy))
    offset = c.rng.uniform(-0.1, 0.1, 2 * counts.sum()).astype(np.float32).view(np.complex64)
    height = (6 * c.rng.random(counts.sum()) ** 2).astype(np.float32)
    samples = SimpleNamespace(starts=counts.cumsum() - counts, counts=counts, offset=offset, height=height)
    return (
        c.xy,
        c.rows,
        c.edges,
        c.centroid,
        sight_of(c),
        unit(c.rng.uniform(-1.5, 1.5, count)),
        samples,
        BAND_TOPS,
        WAIST,
    )


@seeds
def test_the_long_axis_is_that_of_the_least_perimeter_by_a_coarse_and_a_fine_search(seed):
    c, coarse = made_up_cells(seed, 40), np.arange(8) * np.pi / 16
    found = shape_sums.long_axes(c.xy, c.rows, c.edges, c.centroid, sight_of(c))
    for own, sight, axis in zip(c.members, sight_of(c), found, strict=True):
        seen, angle = local(c.xy[own], sight).T, 0.0
        for turns in (coarse, (coarse - coarse[4]) / 8):
            sides = np.ptp(local(seen[:, None], unit(angle + turns)), axis=1)
            best = sides.sum(axis=0).argmin()
            angle += turns[best]
        expected = unit(angle + np.pi / 2 * (sides[1, best] > sides[0, best]))
        close(abs(axis @ expected), 1)
        close(np.hypot(*axis), 1)
        assert axis[0] >= 0


def profiles(slot, slices, height, inside):
    masks = [slot == s for s in range(slices)]
    tops, bottoms = [height[m].max(initial=0) for m in masks], [height[m].min(initial=3) for m in masks]
    return [*tops, *bottoms, *(inside[m].min(initial=3) for m in masks)]


@seeds
def test_fillings_describe_the_samples_in_the_mirrored_frame_of_the_box(seed):
    xy, rows, edges, centroid, sight, axis, samples, *_ = arguments = sampled_cells(seed, 12)
    extents, sizes, slices, bands = shape_sums.fillings(*arguments)
    # The root of a small distance magnifies its rounding, so squares are compared.
    slices[:, 12:18] **= 2
    slices[:, 24:] **= 2
    bands[:, :3] **= 2
    returns = xy.repeat(samples.counts, axis=0) + np.c_[samples.offset.real, samples.offset.imag]
    assert is_mixed(axis[:, 1] < 0)
    for i, own in enumerate(np.split(rows, edges[1:-1])):
        picks, hand = (
            [samples.starts[p] + k for p in own for k in range(samples.counts[p])],
            np.sign(axis[i, 1]),
        )
        seen, height = local(returns[picks] - centroid[i], sight[i]).T, samples.height[picks]
        (depth, aside), box = (seen * (1, hand)).T, local(seen, axis[i]).T * (1, -hand)
        along, across = (box - box.min(axis=0)).T
        point_depth, point_aside = local(xy[own] - centroid[i], sight[i])
        at_edges = point_depth[[(hand * point_aside).argmin(), (hand * point_aside).argmax()]]
        spans = np.ptp([along, across, aside, depth, height], axis=1)
        close32(extents[:, i], [*spans, height.min(), height.max(), aside.min(), *at_edges])
        assert sizes[i] == len(picks)

        u, v = (6 * along / (spans[0] + 1e-3)).astype(int), (3 * across / (spans[1] + 1e-3)).astype(int)
        plan = np.bincount(18 * (height > WAIST) + 3 * u + v, minlength=36) / len(picks)
        close32(slices[i], [*profiles(u, 6, height, across), *profiles(v, 3, height, along), *plan])

        band = np.clip(np.log(height / 0.35 + 1e-3) / np.log(1.28) + 1, 0, 11).astype(int)
        inset, expected = np.sqrt(np.minimum(along, across)), np.zeros((5, 12))
        for b in np.unique(band):
            m = band == b
            expected[:, b] = m.mean(), aside[m].var(), depth[m].var(), depth[m].mean(), inset[m].mean()
        close32(bands[i], expected, atol=2e-5)


def test_of_points_on_one_ray_the_nearest_stands_for_both_edges():
    xy, ahead, each = np.array([[11.0, 0], [9, 0], [10, 0]]), np.array([[1.0, 0]]), np.arange(3)
    samples = SimpleNamespace(
        starts=each, counts=0 * each + 1, offset=np.zeros(3, np.complex64), height=np.ones(3, np.float32)
    )
    extents = shape_sums.fillings(
        xy, each, np.array([0, 3]), 10 * ahead, ahead, ahead, samples, BAND_TOPS, WAIST
    )[0]
    same(extents[8:, 0], [-1, -1])


@seeds
def test_cell_means_are_those_of_each_column(seed):
    c = made_up_cells(seed)
    values = c.rng.normal(size=(len(c.xy), 9)).astype(np.float32)
    close32(shape_sums.cell_means(values, c.rows, c.edges), [values[own].mean(axis=0) for own in c.members])


@examples(
    {
        shape_sums.long_axes: (C.xy, C.rows, C.edges, C.centroid, C.axis),
        shape_sums.fillings: sampled_cells(0, 5),
        shape_sums.cell_means: (C.xy.astype(np.float32), C.rows, C.edges),
    }
)
def test_odd_input_does_no_harm(kernel, arguments):
    assert faults(kernel, arguments) == []
