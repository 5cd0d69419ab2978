"""Seeded streets with endless traffic, for benchmarks, soak runs and accuracy runs that nobody tuned to."""

import math
from typing import Any

import numpy as np

from pmb_tracking.sim.fixtures import FIXTURES
from pmb_tracking.sim.road_users import ROAD_USERS

REACH = 75.0  # m; the lidars' range
HALF_LENGTH = REACH + 10.0  # m past the outermost lidar, so that even a truck enters and leaves out of range
LANE = 3.5  # m
CYCLE_LANE = 1.5  # m
PER_LANE = 8  # vehicles; a mean spacing of 21 m
LEAST_GAP = 4.0  # m between bumpers
PARKED_SHARE = 0.2
BAY = 7.0  # m of kerb for each parked car
TRAFFIC = {"car": 0.8, "van": 0.12, "bus": 0.04, "truck": 0.04}
SIZE_SPREAD = (0.15, 0.06, 0.1)  # most that a length, width and height differ from the class's, as a share
PAVEMENT = 6.0  # m from the kerb to the hedges and walls
FOOTWAYS = (1.7, 4.4)  # m from the kerb: people walk one way on each, on either side of the trees
ABREAST = 0.75  # m between companions
FURNITURE = ("bin", "cabinet", "bench", "sign", "bollard", "shrub", "sapling", "cone")


