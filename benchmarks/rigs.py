"""Seeded rigs that nobody has surveyed: those that traffic can calibrate, and those that it cannot."""

from typing import Any

import numpy as np

from pmb_tracking.sim import street, varied_street

DURATION = 30.0  # s
LANE = 1.75  # m from the middle of a road to that of a lane
APPROACH = 70.0  # m from a crossroads at which vehicles appear
Scene = dict[str, Any]


def solvable(seed: int) -> Scene:
    """By turns a crossroads, a street, a crossroads with planar scanners, and a chain along a street."""
    rng, kind = np.random.default_rng([seed, 3]), seed % 4
    if kind in (0, 2):
        corners = rng.permutation([(-1, -1), (1, -1), (1, 1), (-1, 1)])[: rng.integers(2, 4)]
        places = (corners * rng.uniform(7, 11, corners.shape)).tolist()
        return _with_lidars(_crossroads(rng), places, rng, is_planar=kind == 2)
    scene = varied_street(seed, DURATION) if kind == 1 else street(20, seed=seed, duration=DURATION, lidars=3)
    kerb = abs(scene["fixtures"][0]["from"][1])
    xs = (-rng.uniform(5, 25), rng.uniform(5, 25)) if kind == 1 else (-55.0, 0.0, 55.0)
    places = [_between_trees(scene, x, rng.choice([-1, 1]) * (kerb + 1.3)) for x in xs]
    return _with_lidars(scene, places, rng, reach=75 if kind == 1 else 50)


def unsolvable(seed: int) -> Scene:
    """By turns steady one-way traffic, views that do not meet, separate roads, and evenly spaced traffic."""
    rng, kind = np.random.default_rng([seed, 4]), seed % 4
    speeds = rng.uniform(7, 13, 2)
    if kind == 0:
        users, places = _lane(-LANE, speeds[0], rng), [(-10, -8), (12, 8)]
    elif kind == 1:
        users, places = _lane(-LANE, speeds[0], rng) + _lane(LANE, -speeds[1], rng), [(-50, -8), (50, 8)]
    elif kind == 2:
        users = [
            car for y in (0, 200) for way in (1, -1) for car in _lane(y - way * LANE, way * speeds[0], rng)
        ]
        places = [(0, -8), (0, 208)]
    else:
        users = [car for way in (1, -1) for car in _lane(-way * LANE, way * speeds[0], None)]
        places = [(-5, -8), (5, 8)]
    return _with_lidars({"duration": DURATION, "road_users": users}, places, rng, seed % 8 < 4, reach=40)


def _between_trees(scene: Scene, x: float, y: float) -> tuple[float, float]:
    """The nearest place that is midway between two trees. Inside a crown, leaves take most of the rays."""
    row = next(one for one in scene["fixtures"] if one["class"] == "tree" and one["from"][1] * y > 0)
    return x - (x - row["from"][0]) % row["every"] + row["every"] / 2, y


def _with_lidars(
    scene: Scene, places: Any, rng: np.random.Generator, is_planar: bool = False, reach: float = 75
) -> Scene:
    """TF places the first in half of the rigs, and no other. All but the first have their clocks off."""
    lidars = []
    for i, (x, y) in enumerate(places):
        lidar = {
            "name": f"pole_{i + 1}",
            "position": [float(x), float(y), 0.55 if is_planar else rng.uniform(3, 7)],
            "yaw": rng.uniform(-180, 180),
            "range": reach,
            "delay": rng.uniform(0, 0.1),
            "clock_error": rng.uniform(-2, 2) * bool(i),
            "tf": "all" if not i and rng.random() < 0.5 else "none",
        }
        tilted = {"roll": rng.uniform(-5, 5), "pitch": rng.uniform(0, 15), "elevation": [-30, 2]}
        lidars.append(
            lidar | ({"beams": 1, "resolution": 0.25} if is_planar else {"resolution": 0.4, **tilted})
        )
    return scene | {"lidars": lidars}


def _crossroads(rng: np.random.Generator) -> Scene:
    users = []
    for appear in np.arange(-6, DURATION - 6, 2.2) + rng.uniform(0, 0.8):
        way, speed, turn = 1j ** rng.integers(4), rng.uniform(7, 12), int(rng.choice([0, 0, 90, -90]))
        radius = 6 + np.sign(turn) * LANE
        start = way * complex(-APPROACH, -LANE)
        legs = [
            {"distance": APPROACH - 6, "speed": 5},
            {"turn": turn, "radius": float(radius)},
            {"time": 4, "speed": 10},
        ]
        users.append(
            {
                "class": str(rng.choice(["car", "van", "truck"], p=[0.8, 0.15, 0.05])),
                "position": [start.real, start.imag],
                "yaw": float(np.degrees(np.angle(way))),
                "speed": speed,
                "appear": float(appear),
            }
            | ({"legs": legs} if turn else {})
        )
    blocks = [
        {"class": "building", "position": [x * 30, y * 28], "size": [*rng.uniform(16, 28, 2).tolist(), 10]}
        for x in (-1, 1)
        for y in (-1, 1)
    ]
    return {"duration": DURATION, "road_users": users, "fixtures": blocks}


def _lane(y: float, speed: float, rng: np.random.Generator | None) -> list[Scene]:
    """Cars at one speed; with no `rng`, exactly 2.5 s apart."""
    headways = np.full(24, 2.5) if rng is None else rng.uniform(1.5, 4, 24)
    behind = np.cumsum(headways) * speed - np.sign(speed) * 100
    return [
        {"position": [-x, y], "yaw": 0 if speed > 0 else 180, "speed": abs(speed)} for x in behind.tolist()
    ]
