"""One scan of one lidar: rays cast into the scene, and what the lidar makes of their echoes."""

from dataclasses import dataclass

import numpy as np

from pmb_tracking.core.arrays import Array, wrap
from pmb_tracking.core.poses import moved
from pmb_tracking.core.scan import Scan
from pmb_tracking.core.sizes import FOUR_WHEELS
from pmb_tracking.sim.journey import State
from pmb_tracking.sim.patterns import ray_angles
from pmb_tracking.sim.raycast import NO_BODY, Body, Hits, Rays
from pmb_tracking.sim.scene import EPOCH, WORLD_FRAME, Lidar, RoadUser, Scene

SECTORS = 24  # of a sweep that takes time; each is cast at one moment
SPECKLE = 0.4  # sd of the logarithm of an echo's strength
FULL_INTENSITY = 255.0


@dataclass(frozen=True, eq=False)
class LabelledScan:
    """A scan, the road users at its stamp with their ids and states, and which of them gave each return."""

    scan: Scan
    present: list[tuple[RoadUser, str, State]]
    struck: Array


def sweep(scene: Scene, lidar: Lidar, number: int, rng: np.random.Generator) -> LabelledScan:
    """The lidar's scan of the given number, counted from 0."""
    time = round(lidar.delay + number / lidar.rate, 6)  # truth files hold microseconds
    present = [(user, *found) for user in scene.road_users if (found := user.at(time))]
    angles = ray_angles(lidar.pattern, lidar.elevations, lidar.fan, number, rng)
    is_deskewed = bool(lidar.sweep_time and lidar.deskewed and lidar.carrier)
    at_stamp = scene.lidar_pose(lidar, time)
    sectors = np.array_split(angles, SECTORS if lidar.sweep_time else 1, axis=1)
    bodies, parts = [*(_body(scene, user, time, time) for user, _, _ in present), *scene.fixtures], []
    ways = np.zeros(len(bodies))  # m that each goes during the sweep
    ways[: len(present)] = [abs(state.speed) * lidar.sweep_time for _, _, state in present]
    spheres = _bounding_spheres(bodies, ways) if lidar.sweep_time else None
    for i, (elevations, azimuths) in enumerate(sectors):
        now = time + lidar.sweep_time * ((i + 0.5) / len(sectors) - lidar.stamp_share)
        pose, rays = scene.lidar_pose(lidar, now), Rays(elevations, azimuths, lidar.fan.range_max)
        near = _within(azimuths, pose, *spheres) if spheres else np.arange(len(bodies))
        for index in near[ways[near] > 0].tolist():
            bodies[index] = _body(scene, present[index][0], time, now)
        hits = rays.cast(pose, scene.terrain, [bodies[index] for index in near.tolist()], rng)
        hits.struck[:] = np.append(near, NO_BODY)[hits.struck]
        wheeled = [
            (body.pose, user.size, state.speed)
            for body, (user, _, state) in zip(bodies, present)
            if user.size[1] > 2 * FOUR_WHEELS
        ]
        drops = scene.weather.ranges(pose, rays.directions, now, wheeled, rng)
        wet = drops < hits.ranges
        hits.ranges[wet], hits.struck[wet], hits.reflectance[wet] = drops[wet], NO_BODY, 0.0
        returned = _echoes(hits, lidar, [user.dropout for user, _, _ in present], len(angles[0]), rng)
        points = (rays.directions[:, returned] * hits.ranges[returned]).T
        straight = moved(np.linalg.solve(at_stamp, pose), points) if is_deskewed else points
        times = np.full(len(points), now - time, np.float32)
        parts.append((straight, points, hits.struck[returned], hits.reflectance[returned], times))
    points, measured, struck, reflectance, times = map(np.concatenate, zip(*parts))
    scan = Scan(
        lidar.name,
        EPOCH + time,
        np.ascontiguousarray(points),
        scene.carrier_pose(lidar, time) @ lidar.published_mount(),
        WORLD_FRAME,
        lidar.fan if lidar.planar else None,
        (FULL_INTENSITY * np.minimum(reflectance, 1.0)).astype(np.float32),
        times=times if lidar.sweep_time else None,
        measured=measured if is_deskewed else None,
    )
    return LabelledScan(scan, present, struck)


def _body(scene: Scene, user: RoadUser, stamp: float, now: float) -> Body:
    """A road user that exists at `stamp`, as it is a moment before or after."""
    state = user.journey.at(user.age(stamp) + now - stamp)
    return Body(user.figure.shape(now, state.speed), user.pose(state, scene.terrain))


def _bounding_spheres(bodies: list[Body], ways: Array) -> tuple[Array, Array]:
    """The centres and the radii of spheres that hold the bodies all through a sweep."""
    corners = np.reshape([body.pose @ body.shape.corners for body in bodies], (-1, 4, 8))[:, :3]
    centres = corners.mean(axis=2)
    return centres, np.linalg.norm(corners - centres[..., None], axis=1).max(axis=1) + ways


def _within(azimuths: Array, pose: Array, centres: Array, radii: Array) -> Array:
    """Which spheres reach into the sector of some rising azimuths. The others need no casting."""
    if not len(azimuths):
        return np.zeros(0, int)
    x, y, _ = ((centres - pose[:3, 3]) @ pose[:3, :3]).T
    aside = np.abs(wrap(np.arctan2(y, x) - (azimuths[0] + azimuths[-1]) / 2)) - np.ptp(azimuths) / 2
    return np.flatnonzero(np.hypot(x, y) * np.sin(np.clip(aside, 0.0, np.pi / 2)) < radii)


def _echoes(hits: Hits, lidar: Lidar, dropouts: list[float], rays: int, rng: np.random.Generator) -> Array:
    """Add noise, lose faint returns and put false ones before true ones, in place. Which rays return?"""
    (ranges, struck, reflectance), reach = hits, lidar.fan.range_max
    dusty = rng.integers(max(len(ranges), 1), size=rng.poisson(lidar.clutter * len(ranges) / rays))
    dust = rng.random(len(dusty)) * np.minimum(ranges[dusty], reach)
    reflectance *= np.exp(SPECKLE * rng.standard_normal(len(ranges)))
    faint = (struck != NO_BODY) & (reflectance < lidar.faintest * (np.minimum(ranges, reach) / reach) ** 2)
    struck[struck >= len(dropouts)] = NO_BODY
    kept = (1 - lidar.dropout) * (1 - np.append(dropouts, 0.0)[struck])  # NO_BODY picks the appended 0
    ranges += lidar.noise * rng.standard_normal(len(ranges))
    ranges[faint | (rng.random(len(ranges)) >= kept)] = np.inf
    ranges[dusty], struck[dusty], reflectance[dusty] = dust, NO_BODY, 0.0
    return (ranges > 0) & (ranges < reach)
