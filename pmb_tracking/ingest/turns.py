"""Clouds that hold several turns of a spinning lidar. Taken as one scan, they would smear whatever moves."""

from functools import partial

import numpy as np

from pmb_tracking.core.scan import Sweep

TURN_TIMES = (0.04, 0.25)  # s: lidars turn at 5 to 20 Hz. A scan pattern that circles faster is one scan.
SAMPLE = 400  # returns by which the turning is measured
STEADY = 0.3  # rad (1 sd) by which their azimuths may depart from an even turning


def split_turns(sweep: Sweep) -> list[Sweep]:
    """One sweep for each turn, if the times of the points show more than one."""
    if sweep.fan or len(sweep.points) < SAMPLE or (times := sweep.times) is None:
        return [sweep]
    start, duration = float(times.min()), float(np.ptp(times))
    if duration < 2 * TURN_TIMES[0]:
        return [sweep]
    rows = np.arange(0, len(times), len(times) // SAMPLE)
    rows = rows[np.argsort(times[rows])]
    azimuth = np.unwrap(np.arctan2(sweep.points[rows, 1], sweep.points[rows, 0]))
    share = (times[rows] - start) / duration
    line = np.linalg.lstsq(np.c_[share, np.ones(len(rows))], azimuth, rcond=None)[0]
    turns = round(abs(line[0]) / (2 * np.pi))
    if (
        turns < 2
        or np.std(azimuth - line[0] * share) > STEADY
        or not TURN_TIMES[0] < duration / turns < TURN_TIMES[1]
    ):
        return [sweep]
    period = duration / turns
    turn = np.minimum(((times - start) / period).astype(int), turns - 1)
    # The turn nearest to the stamp keeps it, whether the driver stamps the start or the end.
    shifts = (np.arange(turns) - np.clip(int(-start / period), 0, turns - 1)) * period
    return [
        Sweep(
            sweep.stamp + shift,
            sweep.frame,
            sweep.points[turn == i],
            None,
            partial(np.subtract, times[turn == i], shift),
            intensity=None if sweep.intensity is None else sweep.intensity[turn == i],
        )
        for i, shift in enumerate(shifts.tolist())
    ]
