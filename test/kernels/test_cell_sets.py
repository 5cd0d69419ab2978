import numpy as np
import pytest
from kernel_checks import examples, faults, same, seeds

from pmb_tracking.kernels import cell_sets

POINTS = 60


def overlapping_cells(seed):
    rng = np.random.default_rng(seed)
    members = [rng.choice(POINTS - 3, rng.integers(1, 9), replace=False) for _ in range(28)]
    members += [members[3][::-1], members[5]]
    return rng, members, np.concatenate(members), np.cumsum([0, *map(len, members)])


ROWS, EDGES = overlapping_cells(0)[2:]


@seeds
def test_selected_cells_keep_their_points(seed):
    rng, members, rows, edges = overlapping_cells(seed)
    which = rng.integers(len(members), size=40)
    new_rows, new_edges = cell_sets.select(rows, edges, which)
    same(new_rows, np.concatenate([members[c] for c in which]))
    same(new_edges, np.cumsum([0, *(len(members[c]) for c in which)]))


@seeds
def test_only_cells_of_the_same_points_share_a_fingerprint(seed):
    _, members, rows, edges = overlapping_cells(seed)
    prints = cell_sets.fingerprints(rows, edges)
    same(prints[:, None] == prints, [[set(a) == set(b) for b in members] for a in members])


def test_no_two_pairs_of_points_share_a_fingerprint():
    rows = np.transpose(np.triu_indices(300, 1)).ravel()
    assert len(set(cell_sets.fingerprints(rows, np.arange(0, len(rows) + 1, 2)))) == len(rows) // 2


@pytest.mark.parametrize("count", [0, 1, 2, 64, 200])
@pytest.mark.parametrize("step", [1, 2**32 + 1, 2**40])
def test_first_places_are_those_of_a_list(count, step):
    known = np.random.default_rng(count).integers(150, size=count).astype(np.uint64) * np.uint64(step)
    sought, listed = np.arange(160, dtype=np.uint64) * np.uint64(step), known.tolist()
    same(
        cell_sets.first_places(known, sought),
        [listed.index(s) if s in listed else -1 for s in sought.tolist()],
    )


@seeds
def test_shared_points_are_counted_by_cell_and_then_by_owner(seed):
    rng, members, rows, edges = overlapping_cells(seed)
    owner = rng.integers(-1, 5, POINTS)
    counts = [(c, o, np.sum(owner[own] == o)) for c, own in enumerate(members) for o in range(5)]
    same(cell_sets.shared_points(rows, edges, owner).T, [each for each in counts if each[2]])


@seeds
def test_each_point_gets_the_best_value_of_its_cells(seed):
    rng, members, rows, edges = overlapping_cells(seed)
    value = rng.normal(size=len(members))
    best = [max((v for v, own in zip(value, members) if i in own), default=-np.inf) for i in range(POINTS)]
    same(cell_sets.best_of(rows, edges, value, POINTS), best)


@seeds
def test_a_cell_is_chosen_unless_it_overlaps_a_better_chosen_one(seed):
    rng, members, rows, edges = overlapping_cells(seed)
    ranked, chosen = rng.permutation(len(members))[:25], []
    for c in ranked:
        if all(set(members[c]).isdisjoint(members[better]) for better in chosen):
            chosen.append(c)
    assert 3 < len(chosen) < 20
    same(cell_sets.choose(rows, edges, ranked, POINTS), chosen)


@examples(
    {
        cell_sets.select: (ROWS, EDGES, np.array([3, 0, 3])),
        cell_sets.fingerprints: (ROWS, EDGES),
        cell_sets.first_places: (np.arange(9, dtype=np.uint64), np.arange(5, 12, dtype=np.uint64)),
        cell_sets.shared_points: (ROWS, EDGES, np.arange(POINTS) % 5 - 1),
        cell_sets.best_of: (ROWS, EDGES, np.linspace(-1, 1, 30), POINTS),
        cell_sets.choose: (ROWS, EDGES, np.arange(30), POINTS),
    }
)
def test_odd_input_does_no_harm(kernel, arguments):
    assert faults(kernel, arguments, sizes=["points", "owner"]) == []
