"""The seconds round a conflict, as the page of a study plays them."""

from typing import Any

import numpy as np

from pmb_tracking.core.arrays import Array, xy_of
from pmb_tracking.report.html_file import rounded
from pmb_tracking.study.conflicts import Conflict
from pmb_tracking.study.table import KMH
from pmb_tracking.study.traces import Spool, Trace

BEFORE, AFTER, STEP = 5.0, 5.0, 0.2  # s
NEAR = 35.0  # m from a conflict, within which others are shown
CENTIMETRES, DEGREES, TENTHS_OF_KMH = 100, 180 / np.pi, 10 * KMH


def clip_of(conflict: Conflict, traces: Spool, lives: Array, origin: complex) -> list[dict[str, Any]]:
    """Its first and second road user, and then those near it of the traces that have these (n, 2) lives."""
    times = conflict.time + np.arange(-round(BEFORE / STEP), round(AFTER / STEP) + 1) * STEP
    pair = [conflict.first.trace, conflict.second.trace]
    alive = np.flatnonzero((lives[:, 0] <= times[-1]) & (lives[:, 1] >= times[0])).tolist()
    others = (traces[number] for number in alive if number not in pair)
    near = [each for each in others if np.abs(each.at(times)[0] - conflict.place).min() < NEAR]
    parties = [_actor(traces[number], times, origin, with_speed=True) for number in pair]
    return parties + [_actor(trace, times, origin, with_speed=False) for trace in near]


def _actor(trace: Trace, times: Array, origin: complex, with_speed: bool) -> dict[str, Any]:
    """`first` is the frame in which it appears. The series give each value less the one before."""
    frames = np.flatnonzero((trace.time[0] - STEP / 2 <= times) & (times <= trace.time[-1] + STEP / 2))
    place, yaw, velocity = trace.at(times[frames])
    series = {
        "x": (place - origin).real * CENTIMETRES,
        "y": (place - origin).imag * CENTIMETRES,
        "yaw": yaw * DEGREES,
        **({"speed": np.abs(velocity) * TENTHS_OF_KMH} if with_speed else {}),
    }
    return {
        "id": str(trace.id),
        "class": trace.object_class,
        "outline": rounded(xy_of(trace.outline).ravel(), 2),
        "first": int(frames[0]) if len(frames) else 0,
        **{name: np.diff(np.rint(each).astype(int), prepend=0).tolist() for name, each in series.items()},
    }
