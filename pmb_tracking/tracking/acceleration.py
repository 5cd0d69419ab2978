"""Acceleration, which the filter's state lacks, from how the velocities of the tracks change."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.track import Track, TrackList

USUAL_ACCELERATION = 1.5  # m/s^2 (1 sd) of a road user, along each axis
HARDEST = 9.0  # m/s^2: what tyres allow. A velocity that changes faster has been corrected
MANOEUVRE = 3.0  # s in which an acceleration dies away by a factor e
SPEED_MEMORY = 0.1  # s over which the filter's errors in velocity stay alike


class Acceleration(NamedTuple):
    """In m/s^2 in the world frame, with the variance along each axis."""

    ax: float
    ay: float
    variance: float


class _State(NamedTuple):
    mean: Array  # velocity and acceleration, each as x + iy
    covariance: Array  # of the two, along either axis
    track: Track


class Accelerations:
    """A Kalman filter of velocity and acceleration for each track, with Singer's model of manoeuvres."""

    def __init__(self) -> None:
        self._states: dict[int, _State] = {}
        self._stamp = -math.inf

    def update(self, tracks: TrackList, scale: float = 1.0) -> list[Acceleration]:
        """Take the next output, and return the acceleration of each of its tracks."""
        dt, self._stamp = tracks.stamp - self._stamp, tracks.stamp
        before = self._states if 0 <= dt < MANOEUVRE else {}
        self._states = {track.id: _next(before.get(track.id), track, dt, scale) for track in tracks.tracks}
        return [
            Acceleration(float(mean[1].real), float(mean[1].imag), float(covariance[1, 1]))
            for mean, covariance, _ in self._states.values()
        ]


def _next(state: _State | None, track: Track, dt: float, scale: float) -> _State:
    velocity, variance = _velocity(track)
    usual = (USUAL_ACCELERATION * scale) ** 2
    if state is None or track.stationary or state.track.stationary:
        return _State(np.array([velocity, 0.0]), np.diag([variance, usual]), track)
    if dt == 0:
        return state
    kept = math.exp(-dt / MANOEUVRE)
    step = np.array([[1.0, MANOEUVRE * (1 - kept)], [0.0, kept]])
    mean = step @ state.mean * (1.0, cmath.exp(1j * track.yaw_rate * dt))
    covariance = step @ state.covariance @ step.T
    covariance += usual * (1 - kept**2) * np.array([[dt**2 / 3, dt / 2], [dt / 2, 1.0]])
    if (jump := abs(velocity - _velocity(state.track)[0])) > HARDEST * scale * dt:
        covariance[0, 0] += jump**2
    # Outputs that come faster bring no more news.
    gain = covariance[0] / (covariance[0, 0] + variance * SPEED_MEMORY / dt)
    return _State(mean + gain * (velocity - mean[0]), covariance - np.outer(gain, covariance[0]), track)


def _velocity(track: Track) -> tuple[complex, float]:
    return complex(track.vx, track.vy), float(track.covariance[3, 3] + track.covariance[4, 4]) / 2
