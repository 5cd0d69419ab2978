"""The acceleration and the age of tracks, from simulated scans through the whole tracker."""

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
    found = []
    for output in track_scans(scans):
        for track in output.tracks:
            if output.stamp - EPOCH > 3.5:
                found.append(complex(track.ax, track.ay) * np.exp(-1j * np.arctan2(track.vy, track.vx)))
    assert len(found) > 10 and np.median(np.abs(np.array(found) - true)) < 0.2 + 0.2 * abs(true)


def test_a_corrected_velocity_a_repeated_stamp_and_a_stop_are_no_acceleration():
    accelerations = Accelerations()
    for time, speed in ((0, 10), (0.1, 10), (0.1, 10.5), (0.2, 14), (0.3, 14), (0.4, 0), (-9, 5)):
        car = made_up.posterior(bernoullis=1).bernoullis
        car.mean[:, 3:6], car.moving[:] = (0, speed, 0), 5.0
        car.covariance[:] = np.diag([0.04, 0.25, 0.003, 0.09, 0.49, 0.02, 0.1, 0.1])
        accelerations.estimate(car, time)
        assert abs(car.acceleration[0, 1]) < 0.1 and car.acceleration_variance[0] > 0


def test_the_age_counts_from_the_first_report_and_outlasts_a_handover():
    lidars = [{"position": [x, -6, 0.6], "beams": 1, "range": 15} for x in (-10, 10)]
    scene = {"duration": 4, "lidars": lidars, "road_users": [{"position": [-18, 0], "speed": 9}]}
    outputs = [each for each in track_scans(scan for scan, _ in simulate(load_scene(scene))) if each.tracks]
    ages = [output.tracks[0].age for output in outputs]
    assert ages[-1] > 3 and ages == pytest.approx(
        [each.stamp - outputs[0].stamp for each in outputs], abs=1e-6
    )
