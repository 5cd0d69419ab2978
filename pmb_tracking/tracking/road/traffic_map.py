"""Where scenery is rare: where traffic has passed, and on the way that the lidar's own vehicle is going."""

from typing import NamedTuple

import numpy as np

from pmb_tracking.core.arrays import Array, norm, rotate, unrotate
from pmb_tracking.kernels.squares import note_passes, passed_twice
from pmb_tracking.perception.observation import Observation
from pmb_tracking.tracking.pmb.density import Components
from pmb_tracking.tracking.road.world_grid import SIDE, WorldGrid
from pmb_tracking.tracking.targets.motion import FORWARDS_SPEED, MIN_SPEED, VELOCITY
from pmb_tracking.tracking.targets.target_model import Footprints

LANE, VERGE = 0.5, 6.0  # m across the squares that tell a lane, and the strip beside it
APART = 2.0  # s between the two passes that make a square part of the road
AHEAD, ASIDE = 50.0, 2.0  # m of open road that a vehicle is taken to have before it, and to each side
BEND_TIME = 0.3  # s over which the curvature of that way is averaged
_SQUARE = np.indices((3, 3)).reshape(2, -1).T - 1.0


class Roadway(NamedTuple):
    """For each point: whether it lies in a lane, and whether beside one that a fixed lidar watches."""

    in_lane: Array
    by_lane: Array


class TrafficMap:
    """What one lidar knows of the lanes."""

    def __init__(self, first: Observation) -> None:
        self._lanes, self._verges = _Passes(first, LANE), _Passes(first, VERGE)
        self._course: Array | None = None
        self._curvature = 0.0

    def roadway(self, observation: Observation) -> Roadway:
        """Where the points of the next scan lie."""
        xy, sensor = observation.points.xy, observation.sensor
        if sensor.speed > MIN_SPEED:
            course = np.array(sensor.velocity) / sensor.speed
            turn = 0.0 if self._course is None else abs(unrotate(course, self._course)[1])
            gain = -np.expm1(-sensor.period / BEND_TIME)
            self._curvature += gain * (turn / (sensor.speed * sensor.period) - self._curvature)
            self._course = course
        in_lane = self._lanes.twice(xy)
        if self._course is not None:
            ahead, aside = unrotate(xy - observation.view.origin[:2], self._course).T
            # A bend may go on or straighten, so only what both ways have in common counts.
            in_lane |= (
                (ahead > 0) & (ahead < AHEAD) & (np.abs(aside) + self._curvature * ahead**2 / 2 < ASIDE)
            )
        return Roadway(in_lane, self._verges.twice(xy) if self._course is None else np.zeros(len(xy), bool))

    def learn(self, boxes: Footprints, targets: Components, stamp: float) -> None:
        """Take in the targets that a scan has detected. A walker brushes past posts, and so marks nothing."""
        boxes = boxes[np.flatnonzero(targets.has_moved & (norm(targets.mean[:, VELOCITY]) > FORWARDS_SPEED))]
        for passes, arms in (
            (self._lanes, _SQUARE * boxes.half[:, None] * 2 / 3),
            (self._verges, _SQUARE * VERGE),
        ):
            passes.note((boxes.centre[:, None] + rotate(arms, boxes.axis[:, None])).reshape(-1, 2), stamp)


class _Passes:
    """A grid that wraps around. Each place holds the square last driven over, and its first and last pass."""

    def __init__(self, first: Observation, width: float) -> None:
        self._grid, self._start = WorldGrid(first, width), first.view.stamp - APART
        self._squares, self._times = (
            np.zeros((SIDE, SIDE, 2), np.int32),
            np.zeros((SIDE, SIDE, 2), np.float32),
        )

    def note(self, xy: Array, stamp: float) -> None:
        note_passes(self._grid.squares(xy), self._squares, self._times, stamp - self._start)

    def twice(self, xy: Array) -> Array:
        return passed_twice(self._grid.squares(xy), self._squares, self._times, APART)
