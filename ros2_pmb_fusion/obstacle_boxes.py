"""Obstacles as the objects that a planner expects: near the ground, each once, and with an id that lasts."""

import os
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pmb_tracking.core.arrays import Array, close_pairs, direction, least_in_group, norm, rotate, unrotate
from pmb_tracking.core.obstacle import Obstacle
from pmb_tracking.core.sizes import SHORTEST_PERSON

SAME = 0.2  # m by which a second view of a thing may reach past the first
SHIFT = 0.5  # m by which a box may leave its last place, as other sides of the thing come into view
MEMORY = 5.0  # s for which an id waits for a thing that is hidden
STALE = 1.0  # m that count against an id that was not in the latest output


class Boxes(NamedTuple):
    """Rectangles in the world frame. Each reaches from the ground, at `z`, to `top` metres above it."""

    centre: Array
    yaw: Array
    half: Array
    z: Array
    top: Array


def boxes_of(obstacles: Sequence[Obstacle], clearance: float, scale: float) -> Boxes:
    """A box for each obstacle that begins under `clearance`, unless another holds it."""
    low = [each for each in obstacles if each.bottom < clearance]
    most = max((len(each.polygon) for each in low), default=4)
    # Only a region's edge gives an outline other than four corners.
    corners = np.array([p if len(p := each.polygon) == most else np.resize(p, (most, 2)) for each in low])
    corners = corners.reshape(-1, most, 2)
    edges = np.diff(corners, axis=1)
    longest = edges[np.arange(len(low)), norm(edges).argmax(axis=1)]
    yaw = np.arctan2(longest[:, 1], longest[:, 0])
    local = unrotate(corners - corners[:, :1], direction(yaw)[:, None])
    least, greatest = local.min(axis=1), local.max(axis=1)
    centre, half = corners[:, 0] + rotate((least + greatest) / 2, direction(yaw)), (greatest - least) / 2
    z, top = np.array([(each.z, each.top) for each in low]).reshape(-1, 2).T
    top = np.where(top > 0, top, SHORTEST_PERSON * scale)  # a planar scanner tells no height

    outer, inner = close_pairs(centre, centre, norm(half))
    rank = np.argsort(np.argsort(half.prod(axis=1), kind="stable"))
    outer, inner = outer[is_larger := rank[outer] > rank[inner]], inner[is_larger]
    reach = np.abs(unrotate(corners[inner] - centre[outer, None], direction(yaw[outer])[:, None]))
    holds = (reach < half[outer, None] + SAME * scale).all(axis=(1, 2))
    holds &= ~np.isin(outer, inner[holds])  # what is left out itself stands for nothing
    outer, inner = outer[holds], inner[holds]
    # The one that stays grows to hold the other, so that nothing solid is lost.
    np.maximum.at(half, outer, reach[holds].max(axis=1))
    np.maximum.at(top, outer, top[inner])
    kept = np.setdiff1d(np.arange(len(low)), inner)
    return Boxes(centre[kept], yaw[kept], half[kept], z[kept], top[kept])


class ObstacleIds:
    """Gives each box the UUID of the one that was last in its place."""

    def __init__(self) -> None:
        self._ids, self._centre = np.zeros((0, 16), np.uint8), np.zeros((0, 2))
        self._radius, self._seen = np.zeros((2, 0))

    def of(self, boxes: Boxes, stamp: float, scale: float) -> Array:
        """(n, 16) the UUIDs of the boxes of the next output."""
        radius = norm(boxes.half)
        box, old = close_pairs(boxes.centre, self._centre, radius + SHIFT * scale)
        is_recent = np.abs(stamp - self._seen) <= MEMORY
        box, old = box[is_recent[old]], old[is_recent[old]]
        cost = norm(boxes.centre[box] - self._centre[old]) + np.abs(radius[box] - self._radius[old])
        cost += STALE * scale * (self._seen[old] != self._seen[:1])  # the latest come first

        ids = np.frombuffer(os.urandom(16 * len(radius)), np.uint8).reshape(-1, 16).copy()
        is_new, waits = np.ones(len(radius), bool), is_recent
        while len(box):
            mutual = np.intersect1d(least_in_group(box, cost), least_in_group(old, cost))
            ids[box[mutual]] = self._ids[old[mutual]]
            is_new[box[mutual]] = waits[old[mutual]] = False
            is_open = is_new[box] & waits[old]
            box, old, cost = box[is_open], old[is_open], cost[is_open]

        self._ids = np.concatenate([ids, self._ids[waits]])
        self._centre = np.concatenate([boxes.centre, self._centre[waits]])
        self._radius = np.concatenate([radius, self._radius[waits]])
        self._seen = np.concatenate([np.full(len(radius), stamp), self._seen[waits]])
        return ids
