import numpy as np
import pytest
from kernel_checks import close, close32, examples, faults, is_mixed, local, made_up_cells, same, seeds, unit

from pmb_tracking.kernels import contours

C = made_up_cells(0, 5)
TURNS = unit(np.linspace(-np.pi / 4, np.pi / 4, 21))


def contour_of(c):
    real = c.rng.random((len(c.members), 20)) < 0.6
    return np.array([c.xy[np.resize(own, 20)] for own in c.members]), real


@seeds
def test_the_contour_has_the_nearest_low_point_of_each_slice_of_bearings(seed):
    c, origin, most = made_up_cells(seed), np.array([1.0, -0.5, 2.0]), 8
    sight, highest = c.centroid - origin[:2], np.array([c.bottom[own].min() + 1 for own in c.members])
    contour, real = contours.nearest_by_bearing(
        c.xy, c.bottom, c.rows, c.edges, origin, sight, highest, 0.3, most
    )
    for i, own in enumerate(c.members):
        distance = np.hypot(*sight[i])
        depth, across = local(c.xy[own] - origin[:2], sight[i] / distance)
        bearing = np.arctan2(across, depth)
        span = np.ptp(bearing) + 1e-9
        slot = ((bearing - bearing.min()) / span * min(span * distance / 0.3 + 1, most - 1e-6)).astype(int)
        nearest = {slot[k]: own[k] for k in np.argsort(-depth) if c.bottom[own[k]] < highest[i]}
        same(real[i], [s in nearest for s in range(most)])
        same(contour[i], c.xy[[nearest.get(s, nearest[min(nearest)]) for s in range(most)]])
    assert is_mixed(real[:, 0]) and is_mixed(real[:, -1])


@seeds
def test_hugging_costs_measure_from_the_two_sides_that_face_the_lidar(seed):
    c, error = made_up_cells(seed), 0.09
    contour, real = contour_of(c)
    sight = c.centroid + (1.0, 2.0)
    cost, least, reach = contours.hugging_costs(contour, real, c.centroid, sight, c.axis, TURNS, error)
    for i in range(len(contour)):
        offset, squares = contour[i, real[i]] - c.centroid[i], []
        for turn in TURNS:
            axis = local(turn, c.axis[i] * (1, -1))
            depth = local(offset, axis) * np.sign(local(sight[i], axis))[:, None]
            squares.append((depth - depth.min(axis=1, keepdims=True)).min(axis=0) ** 2)
        close32(cost[i], np.log1p(np.array(squares) / (2 * error) ** 2).sum(axis=1), atol=1e-4)
        close32(least[i], np.sum(squares, axis=1).min())
        close(reach[i], np.hypot(*offset.T).max())


@seeds
@pytest.mark.parametrize("trials", [21, 64])
def test_spans_are_the_sides_of_the_box_at_each_heading(seed, trials):
    c, which, turns = made_up_cells(seed), np.array([7, 11, 0, 7]), unit(np.linspace(-1, 1, trials))
    expected = [np.ptp(local(local(c.xy[c.members[i]], c.axis[i]).T[:, None], turns), axis=1) for i in which]
    close32(contours.spans(c.xy, c.rows, c.edges, which, c.centroid, c.axis, turns), expected)


def test_more_headings_than_fit_are_refused():
    turns = unit(np.arange(65.0))
    with pytest.raises(ValueError, match="65 headings"):
        contours.spans(C.xy, C.rows, C.edges, np.arange(2), C.centroid, C.axis, turns)
    with pytest.raises(ValueError, match="65 headings"):
        contours.hugging_costs(*contour_of(C), C.centroid, C.centroid, C.axis, turns, 0.1)


@seeds
def test_the_lowest_at_each_end_is_of_the_points_beyond_it(seed):
    c, expected = made_up_cells(seed), []
    beyond = c.rng.uniform(0.1, 2, len(c.members))
    for i, own in enumerate(c.members):
        along = (c.xy[own] - c.centroid[i]) @ c.axis[i]
        expected.append([c.bottom[own][sign * along > beyond[i]].min(initial=np.inf) for sign in (-1, 1)])
    assert is_mixed(np.isinf(expected))
    same(contours.lowest_at_ends(c.xy, c.bottom, c.rows, c.edges, c.centroid, c.axis, beyond), expected)


@seeds
def test_probes_lie_on_their_lines_past_each_side(seed):
    c = made_up_cells(seed, 4)
    half, lines, beyond = c.rng.uniform(0.2, 3, (4, 2)), c.rng.normal(size=(4, 2, 3)), c.rng.random(5)
    probes = contours.probes_past_sides(c.centroid, c.axis, half, lines, beyond)
    assert probes.shape == (3, 4, 2, 2, 5, 2)
    for line, i, axis, side, probe in np.ndindex(probes.shape[:-1]):
        expected = lines[i, :, line].copy()
        expected[axis] = (-1, 1)[side] * (half[i, axis] + beyond[probe])
        close(local(probes[line, i, axis, side, probe] - c.centroid[i], c.axis[i]), expected)


@seeds
def test_the_reach_is_the_farthest_point_at_each_angle_of_each_side(seed):
    c = made_up_cells(seed)
    centre, half = c.centroid + c.rng.normal(0, 0.2, (12, 2)), c.rng.uniform(0.3, 3, (12, 2))
    expected = np.full((12, 2, 16), -np.inf)
    for i, own in enumerate(c.members):
        for x, y in local(c.xy[own] - centre[i], c.axis[i]).T / half[i]:
            slot = i, int(y < 0), int(np.arctan2(abs(y), x) / np.pi * 16)
            expected[slot] = max(expected[slot], abs(x), abs(y))
    close(contours.reach_by_angle(c.xy, c.rows, c.edges, centre, c.axis, half, 16), expected)


@examples(
    {
        contours.nearest_by_bearing: (
            C.xy,
            C.bottom,
            C.rows,
            C.edges,
            np.zeros(3),
            C.centroid,
            np.ones(5),
            0.3,
            20,
        ),
        contours.hugging_costs: (*contour_of(C), C.centroid, C.centroid, C.axis, TURNS, 0.1),
        contours.spans: (C.xy, C.rows, C.edges, np.array([3, 1]), C.centroid, C.axis, TURNS),
        contours.lowest_at_ends: (C.xy, C.bottom, C.rows, C.edges, C.centroid, C.axis, np.ones(5)),
        contours.probes_past_sides: (
            C.centroid,
            C.axis,
            np.abs(C.axis),
            C.xy[:15].reshape(5, 2, 3),
            C.top[:4],
        ),
        contours.reach_by_angle: (C.xy, C.rows, C.edges, C.centroid, C.axis, np.abs(C.axis), 16),
    }
)
def test_odd_input_does_no_harm(kernel, arguments):
    assert faults(kernel, arguments, sizes=["most", "angles"]) == []
