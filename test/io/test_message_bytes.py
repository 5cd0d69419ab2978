"""The layouts that are written out by hand follow the messages' definitions."""

from dataclasses import replace
from itertools import product

import made_up
import numpy as np
import pytest

from pmb_tracking.core.obstacle import Obstacle
from pmb_tracking.io.messages import encode_obstacles, encode_tracks, read_obstacle_array, read_track_array
from pmb_tracking.io.messages.definitions import typestore
from pmb_tracking.io.messages.obstacle_arrays import OBSTACLES
from pmb_tracking.io.messages.tracks import TRACKS
from pmb_tracking.io.scan_types import scan_types

NAMES = ["é" * (length // 2) + "a" * (length % 2) for length in range(9)]  # so that every padding occurs
POLYGONS = [np.arange(2.0 * corners).reshape(2, -1).T for corners in (0, 3, 4)]


def by_definition(data, type_name):
    message = typestore().deserialize_cdr(data, type_name)
    assert bytes(typestore().serialize_cdr(message, type_name)) == data
    return message


@pytest.mark.parametrize("source", NAMES)
def test_tracks(source):
    tracks = [
        made_up.track(size_class=name, object_class=other, polygon=polygon, class_probabilities=classes)
        for name, other, polygon, classes in product(NAMES, NAMES[::3], POLYGONS, [(), (0.125,) * 7])
    ]
    history = {"ax": 1.0, "ay": 2.0, "acceleration_variance": 3.0, "age": 4.0}
    tracks += [made_up.track(**history, smoothed=True), made_up.track(filled_in=True, stationary=True)]
    for some, lidars in ((tracks, tuple(NAMES)), (tracks[:1], ()), ([], ("a",))):
        sent = replace(made_up.track_list(*some), source=source, lidars=lidars)
        got = read_track_array(by_definition(encode_tracks(sent), TRACKS))
        assert (got.stamp, got.source, got.lidars) == (sent.stamp, source, lidars)
        np.testing.assert_equal(list(map(vars, got.tracks)), list(map(vars, some)))


@pytest.mark.parametrize("source", NAMES)
def test_obstacles(source):
    obstacles = [Obstacle(polygon, i, i + 0.5, -i) for i, polygon in enumerate(2 * POLYGONS)]
    for some in (obstacles, obstacles[1:], obstacles[2:3], []):
        sent = replace(made_up.track_list(), source=source, obstacles=some)
        got = read_obstacle_array(by_definition(encode_obstacles(sent), OBSTACLES))
        np.testing.assert_equal(*([(x.polygon, x.bottom, x.top, x.z) for x in each] for each in (got, some)))


def test_the_types_of_scans_are_those_of_ros():
    for name, (_, fields) in scan_types().fielddefs.items():
        assert fields == typestore().fielddefs[name][1]
