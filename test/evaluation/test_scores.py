"""Each figure on a case whose answer is known. The car drives east at 10 m/s for three seconds."""

import math
from dataclasses import replace

import numpy as np
import pytest

from pmb_tracking.core.track import Track, TrackList
from pmb_tracking.evaluation import TruthFrame, TruthObject, score, score_sources

STAMPS = np.arange(24) / 8
DUE = 20  # frames after the warm-up


def car(time, **changes):
    return replace(TruthObject("a", "car", 10 * time, 0.0, 0.0, 4.0, 2.0, 10.0, 50), **changes)


def track_on(item, id=1, variance=0.04):
    motion = {"x": item.x, "y": item.y, "z": 0, "yaw": 0, "vx": item.speed, "vy": 0, "yaw_rate": 0}
    shape = {"length": item.length, "width": item.width, "height": 1.5, "polygon": item.polygon}
    flags = {"size_class": "car", "stationary": not item.speed, "heading_known": True}
    return Track(id=id, existence=1, covariance=variance * np.eye(6), **motion, **shape, **flags)


def outputs(tracks_at, stamps=STAMPS, source="fused"):
    return [TrackList(time, "map", source, tracks_at(time)) for time in stamps]


def truth(objects_at=lambda time: [car(time)]):
    return [TruthFrame(time, objects_at(time)) for time in STAMPS]


def test_errors_of_a_track_that_is_one_metre_ahead_and_too_fast():
    scores = score(outputs(lambda t: [track_on(car(t + 0.1, speed=10.5))]), truth())
    assert (scores.wanted, scores.f1, scores.inside95) == (DUE, 1, 0)
    assert (scores.centre_m, scores.speed_mps, scores.iou) == pytest.approx((1, 0.5, 3 / 5))
    assert scores.gospa_localisation_m2 == pytest.approx(DUE / 24)
    assert [value for _, value in scores.gospa_over_time] == pytest.approx([0] * 4 + [1] * DUE)


@pytest.mark.parametrize(("offset", "variance", "inside"), [(0.48, 0.04, 1), (0.5, 0.04, 0), (0.1, 0, 0)])
def test_the_ellipse_reaches_2_45_standard_deviations(offset, variance, inside):
    assert (
        score(outputs(lambda t: [track_on(car(t, y=offset), variance=variance)]), truth()).inside95 == inside
    )


def test_outputs_are_moved_to_the_truths_stamp_unless_they_are_too_far_from_it():
    near = score(outputs(lambda t: [track_on(car(t))], STAMPS + 0.05), truth())
    assert (near.recall, near.centre_m, near.iou) == pytest.approx((1, 0, 1))
    assert score(outputs(lambda t: [track_on(car(t))], STAMPS[::4]), truth()).recall == 5 / DUE


def test_ghosts_and_strays_count_only_inside_the_region():
    lists = outputs(
        lambda t: [track_on(car(t)), track_on(car(t, y=20), 2), track_on(car(0, y=-20, speed=0), 3)]
    )
    scores = score(lists, truth())
    assert (scores.ghosts, scores.strays, scores.precision) == (24, 1, DUE / (DUE + 24))
    assert scores.gospa_false_m2 == 9
    south = {time: np.array([[-50, 5], [50, 5], [50, -50], [-50, -50]]) for time in STAMPS}
    scores = score(lists, truth(), south)
    assert (scores.ghosts, scores.strays, scores.gospa_false_m2) == (0, 1, 4.5)


def test_ghosts_count_in_a_scene_with_no_objects():
    assert score(outputs(lambda t: [track_on(car(t))]), truth(lambda t: [])).ghosts == 24


def test_a_fast_track_on_a_parked_car_is_a_ghost():
    scores = score(outputs(lambda t: [track_on(car(0))]), truth(lambda t: [car(0, speed=0)]))
    assert (scores.wanted, scores.parked, scores.ghosts) == (0, 1, 24)


def test_a_car_that_stops_stays_wanted():
    scores = score([], truth(lambda t: [car(min(t, 1), speed=10 * (t < 1))]), cutoff=20)
    assert (scores.wanted, scores.recall, scores.f1) == (DUE, 0, 0)
    assert scores.gospa_missed_m2 == pytest.approx(200 * DUE / 24)
    assert math.isnan(scores.parked) and scores.figures()["centre_m"] is None


def test_id_switches():
    assert score(outputs(lambda t: [track_on(car(t), 1 + (1 < t < 2))]), truth()).switches == 2


def test_a_hidden_object_is_neither_missed_nor_makes_its_track_false():
    hidden = truth(lambda t: [car(t, points=9)])
    for lists in ([], outputs(lambda t: [track_on(car(t))])):
        scores = score(lists, hidden)
        assert (scores.wanted, scores.ghosts, scores.gospa_m) == (0, 0, 0)


def test_a_cyclist_counts_in_gospa_but_not_in_recall():
    scores = score([], truth(lambda t: [car(t, kind="Cyclist")]))
    assert scores.wanted == 0 and scores.gospa_missed_m2 > 0


def test_lidars_that_scan_together_add_their_points():
    assert score([], 2 * truth(lambda t: [car(t, points=5)])).wanted == DUE


def test_each_source_is_scored_by_itself():
    lists = outputs(lambda t: [track_on(car(t))], source="east") + outputs(lambda t: [], source="west")
    assert {name: s.recall for name, s in score_sources(lists, truth()).items()} == {"east": 1, "west": 0}


def test_model_cars_count_as_moving_at_their_own_scale():
    def model(time, y=0.0):
        return car(time / 10, y=y, speed=1.0, length=0.4, width=0.2)

    frames = truth(lambda t: [model(t)])
    near, far = (outputs(lambda t, y=y: [track_on(model(t, y))]) for y in (0.1, 0.4))
    assert score(near, frames).wanted == 0
    assert (score(near, frames, scale=0.1).f1, score(far, frames, scale=0.1).f1) == (1, 0)
