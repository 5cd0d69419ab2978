"""The pieces of hindsight, each against a plain reference or on made-up detections."""

import itertools

import numpy as np
import pytest

from pmb_tracking.core.arrays import all_around
from pmb_tracking.core.field_of_view import FieldOfView
from pmb_tracking.core.track import CAR, CLASSES, PERSON
from pmb_tracking.offline.hindsight.averages import mean, quantile
from pmb_tracking.offline.hindsight.chains import chain_covariances, solve_chain
from pmb_tracking.offline.hindsight.joining import join_detections
from pmb_tracking.offline.hindsight.smoother import Priors, Smoother
from pmb_tracking.offline.hindsight.window import Window
from pmb_tracking.tracking.detections import DETECTION, HULL_POINTS
from pmb_tracking.tracking.targets.motion import constant_velocity, process_noise


@pytest.mark.parametrize("seed", range(5))
def test_a_chain_is_solved_as_by_rauch_tung_and_striebel(seed):
    rng, count = np.random.default_rng(seed), 12
    step, noise = constant_velocity(np.zeros((1, 6)), 0.5)[1][0], process_noise(1.0, 0.5, 0.5)
    seen, measured = rng.normal(size=(count, 2, 6)), rng.normal(size=(count, 2))
    seen[4:7] = 0.0  # a gap
    state, covariance, predicted, filtered = np.zeros(6), np.eye(6), [], []
    for h, z in zip(seen, measured):
        predicted.append((state, covariance))
        gain = covariance @ h.T @ np.linalg.inv(h @ covariance @ h.T + np.eye(2))
        filtered.append((state + gain @ (z - h @ state), covariance - gain @ h @ covariance))
        state, covariance = step @ filtered[-1][0], step @ filtered[-1][1] @ step.T + noise
    smoothed = [filtered[-1]]
    for (x, p), (ahead, spread) in zip(filtered[-2::-1], predicted[:0:-1]):
        gain, (later, its) = p @ step.T @ np.linalg.inv(spread), smoothed[0]
        smoothed.insert(0, (x + gain @ (later - ahead), p + gain @ (its - spread) @ gain.T))

    shock, diagonal = np.linalg.inv(noise), seen.swapaxes(1, 2) @ seen
    diagonal[0] += np.eye(6)
    diagonal[1:] += shock
    diagonal[:-1] += step.T @ shock @ step
    below = np.tile(-shock @ step, (count - 1, 1, 1))
    solved = solve_chain(diagonal, below, seen.swapaxes(1, 2) @ measured[..., None])
    assert np.allclose(solved[..., 0], [x for x, _ in smoothed])
    assert np.allclose(chain_covariances(diagonal, below), [p for _, p in smoothed])


@pytest.mark.parametrize("seed", range(5))
def test_averages_are_those_of_each_owner_alone(seed):
    rng = np.random.default_rng(seed)
    owner, values, weight = rng.permutation(np.arange(60) % 7), rng.normal(size=60), rng.integers(1, 9, 60)
    repeated = [np.sort(values[owner == i].repeat(weight[owner == i])) for i in range(7)]
    assert np.allclose(mean(values, weight, owner), [each.mean() for each in repeated])
    assert quantile(values, weight, owner, 0.703).tolist() == [x[int(0.703 * len(x))] for x in repeated]


def detections(identity, since, until, place, velocity=(0, 0), size=(4.4, 1.8), lidar=0, sure=0.95):
    """A whole box, ten times a second. `place` is where it is at the time 0."""
    time = np.arange(round(10 * since), round(10 * until)) / 10
    rows = np.zeros(len(time), DETECTION)
    rows["stamp"] = rows["time"] = time
    rows["id"], rows["local_id"], rows["lidar"] = identity, identity + 100 * lidar, lidar
    rows["middle"] = rows["centre"] = place + time[:, None] * np.array(velocity)
    rows["velocity"], rows["velocity_variance"], rows["is_moving"] = velocity, 0.05, any(velocity)
    rows["half"], rows["gap"], rows["points"], rows["weight"] = np.divide(size, 2), 0.1, 20, 20
    rows["hull"] = np.sign(all_around(HULL_POINTS) + 1e-9) * np.divide(size, 2)
    rows["existence"], rows["shape"], rows["motion_llr"] = sure, np.log(sure / (1 - sure)), 10 * any(velocity)
    rows["classes"] = np.where(np.arange(len(CLASSES)) == (CAR if size[0] > 1 else PERSON), 0, -6)
    return rows


def joined(*tracks):
    """Each trajectory as the ids in it, and its first and last time."""
    rows = np.concatenate(tracks)
    found = [rows[own] for own in join_detections(rows, np.zeros(len(rows), int), [])]
    return sorted((sorted(set(own["id"].tolist())), own["time"][0], own["time"][-1]) for own in found)


def ids(*tracks):
    return [each[0] for each in joined(*tracks)]


WALKER = {"velocity": (1.3, 0), "size": (0.5, 0.5)}


def test_cars_in_two_lanes_each_come_out_of_a_shadow_as_themselves():
    before = [detections(1, 0, 3, (0, 0), (10, 0)), detections(2, 0, 3, (2, 3.5), (10, 0))]
    after = [detections(3, 5, 8, (2, 3.5), (10, 0)), detections(4, 5, 8, (0, 0), (10, 0))]
    assert ids(*before, *after) == [[1, 4], [2, 3]]


