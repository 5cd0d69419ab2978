"""The paper's sensors and vehicles. It does not print its trajectories, so those are ours."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from pmb_tracking.core.arrays import Array, direction, rotate, unrotate
from pmb_tracking.core.poses import pose_from_euler
from pmb_tracking.core.scan import Fan, Scan

STEPS = 100
PERIOD = 0.5  # s
HALF_SIZE = np.array([2.5, 1.5])  # m; only the simulation and the scores know it
RAY_SPACING = np.radians(0.15)
MAX_RANGE = 300.0  # m
CLUTTER_RATE = 2.0  # points in a scan
CLUTTER_REACH = 200.0  # m from the origin along each axis


@dataclass(frozen=True)
class Vehicle:
    """A box that drives at a constant speed and yaw rate from `first_step` on. Angles are in radians."""

    first_step: int
    start: tuple[float, float]
    heading: float
    speed: float
    yaw_rate: float

    def pose(self, step: int) -> tuple[Array, Array]:
        """The centre and the unit vector along the heading."""
        turn = self.yaw_rate * (step - self.first_step) * PERIOD
        chord = 2 * self.speed / self.yaw_rate * np.sin(turn / 2)
        halfway, now = direction(self.heading + np.array([turn / 2, turn]))
        return self.start + chord * halfway, now

    def corners(self, step: int) -> Array:
        """(4, 2) corners in the world, counter-clockwise."""
        centre, axis = self.pose(step)
        return centre + rotate(HALF_SIZE * np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]), axis)

    def ranges(self, step: int, origin: Array, rays: Array) -> Array:
        """How far each of the (n, 2) unit rays goes until it meets the box; infinite if it misses."""
        centre, axis = self.pose(step)
        sides = np.stack([-HALF_SIZE, HALF_SIZE])[:, None] - unrotate(origin - centre, axis)
        with np.errstate(divide="ignore"):
            crossings = sides / unrotate(rays, axis)
        enters, leaves = crossings.min(axis=0).max(axis=1), crossings.max(axis=0).min(axis=1)
        return np.where((enters > 0) & (enters <= leaves), enters, np.inf)


@dataclass(frozen=True)
class Sensor:
    """A planar lidar whose returns have isotropic noise of `variance` square metres."""

    name: str
    place: tuple[float, float]
    heading: float
    opening: float
    variance: float

    def measure(self, step: int, rng: np.random.Generator) -> Array:
        """(n, 2) returns and clutter in the world frame. Their order tells nothing of the rays."""
        hits = exact_returns(self, step)[0]
        clutter = rng.uniform(-CLUTTER_REACH, CLUTTER_REACH, (rng.poisson(CLUTTER_RATE), 2))
        return rng.permutation(np.r_[rng.normal(hits, np.sqrt(self.variance)), clutter])

    def scan(self, step: int, xy: Array) -> Scan:
        """World points as this sensor's scan."""
        pose = pose_from_euler(*self.place, 0.0, 0.0, 0.0, self.heading)
        local = unrotate(xy - self.place, direction(np.array(self.heading)))
        fan = Fan(-self.opening / 2, RAY_SPACING, int(self.opening / RAY_SPACING + 1e-6) + 1, MAX_RANGE)
        return Scan(self.name, step * PERIOD, np.c_[local, np.zeros(len(xy))], pose, fan=fan)


VEHICLES = (
    Vehicle(first_step=0, start=(1.0, 99.0), heading=np.radians(-100), speed=3.0, yaw_rate=0.008),
    Vehicle(first_step=20, start=(-1.0, 101.0), heading=np.radians(-20), speed=2.5, yaw_rate=0.005),
)
PAIR = (
    Sensor("sensor_1", (-115.0, 120.0), np.radians(-45), np.radians(80), variance=0.5),
    Sensor("sensor_2", (-105.0, -80.0), np.radians(45), np.radians(90), variance=0.02),
)
# The paper gives these the first sensor's parameters, but at its heading they would miss the birth place.
ROW = tuple(
    replace(PAIR[0], name=f"row_{number}", place=(-150.0, y), heading=np.radians(15))
    for number, y in enumerate((-80.0, -50.0, -20.0, 10.0), start=1)
)


def present(step: int) -> tuple[Vehicle, ...]:
    """The vehicles that exist at a step: the first so many of VEHICLES."""
    return tuple(vehicle for vehicle in VEHICLES if step >= vehicle.first_step)


@cache
def exact_returns(sensor: Sensor, step: int) -> tuple[Array, Array]:
    """The (n, 2) places at which rays meet a vehicle, and the index of that vehicle. All runs share them."""
    rays = direction(sensor.heading + np.arange(-sensor.opening / 2, sensor.opening / 2 + 1e-9, RAY_SPACING))
    ranges = np.array([vehicle.ranges(step, np.array(sensor.place), rays) for vehicle in present(step)])
    nearest = ranges.min(axis=0)
    hit = nearest <= MAX_RANGE
    return sensor.place + rays[hit] * nearest[hit, None], ranges.argmin(axis=0)[hit]


def scans(sensor: Sensor, run: int) -> list[Scan]:
    """Every scan of one sensor in one Monte-Carlo run. All filters get the same."""
    rng = np.random.default_rng([run, (*PAIR, *ROW).index(sensor)])
    return [sensor.scan(step, sensor.measure(step, rng)) for step in range(STEPS)]
