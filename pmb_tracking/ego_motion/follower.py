"""A lidar's pose in the world by its own scans, from one scan whose pose is known."""

from functools import cached_property

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.poses import inverse, moved, part_of
from pmb_tracking.ego_motion.landmarks import Landmarks, patches, unit_of
from pmb_tracking.ego_motion.odometry import Odometry
from pmb_tracking.ego_motion.view import View


class Follower:
    """Registers each scan to those before. It starts with a speed, which it keeps where they tell none."""

    def __init__(self, first: View, pose: Array, motion: Array, seconds: float, noise: float) -> None:
        """`motion` is the lidar's in `seconds`, in its own frame."""
        self._start = pose @ part_of(motion, (first.middle - first.stamp) / seconds)
        self._noise, self._planar = noise, first.planar
        self._first = self._latest = self._landmarks(first.straightened(motion, seconds))
        step = self._upright @ motion @ self._upright.T
        self._odometry, self._view = Odometry(first.middle, self._first, step, seconds), first

    @property
    def is_held(self) -> bool:
        """Whether the latest scan showed its motion in every direction."""
        return self._odometry.is_held

    def at(self, stamp: float) -> Array:
        """The lidar's pose at a time near the latest scan's."""
        return self._start @ self._upright.T @ self._odometry.at(stamp) @ self._upright

    def follow(self, view: View) -> None:
        """Take in the next scan."""
        if view.middle > self._view.middle:
            motion = inverse(self.at(self._view.middle)) @ self.at(view.middle)
            self._latest = self._landmarks(view.straightened(motion, view.middle - self._view.middle))
            self._odometry.follow(view.middle, self._latest)
            self._view = view

    def lead(self, first: Array, latest: Array, step: Array) -> float:
        """How many more patches of the latest scan fit the first by its own motion than by a rival's.

        Args:
            first, latest: The two scans' points at their stamps, as the rival would straighten them.
            step: The rival's motion from one stamp to the other.
        """
        own = inverse(self._start) @ self.at(self._view.middle)
        rival = self._fitting(self._landmarks(first), self._landmarks(latest), step)
        return self._fitting(self._first, self._latest, own) - rival

    def _fitting(self, first: Landmarks, second: Landmarks, step: Array) -> float:
        misfit = first.fit_things(moved(self._upright @ step @ self._upright.T, second.things)).misfit
        return float(patches(second.things, second.unit) @ (misfit < 1))

    @cached_property
    def _upright(self) -> Array:
        return upright(self._start, self._planar)

    def _landmarks(self, points: Array) -> Landmarks:
        points = points @ self._upright[:3, :3].T
        return Landmarks(points, self._planar, unit_of(points), self._noise)


def upright(pose: Array, planar: bool) -> Array:
    """The (4, 4) turn from a lidar's frame to one in which z points up. A planar scan stays in its plane."""
    turn = np.eye(4)
    if not planar:
        turn[:3, :3] = pose[:3, :3]
    return turn
