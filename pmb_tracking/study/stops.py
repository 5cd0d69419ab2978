"""When a road user stands, and whether it then waits or is parked."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from pmb_tracking.core.arrays import Array, xy_of
from pmb_tracking.study.traces import MOTOR, STOPPED, Trace

SHORTEST_STOP = 1.0  # s
LONGEST_WAIT = 300.0  # s: longer than any signal's cycle
SHORTEST_PARKING = 10.0  # s
OVER, BESIDE = 1.5, 7.0  # m from a vehicle's centre, within which others drive over its place, or past it
QUEUE = 10.0  # m ahead and behind, in which the next in a queue would be
FEWEST_PAST = 3  # vehicles that show where the lane is
STRAYS = 0.01  # the share of those that may drive over a parking place


class Stop(NamedTuple):
    """The first and the last row of a trace in which it stands."""

    first: int
    last: int


def stops_of(trace: Trace) -> list[Stop]:
    stands = np.r_[False, np.abs(trace.velocity) < STOPPED, False]
    runs = np.flatnonzero(stands[1:] != stands[:-1]).reshape(-1, 2) - [0, 1]
    return [Stop(*run) for run in runs.tolist() if np.diff(trace.time[run])[0] >= SHORTEST_STOP]


class Lanes:
    """Where a sample of the vehicles drove."""

    def __init__(self, ways: Sequence[Array], ids: Sequence[int]) -> None:
        places = np.concatenate([np.zeros(0, complex), *ways])
        self._tree = cKDTree(xy_of(places))
        self._way = np.repeat(np.arange(len(ways)), [len(way) for way in ways])
        self._ids = np.array(ids)

    def is_beside(self, trace: Trace, row: int) -> bool:
        """Whether other vehicles drive past the place at which it is, and none drive along its line."""
        line = trace.place[row] + np.exp(1j * trace.yaw[row]) * np.arange(-QUEUE, QUEUE, OVER)
        over, past = self._others(trace, line, OVER), self._others(trace, trace.place[[row]], BESIDE)
        return past >= FEWEST_PAST and over <= STRAYS * past

    def _others(self, trace: Trace, places: Array, reach: float) -> int:
        near = np.concatenate(self._tree.query_ball_point(xy_of(places), reach))
        return int((self._ids[np.unique(self._way[near.astype(int)])] != trace.id).sum())


def between_parkings(trace: Trace, lanes: Lanes) -> Iterator[tuple[Trace, bool, bool]]:
    """The parts of a trace in which it travels, and whether it was parked before and after each."""
    start, was_parked, last = 0, False, len(trace.time) - 1
    for stop in stops_of(trace):
        duration = trace.time[stop.last] - trace.time[stop.first]
        # How long a stop lasts at either end of a trace is not known, so there the place must tell.
        is_open = trace.group == MOTOR and (stop.first == 0 or stop.last == last)
        if duration > LONGEST_WAIT or (
            is_open and duration > SHORTEST_PARKING and lanes.is_beside(trace, stop.first)
        ):
            if (part := trace.part(slice(start, stop.first + 1))).has_travelled:
                yield part, was_parked, True
            start, was_parked = stop.last, True
    if (part := trace.part(slice(start, None))).has_travelled:
        yield part, was_parked, False
