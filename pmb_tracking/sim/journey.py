"""How a road user moves: legs of uniform acceleration along lines and arcs, in closed form."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple


class State(NamedTuple):
    """Place, heading and speed on the map. The speed is negative when reversing."""

    x: float
    y: float
    yaw: float
    speed: float


@dataclass(frozen=True)
class Leg:
    """A stretch of `time` seconds that ends at `speed`, with `curvature` in 1/m (positive steers left)."""

    time: float
    speed: float
    curvature: float = 0.0


class Journey:
    """The motion of a body's centre. Before the first leg and after the last, it keeps straight on.

    The legs steer the rear axle, `axle` metres behind the centre, so that the nose swings out in a turn and
    the centre slips sideways as a real vehicle's does.
    """

    def __init__(self, start: State, legs: Sequence[Leg], axle: float) -> None:
        self._axle = axle
        self._legs = list(legs)
        self._times = [0.0]
        self._states = [_ahead(start, -axle)]
        for leg in legs:
            self._times.append(self._times[-1] + leg.time)
            self._states.append(_advance(self._states[-1], leg, leg.time))

    def at(self, time: float) -> State:
        """The centre's state, `time` seconds after the start."""
        index = max(bisect_right(self._times, time) - 1, 0)
        start = self._states[index]
        leg = self._legs[index] if time >= 0 and index < len(self._legs) else Leg(math.inf, start.speed)
        centre = _ahead(_advance(start, leg, time - self._times[index]), self._axle)
        return centre._replace(speed=centre.speed * math.hypot(1.0, self._axle * leg.curvature))


def _ahead(state: State, distance: float) -> State:
    x, y, yaw, speed = state
    return State(x + distance * math.cos(yaw), y + distance * math.sin(yaw), yaw, speed)


def _advance(start: State, leg: Leg, time: float) -> State:
    speed = start.speed + (leg.speed - start.speed) * time / leg.time
    distance = (start.speed + speed) / 2 * time
    turn = distance * leg.curvature
    chord = 2 * math.sin(turn / 2) / leg.curvature if leg.curvature else distance
    end = _ahead(start._replace(yaw=start.yaw + turn / 2), chord)
    return State(end.x, end.y, start.yaw + turn, speed)
