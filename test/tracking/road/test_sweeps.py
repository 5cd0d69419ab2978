"""A mover is placed at the time when the rays met it, and reported at the stamp."""

from dataclasses import replace

import numpy as np
import pytest
from street_runs import PLANAR, POLE, ROOF, Run

from pmb_tracking import InputError, Scan, read_scans, track_scans
from pmb_tracking.evaluation import score
from pmb_tracking.sim import load_scene, simulate
from pmb_tracking.sim.recording import record

CAR = {"id": "car", "position": [-22, 0], "speed": 20}
FACING = {"yaw": 90, "sweep_time": 0.1}


@pytest.mark.parametrize("lidar", [POLE | {"stamp": "start"}, POLE | {"stamp": "end"}, PLANAR])
def test_a_fast_car_in_a_bag_is_where_it_was_at_the_stamp(lidar, tmp_path):
    scene = load_scene({"duration": 2.2, "lidars": [lidar | FACING], "road_users": [CAR]})
    sweeps = list(simulate(scene, seed=1))
    record(scene, sweeps, tmp_path / "bag")
    scans, truth = list(read_scans(tmp_path / "bag")), [frame for _, frame in sweeps]
    outputs = list(track_scans(scans))
    assert score(outputs, truth).centre_m < 0.25
    for output, frame in zip(outputs[10:], truth[10:]):
        (track,), (car,) = output.tracks, frame.objects
        off = np.array([track.x - car.x, track.y - car.y])
        assert off @ np.linalg.solve(track.position_covariance, off) < 9.2  # 99 %
        assert not output.obstacles
    assert score(track_scans(replace(scan, times=None) for scan in scans), truth).centre_m > 0.8


@pytest.mark.parametrize("way", [1, -1])
def test_a_car_that_crosses_the_start_of_the_sweep_keeps_its_length(way):
    car = CAR | {"position": [-26 * way, 0], "yaw": 90 - 90 * way}
    run = Run(2.4, [POLE | FACING | {"yaw": -90, "stamp": "start"}], [car])
    run.assert_followed("car", since=0.8, centre=0.3)
    assert max(abs(track.length - item.length) for item, track in run.tracked("car", 1.0)) < 0.5


def test_a_follower_that_every_sweep_sees_at_two_times_is_one_van():
    ego = {"id": "ego", "position": [0, 0], "speed": 30}
    van = {"id": "van", "class": "van", "position": [-25, 0], "speed": 30}
    run = Run(2.5, [ROOF | {"sweep_time": 0.1, "stamp": "start", "resolution": 0.25}], [ego, van])
    item, track = run.tracked("van")[-1]
    assert len(run.ids("van", 1.0)) == 1 and not [other for other in run.others[-5:] if other.age > 0.5]
    assert track.x + track.length / 2 == pytest.approx(item.x + item.length / 2, abs=0.3)


def test_times_that_are_no_seconds_from_the_stamp_are_refused():
    with pytest.raises(InputError, match="seconds from its stamp"):
        Scan("lidar", 5.0, np.ones((2, 3)), times=np.array([5.0, 5.1]))


def test_a_program_may_still_thin_the_points_of_a_scan():
    scan = Scan("lidar", 5.0, np.ones((2, 3)), times=np.zeros(2), measured=np.ones((2, 3)))
    thinned = replace(scan, points=scan.points[:1])
    assert thinned.times is None and thinned.measured is None
