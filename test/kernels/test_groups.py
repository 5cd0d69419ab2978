import numpy as np
import pytest
from kernel_checks import examples, faults, same, seeds

from pmb_tracking.kernels import groups

KEYS, VALUES = np.arange(20) * 5 % 7, np.sin(np.arange(20.0))


@pytest.mark.parametrize("count", [0, 1, 2, 100, 700, 9000])
@pytest.mark.parametrize("bits", [1, 7, 8, 13, 14, 27, 40, 63])
def test_the_stable_order_is_numpys(count, bits):
    rng = np.random.default_rng(bits)
    keys = rng.choice(rng.integers(-(2**bits), 2**bits - 1, count // 2 + 2, endpoint=True), count)
    for each in (keys, np.sort(keys), np.sort(keys)[::-1], np.append(keys, [2**63 - 1, -(2**63)])):
        same(groups.stable_order(each), np.argsort(each, kind="stable"))


@pytest.mark.parametrize("count", [0, 1, 200])
def test_runs_hold_the_rows_of_each_label_in_their_order(count):
    rng = np.random.default_rng(0)
    rows, label = rng.permutation(count), rng.integers(-20, 20, count)
    ordered, starts = groups.group_runs(rows, label)
    same(ordered, rows[np.argsort(label, kind="stable")])
    same(starts, np.unique(np.sort(label), return_index=True)[1])


@pytest.mark.parametrize("count", [0, 1, 50])
def test_ranges_lie_end_to_end(count):
    starts, lengths = np.random.default_rng(0).integers((-50, 0), (50, 5), (count, 2)).T
    same(groups.ranges(starts, lengths), [i for s, n in zip(starts, lengths) for i in range(s, s + n)])


@pytest.mark.parametrize("count", [0, 1, 2, 3, 7, 8, 9, 100])
def test_looking_up_is_a_binary_search(count):
    ordered, keys = np.sort(np.random.default_rng(count).integers(-30, 30, count)), np.arange(-33, 33)
    same(groups.look_up(ordered, keys), (np.searchsorted(ordered, keys), np.isin(keys, ordered)))


@seeds
def test_each_bin_gets_its_extreme_value(seed):
    rng = np.random.default_rng(seed)
    bins, values = rng.integers(40, size=90), rng.normal(size=90).astype(np.float32)
    values[::9] = np.inf
    lowest = [values[bins == b].min(initial=np.inf) for b in range(42)]
    highest = [values[(bins == b) & np.isfinite(values)].max(initial=-np.inf) for b in range(42)]
    same(groups.scatter_min(42, bins, values.astype(float)), lowest)
    same(groups.lowest_in_bins(bins.astype(np.intc), values, 42), lowest)
    same(groups.highest_in_bins(bins.astype(np.intc), values, 42), highest)


@pytest.mark.parametrize("count", [0, 1, 30, 200])
def test_the_first_entry_of_least_cost_stands_for_its_group(count):
    rng = np.random.default_rng(0)
    group, cost = rng.integers(40, size=count), rng.choice([-1, 0, 2, np.inf], count)
    expected = [np.flatnonzero(group == g)[cost[group == g].argmin()] for g in np.unique(group)]
    same(groups.least_in_group(group, cost), expected)


@seeds
@pytest.mark.parametrize("links", [0, 1, 60, 110, 400])
def test_components_are_numbered_by_their_first_points(seed, links):
    pairs, label = np.random.default_rng(seed).integers(150, size=(links, 2)), np.arange(150)
    for pair in pairs:
        label[label == label[pair].max()] = label[pair].min()
    same(groups.component_labels(pairs, 150), np.unique(label, return_inverse=True)[1])


@examples(
    {
        groups.stable_order: (KEYS,),
        groups.group_runs: (np.arange(20), KEYS),
        groups.ranges: (np.arange(20), KEYS),
        groups.look_up: (np.arange(1, 6), KEYS),
        groups.scatter_min: (7, KEYS, VALUES),
        groups.lowest_in_bins: (KEYS.astype(np.intc), VALUES.astype(np.float32), 7),
        groups.highest_in_bins: (KEYS.astype(np.intc), VALUES.astype(np.float32), 7),
        groups.least_in_group: (KEYS, VALUES),
        groups.component_labels: (KEYS.reshape(-1, 2), 9),
    }
)
def test_odd_input_does_no_harm(kernel, arguments):
    assert faults(kernel, arguments, sizes=["size", "count", "lengths", "group"]) == []
