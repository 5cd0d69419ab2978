"""The background map learns scenery, forgets what has gone, and never learns a tracked road user."""

from dataclasses import replace

import numpy as np
import pytest

from pmb_tracking import Tracker, TrackerSettings
from pmb_tracking.perception.front_end import FrontEnd
from pmb_tracking.sim import load_scene, simulate
from pmb_tracking.tracking.road.background_map import BackgroundMap, with_background

LIDAR = {
    "position": [0, -8, 2],
    "yaw": 90,
    "fov": 60,
    "beams": 16,
    "elevation": [-14, 4],
    "rate": 5,
    "clutter": 0,
}
KIOSK = {"class": "building", "position": [0, 0], "size": [2, 2, 3]}


def scans(duration, start=0.0, lidar=LIDAR, **scene):
    made = simulate(load_scene({"duration": duration, "lidars": [lidar], **scene}))
    return [replace(scan, stamp=scan.stamp + start) for scan, _ in made]


def familiarity(scans, probe):
    """With all of `scans` learnt as scenery: the observation of `probe`, and how familiar its points are."""
    front_end = FrontEnd(TrackerSettings())
    observations = [front_end.observe(scan) for scan in scans]
    memory = BackgroundMap(observations[0])
    for observation in observations:
        memory.learn(observation, np.ones(len(observation.points)))
    observation = front_end.observe(probe)
    return observation, memory.probability(observation)


@pytest.mark.parametrize("rate", [2, 5, 25])
def test_scenery_is_familiar_within_seconds_at_any_rate(rate):
    *past, now = scans(4, lidar={**LIDAR, "rate": rate}, fixtures=[KIOSK])
    assert np.median(familiarity(past, now)[1]) == pytest.approx(0.92, abs=0.06)


def test_what_has_been_taken_away_is_forgotten_and_what_is_only_hidden_is_not():
    before, screen = scans(8, fixtures=[KIOSK]), {"class": "wall", "position": [0, -4], "height": 3}
    assert familiarity(before + scans(25, 8), before[0])[1].max() < 0.1
    assert np.median(familiarity(before + scans(25, 8, fixtures=[screen]), before[0])[1]) > 0.9


def test_a_walker_whom_nobody_tracks_leaves_no_trail_to_hide_in():
    *past, now = scans(3, road_users=[{"class": "pedestrian", "position": [-2, 0], "speed": 1.0}])
    assert familiarity(past, now)[1].max() < 0.1


def test_leaves_stop_seeming_to_move():
    *past, now = scans(
        12, fixtures=[{"class": "shrub", "position": [0, 0], "size": [5, 3, 2.2], "variant": 3}]
    )
    observation, background = familiarity(past, now)
    before, after = (
        np.sum(each.points.appeared + (each.points.retreat_time > 0))
        for each in (observation, with_background(observation, background))
    )
    assert after <= before / 2 and background.mean() > 0.7


def test_a_car_that_has_stopped_is_not_learned_but_the_wall_behind_it_is():
    car = {"position": [-6, 0], "speed": 6, "legs": [{"distance": 6, "speed": 0}]}
    *past, now = scans(15, road_users=[car], fixtures=[{"class": "wall", "position": [0, 6], "height": 4}])
    tracker = Tracker("lidar")
    for scan in past:
        tracker.process(scan)
    observation = FrontEnd(TrackerSettings()).observe(now)
    background, on_car = (
        tracker._scene._places[now.sensor].background_map.probability(observation),
        observation.points.xy[:, 1] < 3,
    )
    assert background[on_car].mean() < 0.05 and background[~on_car].mean() > 0.8
