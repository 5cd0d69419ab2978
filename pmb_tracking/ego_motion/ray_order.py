"""The order in which a planar scanner measured its rays.

Some drivers, such as those of RPLIDAR and Ouster, reverse the rays and leave `time_increment` positive.
De-skewing then bends the walls twice as far as they were, and differently whenever the rate of turn changes.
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

APART = 0.5  # s between two scans that are compared
TELLING = 0.01  # rad by which their turns in a sweep must differ: 5 cm at 5 m
CERTAIN = 0.5  # the sum, over scans, of the share of returns more that fit in one order than in the other


class _Seen(NamedTuple):
    sweep: Sweep
    pose: Array
    motion: Array
    straightened: Callable[[Array], Array]


class RayOrder:
    """Finds the order in which the scans of a turning robot agree with each other.

    Attributes:
        is_reversed: Whether the last ray was measured first.
        is_known: Whether that is settled, by the setting or by the scans.
    """

    def __init__(self, setting: str, noise: float) -> None:
        self.is_reversed, self.is_known = setting == "reversed", setting != "auto"
        self._noise, self._evidence = noise, 0.0
        self._past: deque[_Seen] = deque()

    def times(self, sweep: Sweep) -> Array | None:
        """Seconds from the stamp to each return."""
        if sweep.times is None or not (self.is_reversed and sweep.last_ray):
            return sweep.times
        return sweep.last_ray - sweep.times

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
        self._evidence += self._agreement(before, now, True) - self._agreement(before, now, False)
        if abs(self._evidence) > CERTAIN:
            self.is_known, self.is_reversed = True, self._evidence > 0
            self._past.clear()

    def _agreement(self, before: _Seen, now: _Seen, reverse: bool) -> float:
        old, new = (
            seen.straightened(seen.sweep.last_ray - times if reverse else times)
            for seen in (before, now)
            if (times := seen.sweep.times) is not None
        )
        landmarks = Landmarks(old, True, unit_of(old), self._noise)
        return float(
            np.mean(1 / (1 + landmarks.fit_things(moved(inverse(before.pose) @ now.pose, new)).misfit))
        )
