"""What of a sweep is used to tell the lidar's own motion."""

from typing import NamedTuple

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.movers import Movers
from pmb_tracking.core.poses import moved
from pmb_tracking.core.scan import FLAT_CLOUD, Sweep
from pmb_tracking.ego_motion.deskew import deskew
from pmb_tracking.ego_motion.landmarks import MOST_POINTS, sample


class View(NamedTuple):
    """A thinned sweep as it was measured, with no return of a tracked mover."""

    stamp: float
    points: Array
    times: Array | None
    planar: bool

    @property
    def middle(self) -> float:
        """The time of the sweep's middle. There, an error in the speed does not shift a registration."""
        return (
            self.stamp if self.times is None else self.stamp + float(self.times.min() + self.times.max()) / 2
        )

    def straightened(self, motion: Array, seconds: float) -> Array:
        """Its points at the `middle`, if the lidar keeps up a `motion` that takes so long."""
        if self.times is None:
            return self.points
        return deskew(self.points, self.times - (self.middle - self.stamp), motion, seconds)


def view_of(sweep: Sweep, times: Array | None, pose: Array, movers: Movers | None) -> View:
    """The view of a sweep that was taken from about that world pose."""
    points = sample(sweep.points, MOST_POINTS)
    times = None if times is None else sample(times, MOST_POINTS)
    if movers and len(movers.centre):
        stands = ~movers.cover(moved(pose, points)[:, :2], sweep.stamp)
        points, times = points[stands], None if times is None else times[stands]
    return View(sweep.stamp, points, times, is_planar(sweep))


def is_planar(sweep: Sweep) -> bool:
    """Whether its returns lie in one plane."""
    return bool(sweep.fan) or bool(np.abs(sample(sweep.points, 50)[:, 2]).max(initial=0.0) < FLAT_CLOUD)
