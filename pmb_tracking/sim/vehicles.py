"""The bodies of vehicles. Each call draws another make of the given size, with its front towards +x."""

from collections.abc import Sequence

import numpy as np

from pmb_tracking.sim.shapes import BALL, GLASS, MATT, RUBBER, WHEEL, Material, Part, Size, limb, span

PLATE = Material(2.0)  # a number plate throws light straight back, also from a dark car
SEATS = Material(0.15, depth=0.03)


def car(size: Size, rng: np.random.Generator) -> list[Part]:
    """A saloon, a hatchback, an estate or a pick-up: a rounded body under a cabin of glass."""
    length, width, height = size
    u, paint = rng.uniform, _paint(rng)
    back, front = span(length)
    sill, belt = height * u(0.11, 0.17), height * u(0.58, 0.66)
    bumper = belt * u(0.55, 0.7)
    boot, rear_slope = [(u(0.1, 0.17), u(0.17, 0.25)), (0.01, u(0.1, 0.2)), (0.01, u(0.03, 0.1))][
        rng.integers(3)
    ]
    if length > 5 and height > 1.7 and rng.random() < 0.5:
        boot, rear_slope = 0.33, 0.04  # a pick-up's bed
    cabin = (back + boot * length, front - u(0.18, 0.29) * length)
    inset = (rear_slope, u(0.2, 0.3), u(0.14, 0.26))
    bowed = (u(0.12, 0.3), 0.0)
    return [
        Part((back, front), span(width), (sill, bumper), bowed, paint),
        Part((back, front), span(width), (bumper, belt), bowed, paint, (u(0, 0.03), u(0.04, 0.2), 0.06)),
        *(
            Part(span(0.06, x), span(0.5), span(0.13, bumper), material=PLATE)
            for x in (back + 0.04, front - 0.04)
        ),
        *_cabin(cabin, 0.93 * width, (belt, height), inset, paint, rng),
        *_wheels((-0.3 * length, 0.31 * length), width, min(0.22 * height, 0.4)),
    ]


def van(size: Size, rng: np.random.Generator) -> list[Part]:
    """A panel van or a minibus, with a short bonnet or a flat nose."""
    length, width, height = size
    u, paint = rng.uniform, _paint(rng)
    back, front = span(length)
    sill, belt = height * u(0.09, 0.13), min(height * u(0.5, 0.6), 1.3)
    screen = front - u(0.03, 0.17) * length
    partition = screen - u(0.28, 0.36) * length
    body = Part((back, front), span(width), (sill, belt), (u(0.05, 0.18), 0.0), paint, (0, u(0.02, 0.08), 0))
    if rng.random() < 0.35:
        top = _cabin((back, screen), 0.97 * width, (belt, height), (0.03, 0.17, 0.13), paint, rng)
    else:
        cab = (partition, screen), 0.97 * width, (belt, min(height, u(1.9, 2.2))), (0.0, 0.45, 0.12)
        load = (back, partition + 0.1 * length), span(0.98 * width), (belt, height)
        top = [*_cabin(*cab, paint, rng), Part(*load, (0.02, 0.0), paint, (0.02, u(0, 0.1), u(0.05, 0.16)))]
    return [body, *top, *_wheels((-0.28 * length, 0.33 * length), width, min(0.17 * height, 0.37))]


def bus(size: Size, rng: np.random.Generator) -> list[Part]:
    """A low skirt, a row of windows between pillars, and a roof with its cooler."""
    length, width, height = size
    u, paint = rng.uniform, _paint(rng)
    x, y, bowed = span(length), span(width), (u(0.0, 0.04), 0.0)
    belt, eaves, roof = height * u(0.36, 0.5), height * u(0.76, 0.84), height * u(0.91, 1.0)
    pillars = np.linspace(x[0] + 0.1, x[1] - 0.3, int(length / 2) + 2)
    return [
        Part(x, y, (0.1 * height, belt), bowed, paint),
        Part(x, span(0.99 * width), (belt, eaves), bowed, _glass(rng), (0.0, u(0, 0.03), 0.02)),
        *(Part(span(0.14, at), y, (belt, eaves), material=paint) for at in pillars.tolist()),
        Part((x[0], x[1] - 0.02 * length), y, (eaves, roof), bowed, paint, (0.01, 0.01, 0.1)),
        Part(span(0.25 * length, u(-0.3, 0.3) * length), span(0.7 * width), (roof, height), material=paint),
        *_wheels((-0.22 * length, 0.28 * length), width, 0.155 * height),
    ]


