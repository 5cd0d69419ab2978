from types import SimpleNamespace

import numpy as np
import pytest
from kernel_checks import close, examples, faults, is_mixed, local, same, seeds, unit

from pmb_tracking.kernels import footprints


def made_up_boxes(seed, count):
    rng = np.random.default_rng(seed)
    first, low = rng.integers(0, 30, (25, 2)) * 1.0, np.sort(rng.integers(0, 30, (count, 2)), axis=0) * 1.0
    return first, first + rng.integers(0, 15, first.shape), low, low + rng.integers(0, 9, low.shape)


def covering(seed):
    rng = np.random.default_rng(seed)
    places = rng.normal(0, 2, (50, 2)), rng.uniform(0, 3, 50), rng.uniform(0, 0.1, 50)
    boxes = rng.normal(size=(6, 2)), unit(rng.uniform(-4, 4, 6)), rng.uniform(0.5, 3, (6, 2))
    return (
        *places,
        rng.integers((6, 50), size=(400, 2)),
        *boxes,
        rng.normal(0, 9, (6, 2)),
        rng.uniform(1, 2, 6),
        0.2,
    )


def claiming(seed, count=60):
    rng = np.random.default_rng(seed)
    points = SimpleNamespace(xy=rng.normal(0, 2.5, (count, 2)))
    points.time, points.bottom, points.occupied_for = rng.random((3, count)) * [[0.1], [3], [1]]
    points.is_speck, points.is_scenery, points.still, points.changed = rng.random((4, count)) < 0.35
    tracks = SimpleNamespace(centre=rng.normal(0, 2, (8, 2)), axis=unit(rng.uniform(-4, 4, 8)))
    tracks.half, tracks.margin = rng.uniform(0.3, 2, (8, 2)), rng.uniform(0.3, 1.2, (8, 2))
    tracks.time, tracks.highest, tracks.room = rng.uniform((0, 2, 0), (0.1, 3, 2), (8, 3)).T
    tracks.speed = rng.normal(0, 6, 8) * (np.arange(8) % 3 > 0)
    tracks.takes_specks, tracks.takes_unchanged = np.arange(8) < 4, np.arange(8) % 2 > 0
    pairs = np.array(np.nonzero(rng.random((8, count // 10)) < 0.7))
    return points, tracks, np.arange(0, count + 1, 10), pairs, 0.15, 0.05


@seeds
def test_the_errors_of_ends_and_sides_add_that_of_the_place_along_each_axis(seed):
    rng = np.random.default_rng(seed)
    yaw, root, variance = rng.uniform(-4, 4, 9), rng.normal(size=(9, 5, 5)), rng.random((9, 2))
    covariance, axes = root @ root.swapaxes(1, 2), unit(yaw[:, None] + (0, np.pi / 2))
    axis, error = footprints.axes_and_errors(yaw, covariance, variance)
    close(axis, unit(yaw))
    close(error**2, variance + np.einsum("nai,nij,naj->na", axes, covariance[:, :2, :2], axes))


@seeds
@pytest.mark.parametrize("count", [0, 1, 16, 17, 150])
def test_boxes_meet_if_they_overlap_and_not_if_they_touch(seed, count):
    first, last, low, high = boxes = made_up_boxes(seed, count)
    meet = ((first[:, None] < high) & (last[:, None] > low)).all(axis=2)
    assert count < 150 or meet.sum() > 2 * count
    same(footprints.meeting_boxes(*boxes), np.nonzero(meet))


@seeds
def test_a_box_covers_what_is_in_it_at_that_time_and_not_above_it(seed):
    xy, bottom, time, pairs, centre, axis, half, velocity, height, margin = arguments = covering(seed)
    t, i = pairs.T
    inside = (
        half[t] + margin > np.abs(local(xy[i] - centre[t] - velocity[t] * time[i, None], axis[t])).T
    ).all(axis=1)
    under = bottom[i] < height[t] + margin
    assert is_mixed(inside) and is_mixed(under[inside])
    same(footprints.covered(*arguments), pairs[inside & under].T)


@seeds
def test_a_point_goes_to_the_nearest_outline_that_may_have_it(seed):
    p, t, _, pairs, on_outline, noise = arguments = claiming(seed, 2000)
    along, across = local(p.xy[:, None] - t.centre, t.axis)
    along -= t.speed * (p.time[:, None] - t.time)
    outside = np.abs(np.stack([along, across], axis=2)) - t.half
    beyond, then = outside.max(axis=2), np.abs(along + t.speed * p.occupied_for[:, None]) - t.half[:, 0]
    tried = np.zeros((200, 8), bool)
    tried[pairs[1], pairs[0]] = True
    is_free = (t.speed == 0) | ~p.still[:, None]
    rules = np.array(
        [
            tried.repeat(10, axis=0),
            np.linalg.norm(np.maximum(outside, 0) / t.margin, axis=2) < 1,
            p.bottom[:, None] < t.highest,
            t.takes_unchanged | p.changed[:, None],
            ~p.is_scenery[:, None] | (beyond < on_outline),
            ~p.is_speck[:, None] | t.takes_specks | (beyond < on_outline),
            is_free | (outside[..., 1] < on_outline + noise),
            is_free | (then < t.room),
        ]
    )
    may = rules.all(axis=0)
    assert (~rules & (rules.sum(axis=0) == len(rules) - 1)).any(axis=(1, 2)).all()  # each alone decides some
    assert may.sum(axis=1).max() > 1
    nearest = np.where(may, np.maximum(beyond, -0.2 * beyond), np.inf).argmin(axis=1)
    same(footprints.claim(*arguments), np.where(may.any(axis=1), nearest, -1))


@examples(
    {
        footprints.axes_and_errors: (np.arange(4.0), np.eye(3) + np.zeros((4, 1, 1)), np.ones((4, 2))),
        footprints.meeting_boxes: made_up_boxes(0, 20),
        footprints.covered: covering(0),
        footprints.claim: claiming(0),
    }
)
def test_odd_input_does_no_harm(kernel, arguments):
    assert faults(kernel, arguments) == []
