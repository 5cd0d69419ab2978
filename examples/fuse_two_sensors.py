"""Two planar scanners on either side of a road watch a car pass, and their posteriors are fused."""

import numpy as np

from pmb_tracking import Fan, Fuser, Scan, Tracker, extract_tracks

FAN = Fan(angle_min=-np.pi, angle_increment=2 * np.pi / 1440, count=1440, range_max=60.0)
RAYS = np.exp(1j * (FAN.angle_min + FAN.angle_increment * np.arange(FAN.count))).view(float).reshape(-1, 2)
PLACES = {"south": (-10.0, -8.0), "north": (15.0, 8.0)}
rng = np.random.default_rng(0)


def scan(sensor: str, stamp: float) -> Scan:
    """Stands in for your data: the returns from a 4.5 x 1.8 m car that drives along x at 8 m/s."""
    corners = np.array([[-2.25, -0.9], [2.25, 0.9]]) + (8 * stamp - 15, 0) - PLACES[sensor]
    crossings = corners[:, None] / (RAYS + 1e-12)
    enters, leaves = crossings.min(axis=0).max(axis=1), crossings.max(axis=0).min(axis=1)
    xy = (RAYS * rng.normal(enters, 0.03)[:, None])[(enters > 0) & (enters < leaves)]
    pose = np.eye(4)  # from the sensor's frame to the world's
    pose[:2, 3] = PLACES[sensor]
    return Scan(sensor, stamp, np.c_[xy, np.zeros(len(xy))], pose, fan=FAN)


trackers, fuser = [Tracker(sensor) for sensor in PLACES], Fuser()
for stamp in np.arange(31) / 10:
    for tracker in trackers:
        fuser.add(tracker.process(scan(tracker.name, stamp)))
    fused = fuser.fuse()
    for tracker in trackers:
        tracker.accept_feedback(fused)

for track in extract_tracks(fused).tracks:
    print(f"x {track.x:.1f} m, vx {track.vx:.1f} m/s, size {track.length:.1f} x {track.width:.1f} m")