def truck(size: Size, rng: np.random.Generator) -> list[Part]:
    """A cab, and behind a gap a box, an open bed or a tank."""
    length, width, height = size
    u, paint = rng.uniform, _paint(rng)
    back, front = span(length)
    cab = (front - min(u(1.5, 2.3), 0.36 * length), front)
    roof = min(height, max(height * u(0.72, 0.95), 1.9))
    belt, cab_width = roof * u(0.55, 0.65), width * u(0.9, 1.0)
    floor = 0.3 * height if height > 2.6 else u(0.65, 0.85)
    return [
        Part(cab, span(cab_width), (0.13 * roof, belt), (u(0.05, 0.3), 0.0), paint),
        *_cabin(cab, cab_width, (belt, roof), (0.0, u(0.05, 0.3), 0.08), paint, rng),
        *_load((back, cab[0] - u(0.01, 0.04) * length), width, (floor, height), rng),
        *_running_gear((back, cab[0]), width, floor),
        *_wheels(((cab[0] + cab[1]) / 2,), cab_width, 0.44 * floor),
    ]


def tractor(size: Size, rng: np.random.Generator) -> list[Part]:
    """A cab before a bare chassis, on which a trailer rests."""
    length, width, height = size
    paint, (back, front), floor = _paint(rng), span(length), 0.3 * height
    cab = (front - min(2.3, 0.4 * length), front)
    return [
        Part(cab, span(width), (0.13 * height, 0.55 * height), (rng.uniform(0.05, 0.3), 0.0), paint),
        *_cabin(cab, width, (0.55 * height, height), (0.0, rng.uniform(0.05, 0.3), 0.08), paint, rng),
        Part((back, cab[0]), span(0.9 * width), (0.4 * floor, floor)),
        *_wheels((-0.28 * length, (cab[0] + cab[1]) / 2), width, 0.44 * floor),
    ]


def trailer(size: Size, rng: np.random.Generator) -> list[Part]:
    """A load on wheels, with no cab."""
    length, width, height = size
    floor = min(max(0.3 * height, 0.5), 0.6 * height)
    return [*_load(span(length), width, (floor, height), rng), *_running_gear(span(length), width, floor)]


def forklift(size: Size, rng: np.random.Generator) -> list[Part]:
    """A counterweight, a cage and a mast, behind a narrow load on the forks."""
    length, width, height = size
    paint, (back, front), mast = _paint(rng), span(length), 0.14 * length
    posts = [(x, y) for x in (-0.3 * length, 0.03 * length) for y in span(0.85 * width)]
    return [
        Part((back, mast), span(width), (0.06 * height, 0.5 * height), (0.35, 0.0), paint),
        *(limb((x, y, 0.5 * height), (x, y, height), 0.08, paint) for x, y in posts),
        Part((-0.3 * length, 0.03 * length), span(0.9 * width), (0.97 * height, height), material=paint),
        Part(span(0.15, mast), span(0.5 * width), (0.05 * height, height)),
        Part((mast, front), span(0.4 * width), (0.1 * height, 0.4 * height)),
        *_wheels((-0.36 * length, 0.04 * length), width, 0.13 * height),
    ]


def loader(size: Size, rng: np.random.Generator) -> list[Part]:
    """A tractor: large wheels beside a cab, a narrow bonnet, and a loader's arms and fork ahead."""
    length, width, height = size
    paint, (back, front) = _paint(rng), span(length)
    cab, nose = (back + 0.04 * length, -0.14 * length), 0.24 * length
    return [
        Part((back, cab[1]), span(0.95 * width), (0.2 * height, 0.6 * height), material=paint),
        *_cabin(cab, 0.7 * width, (0.6 * height, height), (0.05, 0.1, 0.1), paint, rng),
        Part((cab[1], nose), span(0.4 * width), (0.2 * height, 0.6 * height), material=paint),
        Part((nose, front), span(0.36 * width), (0.12 * height, 0.36 * height), material=paint),
        *_wheels((back + 0.17 * length,), width, 0.16 * length),
        *_wheels((0.12 * length,), 0.66 * width, 0.085 * length),
    ]


def trolley(size: Size, rng: np.random.Generator) -> list[Part]:
    """A basket or a crate on castors, with a handle."""
    length, width, height = size
    sides = Material(rng.uniform(0.2, 0.6), clear=rng.choice([0.0, 0.6]))
    return [
        Part(span(length), span(width), (rng.uniform(0.12, 0.45) * height, 0.9 * height), material=sides),
        Part(span(0.05, -length / 2), span(width), (0.95 * height, height)),
        *_wheels((-0.4 * length, 0.4 * length), width, 0.06 * height),
    ]


