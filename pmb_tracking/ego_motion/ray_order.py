"""The order in which a planar scanner measured its rays.

Some drivers, such as those of RPLIDAR and Ouster, reverse the rays and leave `time_increment` positive.
De-skewing then bends the walls twice as far as they were, and differently whenever the rate of turn changes.
Ouster's also starts its sweep with the middle ray.
"""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.lidars import FEWEST_POINTS
from pmb_tracking.core.poses import inverse, moved, turn_angle
from pmb_tracking.core.scan import Sweep
from pmb_tracking.ego_motion.landmarks import Landmarks, unit_of

ORDERS = ("forward", "reversed", "reversed_from_middle")
APART = 0.5  # s between two scans that are compared
TELLING = 0.01  # rad by which their turns in a sweep must differ: 5 cm at 5 m
# The sum, over scans, of the share of returns more that fit in one order than in any other:
LIKELIER, CERTAIN = 0.1, 0.5


class _Seen(NamedTuple):
    sweep: Sweep
    pose: Array
    motion: Array
    straightened: Callable[[Array], Array]


class RayOrder:
    """Finds the order in which the scans of a turning robot agree with each other.

    Attributes:
        order: One of `ORDERS`.
        is_known: Whether that is settled, by the setting or by the scans.
    """

    def __init__(self, setting: str, noise: float) -> None:
        self.order, self.is_known = setting if setting in ORDERS else ORDERS[0], setting in ORDERS
        self._noise, self._evidence = noise, np.zeros(len(ORDERS))
        self._past: deque[_Seen] = deque()

    def times(self, sweep: Sweep) -> Array | None:
        """Seconds from the stamp to each return."""
        return _times(sweep, self.order)

    def weigh(self, sweep: Sweep, pose: Array, motion: Array, straightened: Callable[[Array], Array]) -> None:
        """Take in a sweep, with its `motion` and what gives its points for given times."""
        if self.is_known or sweep.last_ray <= 0 or len(sweep.points) < FEWEST_POINTS:
            return
        now = _Seen(sweep, pose, motion, straightened)
        self._past.append(now)
        while not 0 <= sweep.stamp - self._past[0].sweep.stamp <= APART:
            self._past.popleft()
        before = self._past[0]
        if turn_angle(inverse(before.motion) @ motion) < TELLING:
            return
        self._evidence += [self._agreement(before, now, order) for order in ORDERS]
        *_, second, best = np.sort(self._evidence)
        if best - self._evidence[ORDERS.index(self.order)] > LIKELIER:
            self.order = ORDERS[self._evidence.argmax()]
        if best - second > CERTAIN:
            self.is_known = True
            self._past.clear()

    def _agreement(self, before: _Seen, now: _Seen, order: str) -> float:
        old, new = (
            seen.straightened(times)
            for seen in (before, now)
            if (times := _times(seen.sweep, order)) is not None
        )
        landmarks = Landmarks(old, True, unit_of(old), self._noise)
        return float(
            np.mean(1 / (1 + landmarks.fit_things(moved(inverse(before.pose) @ now.pose, new)).misfit))
        )


def _times(sweep: Sweep, order: str) -> Array | None:
    times, last = sweep.times, sweep.last_ray
    if times is None or not last or order == "forward":
        return times
    return last - times if order == "reversed" else (last / 2 - times) % last
