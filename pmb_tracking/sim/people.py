"""People in their postures and on their wheels, and dogs. Each call draws another, facing +x."""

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
    stance, stride, elbow = u(-0.08, 0.08), height * u(0.14, 0.2), u(0, 0.14) * height
    build = height * u(0.8, 1.1)  # of the limbs
    step = stance if phase is None else stride * math.sin(phase)
    parts = _trunk((0.0, 0.9 * hip), (stoop, shoulder), chest, depth, height, top)
    for side in (-1, 1):
        y, arm = side * chest / 4, side * (chest / 2 + 0.03)
        knee = (side * step / 2 + 0.04, y, 0.55 * hip)
        parts += [
            limb((0, y, hip), knee, 0.1 * build, trousers),
            limb(knee, (side * step, y, 0), 0.07 * build, trousers),
            limb(
                (stoop, arm, shoulder - 0.03), (elbow - side * step / 2, 1.1 * arm, hip), 0.057 * build, top
            ),
        ]
    extra = rng.random()
    if extra < 0.2:
        parts.append(Part(span(1.2 * depth), span(1.1 * chest), (0.55 * hip, hip), CYLINDER, top))
    elif extra < 0.4:
        parts.append(Part(span(0.25, -depth / 2 - 0.05), span(0.32), (1.1 * hip, shoulder), BALL, trousers))
    elif extra < 0.55:
        parts.append(Part(span(0.35), span(0.16, chest / 2 + 0.12), (0.45 * hip, hip), material=top))
    return parts


def seated(size: Size, rng: np.random.Generator) -> list[Part]:
    """One who sits on a stool or, if that is lower than a chair, on the ground."""
    length, width, height = size
    top, trousers, x = _cloth(rng), _cloth(rng), -0.3 * length
    seat, chest = max(height - rng.uniform(0.8, 0.92), 0.0), min(0.8 * width, rng.uniform(0.36, 0.5))
    shoulder = height - 0.27
    parts = _trunk((x, seat), (x + rng.uniform(-0.1, 0.15), shoulder), chest, 0.26, height, top)
    for y in span(chest):
        knee = (x + 0.45, y / 2, seat + (0.12 if seat > 0.25 else rng.uniform(0.15, 0.45)))
        parts += [
            Part((x, knee[0] + 0.08), span(0.18, y / 2), (seat, knee[2] + 0.08), BALL, trousers),
            limb(knee, (0.42 * length, y / 2, 0.0), 0.13, trousers),
            limb((x, 1.1 * y, shoulder), (x + 0.2, 1.1 * y, seat + 0.2), 0.1, top),
        ]
    return parts + [Part(span(0.35, x), span(0.35), (0.0, seat), material=SPOKES)] * (seat > 0)


def lying(size: Size, rng: np.random.Generator) -> list[Part]:
    """One who lies on their back or their side, perhaps with their knees drawn up."""
    length, width, height = size
    top, trousers, bend = _cloth(rng), _cloth(rng), rng.uniform(-0.3, 0.3) * width
    return [
        Part(span(0.14 * length, 0.43 * length), span(0.2), (0.0, min(0.24, height)), BALL, Material(0.2)),
        Part((-0.08 * length, 0.38 * length), span(width), (-0.1 * height, height), (0.7, 0.7), top),
        Part(
            (-0.3 * length, 0.0),
            span(0.7 * width, bend / 2),
            (0.0, rng.uniform(0.6, 1) * height),
            BALL,
            trousers,
        ),
        Part((-0.5 * length, -0.2 * length), span(0.5 * width, bend), (0.0, 0.6 * height), BALL, trousers),
    ]


def wheelchair(size: Size, rng: np.random.Generator) -> list[Part]:
    """One who sits between large wheels, or on a powered base."""
    length, width, _ = size
    x, wheel = -0.22 * length, 0.56 * length
    parts = [*seated(size, rng), Part(span(0.06, -0.45 * length), span(0.7 * width), (0.45, 0.92))]
    if rng.random() < 0.3:
        return [*parts, Part(span(0.8 * length), span(0.9 * width), (0.06, 0.4), (0.5, 0.0), RUBBER)]
    spokes = SPOKES._replace(clear=rng.uniform(0.0, 0.7))
    return parts + [
        Part(span(wheel, x), span(0.05, y), (0, wheel), WHEEL, spokes) for y in span(width - 0.05)
    ]


