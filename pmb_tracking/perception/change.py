"""Which points show motion.

A still thing seems to move whenever the view of it changes, so a shifting cluster proves nothing. Motion
is proved by free space: a point where an earlier ray passed, or a ray that passes where a point was.
"""

from collections import deque
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pmb_tracking.core.arrays import Array, norm
from pmb_tracking.core.lidars import NEARLY_A_SWEEP
from pmb_tracking.core.significance import PLAUSIBLE
from pmb_tracking.core.sizes import BODY_HEIGHT
from pmb_tracking.perception.columns import Columns
from pmb_tracking.perception.observation import Points
from pmb_tracking.perception.range_image import RangeImage

AGES = (0.3, 1.0)  # s: the scans compared with. The first shows a fast vehicle, the second a walker.
MIN_AGE = 0.25  # s: in less time even traffic seems unchanged
PLANAR_MEMORY = 2.0  # s of planar scans that are searched for a surface which only sometimes returns a ray
MARGIN = 0.25  # m: ranges to one still surface differ by less
MARGIN_PER_METRE = 0.004  # more with range, as a pixel covers more of a slanted surface
TOP_SPEED = 60.0  # m/s
STEADY_SENSOR = 0.1  # m: a lidar that has moved less repeats its rays
UNSAMPLED_TRUST = 0.2  # of a place that seemed open to a moving lidar, whose rays missed it or were lost


@dataclass(frozen=True, eq=False)
class Snapshot:
    """What is remembered of one scan."""

    stamp: float
    image: RangeImage
    columns: Columns
    noise: float

    @cached_property
    def _low_columns(self) -> Columns:
        return self.columns[np.flatnonzero(self.columns.bottom < BODY_HEIGHT)]

    def has_column_near(self, xy: Array, bottom: Array) -> Array:
        """Whether something stood at or beside each world point. A crown is not what passes under it."""
        x, y = self.image.frame.from_world(xy)
        return self._low_columns.any_near(x, y) | ((bottom >= BODY_HEIGHT) & self.columns.any_near(x, y))


class ChangeDetector:
    """Compares each scan of one lidar with those just before it. Errors are 1 sd, in metres and radians."""

    def __init__(self, position_error: float, yaw_error: float) -> None:
        self._drift, self._twist = PLAUSIBLE * position_error, PLAUSIBLE * yaw_error
        self._past: deque[Snapshot] = deque()

    def compare(self, now: Snapshot, points: Points, z: Array, overhead: Array) -> None:
        """Fill in how this scan's points have changed at world heights z. The scan is then remembered."""
        looked = now.image.looked
        alike = [past for past in self._past if 2 * (past.image.looked & looked).sum() >= looked.sum()]
        for past in _references(alike, now.stamp):
            steady = bool(norm(now.image.frame.origin - past.image.frame.origin) < STEADY_SENSOR)
            self._compare_with(past, now, steady, z, points)
            if not steady:  # rays pass under a crown from one place, and meet it from the next
                points.appeared[overhead] = points.retreat[overhead] = points.retreat_time[overhead] = 0.0
        if not alike or abs(now.stamp - alike[-1].stamp) >= NEARLY_A_SWEEP:
            self._past.append(now)
        while abs(now.stamp - self._past[0].stamp) > (PLANAR_MEMORY if now.image.planar else max(AGES)):
            self._past.popleft()

    def _compare_with(self, past: Snapshot, now: Snapshot, steady: bool, z: Array, points: Points) -> None:
        xy, age, origin = points.xy, now.stamp - past.stamp, past.image.frame.origin
        pixel, distance = past.image.locate(xy, z)
        margin = MARGIN + 3 * now.noise + MARGIN_PER_METRE * distance
        if not steady:
            margin = np.maximum(margin, self._drift + self._twist * distance)
        behind = distance - past.image.free.take(pixel)
        surely_free = past.image.surely_free.take(pixel)
        if steady and len(past.columns.key):
            # A fixed lidar that has a return from here now also looked here then, and met nothing.
            surely_free[past.image.free.take(pixel) == 0] = np.inf
        surely_behind = distance - surely_free
        same = (surely_behind > -margin) & (behind < margin) & (surely_behind < distance)

        new = np.flatnonzero(surely_behind < -margin)
        reach = past.image.reach.take(pixel[new])
        # A low thing passes for ground in one scan and not in the next.
        was_there = past.has_column_near(xy[new], points.bottom[new]) | (
            np.abs(reach - distance[new]) < 2 * margin[new]
        )
        lost = reach >= past.image.max_range
        if lost.any():
            was_there[lost] |= self._flickers(past.stamp, xy[new[lost]], z[new[lost]], margin[new[lost]])
        same[new[was_there]] = True
        crossed = steady | (past.image.reach_below(pixel[new]) > distance[new] + margin[new])
        trust = np.where(steady | (crossed & ~lost), 1.0, UNSAMPLED_TRUST) * ~was_there
        points.crossed[new[crossed & ~was_there]] = True
        points.appeared[new] = np.maximum(points.appeared[new], trust)
        if age > MIN_AGE:
            np.maximum(points.occupied_for, age * same, out=points.occupied_for)

        # What hid a point then, and has gone now, may be the same surface on its way from the lidar.
        hid = np.flatnonzero((behind > margin) & (behind < np.minimum(TOP_SPEED * age, 0.9 * distance)))
        share = behind[hid] / distance[hid]
        way = (xy[hid] - origin[:2]) * share[:, None]
        pixel, distance = now.image.locate(xy[hid] - way, z[hid] - (z[hid] - origin[2]) * share)
        emptied = now.image.surely_free.take(pixel) > distance + margin[hid]
        emptied[emptied] = ~now.has_column_near((xy[hid] - way)[emptied], points.bottom[hid[emptied]])
        points.retreat[hid[emptied]], points.retreat_time[hid[emptied]] = way[emptied], age
        crossed = steady | (now.image.reach_below(pixel) > distance + margin[hid])
        points.crossed[hid[emptied & crossed]] = True

    def _flickers(self, before: float, xy: Array, z: Array, margin: Array) -> Array:
        """Whether still older scans met a surface at each point, as they do on a dark or slanted wall."""
        met = np.zeros(len(xy), bool)
        for past in [past for past in self._past if past.stamp < before][::-2]:
            pixel, distance = past.image.locate(xy, z)
            met |= np.abs(past.image.surely_free.take(pixel) - distance) < margin
        return met


def _references(remembered: list[Snapshot], stamp: float) -> list[Snapshot]:
    """The scans nearest to AGES, oldest first, so that the newer has the last word."""
    earlier = [past for past in remembered if past.stamp < stamp]
    nearest = {min(earlier, key=lambda past: abs(stamp - past.stamp - age)) for age in AGES if earlier}
    return sorted(nearest, key=lambda past: past.stamp)
