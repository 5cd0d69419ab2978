"""Lorries with trailers, trams, and lengths that no ray has seen."""

import numpy as np
import pytest
from shapely.geometry import Polygon
from shapely.ops import unary_union
from street_runs import POLE, ROOF, Run

EGO = {"id": "ego", "position": [0, 0], "speed": 12}


def assert_covered(run, *names):
    """After a second, one or two tracks lie on over half of the bodies in every scan."""
    for index, output in list(enumerate(run.outputs))[10:]:
        body = unary_union([Polygon(run.sightings[name][index][1].polygon) for name in names])
        tracks = unary_union([Polygon(track.polygon).buffer(0.3) for track in output.tracks])
        assert body.intersection(tracks).area > body.area / 2, index
    assert len({track.id for output in run.outputs[10:] for track in output.tracks}) <= 2


def test_a_tractor_and_its_trailer_are_covered_through_a_turn():
    legs = [{"time": 1.2}, {"turn": 90, "radius": 12}]
    tractor = {"id": "tractor", "class": "tractor", "position": [-8, 0], "speed": 6, "legs": legs}
    assert_covered(Run(6, [POLE], [tractor, {"id": "trailer", "towed_by": "tractor"}]), "tractor", "trailer")


def test_a_long_lorry_two_metres_away_is_covered():
    lorry = {"id": "lorry", "class": "truck", "size": [18, 2.55, 4], "position": [-14, 3.3], "speed": 19}
    assert_covered(Run(4, [{**ROOF, "elevation": [-20, 11]}], [EGO, lorry]), "lorry")


def test_a_tram_is_one_track_of_its_length():
    run = Run(
        4, [POLE], [{"id": "tram", "class": "tram", "size": [42, 2.4, 3.4], "position": [-30, 0], "speed": 9}]
    )
    assert_covered(run, "tram")
    assert run.last("tram").length == pytest.approx(42, abs=2)


def test_a_lorry_is_not_lost_to_the_wheels_that_show_under_it():
    lorry = {"id": "b", "class": "truck", "size": [18, 2.55, 4], "position": [25, 0], "speed": 12}
    (track,) = Run(2, [ROOF], [EGO, lorry]).outputs[-1].tracks
    assert track.object_class == "truck" and track.vx == pytest.approx(12, abs=0.5)


def test_an_unseen_length_shows_in_the_covariance():
    lorry = {"id": "lorry", "class": "box", "size": [16, 2.55, 4], "speed": 12}
    behind = Run(2.5, [ROOF], [EGO, lorry | {"position": [25, 0]}])
    error, track = behind.centre_errors("lorry")[-1], behind.last("lorry")
    assert error < 2.45 * np.sqrt(track.position_covariance[0, 0])
    beside = Run(2.5, [ROOF], [EGO, lorry | {"position": [0, 8]}]).last("lorry")
    assert np.sqrt(beside.position_covariance[0, 0]) < 0.3
