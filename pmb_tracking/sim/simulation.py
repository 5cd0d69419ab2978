"""Runs a scene: every lidar's scans in order of time, each with the truth at its stamp."""

import heapq
import math
from collections.abc import Iterator

import numpy as np

from pmb_tracking.arrays import Array
from pmb_tracking.evaluation.truth import TruthFrame, TruthObject
from pmb_tracking.scan import Scan
from pmb_tracking.sim.raycast import NO_BODY, Body, Rays
from pmb_tracking.sim.scene import EPOCH, WORLD_FRAME, Lidar, Scene


def simulate(scene: Scene, seed: int = 0) -> Iterator[tuple[Scan, TruthFrame]]:
    """Each scan with its truth, made as it is asked for. The seed sets noise, clutter and lost returns."""
    streams = [
        _scans_of(lidar, scene, np.random.default_rng([seed, i])) for i, lidar in enumerate(scene.lidars)
    ]
    return heapq.merge(*streams, key=lambda pair: pair[0].stamp)


def scan_count(scene: Scene) -> int:
    """How many scans `simulate` gives."""
    return sum(_count(lidar, scene) for lidar in scene.lidars)


def _count(lidar: Lidar, scene: Scene) -> int:
    return max(math.ceil(round((scene.duration - lidar.delay) * lidar.rate, 6)), 0)


def _scans_of(lidar: Lidar, scene: Scene, rng: np.random.Generator) -> Iterator[tuple[Scan, TruthFrame]]:
    fan = lidar.fan
    rays = Rays(lidar.elevations, fan.angle_min + fan.angle_increment * np.arange(fan.count), fan.range_max)
    for index in range(_count(lidar, scene)):
        time = round(lidar.delay + index / lidar.rate, 6)  # truth files hold microseconds
        yield _sweep(lidar, rays, scene, time, rng)


def _sweep(
    lidar: Lidar, rays: Rays, scene: Scene, time: float, rng: np.random.Generator
) -> tuple[Scan, TruthFrame]:
    present = [(user, *found) for user in scene.road_users if (found := user.at(time))]
    bodies = [Body(user.shape, user.pose(state, scene.terrain)) for user, _, state in present]
    carrier = scene.carrier_pose(lidar, time)
    pose = carrier @ lidar.true_mount(time)
    ranges, struck = rays.cast(pose, scene.terrain, [*bodies, *scene.fixtures], rng)
    ranges, struck = ranges.ravel(), struck.ravel()
    struck[struck >= len(present)] = NO_BODY
    _spoil(ranges, struck, lidar, np.array([user.dropout for user, _, _ in present]), rng)

    returned = (ranges > 0) & (ranges < lidar.fan.range_max)
    points = (rays.directions.reshape(3, -1)[:, returned] * ranges[returned]).T.copy()
    fan = lidar.fan if lidar.planar else None
    scan = Scan(lidar.name, EPOCH + time, points, carrier @ lidar.published_mount(), WORLD_FRAME, fan)

    counts = np.bincount(struck[returned & (struck != NO_BODY)], minlength=len(present))
    objects = [
        TruthObject(
            id=name,
            kind=user.kind,
            x=state.x,
            y=state.y,
            yaw=math.remainder(state.yaw, math.tau),
            length=user.size[0],
            width=user.size[1],
            speed=abs(state.speed),
            points=0 if user is lidar.carrier else int(count),
        )
        for (user, name, state), count in zip(present, counts)
        # A vehicle that only its own lidars see is no target, so a track on it must count as false.
        if any(other.carrier is not user for other in scene.lidars)
    ]
    return scan, TruthFrame(scan.stamp, objects)


def _spoil(ranges: Array, struck: Array, lidar: Lidar, dropouts: Array, rng: np.random.Generator) -> None:
    """Add noise, lose returns and put false ones in front of true ones, in place."""
    dusty = rng.integers(len(ranges), size=rng.poisson(lidar.clutter))
    dust = rng.random(len(dusty)) * np.minimum(ranges[dusty], lidar.fan.range_max)
    kept = (1 - lidar.dropout) * (1 - np.append(dropouts, 0.0)[struck])  # NO_BODY picks the appended 0
    ranges += lidar.noise * rng.standard_normal(len(ranges))
    ranges[rng.random(len(ranges)) >= kept] = np.inf
    ranges[dusty], struck[dusty] = dust, NO_BODY
