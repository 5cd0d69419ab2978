"""Which points show motion.

A still thing seems to move whenever the view of it changes, so a shifting cluster proves nothing. Motion
is proved by free space: a point where an earlier ray passed, or a ray that passes where a point was.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from pmb_tracking.core.arrays import Array, norm, xy_of
from pmb_tracking.core.lidars import NEARLY_A_SWEEP
from pmb_tracking.core.significance import PLAUSIBLE
from pmb_tracking.core.sizes import BODY_HEIGHT
from pmb_tracking.perception.columns import Plan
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
    """What is remembered of one scan. `low` has those of its `columns` that do not hang overhead."""

    stamp: float
    image: RangeImage
    columns: Plan
    low: Plan
    noise: float

    def has_column_near(self, xy: Array, bottom: Array) -> Array:
        """Whether something stood at or beside each world point. A crown is not what passes under it."""
        is_near, hangs = self.low.any_near(xy), np.flatnonzero(bottom >= BODY_HEIGHT)
        is_near[hangs] = self.columns.any_near(xy.take(hangs, axis=0))
        return is_near


class ChangeDetector:
    """Compares each scan of one lidar with those just before it. Errors are 1 sd, in metres and radians."""

    def __init__(self, position_error: float, yaw_error: float) -> None:
        self._drift, self._twist = PLAUSIBLE * position_error, PLAUSIBLE * yaw_error
        self._past: deque[Snapshot] = deque()

    def compare(self, now: Snapshot, points: Points, z: Array, overhead: Array) -> None:
        """Fill in how this scan's points have changed at world heights z. The scan is then remembered."""
        looked, sectors = now.image.looked, np.count_nonzero(now.image.looked)
        alike = [past for past in self._past if 2 * np.count_nonzero(past.image.looked & looked) >= sectors]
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
        free, surely_free = past.image.free.take(pixel), past.image.surely_free.take(pixel)
        if steady and len(past.columns.keys):
            # A fixed lidar that has a return from here now also looked here then, and met nothing.
            surely_free[free == 0] = np.inf
        behind, surely_behind = distance - free, distance - surely_free
        same = (surely_behind > -margin) & (behind < margin) & (surely_behind < distance)

        new = np.flatnonzero(surely_behind < -margin)
        at, seen_by, away, slack = xy.take(new, axis=0), pixel.take(new), distance.take(new), margin.take(new)
        reach = past.image.reach.take(seen_by)
        # A low thing passes for ground in one scan and not in the next.
        was_there = past.has_column_near(at, points.bottom.take(new)) | (np.abs(reach - away) < 2 * slack)
        lost = reach >= past.image.max_range
        if lost.any():
            was_there[lost] |= self._flickers(past.stamp, at[lost], z[new[lost]], slack[lost])
        same[new.compress(was_there)] = True
        crossed = steady | (past.image.reach_below(seen_by) > away + slack)
        trust = np.where(steady | (crossed & ~lost), 1.0, UNSAMPLED_TRUST) * ~was_there
        points.crossed[new.compress(crossed & ~was_there)] = True
        points.appeared[new] = np.maximum(points.appeared.take(new), trust)
        if age > MIN_AGE:
            np.maximum(points.occupied_for, age * same, out=points.occupied_for)

        # What hid a point then, and has gone now, may be the same surface on its way from the lidar.
        hid = np.flatnonzero((behind > margin) & (behind < np.minimum(TOP_SPEED * age, 0.9 * distance)))
        share, at, up = behind.take(hid) / distance.take(hid), xy.view(complex).take(hid), z.take(hid)
        way = (at - complex(*origin[:2])) * share
        then = xy_of(at - way)
        pixel, distance = now.image.locate(then, up - (up - origin[2]) * share)
        distance = distance + margin.take(hid)
        emptied = np.flatnonzero(now.image.surely_free.take(pixel) > distance)
        emptied = emptied[~now.has_column_near(then.take(emptied, axis=0), points.bottom[hid[emptied]])]
        rows = hid.take(emptied)
        points.retreat[rows], points.retreat_time[rows] = xy_of(way.take(emptied)), age
        points.crossed[rows[steady | (now.image.reach_below(pixel[emptied]) > distance[emptied])]] = True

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
