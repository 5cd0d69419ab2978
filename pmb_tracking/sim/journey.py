"""How a road user moves: legs of uniform acceleration along lines and arcs, in closed form."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

TOWING_STEP = 0.02  # s in which a trailer's heading is integrated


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


class Towed:
    """The motion of a trailer's centre. Its axle follows the hitch, and so cuts the corner.

    The hitch lies `hitch` metres behind the tractor's centre and `drawbar` ahead of the trailer's, whose axle
    is `axle` behind that.
    """

    def __init__(self, tractor: "Journey | Towed", hitch: float, drawbar: float, axle: float) -> None:
        self._tractor, self._hitch, self._drawbar, self._wheelbase = tractor, hitch, drawbar, drawbar + axle
        self._yaws = [tractor.at(0.0).yaw]  # at each TOWING_STEP
        self.place_in_train: int = tractor.place_in_train + 1 if isinstance(tractor, Towed) else 1

    def at(self, time: float) -> State:
        """The centre's state, `time` seconds after the start."""
        step = max(int(time / TOWING_STEP), 0)
        while len(self._yaws) <= step:
            done = len(self._yaws)
            self._yaws.append(
                self._pulled(self._yaws[-1], (done - 1) * TOWING_STEP, done * TOWING_STEP)[0].yaw
            )
        centre, _ = self._pulled(self._yaws[step], step * TOWING_STEP, time)
        _, way = self._pulled(centre.yaw, time, time + TOWING_STEP)
        return centre._replace(speed=math.copysign(way / TOWING_STEP, centre.speed))

    def _pulled(self, yaw: float, start: float, end: float) -> tuple[State, float]:
        """The centre's state at `end`, given its heading at `start`; and how far it has gone."""
        before, after = (_ahead(self._tractor.at(time), -self._hitch) for time in (start, end))
        axle = _ahead(before._replace(yaw=yaw), -self._wheelbase)
        turn = math.remainder(math.atan2(after.y - axle.y, after.x - axle.x) - yaw, math.tau)
        first = _ahead(before._replace(yaw=yaw), -self._drawbar)
        last = _ahead(after._replace(yaw=yaw + turn), -self._drawbar)
        return last, math.hypot(last.x - first.x, last.y - first.y)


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
