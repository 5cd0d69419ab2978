"""A lidar that is partly covered says where, and gives up that part of its view."""

import logging
from dataclasses import replace

import numpy as np
import pytest
from street_runs import PLANAR, POLE, ROOF

from pmb_tracking import Tracker, track_scans
from pmb_tracking.core.poses import pose_from_euler
from pmb_tracking.sim import EPOCH, load_scene, simulate

ENDS = [([-14, -22], [14, -22]), ([14, -22], [14, 4]), ([14, 4], [-14, 4]), ([-14, 4], [-14, -22])]
YARD = [{"class": "wall", "from": start, "to": end} for start, end in ENDS]


def scans_of(lidar, duration=2.5, **scene):
    return [scan for scan, _ in simulate(load_scene({"duration": duration, "lidars": [lidar], **scene}))]


def covered(scans, since=1.0, until=np.inf, on_the_glass=False, strays=0.0):
    """From 30 to 90 degrees, rays return nothing, or the mud itself."""
    rng = np.random.default_rng(0)
    for scan in scans:
        bearing = np.degrees(np.arctan2(scan.points[:, 1], scan.points[:, 0]))
        lost = (
            (bearing > 30)
            & (bearing < 90)
            & (since <= scan.stamp - EPOCH < until)
            & (rng.random(len(bearing)) >= strays)
        )
        mud = 0.06 * scan.points[lost] / np.linalg.norm(scan.points[lost], axis=1, keepdims=True)
        yield replace(scan, points=np.vstack([scan.points[~lost], mud[: len(mud) * on_the_glass]]))


def tracked(scans):
    tracker = Tracker("lidar")
    *_, last = (tracker.process(scan) for scan in scans)
    return tracker, last.views[0]


@pytest.mark.parametrize("lidar", [POLE, PLANAR], ids=["3-D", "planar"])
@pytest.mark.parametrize("on_the_glass", [False, True])
def test_it_names_the_lost_bearings_and_no_longer_sees_there(lidar, on_the_glass):
    scans = scans_of(lidar | {"yaw": 20, "fov": 360}, fixtures=YARD)
    tracker, view = tracked(covered(scans, on_the_glass=on_the_glass, strays=0.005))
    assert "bearings 30 to 90 degrees" in tracker.obstructions["lidar_1"]
    places = (0, -10) + 11 * np.array([[np.cos(angle), np.sin(angle)] for angle in np.radians([80, -80])])
    assert view.contains(places).tolist() == [False, True]


def test_it_says_nothing_once_it_is_clean():
    tracker, view = tracked(covered(scans_of(POLE), until=2.0))
    assert not tracker.obstructions and view.contains(np.array([8.0, 4.0]))


@pytest.mark.parametrize(
    "scans",
    [
        lambda: covered(scans_of(POLE), since=0),
        lambda: scans_of(
            POLE, fixtures=[{"class": "wall", "from": [-5, -10.3], "to": [5, -10.3], "height": 8}]
        ),
        lambda: scans_of(
            PLANAR,
            road_users=[
                {"class": "bus", "position": [-2, -7], "legs": [{"time": 1}, {"time": 1, "speed": 15}]}
            ],
        ),
        lambda: scans_of(
            ROOF, road_users=[{"id": "ego", "position": [-20, 0], "speed": 15}], fixtures=YARD[2:3]
        ),
    ],
    ids=["always blind there", "against a wall", "a bus leaves", "a drive"],
)
def test_a_view_that_is_as_it_should_be_raises_nothing(scans, caplog):
    with caplog.at_level(logging.WARNING):
        assert list(track_scans(scans()))
    assert not caplog.messages


def test_the_log_tells_of_it_once(caplog):
    list(track_scans(covered(scans_of(POLE))))
    (message,) = caplog.messages
    assert message.startswith("lidar_1, at the stamp") and "30 to 90" in message


def test_nor_does_the_gap_that_de_skewing_leaves_while_a_robot_turns():
    tracker = Tracker("lidar")
    for step, scan in enumerate(scans_of(PLANAR, fixtures=YARD)):
        turn = 0.15 * max(step - 10, 0)
        yaw = pose_from_euler(0, 0, 0, 0, 0, turn)
        points = scan.points @ yaw[:3, :3]
        is_gap = np.abs(np.arctan2(points[:, 1], -points[:, 0])) < 0.075 * (turn > 0)
        tracker.process(replace(scan, points=points[~is_gap], pose=scan.pose @ yaw))
        assert not tracker.obstructions


def test_nor_does_a_bus_that_passes_close_by_where_a_thinned_cloud_was_densest():
    rng, tracker = np.random.default_rng(0), Tracker("lidar")
    for step, scan in enumerate(scans_of(POLE)):
        bearing = np.degrees(np.arctan2(scan.points[:, 1], scan.points[:, 0]))
        kept = np.where(np.abs(bearing - 60) < 15, 1.0 if step < 10 else 0.025, 0.15)
        tracker.process(replace(scan, points=scan.points[rng.random(len(kept)) < kept]))
        assert not tracker.obstructions
