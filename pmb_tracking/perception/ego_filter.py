"""The vehicle that carries a lidar, as that lidar sees it."""

import numpy as np

from pmb_tracking.core.arrays import Array, norm, unrotate
from pmb_tracking.core.sizes import WIDEST
from pmb_tracking.perception.level_frame import LevelFrame

REACH = 5.0  # m ahead of and behind the lidar in which its own vehicle is looked for
CELL = 0.5  # m
MEMORY = 10.0  # m of travel over which the shape is averaged
MIN_TRAVEL = 0.3  # m: a lidar that has moved less may be fixed, with a noisy pose
RIDES_ALONG = 0.6  # share of the way for which a cell must have been occupied
_CELLS = int(2 * REACH / CELL)


class EgoFilter:
    """Learns which places near a lidar stay occupied while it moves. A fixed lidar has no body."""

    def __init__(self) -> None:
        self._occupied = np.zeros((_CELLS, _CELLS))  # metres travelled with each cell occupied
        self._travelled = 0.0
        self._last_place: Array | None = None

    def covers(self, frame: LevelFrame, x: Array, y: Array) -> Array:
        """Learn from these points of the levelled frame, and tell which of them are on the body."""
        near = np.flatnonzero(np.maximum(np.abs(x), np.abs(y)) < REACH - 1e-3)
        cell = tuple(((axis[near] + REACH) / CELL).astype(int) for axis in (x, y))
        if self._last_place is None:
            self._last_place = frame.origin[:2]
        back = np.array(frame.from_world(self._last_place), float)
        step = float(norm(back))
        if step > MIN_TRAVEL:
            in_lane = np.abs(unrotate(np.stack([x[near], y[near]], axis=1), back / step)[:, 1]) < WIDEST / 2
            kept = np.exp(-step / MEMORY)
            self._occupied *= kept
            self._occupied[cell[0][in_lane], cell[1][in_lane]] += step
            self._travelled = self._travelled * kept + step
            self._last_place = frame.origin[:2]
        on_body = np.zeros(len(x), bool)
        if self._travelled and len(near):
            body = np.pad(self._occupied > RIDES_ALONG * self._travelled, 1)
            # Returns stray into the next cell as the vehicle sways.
            body = body[:-2] | body[1:-1] | body[2:]
            on_body[near] = (body[:, :-2] | body[:, 1:-1] | body[:, 2:])[cell]
        return on_body
