import numpy as np
from kernel_checks import close, examples, faults, local, made_up_cells, seeds, unit

from pmb_tracking.kernels import hugging_boxes

CUTS = {"width": 0.25, "longest_box": 6.0, "empty": 2.0}


def columns(seed, count):
    c = made_up_cells(seed, count)
    group = np.arange(count).repeat(np.diff(c.edges))
    hangs, hug, order = (
        np.zeros(len(c.xy), bool),
        c.rng.uniform(0.5, 1.2, len(c.xy)),
        c.rng.permutation(len(group)),
    )
    hangs[c.rows] = group % 3 == 0
    return *c.xy.T.astype(np.float32), c.bottom, hangs, hug, c.rows[order], 2 * group[order], CUTS


def sampled_columns(seed, count):
    c = made_up_cells(seed, count)
    counts = c.rng.integers(1, 5, len(c.xy))
    samples = counts.cumsum() - counts, counts, c.rng.uniform(-0.1, 0.1, (counts.sum(), 2)).astype(np.float32)
    heights = c.rng.normal(size=len(c.xy)), c.bottom, c.top
    return *c.xy.T.astype(np.float32), *heights, *samples, c.rows, c.edges[:-1], c.rng.uniform(-4, 4, count)


@seeds
def test_groups_are_halved_until_each_piece_is_straight_or_filled(seed):
    x, y, bottom, hangs, hug, rows, group, _ = arguments = columns(seed, 60)
    expected, reasons = {}, set()

    def cut(own):
        place = x[own] + 1j * y[own].astype(float)
        place -= place.mean()
        yaw = np.angle(np.sum(place**2)) / 2
        place *= np.exp(-1j * yaw)
        length, breadth, limit = np.ptp(place.real), np.ptp(place.imag), hug[own[0]]
        is_loose = breadth > limit and (length + 0.25) * (breadth + 0.25) - len(own) / 16 > 2 * limit**2
        why = is_loose, length > 6, hangs[own[0]] and np.ptp(bottom[own]) > limit / 2 and length > 2 * limit
        reasons.add(why)
        if any(why):
            is_beyond = place.real > (place.real.min() + place.real.max()) / 2
            cut(own[is_beyond])
            cut(own[~is_beyond])
        else:
            expected[tuple(own)] = yaw

    for label in np.unique(group):
        cut(rows[group == label])
    assert reasons >= {(True, False, False), (False, True, False), (False, False, True)}
    ordered, starts, yaws = hugging_boxes.pieces(*arguments)
    found = [tuple(own) for own in np.split(ordered, starts[1:])]
    assert sorted(found) == sorted(expected)
    close(yaws, [expected[own] for own in found])


@seeds
def test_each_box_holds_the_samples_of_its_run(seed):
    x, y, ground, bottom, top, first, counts, offset, rows, starts, yaws = arguments = sampled_columns(
        seed, 12
    )
    returns = np.c_[x, y].astype(float).repeat(counts, axis=0) + offset
    for own, yaw, box in zip(
        np.split(rows, starts[1:]), yaws, hugging_boxes.boxes_around(*arguments), strict=True
    ):
        seen = local(returns[[first[i] + k for i in own for k in range(counts[i])]] - box[:2], unit(yaw))
        close([-seen.min(axis=1), seen.max(axis=1)], [box[2:4]] * 2)
        close(box[4:], [ground[own].mean(), bottom[own].min(), top[own].max()])


@examples(
    {
        hugging_boxes.pieces: columns(0, 5),
        hugging_boxes.boxes_around: sampled_columns(0, 5),
    }
)
def test_odd_input_does_no_harm(kernel, arguments):
    assert faults(kernel, arguments) == []
