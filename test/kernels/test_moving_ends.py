from types import SimpleNamespace

import numpy as np
import pytest
from kernel_checks import close, examples, faults, local, made_up_cells, seeds

from pmb_tracking.kernels import moving_ends

ENDS = {
    "retreat_margin": 0.6,
    "min_way": 0.2,
    "unknown_weight": 0.1,
    "one_ring": 0.2,
    "upright_share": 0.2,
    "end_depth": 0.5,
    "age": 0.3,
    "narrowest": 1.2,
    "widest": 3.0,
    "tallest": 2.6,
}


def as_cells(c, **points):
    observation = SimpleNamespace(points=SimpleNamespace(**points))
    return SimpleNamespace(rows=c.rows, edges=c.edges, centroid=c.centroid, observation=observation)


def moving_cells(seed, count):
    c = made_up_cells(seed, count)
    rng, points = c.rng, len(c.xy)
    for own in c.members[::3]:  # one ring
        c.bottom[own], c.top[own] = 0.5, rng.uniform(0.5, 0.6, len(own))
    cells = as_cells(
        c,
        xy=c.xy,
        bottom=c.bottom,
        top=c.top,
        appeared=rng.choice([0, 0.2, 1], points),
        retreat=rng.normal(size=(points, 2)),
        retreat_time=rng.choice([0, 0.3, 1], points),
        still=rng.random(points) < 0.5,
        crossed=rng.random(points) < 0.3,
    )
    cells.extremes = [
        np.array([extreme(c.xy[own], axis=0) for own in c.members]) for extreme in (np.min, np.max)
    ]
    cells.bottom, cells.top = np.array([(c.bottom[own].min(), c.top[own].max()) for own in c.members]).T
    return cells, c.axis * rng.normal(0, 3, (count, 1)) + rng.normal(0, 0.2, (count, 2)), rng.random(count)


def among_scenery(seed, count, each):
    """Scenery lies along each cell's axis, in the order of a scan."""
    c = made_up_cells(seed, count)
    strewn = np.sort(c.rng.uniform(-9, 9, (count, each, 1)), axis=1) * c.axis[:, None] + c.centroid[:, None]
    xy = np.concatenate([c.xy, strewn.reshape(-1, 2) + c.rng.normal(0, 0.7, (count * each, 2))])
    cells, suspects = as_cells(c, xy=xy, top=c.rng.uniform(0.5, 1.2, len(xy))), c.rng.permutation(count)[1:]
    return (
        cells,
        suspects,
        c.axis[suspects],
        c.rng.uniform(1, 4, count - 1),
        np.arange(len(c.xy), len(xy)),
        0.25,
        8,
    )


@seeds
@pytest.mark.parametrize(("is_planar", "is_carried"), [(False, False), (False, True), (True, True)])
def test_a_change_counts_at_its_end_as_far_as_it_is_trusted(seed, is_planar, is_carried):
    cells, velocity, if_flat = moving_cells(seed, 60)
    found = moving_ends.changes_at_ends(
        cells, velocity, if_flat, {**ENDS, "is_planar": is_planar, "is_carried": is_carried}
    )
    branches = []
    for i, own in enumerate(np.split(cells.rows, cells.edges[1:-1])):
        p = SimpleNamespace(**{name: values[own] for name, values in vars(cells.observation.points).items()})
        way, speed = velocity[i] * p.retreat_time[:, None], np.hypot(*velocity[i])
        landing = p.xy - p.retreat + way
        followed = ((landing > p.xy.min(axis=0) - 0.6) & (landing < p.xy.max(axis=0) + 0.6)).all(axis=1)
        followed &= (way * p.retreat).sum(axis=1) > 0.2 * np.hypot(*p.retreat.T)
        along, across = local(p.xy - cells.centroid[i], velocity[i] / speed)
        width = np.ptp(across - along * (along @ across) / (along @ along + 0.5 * len(own)))
        is_face, is_upright = 1.2 < width < 3, np.mean(p.top - p.bottom > 0.2) > 0.2
        is_drawn = p.top.max() - p.bottom.min() < 0.2 and width < 1.2
        trust = np.maximum(p.crossed, is_face * (1 if is_planar or is_upright else if_flat[i]))
        trust = trust * (is_planar or not (is_carried and is_drawn))
        change, depth = np.maximum(p.appeared, followed) * (p.top < 2.6) * trust, max(0.3 * speed, 0.5)
        ends = np.array([along > along.max() - depth, along < along.min() + depth])
        close(found[:, i], [ends @ change, ends @ ((1 - change) * np.where(p.still, 1, 0.1))])
        branches.append(
            [followed.any(), is_face and is_upright, is_face and not is_upright, is_drawn, width > 3]
        )
    assert np.any(branches, axis=0).all()


@seeds
def test_a_point_is_continued_by_scenery_in_line_with_it_at_both_ends(seed):
    cells, suspects, course, reach, scenery, in_line, most = arguments = among_scenery(seed, 30, 90)
    points, expected = cells.observation.points, []
    for c, axis, farthest in zip(suspects, course, reach):
        own = cells.rows[cells.edges[c] : cells.edges[c + 1]]
        along, across = local(points.xy - cells.centroid[c], axis)
        tried = own[:: len(own) // most + 1, None]
        alike = (
            np.maximum(abs(across[tried] - across[scenery]), abs(points.top[tried] - points.top[scenery]))
            < in_line
        )
        pasts = along[scenery] - along[own].max(), along[own].min() - along[scenery]
        ahead, behind = ((alike & (past > 0) & (past < farthest)).any(axis=1) for past in pasts)
        expected.append(np.mean(ahead & behind))
    assert len(set(expected)) > 5
    close(moving_ends.continued_shares(*arguments), expected)


@examples(
    {
        moving_ends.changes_at_ends: (*moving_cells(0, 4), {**ENDS, "is_planar": False, "is_carried": True}),
        moving_ends.continued_shares: among_scenery(0, 4, 20),
    }
)
def test_odd_input_does_no_harm(kernel, arguments):
    assert faults(kernel, arguments) == []
