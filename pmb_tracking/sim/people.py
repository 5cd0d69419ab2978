"""The bodies of people, on foot and on two wheels. Each call draws another, facing +x."""

import math

import numpy as np

from pmb_tracking.sim.shapes import BALL, CYLINDER, RUBBER, WHEEL, Material, Part, Size, limb, span

SPOKES = Material(0.15, clear=0.7)


def pedestrian(size: Size, rng: np.random.Generator, phase: float | None = None) -> list[Part]:
    """One who stands or, at a `phase` of the gait in radians, walks. Some wear a coat or carry a bag."""
    _, width, height = size
    u, top, trousers = rng.uniform, _cloth(rng), _cloth(rng)
    hip, shoulder, stoop = 0.5 * height, 0.83 * height, u(-0.02, 0.1)
    chest, depth = width * u(0.6, 0.75), width * u(0.38, 0.55)
    stance, stride, elbow = u(-0.08, 0.08), height * u(0.14, 0.2), u(0, 0.25)
    step = stance if phase is None else stride * math.sin(phase)
    parts = _trunk((0.0, 0.9 * hip), (stoop, shoulder), chest, depth, height, top)
    for side in (-1, 1):
        y, arm = side * chest / 4, side * (chest / 2 + 0.03)
        knee = (side * step / 2 + 0.04, y, 0.55 * hip)
        parts += [
            limb((0, y, hip), knee, 0.1 * height, trousers),
            limb(knee, (side * step, y, 0), 0.07 * height, trousers),
            limb((stoop, arm, shoulder - 0.03), (elbow - side * step / 2, 1.1 * arm, hip), 0.1, top),
        ]
    extra = rng.random()
    if extra < 0.2:
        parts.append(Part(span(1.2 * depth), span(1.1 * chest), (0.55 * hip, hip), CYLINDER, top))
    elif extra < 0.4:
        parts.append(Part(span(0.25, -depth / 2 - 0.05), span(0.32), (1.1 * hip, shoulder), BALL, trousers))
    elif extra < 0.55:
        parts.append(Part(span(0.35), span(0.16, chest / 2 + 0.12), (0.45 * hip, hip), material=top))
    return parts


def cyclist(size: Size, rng: np.random.Generator) -> list[Part]:
    """A rider on a bicycle, which most rays pass through."""
    length, width, height = size
    wheel, frame = 0.38 * length, Material(0.3, 0.3)
    crank, hub = (-0.05 * length, 0, 0.3), (length - wheel) / 2
    return [
        *(Part(span(wheel, x), span(0.06), (0, wheel), WHEEL, SPOKES) for x in (-hub, hub)),
        limb(crank, (0.22 * length, 0, 0.5 * height), 0.06, frame),
        limb((hub, 0, wheel / 2), (0.2 * length, 0, 0.58 * height), 0.06, frame),
        *_rider((-0.15 * length, 0.52 * height), 0.2 * length, rng.uniform(0.1, 0.4), width, height, rng),
    ]


def motorcyclist(size: Size, rng: np.random.Generator) -> list[Part]:
    """A rider on a scooter or a motorcycle, perhaps with a pillion or a case."""
    length, width, height = size
    seat = (-0.1 * length, 0.47 * height)
    parts = [*motorcycle(size, rng), *_rider(seat, 0.22 * length, rng.uniform(0, 0.25), width, height, rng)]
    extra = rng.random()
    if extra < 0.15:
        parts += _rider((-0.3 * length, seat[1]), -0.1 * length, 0.05, width, 0.97 * height, rng)
    elif extra < 0.45:
        parts.append(Part(span(0.42, -0.4 * length), span(0.42), (seat[1], seat[1] + rng.uniform(0.25, 0.5))))
    return parts


def motorcycle(size: Size, rng: np.random.Generator) -> list[Part]:
    """The machine alone, for a rider who would reach the given height."""
    length, width, height = size
    u, paint = rng.uniform, Material(rng.uniform(0.05, 0.6), 0.5)
    wheel = length * u(0.24, 0.32)
    hub, bars = (length - wheel) / 2, 0.62 * height
    return [
        *(Part(span(wheel, x), span(0.13), (0, wheel), WHEEL, RUBBER) for x in (-hub, hub)),
        Part(
            (-0.48 * length, u(0, 0.25) * length), span(0.55 * width), (0.2, 0.47 * height), (0.8, 0.3), paint
        ),
        Part(span(0.4, hub - 0.1), span(width * u(0.4, 0.7)), (0.25, bars), CYLINDER, paint, lean=(-0.2, 0)),
        Part(span(0.1, 0.22 * length), span(width), span(0.08, bars), material=paint),
    ]


def _rider(
    seat: tuple[float, float],
    bars: float,
    stoop: float,
    width: float,
    height: float,
    rng: np.random.Generator,
) -> list[Part]:
    (x, z), top, trousers = seat, _cloth(rng), _cloth(rng)
    chest, shoulder = min(0.75 * width, rng.uniform(0.38, 0.52)), 0.85 * height
    parts = _trunk(seat, (x + stoop, shoulder), chest, rng.uniform(0.25, 0.38), height, top)
    for y in span(chest):
        knee = (x + 0.38, 0.85 * y, z - rng.uniform(0.08, 0.3))
        parts += [
            limb((x, y / 2, z + 0.1), knee, 0.2, trousers),
            limb(knee, (x + 0.25, 0.85 * y, rng.uniform(0.1, 0.35)), 0.13, trousers),
            limb((x + stoop, y, shoulder), (bars, 1.2 * y, 0.62 * height), 0.12, top),
        ]
    return parts


def _trunk(
    hip: tuple[float, float],
    neck: tuple[float, float],
    chest: float,
    depth: float,
    height: float,
    top: Material,
) -> list[Part]:
    """A torso between two places (x, z), and a head."""
    lean = (neck[0] - hip[0], 0.0)
    return [
        Part(span(depth, hip[0]), span(chest), (hip[1], neck[1]), (0.9, 0.2), top, lean=lean),
        Part(span(0.23, neck[0] + 0.02), span(0.2), (neck[1] - 0.02, height), BALL, Material(0.2)),
    ]


def _cloth(rng: np.random.Generator) -> Material:
    return Material(rng.uniform(0.08, 0.6), depth=0.01)
