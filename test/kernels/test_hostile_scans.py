"""Whole trackers, given scans that are valid and yet unlike any street."""

import numpy as np
import pytest

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.scan import Fan, Scan
from pmb_tracking.settings import TrackerSettings
from pmb_tracking.tracker import Tracker

FAN = Fan(-np.pi, np.pi / 180, 360, 60.0)


def street(step, is_planar):
    """What rays meet of the ground, a round wall, and the side of a van that drives by."""
    elevation = np.zeros(1) if is_planar else np.radians(np.linspace(-20, 4, 12))
    azimuth, up = (
        each.ravel() for each in np.meshgrid(FAN.angle_min + FAN.angle_increment * np.arange(360), elevation)
    )
    rays = np.c_[np.cos(azimuth) * np.cos(up), np.sin(azimuth) * np.cos(up), np.sin(up)]
    to_ground, to_van = 1.8 / np.maximum(-rays[:, 2], 1e-9), 5 / np.maximum(rays[:, 1], 1e-9)
    is_van = (np.abs(to_van * rays[:, 0] - 0.8 * step) < 2.5) & (to_van * rays[:, 2] < 0.3)
    distance = np.minimum(np.minimum(to_ground, 20), np.where(is_van, to_van, np.inf))
    return (rays * distance[:, None]).astype(np.float32)


def strewn(points, rng, values):
    return np.where(rng.random(points.shape) < 0.1, rng.choice(values, points.shape), points)


def pose_at(x, y, z, stretch=1.0):
    pose = np.diag([stretch, stretch, stretch, 1.0])
    pose[:3, 3] = x, y, z
    return pose


POINTS = {
    "as they are": lambda points, rng: points,
    "not finite": lambda points, rng: strewn(points, rng, [np.nan, np.inf, -np.inf]),
    "all NaN": lambda points, rng: points * np.nan,
    "huge and tiny": lambda points, rng: strewn(points, rng, [1e30, -1e30, 3e38, 1e300, 1e-30, 0]),
    "none": lambda points, rng: points[:0],
    "one": lambda points, rng: points[:1],
    "all equal": lambda points, rng: 0 * points + points[100],
    "all at the lidar": lambda points, rng: 0 * points,
    "on one ray": lambda points, rng: points[100] * rng.uniform(0, 30, (500, 1)),
    "on one vertical line": lambda points, rng: np.linspace((-4, 0, -2), (-4, 0, 5), 500),
    "straight up": lambda points, rng: np.r_[points, np.linspace((0, 0, -9), (0.002, 0, 9), 200)],
    "a ball of dust": lambda points, rng: np.r_[points, rng.normal(0, 1.5, (800, 3))],
    "strewn to the limit": lambda points, rng: rng.uniform(-1, 1, (500, 3)) * (300, 300, 3),
    "strided float64": lambda points, rng: points.astype(float).repeat(2, axis=1)[::-1, ::2],
    "read-only integers": lambda points, rng: np.broadcast_to(points.astype(int), points.shape),
}
RIGS = {  # the first pose, the metres from each scan to the next, and the settings
    "usual": (pose_at(0, 0, 1.8), 0, {}),
    "no pose": (np.eye(4), 0, {}),
    "driving in UTM": (pose_at(5e5, 5.5e6, 400), 0.5, {}),
    "beyond any map": (pose_at(1e12, -1e12, 1e6), 0, {}),
    "driving, not rigid": (pose_at(0, 0, 1.8, stretch=3.0), 0.5, {}),
    "least scale": (pose_at(5e5, 5.5e6, 400), 0, {"scale": 0.01, "max_range": 1000.0}),
    "greatest scale": (pose_at(0, 0, 1.8), 5, {"scale": 10.0}),
    "open plane": (pose_at(0, 0, 1.8), 0, {"scene": "open_plane"}),
}


def outcomes(points, rig, is_planar):
    """For each scan, its stamp and its posterior or InputError. An ordinary scan comes last."""
    (start, way, settings), rng = RIGS[rig], np.random.default_rng(0)
    tracker = Tracker("tracker", TrackerSettings(**settings))
    for step, name in enumerate([*points, "as they are"]):
        cloud = POINTS[name](street(step % 8, is_planar), rng)
        pose = start.copy()
        pose[0, 3] += way * step
        times = np.linspace(0, 0.1, len(cloud)) if step % 2 else None
        try:
            yield (
                step / 10,
                tracker.process(
                    Scan("lidar", step / 10, cloud, pose, fan=FAN if is_planar else None, times=times)
                ),
            )
        except InputError as error:
            yield step / 10, error


@pytest.mark.parametrize("is_planar", [False, True], ids=["cloud", "fan"])
@pytest.mark.parametrize(
    ("points", "rig"),
    [pytest.param([name] * 3, "usual", id=name) for name in POINTS]
    + [pytest.param(["a ball of dust", *POINTS], rig, id=rig) for rig in RIGS],
)
def test_a_hostile_scan_gives_a_finite_posterior_or_an_input_error(points, rig, is_planar):
    for stamp, outcome in outcomes(points, rig, is_planar):
        if not isinstance(outcome, InputError):
            targets = outcome.bernoullis
            assert outcome.stamp == stamp
            assert all(np.isfinite(each).all() for each in (targets.weight, targets.mean, targets.covariance))
    assert not isinstance(outcome, InputError)
