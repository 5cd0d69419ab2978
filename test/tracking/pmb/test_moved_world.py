"""Moving and turning the whole world moves and turns the tracks."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import example, given, strategies as st
from planar_scans import seeded
from scipy.spatial.transform import Rotation

from pmb_tracking.core.arrays import wrap
from pmb_tracking.fusion.fuser import Fuser
from pmb_tracking.settings import TrackerSettings
from pmb_tracking.sim import load_scene, simulate
from pmb_tracking.tracker import Tracker
from pmb_tracking.tracking.extraction import extract_tracks

SCANNER = {"beams": 1, "fov": 180, "resolution": 0.25, "range": 60}
SCENE = {
    "duration": 1.2,
    "lidars": [
        {**SCANNER, "name": "south", "position": [0, -12, 0.5], "yaw": 80},
        {**SCANNER, "name": "north", "position": [6, 14, 0.5], "yaw": -100},
    ],
    "road_users": [
        {"id": "a", "class": "car", "position": [-14, -2], "yaw": 5, "speed": 9},
        {"id": "b", "class": "van", "position": [17, 3], "yaw": 170, "speed": 6},
    ],
}


@cache
def scans():
    return [scan for scan, _ in simulate(load_scene(SCENE), seed=0)]


@cache
def fused_tracks(model, noise, x=0.0, y=0.0, turn=0.0):
    move = np.eye(4)
    move[:3, :3], move[:2, 3] = Rotation.from_euler("z", turn).as_matrix(), (x, y)
    settings, fuser = TrackerSettings(model=model, point_noise=noise), Fuser()
    trackers = {name: Tracker(name, settings) for name in ("south", "north")}
    for scan in scans():
        fuser.add(trackers[scan.sensor].process(replace(scan, pose=move @ scan.pose)))
        fused = fuser.fuse()
        for tracker in trackers.values():
            tracker.accept_feedback(fused)
    return sorted(extract_tracks(fused).tracks, key=lambda track: track.length)


@pytest.mark.parametrize(("model", "noise"), [("vehicle", 0.03), ("vehicle", 0.15), ("paper", 0.03)])
@seeded(3)
@example(691_234.5, 5_334_567.8, 2.0)
@given(st.floats(-1e4, 1e4), st.floats(-1e4, 1e4), st.floats(-np.pi, np.pi))
def test_tracks_move_with_the_world(model, noise, x, y, turn):
    before, after = fused_tracks(model, noise), fused_tracks(model, noise, x, y, turn)
    rotation = Rotation.from_euler("z", turn).as_matrix()[:2, :2]
    assert len(before) == len(after) > 0
    for first, moved in zip(before, after):
        np.testing.assert_allclose(moved.polygon - (x, y), first.polygon @ rotation.T, atol=5e-3)
        np.testing.assert_allclose((moved.vx, moved.vy), rotation @ (first.vx, first.vy), atol=5e-3)
        np.testing.assert_allclose(
            moved.position_covariance, rotation @ first.position_covariance @ rotation.T, atol=1e-3
        )
        assert abs(wrap(moved.yaw - first.yaw - turn)) < 1e-3
