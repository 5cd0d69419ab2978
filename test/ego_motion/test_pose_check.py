"""The scans check the pose that TF gives: its lag, and odometry that sticks or jumps."""

from functools import cache

import numpy as np
import pytest
from click.testing import CliRunner
from recordings import EPOCH, cloud, pose, tf, write_ros2

from pmb_tracking import Rig, read_scans, read_tracks, track_scans
from pmb_tracking.cli.group import pmb
from pmb_tracking.core.poses import inverse
from pmb_tracking.sim import load_scene, simulate, street
from pmb_tracking.sim.recording import record

ROOF = {"name": "roof", "carrier": "ego", "position": [1, 0, 1.9], "beams": 24, "resolution": 0.6}
WEAVING = [{"turn": 8, "radius": 50}, {"turn": -16, "radius": 50}, {"turn": 8, "radius": 50}]
DRIVES = {
    "weaving": {"speed": 8, "legs": WEAVING},
    "steady": {"speed": 8},
    "pulling away": {"speed": 0, "legs": [{"time": 0.8}, {"time": 3, "speed": 7}]},
}


@cache
def drive(name):
    """Scans in a street where nothing else moves, and the lidar's true pose at a time."""
    scene = street(40, seed=3, duration=3.6)
    parked = [user for user in scene["road_users"] if "speed" not in user]
    ego = {"id": "ego", "class": "box", "size": [4, 1.4, 1.2], "position": [-15, 0], **DRIVES[name]}
    scene = load_scene(scene | {"road_users": [*parked, ego], "lidars": [ROOF | {"elevation": [-22, 8]}]})
    return [scan for scan, _ in simulate(scene)], lambda time: scene.lidar_pose(scene.lidars[0], time)


def bag(folder, name, given, left_out=slice(0)):
    scans, true = drive(name)
    scans = [scan for scan in scans if scan not in scans[left_out]]
    messages = [("/tf", t, tf(t, ("odom", "roof", given(t, true)))) for t in np.arange(-50, 230) / 50]
    messages += [("/points", s.stamp - EPOCH, cloud(s.stamp - EPOCH, "roof", s.points)) for s in scans]
    return write_ros2(folder / "bag", sorted(messages, key=lambda message: message[1])), true


def errors(scans, true):
    return np.array([np.linalg.norm((inverse(true(s.stamp - EPOCH)) @ s.pose)[:3, 3]) for s in scans])


def movers(outputs):
    return sum(not track.stationary for output in outputs for track in output.tracks)


@pytest.mark.parametrize("name", DRIVES)
def test_a_right_pose_is_left_as_it_is_and_nothing_is_said(name, tmp_path, caplog):
    path, true = bag(tmp_path, name, lambda t, true: true(t))
    scans = list(read_scans(path))
    assert errors(scans, true).max() < 1e-4 and not caplog.text and not any(s.is_off_tf for s in scans)


@pytest.mark.parametrize("stamp", ["start", "end"])
def test_a_turn_that_starts_within_a_sweep_is_no_jump(stamp, tmp_path, caplog):
    scene = street(14, seed=3, duration=1.6)
    legs = [{"time": 0.43}, {"turn": 40, "radius": 4}, {"time": 2}]
    scene["road_users"].append(
        {"id": "ego", "class": "box", "size": [4, 1.4, 1.2], "position": [-15, 0], "speed": 5, "legs": legs}
    )
    scene = load_scene(
        scene | {"lidars": [ROOF | {"elevation": [-22, 8], "sweep_time": 0.1, "stamp": stamp}]}
    )
    record(scene, simulate(scene), tmp_path / "bag")
    assert not any(scan.is_off_tf for scan in read_scans(tmp_path / "bag")) and not caplog.text


def test_a_noisy_pose_has_not_failed(tmp_path, caplog):
    rng = np.random.default_rng(0)
    path, _ = bag(
        tmp_path, "steady", lambda t, true: true(t) @ pose(*rng.normal(0, 0.1, 2), yaw=rng.normal(0, 0.005))
    )
    assert not any(scan.is_off_tf for scan in read_scans(path)) and not caplog.text


@pytest.mark.parametrize("lag", [0.3, -0.15])
def test_a_lag_of_tf_is_measured_and_applied(lag, tmp_path):
    path, true = bag(tmp_path, "weaving", lambda t, true: true(t - lag))
    off = errors(read_scans(path), true)
    assert off[0] > 1.0 and off[-1] < 0.2


def test_pmb_track_applies_the_lag_from_the_first_scan_and_says_so(tmp_path):
    path, _ = bag(tmp_path, "weaving", lambda t, true: true(t - 0.3))
    said = CliRunner().invoke(pmb, ["track", str(path), "--out", str(tmp_path / "t.jsonl")]).output
    assert float(said.split("tf_lag: ")[1].split(")")[0]) == pytest.approx(0.3, abs=0.02)
    outputs = list(read_tracks(tmp_path / "t.jsonl"))
    assert len(outputs) == 36 and movers(outputs) == 0
    assert movers(track_scans(read_scans(path, Rig().overridden({"find_pose": False})))) > 20


def test_the_setting_gives_the_lag_to_start_from(tmp_path):
    path, true = bag(tmp_path, "weaving", lambda t, true: true(t - 0.3))
    assert errors(read_scans(path, Rig().overridden({"tf_lag": 0.3})), true).max() < 1e-4


@pytest.mark.parametrize(
    ("name", "since", "worst"), [("steady", 1.0, 0.3), ("steady", -1.0, 0.5), ("pulling away", 0.5, 0.8)]
)
def test_the_scans_take_over_from_odometry_that_sticks(name, since, worst, tmp_path, caplog):
    path, true = bag(tmp_path, name, lambda t, true: true(max(min(t, since), 0)))
    scans = list(read_scans(path))
    assert errors(scans, true)[-15:].max() < worst and scans[-1].is_off_tf
    assert "its odometry stuck at the stamp" in caplog.text
    assert movers(list(track_scans(scans))[-10:]) == 0


def test_they_keep_the_pose_over_a_gap_in_the_scans(tmp_path):
    path, true = bag(tmp_path, "steady", lambda t, true: true(min(t, 0.5)), left_out=slice(12, 26))
    assert errors(read_scans(path), true)[-5:].max() < 0.5


FAULTS = {
    "a jump": lambda t, true: (pose(2, 1, yaw=0.05) if t > 1.49 else pose()) @ true(t),
    "one wrong pose": lambda t, true: (pose(3) if abs(t - 1.5) < 0.01 else pose()) @ true(t),
    "a pause": lambda t, true: true(min(t, 1.0) + max(t - 2.0, 0.0)),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_odometry_that_fails_for_a_while_sets_nothing_moving_and_then_gives_the_frame_again(
    fault, tmp_path, caplog
):
    path, true = bag(tmp_path, "steady", FAULTS[fault])
    scans = list(read_scans(path))
    assert movers(track_scans(scans)) == 0 and "its odometry" in caplog.text
    assert not scans[-1].is_off_tf and errors(scans[-1:], lambda t: FAULTS[fault](t, true)) < 1e-4
    assert errors(scans[:16], true).max() < 0.2
