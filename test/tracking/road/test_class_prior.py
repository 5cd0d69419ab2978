"""A site that names its classes."""

from collections import Counter
from functools import cache

import documented
import numpy as np
import pytest

from pmb_tracking import Tracker, TrackerSettings, extract_tracks, load_rig
from pmb_tracking.core.track import CLASSES
from pmb_tracking.sim import load_scene, simulate

INDOORS = load_rig(documented.ROOT / "config" / "indoor_people.yaml").tracker("tracker")
LIDARS = {
    "planar": {"position": [0, 0, 0.3], "beams": 1, "resolution": 0.33, "range": 25},
    "3-D": {"position": [0, 0, 1.0], "beams": 16, "elevation": [-15, 15], "range": 25},
}
CORNERS = [[-10, -6], [10, -6], [10, 6], [-10, 6]]
COUNTER = (6, -4)
WALKERS = [
    {"class": "pedestrian", "position": [-5, 1.5], "speed": 1.2},
    {"class": "pedestrian", "position": [4, -1.5], "yaw": 180, "speed": 1.0},
]


@cache
def hall(lidar, mover=""):
    walls = [
        {"class": "wall", "from": a, "to": b, "height": 3} for a, b in zip(CORNERS, CORNERS[1:] + CORNERS)
    ]
    scene = {
        "duration": 4,
        "lidars": [LIDARS[lidar]],
        "fixtures": walls,
        # The counter is as like a car as can be.
        "road_users": [
            {"class": "car", "position": list(COUNTER)},
            *([{"class": mover, "position": [-6, 2.5], "speed": 1.5}] if mover else WALKERS),
        ],
    }
    return [scan for scan, _ in simulate(load_scene(scene))]


def last_second(scans, settings):
    tracker = Tracker("a", settings)
    return [extract_tracks(tracker.process(scan)) for scan in scans][-10:]


def classes(tracks):
    return Counter(track.object_class for track in tracks.tracks)


@pytest.mark.parametrize("lidar", LIDARS)
def test_among_people_what_looks_like_a_parked_car_is_an_obstacle(lidar):
    assert classes(last_second(hall(lidar), TrackerSettings())[-1])["car"]
    for tracks in last_second(hall(lidar), INDOORS):
        assert classes(tracks) == {"person": 2}
        assert any(np.hypot(*(each.polygon.mean(axis=0) - COUNTER)) < 2.2 for each in tracks.obstacles)


@pytest.mark.parametrize("lidar", LIDARS)
@pytest.mark.parametrize("mover", ["car", "forklift", "cyclist"])
def test_whatever_else_moves_there_is_unknown(lidar, mover):
    (life,) = zip(*(tracks.tracks for tracks in last_second(hall(lidar, mover), INDOORS)), strict=True)
    assert {(track.id, track.object_class) for track in life} == {(life[0].id, "unknown")}
    assert np.mean([track.vx for track in life]) == pytest.approx(1.5, abs=0.3)
    assert max(sum(track.class_probabilities[1:-1]) for track in life) < 1e-6


def test_naming_every_class_changes_nothing():
    named, unnamed = (
        last_second(hall("planar"), TrackerSettings(classes=each))[-1] for each in (CLASSES, ())
    )
    assert [(t.x, t.class_probabilities) for t in named.tracks] == [
        (t.x, t.class_probabilities) for t in unnamed.tracks
    ]