def test_one_that_leaves_is_not_one_that_comes_the_other_way():
    assert ids(detections(1, 0, 3, (0, 0), (10, 0)), detections(2, 4, 8, (70, 0), (-10, 0))) == [[1], [2]]


@pytest.mark.parametrize(("size", "expected"), [((4.4, 1.8), [[1, 2]]), ((11, 2.5), [[1], [2]])])
def test_what_stands_in_the_same_place_later_is_the_same_if_its_size_is(size, expected):
    assert ids(detections(1, 0, 5, (0, 0)), detections(2, 35, 40, (0, 0), size=size)) == expected


def test_two_lidars_that_name_a_car_differently_give_one_trajectory():
    assert ids(detections(1, 0, 3, (0, 0), (9, 0)), detections(2, 2, 6, (0.3, 0.2), (9, 0), lidar=1)) == [
        [1, 2]
    ]


def test_companions_stay_two_though_another_lidar_sees_them_as_one():
    pair = [detections(i, 0, 5, (0, y), **WALKER) for i, y in ((1, 0), (2, 0.6))]
    found = ids(*pair, detections(3, 0, 5, (0, 0.3), lidar=1, **WALKER))
    assert len(found) == 2 and not any({1, 2} <= set(each) for each in found)


def test_a_walker_is_joined_across_a_gap_only_where_no_companion_makes_that_a_guess():
    parts = detections(1, 0, 3, (0, 0), **WALKER), detections(2, 4, 7, (0, 0), **WALKER)
    assert ids(*parts) == [[1, 2]]
    assert ids(*parts, detections(3, 0, 7, (0, 0.7), **WALKER)) == [[1], [2], [3]]


def test_a_car_is_joined_across_a_gap_though_another_drives_through_it_later():
    before, after = detections(1, 0, 3, (0, 0), (10, 0)), detections(2, 4, 7, (0, 0), (10, 0))
    later = detections(3, 10, 17, (-100, 0), (10, 0))
    assert ids(before, after, later) == [[1, 2], [3]]


def test_whole_contours_outweigh_twice_as_many_that_are_cut_off_askew():
    rows = detections(1, 0, 9, (0, 0), size=(11.5, 2.5))
    rows["is_whole_contour"], rows["yaw_information"], rows["error"] = np.arange(90) % 3 == 0, 500, 0.1
    rows["yaw"] = np.where(rows["is_whole_contour"], 0.0, 0.06)
    half, no, free = np.array([[5.75, 1.25]]), np.zeros(1, bool), np.full((1, 6), np.nan)
    smoother = Smoother(rows, np.zeros(90, int), Priors(half, half / 10, no, no, no, free, free[:, 0]))
    smoother.fit()
    assert np.abs(smoother.state[:, 2]).max() < 0.015


def test_a_track_that_passes_from_a_car_to_a_bus_is_cut():
    car, bus = joined(detections(1, 0, 6, (0, 0)), detections(1, 6, 14, (1, 0), size=(12, 2.5)))
    assert car[1] == 0 and 4 < car[2] < 6 <= bus[1] < 6.5 and bus[2] == 13.9


def test_a_track_that_leaps_to_another_walker_is_cut():
    first, second = joined(detections(1, 0, 4, (0, 0), **WALKER), detections(1, 4, 8, (0, 3), **WALKER))
    assert 3.3 < first[2] < 4 < second[1] < 4.7


def test_something_small_that_waits_and_then_goes_fast_makes_no_leap():
    rows = detections(1, 0, 40, (0, 0), **WALKER)
    speed = np.clip(2 * (rows["time"] - 30), 0, 7)
    rows["velocity"][:, 0], rows["middle"][:, 0] = speed, speed.cumsum() / 10
    rows["centre"] = rows["middle"]
    assert joined(rows) == [([1], 0, 39.9)]


def test_a_walker_s_track_that_stays_on_a_post_ends_there():
    post = detections(1, 4, 14, (5.2, 0), size=(0.5, 0.5), sure=0.03)
    assert joined(detections(1, 0, 4, (0, 0), **WALKER), post) == [([1], 0, 3.9)]


@pytest.mark.parametrize(("later", "ends"), [(0.45, False), (0.1, True)])
def test_what_has_begun_goes_on_through_doubt_but_not_once_it_is_plainly_scenery(later, ends):
    rows = np.concatenate(
        [detections(1, 0, 60, (0, 0), sure=0.7), detections(1, 60, 300, (0, 0), sure=later)]
    )
    window = Window(itertools.count(1))
    for now in range(15, 301, 15):
        window.add(
            rows[(now - 15 <= rows["time"]) & (rows["time"] < now)],
            FieldOfView("lidar", now, *np.zeros((3, 3))),
        )
        window.settle(window.join(now))
    assert list(window.trajectories) == ([] if ends else [1])


def test_a_car_that_was_doubted_while_it_waited_is_the_one_that_then_pulls_away():
    waiting, leaving = detections(1, 0, 20, (0, 0), sure=0.25), detections(2, 27, 30, (-52.5, 0), (2, 0))
    assert joined(waiting, leaving) == [([1, 2], 0, 29.9)]
