"""Rain, snow and spray: drops in the air that end a ray before it meets anything solid."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.sim.raycast import slab_ranges

NEAREST_DROP = 1.0  # m: a lidar is blind to what is nearer
DROP_REACH = 4.0  # m farther, on average, at which one is met: distant drops return too little light
GUSTS = 5  # waves in azimuth and time by which the share of such rays swells and falls
PLUME_TIME, PLUME_HEIGHT = 0.5, 1.3  # s of a vehicle's way that its spray hangs over, and m that it rises


@dataclass(frozen=True)
class Weather:
    """What is in the air.

    Attributes:
        precipitation: Share of the rays that would end on a drop or a flake, if nothing stopped them before.
        spray: Share of the rays that end in each metre of the plume behind a vehicle.
    """

    precipitation: float = 0.0
    spray: float = 0.0

    def ranges(
        self,
        pose: Array,
        directions: Array,
        time: float,
        vehicles: Sequence[tuple[Array, tuple[float, ...], float]],
        rng: np.random.Generator,
    ) -> Array:
        """How far each of the (3, n) rays from `pose` gets. Each vehicle has a pose, a size and a speed."""
        ranges = np.full(directions.shape[1], np.inf)
        if self.precipitation:
            waves = np.arange(1, GUSTS + 1)[:, None]
            gust = np.sin(waves * np.arctan2(directions[1], directions[0]) + waves**2 * time).mean(axis=0)
            wet = np.flatnonzero(rng.random(len(ranges)) < self.precipitation * (1 + gust))
            ranges[wet] = NEAREST_DROP + rng.exponential(DROP_REACH, len(wet))
        for vehicle, (length, width, _), speed in vehicles if self.spray else ():
            to_vehicle = np.linalg.solve(vehicle, pose)
            low = np.array([-length / 2 - PLUME_TIME * max(speed, 0.0), -width / 2, 0.0])
            high = np.array([-length / 2, width / 2, PLUME_HEIGHT])
            enter, leave = slab_ranges(
                low[None], high[None], to_vehicle[:3, 3], to_vehicle[:3, :3] @ directions
            )
            rays = np.flatnonzero(leave[0] > np.maximum(enter[0], NEAREST_DROP))
            drop = np.maximum(enter[0, rays], NEAREST_DROP) + rng.exponential(1 / self.spray, len(rays))
            ranges[rays] = np.minimum(ranges[rays], np.where(drop < leave[0, rays], drop, np.inf))
        return ranges
