"""A small replay whose content is known: simulated scans, with tracks laid on the true vehicles."""

from dataclasses import replace
from functools import cache

import numpy as np

from pmb_tracking.core.field_of_view import FieldOfView
from pmb_tracking.core.obstacle import Obstacle
from pmb_tracking.core.scan import Scan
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


def sample_replay(
    title="sample",
    with_truth=True,
    shift=(0, 0),
    east="east",
    frame="map",
    silent=(),
    fused=None,
    regions=None,
):
    """Fusion has both cars, `east` has both too, and `west` lacks the moving one.

    The `silent` streams lack 0.8 to 1.2 s. `fused` makes fusion's tracks of the time and the right ones.
    """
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
    replay = Replay(title, truth if with_truth else (), regions)
    wall = Obstacle(np.add(shift, [[-10, 11.8], [10, 11.8], [10, 12.2], [-10, 12.2]]), 0.0, 2.0)
    for scan, found in zip(scans, truth):
        tracks = [track_on(item, FIRST_ID + i) for i, item in enumerate(found.objects)]
        time = round(scan.stamp - scans[0].stamp, 3)
        lacking = silent if 0.75 < time < 1.25 else ()
        if scan.sensor not in lacking:
            replay.add_scan(scan)
            replay.add_view(
                FieldOfView(scan.sensor, scan.stamp, scan.pose[:3, 3], np.full(36, 2.0), np.full(36, 30.0))
            )
            replay.add_tracks(TrackList(scan.stamp, frame, scan.sensor, tracks[scan.sensor == "west" :]))
        if scan.sensor == "west" and "fused" not in lacking:
            replay.add_tracks(
                TrackList(scan.stamp, frame, "fused", fused(time, tracks) if fused else tracks, [wall])
            )
    return replay


def painted_replay(full=255.0, speed=0.0):
    """A lidar 2 m up, and a stop line across x = 10 to 10.5 m. Returns weaken with range, as raw ones do."""
    rng, replay = np.random.default_rng(0), Replay("painted")
    for time in np.arange(8) / 10:
        distance, angle = rng.uniform(3, 32, 30_000), rng.uniform(-np.pi, np.pi, 30_000)
        x, y = distance * np.cos(angle), distance * np.sin(angle)
        is_paint = (np.abs(x + speed * time - 10.25) < 0.25) & (np.abs(y) < 3)
        intensity = full * np.where(is_paint, 0.8, 0.2) * rng.uniform(0.85, 1.15, len(x)) * 3 / distance
        points, pose = np.c_[x, y, rng.normal(-2, 0.01, len(x))], np.eye(4)
        points[:50], pose[:3, 3] = np.nan, (speed * time, 0, 2)
        replay.add_scan(Scan("roof", time, points, pose, intensity=intensity))
    return replay


def places_of(colour, image, tolerance=12):
    """(n, 2) x and y of the pixels that have a "#rrggbb" colour."""
    difference = np.asarray(image.convert("RGB")).astype(int) - list(bytes.fromhex(colour[1:]))
    return np.argwhere(np.abs(difference).max(axis=2) <= tolerance)[:, ::-1]
