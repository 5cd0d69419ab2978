"""Acceleration, which the filter's state lacks, from how the velocities of the targets change."""

import math

import numpy as np

from pmb_tracking.core.arrays import look_up, xy_of
from pmb_tracking.core.lidars import SWEEP
from pmb_tracking.tracking.pmb.density import Components
from pmb_tracking.tracking.road.class_and_motion import is_moving
from pmb_tracking.tracking.targets.motion import MANOEUVRE, VELOCITY, YAW_RATE, velocity_variance

USUAL_ACCELERATION = 1.5  # m/s^2 (1 sd) of a road user, along each axis
HARDEST = 9.0  # m/s^2: what tyres allow. A velocity that changes faster has been corrected


class Accelerations:
    """A Kalman filter of velocity and acceleration for each target, with Singer's model of manoeuvres."""

    def __init__(self) -> None:
        self._stamp = -math.inf
        self._ids = np.zeros(0, np.int64)  # of the movers, in order
        self._mean = np.zeros((0, 3), complex)  # velocity, acceleration and the given velocity, as x + iy
        self._covariance = np.zeros((0, 2, 2))  # of the first two, along either axis

    def estimate(self, targets: Components, stamp: float) -> None:
        """Take a tracker's next Bernoullis, and set their accelerations in place."""
        given, variance = targets.mean[:, VELOCITY] @ [1, 1j], velocity_variance(targets.covariance) / 2
        mean, covariance = given[:, None] * [1, 0, 1], np.zeros((len(targets), 2, 2))
        covariance[:, 0, 0], covariance[:, 1, 1] = variance, USUAL_ACCELERATION**2
        dt, moves = stamp - self._stamp, is_moving(targets)
        place, known = look_up(self._ids, targets.local_id)
        rows = np.flatnonzero(known & moves & (0 <= dt < MANOEUVRE))
        mean[rows], covariance[rows] = self._mean[place[rows]], self._covariance[place[rows]]
        if len(rows) and dt:
            kept = math.exp(-dt / MANOEUVRE)
            step = np.array([[1.0, MANOEUVRE * (1 - kept)], [0.0, kept]])
            prior, spread = mean[rows, :2] @ step.T, step @ covariance[rows] @ step.T
            prior[:, 1] *= np.exp(1j * targets.mean[rows, YAW_RATE] * dt)
            spread += USUAL_ACCELERATION**2 * (1 - kept**2) * np.array([[dt**2 / 3, dt / 2], [dt / 2, 1.0]])
            jump = np.abs(given[rows] - mean[rows, 2])
            spread[:, 0, 0] += jump**2 * (jump > HARDEST * dt)
            # Scans that come faster bring no more news.
            gain = spread[:, 0] / (spread[:, 0, 0] + variance[rows] * SWEEP / dt)[:, None]
            mean[rows, :2], mean[rows, 2] = prior + gain * (given[rows] - prior[:, 0])[:, None], given[rows]
            covariance[rows] = spread - gain[:, :, None] * spread[:, :1]
        targets.acceleration = xy_of(mean[:, 1])
        targets.acceleration_variance = covariance[:, 1, 1]
        movers = np.flatnonzero(moves)[np.argsort(targets.local_id[moves])]
        self._stamp, self._ids = stamp, targets.local_id[movers]
        self._mean, self._covariance = mean[movers], covariance[movers]
