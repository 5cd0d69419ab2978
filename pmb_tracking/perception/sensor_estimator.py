"""What kind of lidar it is, measured from its scans."""

from dataclasses import replace

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.lidars import FEWEST_POINTS
from pmb_tracking.core.scan import Fan, Scan
from pmb_tracking.kernels.kd_tree import nearest_points
from pmb_tracking.perception.observation import SensorModel

REMEASURE = 5.0  # s after which the rays are measured again, as a driver can change them
SAMPLE = 3_000  # returns, about, in the wedges that are measured
WEDGES = 8
SAME_RAY = np.radians(0.02)  # two returns this close are echoes of one ray
STEPS = (np.radians(0.05), np.radians(3.0))  # the finest and the coarsest that are believed
WIDEST_SHARE = 0.97  # of the gaps between rings that the widest covers; the rest are lost returns
PERIODS = (0.005, 1.0)  # s: a longer wait is a pause
PERIOD_GAIN = 0.2  # share of the way to each new interval
NOISIEST = 0.15  # m: no lidar is worse, so more comes of a scan of leaves or of junk
DECILE = 0.5  # of the noise: a tenth of the patches of nine returns on a plane stray less from their fit


class SensorEstimator:
    """Keeps the `SensorModel` of one lidar up to date. `noise` is the least that it reports."""

    def __init__(self, noise: float, scale: float) -> None:
        self._least_noise, self._scale = noise, scale
        self._model = SensorModel(noise=noise)
        self._measured = self._stamp = np.nan
        self._intervals, self._place, self._velocity = 0, np.zeros(2), np.zeros(2)

    def measure(self, scan: Scan, fan: Fan | None, farthest: float) -> SensorModel:
        """The model, given the next scan, its rays if it is planar, and its greatest range."""
        self._model = replace(self._model, reach=max(self._model.reach, farthest))
        interval, self._stamp = scan.stamp - self._stamp, scan.stamp
        place = np.asarray(scan.pose, float)[:2, 3] / self._scale
        if PERIODS[0] <= interval <= PERIODS[1]:
            self._intervals += 1
            gain, period = max(PERIOD_GAIN, 1 / self._intervals), self._model.period
            self._velocity += gain * ((place - self._place) / interval - self._velocity)
            velocity = float(self._velocity[0]), float(self._velocity[1])
            self._model = replace(self._model, period=period + gain * (interval - period), velocity=velocity)
        self._place = place
        if fan:
            step, noise = abs(fan.angle_increment), self._least_noise
            self._model = replace(self._model, step=step, ring_gap=0.0, widest_gap=0.0, noise=noise)
        elif not abs(scan.stamp - self._measured) < REMEASURE and (
            rays := _measure_rays(scan.points if scan.measured is None else scan.measured)
        ):
            step, ring_gap, widest_gap, noise = rays
            noise = max(min(noise, NOISIEST) / self._scale, self._least_noise)
            self._model = replace(
                self._model, step=step, ring_gap=ring_gap, widest_gap=widest_gap, noise=noise
            )
            self._measured = scan.stamp
        return self._model


def _measure_rays(points: Array) -> tuple[float, float, float, float] | None:
    """The step, the usual and the widest gap, and the noise; None if the cloud is too poor to tell."""
    azimuth, elevation, distance = _wedges(points)
    if len(azimuth) < FEWEST_POINTS:
        return None
    # Stretched upwards, so that the nearest neighbours lie along a ring also where rings are close.
    places = np.c_[azimuth, 3 * elevation]
    rows = np.arange(0, len(places), len(places) // 500 + 1)
    near = nearest_points(places, places[rows], 9)[1]
    aside, up = np.abs(azimuth[near] - azimuth[rows, None]), np.abs(elevation[near] - elevation[rows, None])
    beside = (aside > SAME_RAY) & (up < aside / 2)
    found = np.flatnonzero(beside.any(axis=1))
    if len(found) < FEWEST_POINTS:
        return None
    first = beside[found].argmax(axis=1)
    step = float(np.clip(np.median(aside[found, first]), *STEPS))
    noise = _noise(places[near], distance[near])

    # A strip as wide as the step holds one return of each ring.
    strip = np.floor(azimuth / step)
    order = np.argsort(4 * strip + elevation)  # elevations span less than 4
    gaps = np.diff(elevation[order])[np.diff(strip[order]) == 0]
    gaps = gaps[gaps > 2 * SAME_RAY]
    if len(gaps) < FEWEST_POINTS:
        return None
    usual, widest = np.clip(np.quantile(gaps, [0.5, WIDEST_SHARE]), *STEPS).tolist()
    return step, usual, widest, noise


def _noise(angles: Array, distance: Array) -> float:
    """From (n, k) neighbouring returns. On a plane, the inverse of the range is linear in the angles."""
    angles = angles - angles.mean(axis=1, keepdims=True)
    nearness = distance.mean(axis=1, keepdims=True, dtype=float) ** 2 / distance
    nearness -= nearness.mean(axis=1, keepdims=True)
    normal = angles.swapaxes(1, 2) @ angles + 1e-12 * np.eye(2)
    fit = angles @ np.linalg.solve(normal, angles.swapaxes(1, 2) @ nearness[..., None])
    return float(np.quantile((nearness - fit[..., 0]).std(axis=1), 0.1)) / DECILE


def _wedges(points: Array) -> tuple[Array, Array, Array]:
    """Azimuths, elevations and ranges of all returns in a few narrow wedges, in the lidar's own frame."""
    with np.errstate(over="ignore", invalid="ignore"):
        x, y, z = np.asarray(points, np.float32).T
        azimuth = np.arctan2(y, x)
        # A wedge must hold several steps of the coarsest lidar, and of the densest.
        share = max(SAMPLE / max(len(x), 1), min(0.1, 10 * SAMPLE / max(len(x), 1)))
        turns = azimuth * (WEDGES / (2 * np.pi)) + share / 2
        rows = np.flatnonzero(turns - np.floor(turns) < share)
        flat = np.hypot(x[rows], y[rows])
        distance = np.hypot(flat, z[rows])
    real = np.isfinite(distance) & (flat > 0)
    rows = rows[real]
    return azimuth[rows].astype(float), np.arctan2(z[rows], flat[real]).astype(float), distance[real]
