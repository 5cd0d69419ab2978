"""A small replay whose content is known: simulated scans, with tracks laid on the true vehicles."""

from dataclasses import replace
from functools import cache

import numpy as np

from pmb_tracking.core.field_of_view import FieldOfView
from pmb_tracking.core.obstacle import Obstacle
from pmb_tracking.core.track import Track, TrackList
from pmb_tracking.report import Replay
from pmb_tracking.sim import load_scene, simulate

FIRST_ID = 1_234_567_042
LIDAR = {"beams": 16, "resolution": 1, "range": 40, "clutter": 0, "delay": 0}
SCENE = {
    "duration": 2.05,
    "lidars": [
        {**LIDAR, "name": "east", "position": [15, 8, 3]},
        {**LIDAR, "name": "west", "position": [-15, -8, 3]},
    ],
    "road_users": [{"position": [-8, 0], "speed": 8}, {"position": [5, -6]}],
    "fixtures": [{"class": "wall", "from": [-10, 12], "to": [10, 12]}],
}


@cache
def sweeps():
    return list(simulate(load_scene(SCENE)))


def track_on(item, id):
    motion = {"x": item.x, "y": item.y, "z": 0, "yaw": item.yaw, "vx": item.speed, "vy": 0, "yaw_rate": 0}
    shape = {"length": item.length, "width": item.width, "height": 1.5, "polygon": item.polygon}
    flags = {"size_class": "car", "stationary": not item.speed, "heading_known": True}
    return Track(id=id, existence=1, covariance=0.02 * np.eye(6), **motion, **shape, **flags)


def sample_replay(title="sample", with_truth=True, shift=(0, 0), east="east", frame="map"):
    """Fusion has both cars, `east` has both too, and `west` lacks the moving one."""
    offset = np.eye(4)
    offset[:2, 3] = shift
    scans = [
        replace(s, sensor=s.sensor.replace("east", east), pose=offset @ s.pose, frame_id=frame)
        for s, _ in sweeps()
    ]
    truth = [
        replace(found, objects=[replace(o, x=o.x + shift[0], y=o.y + shift[1]) for o in found.objects])
        for _, found in sweeps()
    ]
    replay = Replay(title, truth if with_truth else ())
    wall = Obstacle(np.add(shift, [[-10, 11.8], [10, 11.8], [10, 12.2], [-10, 12.2]]), 0.0, 2.0)
    for scan, found in zip(scans, truth):
        tracks = [track_on(item, FIRST_ID + i) for i, item in enumerate(found.objects)]
        replay.add_scan(scan)
        replay.add_view(
            FieldOfView(scan.sensor, scan.stamp, scan.pose[:3, 3], np.full(36, 2.0), np.full(36, 30.0))
        )
        replay.add_tracks(TrackList(scan.stamp, frame, scan.sensor, tracks[scan.sensor == "west" :]))
        if scan.sensor == "west":
            replay.add_tracks(TrackList(scan.stamp, frame, "fused", tracks, [wall]))
    return replay


def places_of(colour, image, tolerance=12):
    """(n, 2) x and y of the pixels that have a "#rrggbb" colour."""
    difference = np.asarray(image.convert("RGB")).astype(int) - list(bytes.fromhex(colour[1:]))
    return np.argwhere(np.abs(difference).max(axis=2) <= tolerance)[:, ::-1]
