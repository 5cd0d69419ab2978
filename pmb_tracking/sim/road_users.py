"""The classes of road user that a scene can hold, and how each looks as it goes."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pmb_tracking.sim import people, vehicles
from pmb_tracking.sim.shapes import Builder, Shape, Size

GAIT_POSES = 8  # of a walker, in two steps
GAIT_RATE = 0.92  # Hz: two steps take about as long at any walking speed
SLOWEST_WALK = 0.2  # m/s


class Kind(NamedTuple):
    """A class of road user: usual size, share of the length from centre to rear axle, and its builder."""

    size: Size
    axle: float
    build: Builder


ROAD_USERS = {
    "car": Kind((4.5, 1.8, 1.5), 0.3, vehicles.car),
    "van": Kind((5.6, 2.0, 2.4), 0.3, vehicles.van),
    "bus": Kind((12.0, 2.55, 3.1), 0.22, vehicles.bus),
    "truck": Kind((12.0, 2.5, 3.8), 0.28, vehicles.truck),
    "tractor": Kind((6.0, 2.5, 3.6), 0.28, vehicles.tractor),
    "tram": Kind((32.0, 2.4, 3.4), 0.0, vehicles.bus),
    "trailer": Kind((13.6, 2.55, 4.0), 0.25, vehicles.trailer),
    "cyclist": Kind((1.8, 0.6, 1.75), 0.3, people.cyclist),
    "motorcyclist": Kind((1.95, 0.75, 1.65), 0.3, people.motorcyclist),
    "pedestrian": Kind((0.5, 0.6, 1.75), 0.0, people.pedestrian),
    "child": Kind((0.3, 0.38, 1.15), 0.0, people.pedestrian),
    "seated": Kind((0.8, 0.55, 1.3), 0.0, people.seated),
    "lying": Kind((1.75, 0.5, 0.3), 0.0, people.lying),
    "wheelchair": Kind((1.05, 0.68, 1.32), 0.0, people.wheelchair),
    "pram": Kind((1.55, 0.6, 1.7), 0.0, people.pram),
    "dog": Kind((0.9, 0.28, 0.65), 0.0, people.dog),
    "trolley": Kind((1.0, 0.6, 1.05), 0.0, vehicles.trolley),
    "forklift": Kind((3.8, 1.4, 2.2), 0.0, vehicles.forklift),
    "loader": Kind((6.0, 2.3, 2.8), 0.3, vehicles.loader),
    "wedge": Kind((4.5, 2.0, 1.5), 0.0, vehicles.wedge),
    "box": Kind((4.5, 1.8, 1.5), 0.0, vehicles.box),
}
_WALKERS = {"pedestrian": people.pedestrian, "child": people.pedestrian, "pram": people.pram}
_RIDERS = {"cyclist": people.cyclist, "motorcyclist": people.motorcyclist}


@dataclass(frozen=True, eq=False)
class Figure:
    """One road user's body, whose make, paint and clothes follow from `variant`."""

    kind: str
    size: Size
    variant: int
    _poses: dict[int | None, Shape] = field(default_factory=dict, init=False)

    def shape(self, time: float, speed: float) -> Shape:
        """Its shape at a time. A walker's changes, and so does a rider's who stops."""
        moves, pose = abs(speed) > SLOWEST_WALK, None
        if moves and self.kind in _WALKERS:
            pose = (int(time * GAIT_RATE * GAIT_POSES) + self.variant) % GAIT_POSES
        elif not moves and self.kind in _RIDERS:
            pose = 0
        if pose not in self._poses:
            rng = np.random.default_rng(self.variant)
            if pose is None:
                parts = ROAD_USERS[self.kind].build(self.size, rng)
            elif moves:
                parts = _WALKERS[self.kind](self.size, rng, math.tau * pose / GAIT_POSES)
            else:
                parts = _RIDERS[self.kind](self.size, rng, waits=True)
            self._poses[pose] = Shape.of(parts)
        return self._poses[pose]