def wedge(size: Size, rng: np.random.Generator) -> list[Part]:
    """A block that narrows to its front."""
    return [Part(span(size[0]), span(size[1]), (0.0, size[2]), taper=0.9)]


def box(size: Size, rng: np.random.Generator) -> list[Part]:
    """A plain block."""
    return [Part(span(size[0]), span(size[1]), (0.0, size[2]))]


def _paint(rng: np.random.Generator) -> Material:
    """One vehicle in four is dark, and returns little light but from straight ahead."""
    if rng.random() < 0.25:
        return Material(rng.uniform(0.04, 0.12), rng.uniform(0.5, 0.8))
    return Material(rng.uniform(0.2, 0.8), rng.uniform(0.2, 0.6))


def _glass(rng: np.random.Generator) -> Material:
    """Most windows let nearly every ray through. Tinted or dirty ones return them, and some are between."""
    clear = (rng.uniform(0.85, 1.0), rng.uniform(0.0, 0.15), rng.uniform(0.15, 0.85))[
        rng.choice([0, 0, 1, 2])
    ]
    return GLASS._replace(reflectivity=GLASS.reflectivity * rng.lognormal(1 - clear, 1), clear=clear)


def _cabin(
    x: tuple[float, float],
    width: float,
    z: tuple[float, float],
    inset: tuple[float, float, float],
    paint: Material,
    rng: np.random.Generator,
) -> list[Part]:
    """Glass that narrows to a roof, with pillars, seats and mirrors."""
    length, eaves = x[1] - x[0], z[1] - 0.14 * (z[1] - z[0])
    top, top_width = (x[0] + inset[0] * length, x[1] - inset[1] * length), width * (1 - inset[2])
    feet = [
        (x[0] + 0.15, top[0] + 0.1, 0.22),
        (sum(top) / 2, sum(top) / 2, 0.12),
        (x[1] - 0.15, top[1], 0.08),
    ]
    return [
        Part(x, span(width), (z[0], eaves), (0.2, 0.0), _glass(rng), inset),
        Part(top, span(top_width), (eaves, z[1]), (0.2, 0.0), paint, (0.12, 0.15, 0.2)),
        *(
            limb((low, side * (width - size), z[0]), (high, side * (top_width - size), eaves), size, paint)
            for low, high, size in feet
            for side in (-0.5, 0.5)
        ),
        Part(span(0.2, sum(top) / 2), span(0.7 * width), (z[0], (z[0] + 2 * eaves) / 3), material=SEATS),
        Part(span(0.12, x[1] - 0.2 * length), span(width + 0.32), (z[0], z[0] + 0.12), material=paint),
    ]


def _load(
    x: tuple[float, float], width: float, z: tuple[float, float], rng: np.random.Generator
) -> list[Part]:
    kind, sheet = rng.random(), Material(rng.uniform(0.2, 0.8), depth=0.01)
    if kind < 0.7:
        return [Part(x, span(width), z, material=sheet, inset=(0.0, 0.0, rng.uniform(0, 0.06)))]
    boards = z[0] + rng.uniform(0.2, 0.5) * (z[1] - z[0])
    bed = Part(x, span(width), (z[0], boards), material=sheet)
    if kind < 0.85:
        return [bed, Part(x, span(width), (boards, z[1]), (0.05, 0.0), sheet, (0.0, 0.0, 0.5))]
    heap = span(rng.uniform(0.4, 0.9) * (x[1] - x[0]), sum(x) / 2)
    return [bed, Part(heap, span(0.9 * width), z, BALL, MATT._replace(depth=0.08))]


def _running_gear(x: tuple[float, float], width: float, floor: float) -> list[Part]:
    """A chassis, side guards, a rear under-run bar and the rear axles."""
    length, bar = x[1] - x[0], (0.36 * floor, 0.6 * floor)
    axles = [x[0] + 0.22 * length + 1.25 * i for i in range(1 + (length > 6))]
    return [
        Part((x[0] + 0.2, x[1] + 0.2), span(0.4 * width), (0.6 * floor, floor), material=RUBBER),
        Part((x[0] + 0.42 * length, x[1] - 0.1 * length), span(0.96 * width), (bar[0], 0.8 * floor)),
        Part((x[0], x[0] + 0.1), span(0.92 * width), bar),
        *_wheels(axles, width, 0.44 * floor),
    ]


def _wheels(axles: Sequence[float], width: float, radius: float) -> list[Part]:
    sides = [(side * 0.37 * width, side * 0.495 * width) for side in (-1, 1)]
    return [
        Part(span(2 * radius, x), y, (0.0, 2 * radius), WHEEL, Material(0.15)) for x in axles for y in sides
    ]
