"""How much later TF has each pose of a lidar than its scans show it.

A lag hides while speed and rate of turn are steady. So two scans are registered only when those change, and
their motion is compared with what TF has at each of many lags.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from pmb_tracking.core.arrays import Array, wrap
from pmb_tracking.core.poses import heading_of, inverse
from pmb_tracking.ego_motion.follower import Follower
from pmb_tracking.ego_motion.landmarks import unit_of
from pmb_tracking.ego_motion.view import View

LAGS = np.linspace(-0.6, 0.6, 241)  # s from the starting point that are tried
APART = 0.28  # s between two scans that are registered, at least
REST = 5.0  # s between two registrations, once the lag is known
ERROR = (0.02, math.radians(0.06))  # units and rad (1 sd) of a registration
SLIP = 0.02  # (1 sd) by which odometry may have every way too long, or turned by a wrong mount
TELLING = 2.0  # errors by which the motion must change from one pair of scans to the next
KEPT, FEWEST = 20, 4  # registrations
CERTAIN = 12.0  # log-likelihood by which a lag must beat the one in use
BETTER = 0.5  # of the misfit at the lag in use that it may leave. Other faults of TF are not mended by one
LEAST = 0.03  # s that are worth a change


class _Step(NamedTuple):
    """A registration, and what TF has at each of `LAGS`. Ways are complex, in the frame of the first scan."""

    way: complex
    turn: float
    ways: Array
    turns: Array


class TfLag:
    """Measures the lag of one lidar.

    Attributes:
        seconds: To add to a stamp before TF is asked.
        was_right: Whether the scans have ever borne out the starting point.
    """

    def __init__(self, start: float, noise: float) -> None:
        self.seconds, self.was_right = start, False
        self._lags, self._noise = start + LAGS, noise
        self._path: deque[tuple[float, complex, float]] = deque()  # TF's time, place and heading
        self._steps: deque[_Step] = deque(maxlen=KEPT)
        self._waiting: deque[tuple[float, float, complex, float, float]] = deque()  # for TF after them
        self._earlier: tuple[View, Array] | None = None
        self._rates: tuple[complex, float] | None = None
        self._next = self._changed = -math.inf

    def forget_path(self) -> None:
        """Compare nothing across this moment, at which TF failed."""
        self._path.clear()
        self._waiting.clear()
        self._earlier = self._rates = None

    def is_due(self, stamp: float) -> bool:
        """Whether `weigh` needs the scan of this stamp."""
        return stamp >= self._next and not (self._earlier and stamp - self._earlier[0].stamp < APART)

    def weigh(self, stamp: float, pose: Array, view: View | None) -> None:
        """Take in the pose by odometry at `stamp` plus `seconds`, and the scan if it `is_due`."""
        if not self._path or stamp + self.seconds > self._path[-1][0]:
            self._path.append((stamp + self.seconds, complex(*pose[:2, 3]), heading_of(pose)))
        while not self._waiting and self._path[0][0] < stamp + self._lags[0] - 4 * APART:
            self._path.popleft()
        if view:
            self._register(view, pose)
        while self._waiting and self._waiting[0][1] + self._lags[-1] <= self._path[-1][0]:
            self._compare(*self._waiting.popleft())

    def _register(self, view: View, pose: Array) -> None:
        earlier, self._earlier = self._earlier, (view, pose)
        if not earlier or (seconds := view.stamp - earlier[0].stamp) > 3 * APART:
            self._rates = None
            return
        first, start = earlier
        (way, turn), unit = _planar_step(start, pose), unit_of(view.points)
        before, self._rates = self._rates, (way / seconds, turn / seconds)
        if not before:
            return
        change = np.abs(np.subtract(self._rates, before)) * seconds / (ERROR[0] * unit, ERROR[1])
        self._changed = view.stamp if change.max() > TELLING else self._changed
        if view.stamp - self._changed > LAGS[-1]:  # the scans may show the change that much later
            return
        follower = Follower(first, start, inverse(start) @ pose, seconds, self._noise)
        follower.follow(view)
        if follower.is_held:
            way, turn = _planar_step(follower.at(first.middle), follower.at(view.middle))
            self._waiting.append((first.middle, view.middle, way, turn, unit))

    def _compare(self, first: float, second: float, way: complex, turn: float, unit: float) -> None:
        times, places, headings = map(np.array, zip(*self._path))
        if first + self._lags[0] < times[0]:
            return
        ends = np.add.outer((first, second), self._lags)
        place, heading = np.interp(ends, times, places), np.interp(ends, times, np.unwrap(headings))
        ways, error = (place[1] - place[0]) * np.exp(-1j * heading[0]), ERROR[0] * unit
        self._steps.append(
            _Step(way / error, turn / ERROR[1], ways / error, np.diff(heading, axis=0)[0] / ERROR[1])
        )
        if len(self._steps) >= FEWEST:
            self._decide(second)

    def _decide(self, stamp: float) -> None:
        way, turn, ways, turns = map(np.array, zip(*self._steps))
        left = way[:, None] - ways
        slip = (ways.conj() * left).sum(axis=0) / ((np.abs(ways) ** 2).sum(axis=0) + SLIP**-2)
        misfit = np.abs(left - slip * ways) ** 2 + (turn[:, None] - turns) ** 2
        cost = 3 * np.log1p(misfit / 3).sum(axis=0) + np.abs(slip / SLIP) ** 2 / 2  # Student's t
        best, now = cost.argmin(), np.abs(self._lags - self.seconds).argmin()
        is_better = cost[now] - cost[best] > CERTAIN and cost[best] < BETTER * cost[now]
        if is_better and abs(self._lags[best] - self.seconds) >= LEAST and 0 < best < len(LAGS) - 1:
            self.seconds, self._earlier, self._rates = float(self._lags[best]), None, None
        elif cost[np.abs(self._lags - self.seconds) > 3 * LEAST].min() - cost[now] > CERTAIN:
            self.was_right |= now == len(LAGS) // 2
            self._next = stamp + REST
        elif len(self._steps) == KEPT:
            self._next = stamp + REST  # TF is too noisy to tell


def _planar_step(start: Array, end: Array) -> tuple[complex, float]:
    heading = heading_of(start)
    way = complex(*(end - start)[:2, 3]) * complex(math.cos(heading), -math.sin(heading))
    return way, float(wrap(np.asarray(heading_of(end) - heading)))
