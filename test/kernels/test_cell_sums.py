import numpy as np
from kernel_checks import close, examples, faults, local, made_up_cells, same, seeds, unit

from pmb_tracking.kernels import cell_sums

C = made_up_cells(0, 5)


@seeds
def test_totals_and_maxima_are_those_of_each_cell(seed):
    c = made_up_cells(seed)
    values = c.xy[:, 0]
    close(cell_sums.totals(values, c.rows, c.edges), [values[own].sum() for own in c.members])
    same(cell_sums.greatest(values, c.rows, c.edges), [values[own].max() for own in c.members])


@seeds
def test_summaries_are_those_of_each_cell(seed):
    c = made_up_cells(seed)
    returns, heading = c.rng.integers(1, 50, len(c.xy)).astype(float), c.rng.uniform(-3, 3)
    found = cell_sums.summaries(c.xy, c.bottom, c.top, returns, c.rows, c.edges, heading)
    for own, summary in zip(c.members, found, strict=True):
        xy = c.xy[own]
        close(summary[:6], [*xy.mean(axis=0), *xy.min(axis=0), *xy.max(axis=0)])
        close(summary[6], np.hypot(*np.ptp(local(xy, unit(heading)), axis=1)))
        same(summary[7:], [c.bottom[own].min(), c.top[own].max(), returns[own].sum()])


@seeds
def test_bounds_hold_each_cell_in_its_own_frame(seed):
    c = made_up_cells(seed)
    centre = c.centroid + c.rng.normal(size=c.centroid.shape)
    middle, half = cell_sums.bounds(c.xy, c.rows, c.edges, centre, c.axis)
    seen = [local(c.xy[own] - centre[i], c.axis[i]) for i, own in enumerate(c.members)]
    close(middle - half, [each.min(axis=1) for each in seen])
    close(middle + half, [each.max(axis=1) for each in seen])


@seeds
def test_cells_are_halved_across_their_principal_axis(seed):
    c = made_up_cells(seed)
    expected = np.full(len(c.xy), -1)
    for i, own in enumerate(c.members):
        offset = c.xy[own] - c.centroid[i]
        axis = np.linalg.eigh(offset.T @ offset)[1][:, 1]
        along = offset @ axis * np.sign(axis[0])
        expected[own] = 2 * i + (along > (along.min() + along.max()) / 2)
    same(cell_sums.halves(c.xy, c.rows, c.edges, c.centroid), expected)


@examples(
    {
        cell_sums.totals: (C.top, C.rows, C.edges),
        cell_sums.greatest: (C.top, C.rows, C.edges),
        cell_sums.summaries: (C.xy, C.bottom, C.top, C.top, C.rows, C.edges, 0.3),
        cell_sums.bounds: (C.xy, C.rows, C.edges, C.centroid, C.axis),
        cell_sums.halves: (C.xy, C.rows, C.edges, C.centroid),
    }
)
def test_odd_input_does_no_harm(kernel, arguments):
    assert faults(kernel, arguments) == []
