"""The figures over every road user, on cases whose answers are known and against trackeval."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from test_scores import STAMPS, car, outputs, track_on, truth

from pmb_tracking.evaluation import score


def walker(time, **changes):
    usual = {"id": "w", "kind": "Pedestrian", "x": time, "y": 9.0, "length": 0.6, "speed": 1.4, "points": 5}
    return car(time, **{**usual, **changes})


def street(time):
    return [
        car(time),
        car(0, id="parked", y=-5.0, speed=0.0),
        car(time / 2, id="rider", kind="motorbike", y=5.0, length=1.8, speed=5.0, points=5),
        walker(time),
    ]


def on_all(objects):
    return [track_on(item, id) for id, item in enumerate(objects)]


@pytest.mark.parametrize(("lost", "group"), list(enumerate(["moving", "parked", "two_wheelers", "people"])))
def test_each_group_counts_from_its_first_sighting(lost, group):
    lists = outputs(lambda t: [track for track in on_all(street(t)) if track.id != lost])
    scores = score(lists, truth(street))
    recalls = {name: value for name, value in scores.figures().items() if name.startswith("recall_")}
    assert recalls == {**dict.fromkeys(recalls, 1), f"recall_{group}": 0}
    assert (scores.wanted_all, scores.false) == (4 * len(STAMPS), 0)
    assert (scores.hota, scores.idf1, scores.f1_all) == pytest.approx((math.sqrt(3 / 4), 6 / 7, 6 / 7))


def test_a_ghost_costs_as_much_whether_or_not_it_admits_to_a_velocity():
    fast, still = (
        score(outputs(lambda t, v=v: on_all([car(t), car(0, y=20.0, speed=v)])), truth()) for v in (9.0, 0.0)
    )
    assert (fast.hota, fast.false) == (still.hota, still.false) == pytest.approx((math.sqrt(1 / 2), 1))


def test_an_id_that_changes_half_way_halves_idf1():
    scores = score(outputs(lambda t: [track_on(car(t), 1 + (t >= 1.5))]), truth())
    assert (scores.f1_all, scores.idf1, scores.hota, scores.ids) == pytest.approx((1, 0.5, 0.5**0.5, 2))


def test_an_id_that_a_frame_repeats_is_found_once():
    scores = score(outputs(lambda t: [track_on(car(t), 1), track_on(car(t), 1)]), truth())
    assert (scores.idf1, scores.false) == pytest.approx((2 / 3, 1))


@pytest.mark.parametrize("kind", ["Cyclist", "motorcycle", "bike", "rider", "Moped"])
def test_the_usual_names_of_two_wheelers_are_known(kind):
    scores = score(outputs(lambda t: on_all([car(t)])), truth(lambda t: [car(t, kind=kind)]))
    assert scores.figures()["recall_two_wheelers"] == 1


def test_wrong_sizes_and_speeds_show():
    def faults(shown, real):
        scores = score(outputs(lambda t: on_all([shown(t)])), truth(lambda t: [real(t)]))
        return [scores.figures()[name] for name in ("misshapen", "feigned", "frozen")]

    assert faults(lambda t: walker(t, length=6.0), walker) == [1, None, 0]
    assert faults(lambda t: walker(t, length=1.5), walker) == [0, None, 0]
    assert faults(lambda t: walker(t, speed=0.0), walker) == [0, None, 1]
    assert faults(lambda t: car(0, speed=0.6), lambda t: car(0, speed=0.0)) == [0, 1, None]


@pytest.mark.parametrize(("length", "misshapen"), [(4.0, 0), (8.1, 1)])
def test_a_track_with_no_length_is_measured_by_its_outline(length, misshapen):
    lists = outputs(lambda t: [replace(track_on(car(t, yaw=0.7, length=length)), length=0.0)])
    assert score(lists, truth()).misshapen == misshapen


@pytest.mark.parametrize("changes", [{"points": 9}, {"kind": "DontCare"}])
def test_what_is_not_wanted_is_neither_missed_nor_makes_its_track_false(changes):
    scores = score(outputs(lambda t: on_all([car(t)])), truth(lambda t: [car(t, **changes)]))
    assert (scores.wanted_all, scores.false) == (0, 0)


@pytest.mark.parametrize("scale", [1.0, 0.1])
@pytest.mark.parametrize(("kind", "length", "gate"), [("person", 0.6, 1), ("car", 4, 2), ("bus", 12, 3.6)])
def test_the_gate_follows_the_object_and_the_scale(kind, length, gate, scale):
    def item(y):
        return car(0, kind=kind, length=length * scale, y=y * scale)

    for share, found in ((0.99, 1), (1.01, 0)):
        lists = outputs(lambda t, share=share: on_all([item(share * gate)]))
        assert score(lists, truth(lambda t: [item(0)]), scale=scale).f1_all == found


@pytest.mark.parametrize("seed", range(5))
def test_hota_and_idf1_are_those_of_trackeval(seed):
    metrics = pytest.importorskip("trackeval", reason="trackeval needs NumPy 2").metrics
    rng = np.random.default_rng(seed)
    # A crowd, with tracks that stray, drop out, swap their ids and lie on nothing.
    places, ids, objects, tracks = rng.uniform(0, 5, (9, 2)), np.arange(9), {}, {}
    for time in STAMPS:
        places += rng.normal(0, 0.2, places.shape)
        ids = rng.permutation(12)[:9] if rng.random() < 0.1 else ids
        objects[time] = [walker(0, id=str(i), x=x, y=y) for i, (x, y) in enumerate(places[:7])]
        shown = zip(ids.tolist(), rng.normal(places, 0.4))
        tracks[time] = [track_on(walker(0, x=x, y=y), i) for i, (x, y) in shown if rng.random() < 0.8]

    def closeness(time):
        apart = cdist(*([(each.x, each.y) for each in things[time]] for things in (objects, tracks)))
        return np.maximum(1 - apart, 0)

    data = {
        "gt_ids": [np.arange(7)] * len(STAMPS),
        "tracker_ids": [np.array([track.id for track in tracks[time]]) for time in STAMPS],
        "similarity_scores": [closeness(time) for time in STAMPS],
        "num_gt_ids": 7,
        "num_tracker_ids": 12,
        "num_gt_dets": 7 * len(STAMPS),
        "num_tracker_dets": sum(map(len, tracks.values())),
    }
    hota, identity = metrics.HOTA(), metrics.Identity({"THRESHOLD": 1e-9, "PRINT_CONFIG": False})
    hota.array_labels = np.array([1e-9])  # one gate, where the closeness ends
    scores = score(outputs(tracks.get), truth(objects.get))
    assert 0.1 < scores.hota < 0.9
    assert scores.hota == pytest.approx(hota.eval_sequence(data)["HOTA"][0])
    assert scores.idf1 == pytest.approx(identity.eval_sequence(data)["IDF1"])
