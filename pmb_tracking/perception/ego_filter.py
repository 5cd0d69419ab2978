"""The vehicle that carries a lidar, as that lidar sees it.

It was there in the first scan, it is rigid in the lidar's frame, and no open space parts it from the lidar.
So the lidar looks down on its skin, and whatever of it stands upright is joined to the mount. Anything else
that keeps pace is someone else. In doubt it is no part of the vehicle, and is reported.
"""

import numpy as np

from pmb_tracking.core.arrays import Array, direction, look_up, norm, scatter_min, unrotate, xy_of
from pmb_tracking.core.lidars import OVER_A_SWEEP
from pmb_tracking.core.sizes import BUMPER_HEIGHT, TALLEST_RACK, WIDEST
from pmb_tracking.perception.clustering import dbscan
from pmb_tracking.perception.ground import Ground
from pmb_tracking.perception.level_frame import LevelledScan, azimuth_of
from pmb_tracking.perception.range_image import VIEW_SECTORS

REACH = 5.0  # m from the lidar within which its own vehicle is looked for
RIGID = 0.1  # m: the side of the cubes in which its returns recur
STEP = 0.3  # m that tell travel from a noisy pose, a gap from a surface, and a face from a skin


class EgoFilter:
    """Follows the cubes that the first look found occupied, in the lidar's own frame."""

    def __init__(self) -> None:
        self._side = 2 * int(REACH / RIGID) + 5
        self._strides = self._side ** np.arange(3)
        self._around = (np.indices((3, 3, 3)).reshape(3, -1).T - 1) @ self._strides
        self._cubes = self._body = np.zeros(0, int)
        self._recurs, self._is_met = np.zeros(0), np.zeros(0, bool)
        self._first = self._stamp = np.nan  # of the first look, and of the start of this one
        self._place, self._way, self._looks = np.zeros(2), np.zeros(2), 0

    def covers(self, scan: LevelledScan, rows: Array, stamp: float, ground: Ground | None) -> Array:
        """Learn from the returns `rows`, which are no ground, and tell which of them are on the vehicle."""
        if np.isnan(self._first) and len(scan.x):
            self._first, self._stamp, self._place = stamp, stamp, scan.frame.origin[:2]
        is_first, on_body = abs(stamp - self._first) < OVER_A_SWEEP / 2, np.zeros(len(rows), bool)
        back = np.array(scan.frame.from_world(self._place), float)
        has_travelled = bool(norm(back) > STEP)
        if not (is_first or len(self._body) or (has_travelled and len(self._cubes))):
            return on_body
        near = np.flatnonzero(scan.distance.take(rows) < REACH)
        places = np.array([values.take(rows.take(near)) for values in (scan.x, scan.y, scan.z)], float)
        own = scan.rotation.T @ places
        is_inside = (own * own).sum(axis=0) < REACH**2
        near = near[is_inside]
        keys = (self._strides @ (np.rint(own / RIGID) + self._side // 2))[is_inside].astype(int)
        if is_first:
            self._cubes = np.union1d(self._cubes, keys)
            self._recurs, self._is_met = np.ones(len(self._cubes)), np.zeros(len(self._cubes), bool)
            self._judge(scan, rows, ground)
        else:
            is_occupied = np.zeros(self._side**3, bool)
            is_occupied[keys] = True
            self._is_met |= is_occupied.take(np.add.outer(self._around, self._cubes)).any(axis=0)
            if abs(stamp - self._stamp) > OVER_A_SWEEP and (has_travelled or not self._way.any()):
                self._end_look(scan, stamp, back * has_travelled)
                self._judge(scan, rows, ground)
        on_body[near] = look_up(self._body, keys)[1]
        return on_body

    def _end_look(self, scan: LevelledScan, stamp: float, back: Array) -> None:
        """Give up the cubes that have long been empty. `back` leads to where the lidar was, if it travels."""
        if back.any():
            self._looks *= bool(self._way.any())  # what recurred while it stood says nothing
            self._way, self._place = back / norm(back), scan.frame.origin[:2]
        self._stamp, self._looks = stamp, min(self._looks + 1, 10)
        self._recurs += (self._is_met - self._recurs) / self._looks
        kept = self._recurs > 0.2
        self._cubes, self._recurs = self._cubes[kept], self._recurs[kept]
        self._is_met = np.zeros(len(self._cubes), bool)

    def _judge(self, scan: LevelledScan, rows: Array, ground: Ground | None) -> None:
        cubes = self._cubes[self._recurs > 0.5]
        if len(cubes):
            own = (cubes[:, None] // self._strides % self._side - self._side // 2) * RIGID
            cubes = cubes[_is_vehicle(own @ scan.rotation.T, self._way, scan, rows, ground)]
        self._body = np.unique(cubes[:, None] + self._around)


def _is_vehicle(places: Array, way: Array, scan: LevelledScan, rows: Array, ground: Ground | None) -> Array:
    """Which of the rigid (n, 3) places are the vehicle's. `way` is its line of travel; 0 until it moves."""
    plan, cell = np.unique(np.rint(places[:, :2] / (2 * RIGID)) @ (1, 1j), return_inverse=True)
    xy = xy_of(plan) * 2 * RIGID
    low, high = scatter_min(len(xy), cell, places[:, 2]), -scatter_min(len(xy), cell, -places[:, 2])
    patch = dbscan(xy, STEP)
    # A rail or a lorry's roof goes on, and looks the same all along.
    ends = _share(patch, np.hypot(norm(xy), low) > REACH - STEP) == 0
    is_skin = np.zeros(len(xy), bool)
    if ground:
        is_skin = (_share(patch, high - low > STEP + RIGID / 2) < 0.25) & (high < 0)
        is_skin &= _share(patch, high > ground.plane[2] + BUMPER_HEIGHT) > 0
        is_skin &= _share(patch, _is_beyond_ground(xy, scan, rows)) < 0.5

    # A roof lies all around the lidar's foot. A bonnet goes on from it: lower, and broader than a child.
    is_roof, reach = (
        np.zeros(len(xy), bool),
        norm(xy - np.c_[_share(patch, xy[:, 0]), _share(patch, xy[:, 1])]),
    )
    is_body = is_skin & (_share(patch, reach > TALLEST_RACK / 2) > 0)
    if is_body.any():
        is_body &= _share(patch, high > high[is_body][norm(xy[is_body]).argmin()] + 2 * RIGID) == 0
    body, quadrant = dbscan(xy[is_body], WIDEST / 2 + STEP), (xy[is_body] > 0) @ (1, 2)
    is_under = (norm(xy) < WIDEST)[is_body] & (high[is_body] > -TALLEST_RACK)
    is_roof[is_body] = np.all([_share(body, is_under & (quadrant == each)) for each in range(4)], axis=0)
    # While it stands, only a whole roof tells, and the vehicle lies along that.
    axis = way if way.any() else direction(np.array(np.angle(np.sum(plan[is_roof] ** 2)) / 2))
    ahead, aside = unrotate(xy, axis).T
    is_own = is_skin & (np.abs(aside) < WIDEST / 2)
    if not way.any():
        return (is_own & is_roof & ends[is_roof].all())[cell]
    is_own &= is_roof | ends
    # What stands upright must be joined to the mount, and not run on ahead as a corridor's wall does.
    is_part = ~is_skin & ends & (_share(patch, ahead > TALLEST_RACK) == 0)
    chain = dbscan(np.vstack([xy[is_part], [0.0, 0.0]]), 2 * STEP)
    is_own[is_part] = chain[:-1] == chain[-1]
    return is_own[cell]


def _is_beyond_ground(xy: Array, scan: LevelledScan, rows: Array) -> Array:
    """Whether open ground shows between the lidar and each place. All returns but `rows` are ground."""
    is_ground = scan.distance < REACH
    is_ground[rows] = False
    ground = np.flatnonzero(is_ground)
    nearest = scatter_min(
        VIEW_SECTORS, (scan.azimuth[ground] * VIEW_SECTORS).astype(np.intp), scan.distance[ground]
    )
    return nearest[(azimuth_of(*xy.T) * VIEW_SECTORS).astype(np.intp)] < norm(xy) - STEP


def _share(group: Array, holds: Array) -> Array:
    """For each member, the share of its group for which something holds, or the mean of a number."""
    return (np.bincount(group, holds) / np.maximum(np.bincount(group), 1))[group]
