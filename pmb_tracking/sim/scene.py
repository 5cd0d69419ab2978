"""A scene as the simulator uses it, in SI units. Times count from the scene's start."""

import math
from dataclasses import dataclass

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.poses import pose_from_euler
from pmb_tracking.core.scan import Fan
from pmb_tracking.sim.journey import Journey, State, Towed
from pmb_tracking.sim.raycast import Body
from pmb_tracking.sim.road_users import Figure
from pmb_tracking.sim.terrain import Terrain
from pmb_tracking.sim.weather import Weather

WORLD_FRAME = "map"
EPOCH = 1_750_000_000.0  # s; the stamp of time 0: as large as real ones, and never 0 ("latest" in TF)
SWAY_RATES = np.array([1.1, 1.3, 0.9])  # Hz in roll, pitch and yaw, as of a lamp post
WHEELBASE = 0.6  # of a road user's length; it rests on the ground at two points this far apart


@dataclass(frozen=True, eq=False)
class RoadUser:
    """What the truth lists. It exists from `appear` to `vanish`, and again every `repeat` seconds."""

    id: str
    kind: str
    size: tuple[float, ...]
    figure: Figure
    journey: Journey | Towed
    appear: float
    vanish: float
    repeat: float
    dropout: float

    def at(self, time: float) -> tuple[str, State] | None:
        """Its id and state, or None while it does not exist. Each repeat has an id of its own."""
        if time < self.appear:
            return None
        lap, age = divmod(time - self.appear, self.repeat)
        if age >= self.vanish - self.appear:
            return None
        return (f"{self.id}#{int(lap) + 1}" if lap else self.id), self.journey.at(age)

    def age(self, time: float) -> float:
        """Seconds since it last started its journey."""
        return (time - self.appear) % self.repeat

    def pose(self, state: State, terrain: Terrain) -> Array:
        """(4, 4) pose of the point on the ground under its centre."""
        return terrain.resting_pose(state.x, state.y, state.yaw, WHEELBASE * self.size[0])


@dataclass(frozen=True)
class Bump:
    """One swing of a lidar's pitch, down and then up by `pitch`, that TF knows nothing of."""

    at: float
    time: float
    pitch: float

    def pitch_at(self, time: float) -> float:
        """The extra pitch at a time."""
        phase = (time - self.at) / self.time
        return self.pitch * math.sin(math.tau * phase) if 0 < phase < 1 else 0.0


@dataclass(frozen=True, eq=False)
class Lidar:
    """A sensor.

    Attributes:
        mount: True x, y, z, roll, pitch and yaw, on its carrier or else in the world.
        calibration_error: What is added to those six in the pose that it publishes.
        elevations: Of its beams, rising. One beam makes it a planar scanner.
        fan: The azimuths of each beam's rays, and their reach.
        pattern: How the rays depart from that grid; one of `PATTERNS`.
        sweep_time: Seconds in which the rays leave, in the order of azimuth.
        stamp_share: The share of that time which lies before the stamp.
        deskewed: Whether the lidar's own motion in that time is undone in its `Scan`s. In a bag it never is.
        faintest: The reflectance that it just detects at the end of its reach.
        delay: Time of its first scan.
        noise: Standard deviation of a range.
        dropout: Share of returns that are lost.
        clutter: Mean number of false returns in a scan.
        sway: How far it swings about each axis, which TF knows nothing of.
        clock_error: What is added to its stamps in a bag.
        tf: What a bag's TF has of it: "all", its "mount" without its carrier's motion, or "none".
    """

    name: str
    carrier: RoadUser | None
    mount: Array
    calibration_error: Array
    bumps: tuple[Bump, ...]
    elevations: Array
    fan: Fan
    pattern: str
    sweep_time: float
    stamp_share: float
    deskewed: bool
    faintest: float
    rate: float
    delay: float
    noise: float
    dropout: float
    clutter: float
    sway: float = 0.0
    clock_error: float = 0.0
    tf: str = "all"

    @property
    def planar(self) -> bool:
        """Whether it sends a LaserScan, not a cloud."""
        return len(self.elevations) == 1

    def published_mount(self) -> Array:
        """(4, 4) pose on its carrier, or in the world, as TF gives it."""
        return pose_from_euler(*(self.mount + self.calibration_error))

    def true_mount(self, time: float) -> Array:
        """(4, 4) pose on its carrier, or in the world, as it really is."""
        pitch = sum(bump.pitch_at(time) for bump in self.bumps)
        sway = self.sway * np.sin(math.tau * SWAY_RATES * time + np.arange(3))
        return pose_from_euler(*(self.mount + np.r_[0, 0, 0, sway + [0, pitch, 0]]))


@dataclass(frozen=True, eq=False)
class Scene:
    """Lidars, road users and fixed things on a terrain, for `duration` seconds."""

    duration: float
    terrain: Terrain
    lidars: tuple[Lidar, ...]
    road_users: tuple[RoadUser, ...]
    fixtures: tuple[Body, ...]
    weather: Weather = Weather()

    def lidar_pose(self, lidar: Lidar, time: float) -> Array:
        """(4, 4) world pose of a lidar, as it really is."""
        return self.carrier_pose(lidar, time) @ lidar.true_mount(time)

    def carrier_pose(self, lidar: Lidar, time: float) -> Array:
        """(4, 4) world pose of the frame that a lidar is mounted in."""
        if lidar.carrier is None:
            return np.eye(4)
        return lidar.carrier.pose(lidar.carrier.journey.at(time), self.terrain)
