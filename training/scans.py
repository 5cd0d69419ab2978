"""Random lidars in random places, with the flaws of real recordings."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.sim import load_scene
from pmb_tracking.sim.scanning import LabelledScan, sweep
from training.places import Place, room, street, yard

# Beams, least and greatest elevation, and crowding, of the families of spinning lidars.
SPINNING = (
    (16, -15, 15, 1),
    (16, -28, 2, 1),
    (32, -30, 10, 1),
    (32, -30, 2, 1),
    (32, -25, 15, 6),
    (32, -16, 15, 1),
    (40, -25, 15, 5),
    (64, -25, 2, 1),
    (64, -30, 2, 1),
    (64, -25, 15, 8),
    (64, -22, 22, 1),
    (64, -45, 45, 1),
    (128, -22, 22, 1),
)


def labelled_scans(seed: int) -> Iterator[LabelledScan]:
    """The scans of a few 3-D lidars and as many planar ones in the place that the seed draws."""
    rng = np.random.default_rng(seed)
    place = (street, street, street, street, street, yard, yard, room)[rng.integers(8)](rng)
    place.people_along_walls()
    lidars = [make(place, spot, rng) | {"delay": 0} for spot in place.spots for make in (_lidar, _planar)]
    slopes = rng.normal(0, 0.012, 2) * np.isinf(place.ceiling)
    ground: dict[str, Any] = {"slope": slopes[0], "cross_slope": slopes[1]}
    ground["ditches"] = [
        {"y": rng.uniform(-20, 20), "width": rng.uniform(0.5, 3), "depth": rng.uniform(0.3, 1.2)}
        for _ in range(rng.choice([0, 0, 0, 0, 2]) * np.isinf(place.ceiling))
    ]
    weather = {"precipitation": rng.choice([0] * 9 + [0.01, 0.05, 0.15])}
    things = {"road_users": place.road_users, "fixtures": place.fixtures}
    scene = load_scene({"lidars": lidars, "ground": ground, "weather": weather, **things})
    for lidar in scene.lidars:
        labelled = sweep(scene, lidar, 0, rng)
        yield labelled if lidar.planar else _spoiled(labelled, scene.lidar_pose(lidar, 0.0), slopes, rng)


def _lidar(place: Place, spot: tuple[float, float], rng: np.random.Generator) -> dict[str, Any]:
    u = rng.uniform
    height = min(
        (u(0.5, 1.5), u(1.6, 2.3), u(1.6, 2.3), u(2.5, 9.0), u(4.0, 8.0))[rng.integers(5)],
        place.ceiling - 0.3,
    )
    lidar = {
        "position": [*spot, height],
        "yaw": rng.choice([0, 180]) + rng.normal(0, 35),
        "pitch": u(0, 2 * height) * (height > 2.4) * rng.integers(2) + rng.normal(0, 1),
        "roll": rng.normal(0, 1),
        "range": u(70, 200),
        "noise": u(0.005, 0.04),
        "dropout": rng.choice([0.0, 0.02, 0.02, 0.1, 0.25]),
        "clutter": rng.choice([0, 2, 2, 2, 20, 200, 3000]),
        "faintest": rng.choice([0, 0, 0.1, 0.25, 0.5, 1.0]),
        "calibration_error": {"pitch": rng.normal(0, 0.4), "roll": rng.normal(0, 0.4)},
    }
    if rng.random() < 0.25:  # solid-state
        fov, beams, view = u(70, 125), int(rng.choice([64, 128, 200])), u(25, 50)
        pattern = str(rng.choice(["staggered", "staggered", "scattered", "rosette"]))
        shape = {"beams": beams, "elevation": [-0.65 * view, 0.35 * view], "resolution": u(0.15, 0.4)}
        return lidar | shape | {"fov": fov, "pattern": pattern}
    beams, low, high, crowding = SPINNING[rng.integers(len(SPINNING))]
    step = rng.choice([0.17, 0.2, 0.2, 0.35, 0.4, 0.5, 0.7, 0.8])
    shape = {
        "beams": beams,
        "elevation": [low, high],
        "crowding": crowding,
        "resolution": max(step, beams / 370),
    }
    return lidar | shape | {"pattern": str(rng.choice(["rings", "staggered"]))}


def _planar(place: Place, spot: tuple[float, float], rng: np.random.Generator) -> dict[str, Any]:
    return {
        "position": [*spot, rng.uniform(0.2, 1.0) if rng.random() < 0.4 else rng.uniform(0.45, 0.7)],
        "yaw": rng.uniform(0, 360),
        "beams": 1,
        "resolution": rng.choice([0.17, 0.25, 0.25, 0.33, 0.5, 1.0]),
        "fov": rng.choice([190, 270, 360]),
        "range": rng.uniform(25, 100),
        "noise": rng.uniform(0.005, 0.04),
        "dropout": rng.choice([0.0, 0.02, 0.02, 0.1]),
        "faintest": rng.choice([0, 0, 0.05]),
    }


def _spoiled(labelled: LabelledScan, pose: Array, slopes: Array, rng: np.random.Generator) -> LabelledScan:
    """Ground that rolls, a road that returns little when met aslant, and a driver that thins the cloud."""
    scan, height = labelled.scan, pose[2, 3] - slopes @ pose[:2, 3]
    world = scan.points @ scan.pose[:3, :3].T
    waves = rng.normal(0, 1, (2, 4)) / (40, 20, 8, 4)
    swell = np.sin(world[:, :2] @ waves + rng.uniform(0, 7, 4)) @ (0.5, 0.2, 0.06, 0.03)
    world[:, 2] += rng.random() ** 2 * swell
    # Far away it also bends, where no return from the ground shows that.
    bend = rng.normal(0, 1, 3) * rng.choice([0, 0.5, 1.0]) / 75**2
    world[:, 2] += np.c_[world[:, :2] ** 2, world[:, 0] * world[:, 1]] @ bend
    # Each beam's angle and range are calibrated a little wrongly.
    beam = np.sin(np.arcsin(scan.points[:, 2] / np.linalg.norm(scan.points, axis=1)) * rng.uniform(200, 900))
    world[:, 2] += beam * np.hypot(world[:, 0], world[:, 1]) * rng.uniform(0, 0.001)
    world *= 1 + (beam * rng.uniform(0, 0.03) / np.linalg.norm(world, axis=1))[:, None]
    kept = np.ones(len(world), bool)
    if rng.random() < 0.7:
        reach = np.hypot(world[:, 0], world[:, 1]) / (rng.uniform(12, 60) * np.sqrt(height) / 1.5)
        kept = (scan.points @ (pose[2, :3] - slopes @ pose[:2, :3]) + height > 0.2) | (
            rng.random(len(world)) > reach**2
        )
    rows = np.flatnonzero(kept)
    if rng.random() < 0.15:
        voxel = np.floor(world[rows] / rng.uniform(0.05, 0.2)).astype(np.int64) @ (2**40, 2**20, 1)
        rows = rows[np.unique(voxel, return_index=True)[1]]
    points = (world[rows] @ scan.pose[:3, :3]).astype(np.float32)
    return replace(labelled, scan=replace(scan, points=points, intensity=None), struck=labelled.struck[rows])
