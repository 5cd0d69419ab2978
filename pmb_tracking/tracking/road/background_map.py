"""The background map: where one lidar has met scenery. It is the clutter intensity of the road.

It is fixed to the world, so it serves a moving lidar too. It learns nothing from the points of a tracked road
user, and so never absorbs one that has stopped.
"""

from collections import deque
from dataclasses import replace

import numpy as np

from pmb_tracking.core.arrays import Array, look_up, norm
from pmb_tracking.core.lidars import PASSED
from pmb_tracking.core.sizes import BODY_HEIGHT
from pmb_tracking.perception.columns import COLUMN_WIDTH
from pmb_tracking.perception.observation import Observation
from pmb_tracking.tracking.road.claims import HEIGHT_MARGIN
from pmb_tracking.tracking.road.world_grid import WorldGrid

DELAY = 1.0  # s before a sighting counts: by then a walker whom nobody tracks has left the cell
EVEN_ODDS = 0.7  # s of sightings that make a cell as likely scenery as not
MOST = 6.0  # s of sightings that a cell holds
CLEARED = 6.0  # s of rays through a cell in which its sightings fall by a factor e. Leaves outlast that.
FORGOTTEN = 600.0  # s in which they do so unseen
UPKEEP = 0.5  # s between two such checks
LEAST = 0.05  # s of sightings under which a cell is dropped
REACH = 150.0  # m from the lidar beyond which it is too
MAX_CELLS = 200_000
_BITS, _MIDDLE = 30, 2**29


class BackgroundMap:
    """Cells in the order of their keys. Each has its seconds of sightings, its top and the z to look at."""

    def __init__(self, first: Observation) -> None:
        self._grid = WorldGrid(first, COLUMN_WIDTH)
        self._keys, self._values = np.zeros(0, np.int64), np.zeros((3, 0), np.float32)
        self._height = first.view.origin[2]
        self._waiting: deque[tuple[float, Array, Array]] = deque()
        self._checked = first.view.stamp

    def __len__(self) -> int:
        return len(self._keys)

    def probability(self, observation: Observation) -> Array:
        """From 0 to 1, how surely each point lies where scenery has been."""
        if not len(self):
            return np.zeros(len(observation.points))
        row, known = look_up(self._keys, self._keys_of(observation))
        seconds, top = self._values[:2].take(row, axis=1, mode="clip")
        seconds = seconds * (known & (observation.points.top < top + HEIGHT_MARGIN))
        return seconds**2 / (seconds**2 + EVEN_ODDS**2)

    def learn(self, observation: Observation, scenery: Array) -> None:
        """Take in a scan. `scenery` is 1 for a point that is scenery, and -1 for one that surely is not."""
        stamp, points, rows = observation.view.stamp, observation.points, np.flatnonzero(scenery)
        z = points.ground + (points.bottom + points.top) / 2 - self._height
        values = np.array([scenery * observation.sensor.period, points.top, z], np.float32)
        self._waiting.append((stamp, self._keys_of(observation).take(rows), values.take(rows, axis=1)))
        if abs(stamp - self._checked) >= UPKEEP:
            self._forget(observation, abs(stamp - self._checked))
            due = []
            while self._waiting and abs(stamp - self._waiting[0][0]) > DELAY - UPKEEP / 2:
                due.append(self._waiting.popleft())
            if due:
                _, keys, sightings = zip(*due)
                self._add(np.concatenate(keys), np.concatenate(sightings, axis=1))
            self._checked = stamp

    def _keys_of(self, observation: Observation) -> Array:
        points = observation.points
        x, y = self._grid.squares(points.xy) + _MIDDLE
        return (x << _BITS | y) << 1 | (points.bottom >= BODY_HEIGHT)

    def _add(self, keys: Array, sightings: Array) -> None:
        keys, which = np.unique(keys, return_inverse=True)
        values = np.empty((3, len(keys)), np.float32)
        values[:, which] = sightings
        values[0] = np.bincount(which, sightings[0], len(keys))
        row, known = look_up(self._keys, keys)
        old, new = self._values.take(row[known], axis=1), values.compress(known, axis=1)
        share = np.maximum(new[0], 0.0) / (old[0] + np.abs(new[0]))
        old[1:] += (new[1:] - old[1:]) * np.where(new[1] > old[1], np.sqrt(share), share)
        old[0] = np.clip(old[0] + new[0], LEAST / 2, MOST)
        self._values[:, row[known]] = old
        fresh = ~known & (values[0] > 0)
        self._keys = np.insert(self._keys, row[fresh], keys[fresh])
        self._values = np.insert(self._values, row[fresh], values[:, fresh], axis=1)

    def _forget(self, observation: Observation, seconds: float) -> None:
        cell = np.stack([self._keys >> _BITS + 1, self._keys >> 1 & 2**_BITS - 1], axis=1) - _MIDDLE
        xy = self._grid.centres(cell)
        clearance, _ = observation.free_space.clearance(xy, self._values[2].astype(float) + self._height)
        self._values[0] *= np.exp(-seconds / np.where(clearance > PASSED, CLEARED, FORGOTTEN))
        kept = (self._values[0] > LEAST) & (norm(xy - observation.view.origin[:2]) < REACH)
        if len(kept) > MAX_CELLS:
            kept[np.argsort(-self._values[0] * kept)[MAX_CELLS:]] = False
        self._keys, self._values = self._keys.compress(kept), self._values.compress(kept, axis=1)


def with_background(observation: Observation, background: Array) -> Observation:
    """The observation, in which leaves, dark walls and swaying things no longer seem to have moved."""
    points, known = observation.points, background > 0.5
    points = replace(
        points,
        appeared=points.appeared * (1 - background) * ~known,
        occupied_for=np.maximum(points.occupied_for, DELAY * known),
        retreat=points.retreat * ~known[:, None],
        retreat_time=points.retreat_time * ~known,
    )
    return replace(observation, points=points)