def street(
    vehicles: int = 25,
    *,
    seed: int = 0,
    duration: float = 10.0,
    lidars: int = 1,
    beams: int = 64,
    resolution: float = 0.2,
    height: float = 6.0,
    pitch: float = 0.0,
    slope: float = 0.0,
    people: int = 0,
    riders: int = 0,
    furniture: int = 0,
) -> dict[str, Any]:
    """A straight street, as the mapping that a scene file holds. Change it at will, then `load_scene` it.

    Args:
        vehicles: How many are in range of the street's middle, on average; a fifth are parked. One that
            leaves comes back with a new id, so traffic lasts for any `duration`. More get more lanes.
        seed: Sets the sizes, places and speeds, and what stands beside the road.
        lidars: How many poles stand on the central reservation, 30 m apart.
        beams, resolution: A scan has up to `beams * 360 / resolution` points. One beam is a planar scanner.
        height, pitch: Of each lidar, in metres and degrees.
        slope: Rise of the road per metre. It levels out 25 m east of the middle.
        people: How many are on the pavements. Most walk, alone or in pairs, and some stand.
        riders: How many cyclists and motorcyclists ride outside the outer lanes.
        furniture: How many bins, signs, benches, shrubs and the like stand on the pavements.
    """
    rng = np.random.default_rng(seed)
    parked = min(round(PARKED_SHARE * vehicles), 2 * int(REACH / BAY))
    places = 30.0 * (np.arange(lidars) - (lidars - 1) / 2)
    end = HALF_LENGTH + float(places[-1])
    moving = round((vehicles - parked) * end / REACH)
    lanes_each_way = max(math.ceil(moving * HALF_LENGTH / end / PER_LANE / 2), 1)
    kerb = (lanes_each_way + 1) * LANE + 0.5 + CYCLE_LANE * (riders > 0)
    users = _parked(parked, kerb - 1.2, rng)
    for lane, share in enumerate(np.array_split(range(moving), 2 * lanes_each_way)):
        users += _lane(len(share), (-1) ** lane * (lane // 2 + 0.75) * LANE, end, rng)
    lidar: dict[str, Any] = {"beams": beams, "resolution": resolution, "range": REACH, "pitch": pitch}
    if beams > 1:
        lidar["elevation"] = [-30, 2]
    poles = [{**lidar, "position": [x, 0, height], "yaw": rng.uniform(-180, 180)} for x in places.tolist()]
    fixtures = [fixture for side in (-1, 1) for fixture in _roadside(side, kerb, rng)]
    users += _riders(riders, (lanes_each_way + 0.25) * LANE + CYCLE_LANE / 2, end, rng)
    return {
        "duration": duration,
        "ground": {"slope": slope, "changes": [{"x": 25, "slope": 0}]},
        "lidars": poles,
        "road_users": users + _people(people, kerb, end, rng),
        "fixtures": fixtures + _furniture(furniture, kerb, rng),
    }


def varied_street(seed: int, duration: float = 10.0) -> dict[str, Any]:
    """A street whose traffic, mounts, beam count and slope are all drawn from the seed."""
    rng = np.random.default_rng([seed, 1])
    return street(
        int(rng.integers(8, 30)),
        seed=seed,
        duration=duration,
        lidars=int(rng.integers(1, 4)),
        beams=int(rng.choice([16, 32, 64])),
        resolution=float(rng.choice([0.2, 0.35, 0.5])),
        height=rng.uniform(2.0, 9.0),
        pitch=rng.uniform(0.0, 10.0),
        slope=rng.uniform(-0.08, 0.08),
        people=int(rng.integers(4, 16)),
        riders=int(rng.integers(2, 7)),
        furniture=int(rng.integers(10, 30)),
    )


def troubled_street(seed: int, duration: float = 10.0) -> dict[str, Any]:
    """A `varied_street` with faults drawn from the seed: weather, ditches, a ceiling, a rate and a pattern.

    In about half of them the first lidar rides on a car, and in a third the traffic goes at motorway speeds.
    """
    rng, scene = np.random.default_rng([seed, 2]), varied_street(seed, duration)
    scene["weather"] = {
        "precipitation": float(rng.choice([0.0, 0.005, 0.03, 0.1])),
        "spray": float(rng.choice([0.0, 0.02, 0.05])),
    }
    kerb = abs(scene["fixtures"][0]["from"][1])
    if rng.random() < 0.5:
        width, depth = rng.uniform(0.8, 2.0), rng.uniform(0.4, 1.2)
        scene["ground"]["ditches"] = [
            {"y": side * (kerb + 3), "width": width, "depth": depth} for side in (-1, 1)
        ]
    pace = rng.uniform(2.0, 3.5) if rng.random() < 1 / 3 else 1.0
    for user in (user for user in scene["road_users"] if user["class"] in TRAFFIC and "speed" in user):
        user |= {
            "speed": user["speed"] * pace,
            "appear": user["appear"] / pace,
            "repeat": user["repeat"] / pace,
        }
    rate, pattern = float(rng.choice([5, 10, 10, 20])), str(rng.choice(["rings", "staggered", "scattered"]))
    for lidar in scene["lidars"]:
        lidar |= {"rate": rate, "pattern": pattern}
    if rng.random() < 0.5:
        speed = rng.uniform(4.0, 8.0)
        ego = {"id": "ego", "class": "box", "size": [4.0, 1.4, 1.4], "speed": speed}
        scene["road_users"].append(ego | {"position": [-speed * duration / 2, 0]})
        scene["lidars"] = [scene["lidars"][0] | {"carrier": "ego", "position": [0, 0, 1.9], "pitch": 0}]
        scene["lidars"][0]["elevation"] = [-20, 10]
    if rng.random() < 0.3:
        scene["ground"]["ceiling"] = max(4.6, scene["lidars"][0]["position"][2] + 1)
    return scene


def _vehicle(kind: str, rng: np.random.Generator) -> dict[str, Any]:
    size = np.array(ROAD_USERS[kind].size) * (1 + rng.uniform(-1, 1, 3) * SIZE_SPREAD)
    return {"class": kind, "size": size.round(2).tolist(), "dropout": float(rng.choice([0.0, 0.0, 0.1, 0.3]))}


def _lane(count: int, y: float, end: float, rng: np.random.Generator) -> list[dict[str, Any]]:
    """Vehicles between x = -end and end that share one speed, so that their gaps hold for ever."""
    speed, direction = rng.uniform(6.0, 14.0), -math.copysign(1, y)
    vehicles = [
        _vehicle(str(kind), rng) for kind in rng.choice(list(TRAFFIC), count, p=list(TRAFFIC.values()))
    ]
    lengths = np.array([vehicle["size"][0] for vehicle in vehicles])
    shares = rng.exponential(size=count)
    gaps = LEAST_GAP + shares / shares.sum() * (2 * end - np.sum(lengths + LEAST_GAP))
    driven = (np.cumsum(lengths + gaps) - lengths / 2 + rng.uniform(0, 2 * end)) % (2 * end)
    return [
        vehicle | _looping(direction * (distance - end), y + rng.uniform(-0.25, 0.25), direction * speed, end)
        for vehicle, distance in zip(vehicles, driven.tolist())
    ]


def _looping(x: float, y: float, speed: float, end: float) -> dict[str, Any]:
    """Travel along x at a signed speed, through (x, y) at time 0, over and over between -end and end."""
    start = -math.copysign(end, speed)
    return {
        "position": [start, y],
        "yaw": 0 if speed > 0 else 180,
        "speed": abs(speed),
        "appear": (start - x) / speed,
        "repeat": 2 * end / abs(speed),
    }


def _slots(count: int, spacing: float, reach: float, rng: np.random.Generator) -> list[tuple[float, int]]:
    """Distinct places along x within `reach`, each with its side of the street."""
    slots = [(x, side) for x in np.arange(-reach, reach, spacing).tolist() for side in (-1, 1)]
    return [slots[i] for i in rng.permutation(len(slots))[:count]]


def _riders(count: int, offset: float, end: float, rng: np.random.Generator) -> list[dict[str, Any]]:
    speeds = {side: -side * rng.uniform(3.5, 8.0) for side in (-1, 1)}
    return [
        _vehicle(str(rng.choice(["cyclist", "motorcyclist"])), rng)
        | _looping(x, side * offset, speeds[side], end)
        for x, side in _slots(count, 4.0, 0.7 * end, rng)
    ]


def _people(count: int, kerb: float, end: float, rng: np.random.Generator) -> list[dict[str, Any]]:
    speeds = (rng.uniform(0.9, 1.7, 2) * (1, -1)).tolist()
    people: list[dict[str, Any]] = []
    for x, side in _slots(count, 3.0, REACH / 2, rng):
        way, company = int(rng.integers(2)), rng.choice(["stands", "alone", "pair"], p=[0.2, 0.5, 0.3])
        if company == "stands":
            people.append({"position": [x, side * (kerb + 0.2)], "yaw": rng.uniform(-180, 180)})
        else:
            beside = (-ABREAST / 2, ABREAST / 2) if company == "pair" else (0.0,)
            people += [_looping(x, side * (kerb + FOOTWAYS[way] + y), speeds[way], end) for y in beside]
    return [_vehicle("pedestrian", rng) | person for person in people[:count]]


def _furniture(count: int, kerb: float, rng: np.random.Generator) -> list[dict[str, Any]]:
    kinds = rng.choice(FURNITURE, count).tolist()
    return [
        {
            "class": kind,
            "position": [x, side * (kerb + sum(FOOTWAYS) / 2)],
            "size": np.minimum(FIXTURES[kind].size * rng.uniform(0.8, 1.2, 3), (3.0, 1.1, 5.0)).tolist(),
        }
        for kind, (x, side) in zip(kinds, _slots(count, 3.5, 0.7 * REACH, rng))
    ]


def _parked(count: int, offset: float, rng: np.random.Generator) -> list[dict[str, Any]]:
    bays = [(x, y) for x in np.arange(-REACH / 2, REACH / 2, BAY).tolist() for y in (-offset, offset)]
    return [
        {**_vehicle("car", rng), "position": [x + rng.uniform(-0.4, 0.4), y], "yaw": rng.uniform(-3, 3)}
        for x, y in rng.permutation(bays)[:count].tolist()
    ]


def _roadside(side: int, kerb: float, rng: np.random.Generator) -> list[dict[str, Any]]:
    def row(kind: str, setback: float, start: float, end: float = HALF_LENGTH, **more: Any) -> dict[str, Any]:
        y = side * (kerb + setback)
        return {"class": kind, "from": [start, y], "to": [end, y], **more}

    frontage = rng.uniform(15, 30)
    return [
        row("kerb", 0.2, -HALF_LENGTH),
        row("pole", 0.8, rng.uniform(-REACH, -50), every=rng.uniform(20, 35)),
        row("tree", sum(FOOTWAYS) / 2, rng.uniform(-REACH, -50), every=rng.uniform(12, 30)),
        row("hedge", PAVEMENT, rng.uniform(-REACH, -30), rng.uniform(-20, 0), height=rng.uniform(0.8, 2.0)),
        row("wall", PAVEMENT, rng.uniform(3, 20), rng.uniform(30, REACH), height=rng.uniform(0.8, 2.5)),
        row(
            "building",
            PAVEMENT + 8.5,
            -REACH,
            every=frontage + rng.uniform(1, 5),
            size=[frontage, 12, rng.uniform(7, 15)],
        ),
    ]
