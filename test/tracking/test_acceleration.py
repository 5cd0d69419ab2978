"""The acceleration of tracks, from simulated scans through the whole tracker."""

from dataclasses import replace

import made_up
import numpy as np
import pytest

from pmb_tracking import track_scans
from pmb_tracking.sim import EPOCH, load_scene, simulate
from pmb_tracking.tracking.acceleration import Accelerations


@pytest.mark.parametrize(
    ("speed", "leg", "true"),
    [
        (10, {"time": 3}, 0),
        (12, {"time": 3, "speed": 3}, -3),
        (3, {"time": 3, "speed": 9}, 2),
        (6, {"turn": 90, "radius": 12}, 3j),
    ],
    ids=["steady", "braking", "pulling away", "turning"],
)
def test_a_manoeuvre_is_measured_in_the_direction_of_travel(speed, leg, true):
    car = {"position": [-8 - 2 * speed, 0], "speed": speed, "legs": [{"time": 2}, leg]}
    lidar = {"position": [0, -10, 0.6], "beams": 1, "resolution": 0.25}
    scans = (
        scan for scan, _ in simulate(load_scene({"duration": 4.8, "lidars": [lidar], "road_users": [car]}))
    )
    accelerations, found = Accelerations(), []
    for output in track_scans(scans):
        for track, each in zip(output.tracks, accelerations.update(output)):
            if output.stamp - EPOCH > 3.5:
                found.append(complex(each.ax, each.ay) * np.exp(-1j * np.arctan2(track.vy, track.vx)))
    assert len(found) > 10 and np.median(np.abs(np.array(found) - true)) < 0.2 + 0.2 * abs(true)


def test_a_corrected_velocity_a_repeated_stamp_and_a_stop_are_no_acceleration():
    accelerations = Accelerations()
    for time, speed in ((0, 10), (0.1, 10), (0.1, 10.5), (0.2, 14), (0.3, 14), (0.4, 0), (-9, 5)):
        tracks = made_up.track_list(made_up.track(vy=speed, yaw_rate=0, stationary=not speed))
        (found,) = accelerations.update(replace(tracks, stamp=time))
        assert abs(found.ay) < 0.1 and found.variance > 0