def pram(size: Size, rng: np.random.Generator, phase: float | None = None) -> list[Part]:
    """One who pushes a pram."""
    length, width, height = size
    back, front, cloth = 0.6 - length / 2, length / 2, _cloth(rng)
    pusher = pedestrian((0.5, width, height), rng, phase)
    return [
        *(part._replace(x=(part.x[0] + back - 0.35, part.x[1] + back - 0.35)) for part in pusher),
        Part((back + 0.15, front), span(0.8 * width), (rng.uniform(0.25, 0.5), 0.75), (0.5, 0.3), cloth),
        Part(span(0.45, back + 0.35), span(0.75 * width), (0.6, rng.uniform(0.9, 1.1)), BALL, cloth),
        *(
            Part(span(0.28, x), span(0.05, y), (0.0, 0.28), WHEEL, RUBBER)
            for x in (back + 0.15, front - 0.15)
            for y in span(0.9 * width)
        ),
    ]


def dog(size: Size, rng: np.random.Generator) -> list[Part]:
    """A trunk and a head on four legs. It stands for any animal of its size."""
    length, width, height = size
    fur = Material(rng.uniform(0.08, 0.5), depth=0.02)
    feet = [(x * length, y) for x in (-0.38, 0.18) for y in span(0.6 * width)]
    return [
        Part((-0.5 * length, 0.3 * length), span(width), (0.38 * height, 0.8 * height), BALL, fur),
        Part((0.2 * length, 0.5 * length), span(0.6 * width), (0.65 * height, height), BALL, fur),
        *(limb((x, y, 0.0), (x, y, 0.5 * height), 0.25 * width, fur) for x, y in feet),
    ]


def cyclist(size: Size, rng: np.random.Generator, waits: bool = False) -> list[Part]:
    """A rider on a bicycle, which most rays pass through. One who `waits` sits up, with a foot down."""
    length, width, height = size
    wheel, frame = 0.38 * length, Material(0.3, 0.3)
    stoop = rng.uniform(0.1, 0.4) / (1 + 2 * waits)
    crank, hub = (-0.05 * length, 0, 0.3), (length - wheel) / 2
    return [
        *(Part(span(wheel, x), span(0.06), (0, wheel), WHEEL, SPOKES) for x in (-hub, hub)),
        limb(crank, (0.22 * length, 0, 0.5 * height), 0.06, frame),
        limb((hub, 0, wheel / 2), (0.2 * length, 0, 0.58 * height), 0.06, frame),
        *_rider((-0.15 * length, 0.52 * height), 0.2 * length, stoop, width, height, rng, waits),
    ]


def motorcyclist(size: Size, rng: np.random.Generator, waits: bool = False) -> list[Part]:
    """A rider on a scooter or a motorcycle, perhaps with a pillion or a case."""
    length, width, height = size
    seat = (-0.1 * length, 0.47 * height)
    parts = [
        *motorcycle(size, rng),
        *_rider(seat, 0.22 * length, rng.uniform(0, 0.25), width, height, rng, waits),
    ]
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
    waits: bool = False,
) -> list[Part]:
    (x, z), top, trousers = seat, _cloth(rng), _cloth(rng)
    chest, shoulder = min(0.75 * width, rng.uniform(0.38, 0.52)), 0.85 * height
    parts = _trunk(seat, (x + stoop, shoulder), chest, rng.uniform(0.25, 0.38), height, top)
    for y in span(chest):
        knee = (x + 0.38, 0.85 * y, z - rng.uniform(0.08, 0.3))
        foot = (x + 0.25, 0.85 * y, rng.uniform(0.1, 0.35))
        if waits and y < 0:
            knee, foot = (x + 0.2, 1.1 * y, 0.55 * z), (x + 0.15, 1.5 * y, 0.0)
        parts += [
            limb((x, y / 2, z + 0.1), knee, 0.2, trousers),
            limb(knee, foot, 0.13, trousers),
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
    lean, head = (neck[0] - hip[0], 0.0), min(0.23, height - neck[1])
    return [
        Part(span(depth, hip[0]), span(chest), (hip[1], neck[1]), (0.9, 0.2), top, lean=lean),
        Part(span(head, neck[0] + 0.02), span(0.87 * head), (neck[1] - 0.02, height), BALL, Material(0.2)),
    ]


def _cloth(rng: np.random.Generator) -> Material:
    return Material(rng.uniform(0.08, 0.6), depth=0.01)
