"""When a road user stands, and whether it then waits or is parked."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from pmb_tracking.core.arrays import Array, xy_of
from pmb_tracking.study.find_middle import courses_of
from pmb_tracking.study.traces import MOTOR, STOPPED, Trace

SHORTEST_STOP = 1.0  # s
LONGEST_WAIT = 300.0  # s: longer than any signal's cycle
LONGEST_JAM = 1800.0  # s that a vehicle may wait in a lane, as at a level crossing or in gridlock
SHORTEST_PARKING = 10.0  # s
OVER, BESIDE = 1.5, 7.0  # m from a vehicle's centre, within which others drive over its place, or past it
QUEUE = 10.0  # m ahead and behind, in which the next in a queue would be
APPROACH = 5.0  # s before and after a stop, which show the way that it faces
ONCOMING = np.radians(135)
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
        self._courses = np.concatenate([places[:0], *map(courses_of, ways)])

    def is_near(self, place: complex, reach: float) -> bool:
        """Whether any drove within reach of a place."""
        return bool(self._tree.query([place.real, place.imag])[0] <= reach)

    def holds(self, trace: Trace, stop: Stop) -> bool | None:
        """Whether a vehicle stands in line with others' ways, or else beside them. None if unknown."""
        if trace.group != MOTOR or trace.time[stop.last] - trace.time[stop.first] < SHORTEST_PARKING:
            return None
        place, yaw = trace.place[stop.first], trace.yaw[stop.first]
        over = self._others(
            trace, self._near(place + np.exp(1j * yaw) * np.arange(-QUEUE, QUEUE, OVER), OVER)
        )
        # Oncoming traffic passes whoever waits, so it shows nothing.
        ends = np.interp(trace.time[list(stop)] + [-APPROACH, APPROACH], trace.time, trace.place)
        near = self._near(np.array([place]), BESIDE)
        is_oncoming = np.abs(np.angle(self._courses[near] * np.conj(ends[1] - ends[0]))) > ONCOMING
        past = self._others(trace, near[~is_oncoming])
        return over > STRAYS * past if max(over, past) >= FEWEST_PAST else None

    def _near(self, places: Array, reach: float) -> Array:
        return np.concatenate(self._tree.query_ball_point(xy_of(places), reach)).astype(int)

    def _others(self, trace: Trace, points: Array) -> int:
        return int((self._ids[np.unique(self._way[points])] != trace.id).sum())


def between_parkings(trace: Trace, lanes: Lanes) -> Iterator[tuple[Trace, bool, bool]]:
    """The parts of a trace in which it travels, and whether it was parked before and after each."""
    start, was_parked, last = 0, False, len(trace.time) - 1
    for stop in stops_of(trace):
        in_lane, duration = lanes.holds(trace, stop), trace.time[stop.last] - trace.time[stop.first]
        # How long a stop lasts at either end of a trace is not known, so there the place must tell.
        is_open = stop.first == 0 or stop.last == last
        if duration > (LONGEST_JAM if in_lane else LONGEST_WAIT) or (is_open and in_lane is False):
            if (part := trace.part(slice(start, stop.first + 1))).has_travelled:
                yield part, was_parked, True
            start, was_parked = stop.last, True
    if (part := trace.part(slice(start, None))).has_travelled:
        yield part, was_parked, False
