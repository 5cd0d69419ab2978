"""Smoothing a live track, whose velocity lags and whose centre jumps as more of its body is seen."""

from dataclasses import replace

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.offline.hindsight.chains import solve_chain
from pmb_tracking.study.traces import Trace

# Standard deviations of a track's value and of its rate, and of the change of that rate in a second. The
# first two are above a track's own errors, since those last for many outputs.
PLACE = (0.4, 0.7, 1.0)  # m, m/s and m/s
YAW = (0.1, 1.0, 0.3)  # rad, rad/s and rad/s


def smoothed(trace: Trace) -> Trace:
    """By a Rauch-Tung-Striebel smoother, with a nearly constant velocity and rate of turn."""
    start = trace.place[0]
    seen = np.stack([trace.place - start, trace.velocity], axis=1)
    state = _smooth(trace.time, np.stack([seen.real, seen.imag], axis=2), *PLACE) @ np.array([1, 1j])
    yaw = _smooth(trace.time, np.c_[trace.yaw, 0 * trace.yaw][..., None], *YAW)[:, 0, 0]
    return replace(trace, place=start + state[:, 0], velocity=state[:, 1].astype(np.complex64), yaw=yaw)


def _smooth(time: Array, seen: Array, value_error: float, rate_error: float, change: float) -> Array:
    """(n, 2, k) values and their rates, from the same as they were seen."""
    step = np.diff(time)
    one = np.ones_like(step)
    motion = np.moveaxis(np.array([[one, step], [0 * one, one]]), 2, 0)
    weight = np.moveaxis(np.array([[12 / step**3, -6 / step**2], [-6 / step**2, 4 / step]]), 2, 0) / change**2
    trust = np.diag([value_error**-2, rate_error**-2])
    diagonal = np.tile(trust, (len(time), 1, 1))
    diagonal[:-1] += motion.swapaxes(1, 2) @ weight @ motion
    diagonal[1:] += weight
    return solve_chain(diagonal, -weight @ motion, trust @ seen)
