"""What stands in a street or a room and is no road user. Each call draws another of the given size."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from pmb_tracking.sim.people import motorcycle
from pmb_tracking.sim.shapes import (
    BALL,
    BOX,
    CYLINDER,
    GLASS,
    MATT,
    WHEEL,
    Builder,
    Material,
    Part,
    Size,
    limb,
    span,
)

FOOTING = -0.2  # of its height: fixed things reach into the ground, so no ray slips under where it bends
LEAVES = Material(0.45, depth=0.3)
Random = np.random.Generator


class Fixture(NamedTuple):
    """A class of fixed thing: its usual size, and what builds its parts."""

    size: Size
    build: Builder


def _block(
    size: Size, rng: Random, form: tuple[float, float] = BOX, material: Material = MATT, foot: float = FOOTING
) -> list[Part]:
    return [Part(span(size[0]), span(size[1]), (foot * size[2], size[2]), form, material)]


def _posts(size: Size, spacing: float, thickness: float, y: float = 0.0) -> list[Part]:
    places = np.linspace(*span(size[0] - thickness), min(int(size[0] / spacing), 40) + 2).tolist()
    return [Part(span(thickness, x), span(thickness, y), (-0.2, size[2])) for x in places]


def _legs(size: Size, thickness: float) -> list[Part]:
    return [part for y in span(size[1] - thickness) for part in _posts(size, 3.0, thickness, y)]


def _slab(size: Size, thickness: float) -> Part:
    return Part(span(size[0]), span(size[1]), (size[2] - thickness, size[2]))


def _tree(size: Size, rng: Random) -> list[Part]:
    length, width, height = size
    return [
        Part(span(0.08 * length), span(0.08 * width), (FOOTING * height, 0.6 * height), CYLINDER),
        Part(span(length), span(width), (0.33 * height, height), BALL, LEAVES._replace(depth=1.2)),
    ]


def _sapling(size: Size, rng: Random) -> list[Part]:
    """A thin, crooked stem with a few clumps of leaves."""
    fork = (*rng.normal(0, 0.1, 2), size[2] * rng.uniform(0.3, 0.7))
    crown = [part._replace(z=(fork[2] + part.z[0], fork[2] + part.z[1])) for part in _shrub(size, rng, 0.0)]
    crown = [part._replace(z=(min(part.z[0], 0.9 * size[2]), min(part.z[1], size[2]))) for part in crown]
    return [limb((0, 0, -0.1), fork, rng.uniform(0.06, 0.3), MATT), *crown]


def _conifer(size: Size, rng: Random) -> list[Part]:
    leaves = LEAVES._replace(depth=rng.uniform(0.05, 0.4))
    return [_block(size, rng, CYLINDER, leaves, rng.uniform(0, 0.15))[0]._replace(inset=(0.45, 0.45, 0.9))]


def _lumps(size: Size, rng: Random, count: int, foot: float, material: Callable[[], Material]) -> list[Part]:
    parts = []
    for _ in range(count):
        length, width, height = np.array(size) * rng.uniform([min(0.35, 1.5 / size[0]), 0.5, 0.55], 1.0)
        x, y = rng.uniform(-0.5, 0.5, 2) * (size[0] - length, size[1] - width)
        parts.append(Part(span(length, x), span(width, y), (foot * height, height), BALL, material()))
    return parts


def _shrub(size: Size, rng: Random, foot: float = -0.4) -> list[Part]:
    """Uneven clumps, from clipped and dense to bare twigs."""
    leaves = LEAVES._replace(depth=rng.lognormal(np.log(0.2), 0.9))
    return _lumps(size, rng, 3 + int(min(size[0], 8)), foot, lambda: leaves)


def _mound(size: Size, rng: Random) -> list[Part]:
    """Earth, rubble or snow."""
    return _lumps(size, rng, 2 + int(min(size[0], 8)), -1.0, lambda: Material(depth=0.03))


def _fence(size: Size, rng: Random) -> list[Part]:
    """Posts that hold mesh, bars or boards, perhaps on a plinth."""
    length, width, height = size
    panel = Part(
        span(length), span(0.04), (0.1, height), material=Material(0.3, clear=rng.uniform(0.1, 0.92))
    )
    plinth = _block((length, 3 * width, height * rng.uniform(0.15, 0.5)), rng) if rng.random() < 0.4 else []
    return [panel, *plinth, *_posts(size, rng.uniform(1.8, 3.5), rng.choice([0.06, 0.1, 0.4]))]


def _railing(size: Size, rng: Random) -> list[Part]:
    rails = [_slab((size[0], size[1], size[2] * share), 0.06) for share in (0.25, 0.6, 1.0)]
    return [*rails, *_posts(size, rng.uniform(1.0, 2.5), 0.07)]


def _guard_rail(size: Size, rng: Random) -> list[Part]:
    return [_slab(size, 0.4 * size[2]), *_posts(size, 2.0, 0.12)]


def _bin(size: Size, rng: Random) -> list[Part]:
    return _block(size, rng, (rng.choice([0.1, 1.0]), 0.0), Material(rng.uniform(0.08, 0.5)), 0.05)


def _cone(size: Size, rng: Random) -> list[Part]:
    return [_block(size, rng, CYLINDER, Material(0.9), 0.0)[0]._replace(inset=(0.42, 0.42, 0.84))]


def _sign(size: Size, rng: Random) -> list[Part]:
    length, _, height = size
    plate = Part(span(length), span(0.04), (height * rng.uniform(0.4, 0.8), height), material=Material(1.0))
    return [plate, *(_posts(size, 9.0, 0.08) if length > 1 else _block((0.08, 0.08, height), rng))]


def _seat(size: Size, rng: Random) -> list[Part]:
    """A bench or a chair."""
    length, width, height = size
    seat = (length, width, 0.5 * height)
    rest = Part(span(length), span(0.06, width / 2), (0.6 * height, height))
    return [_slab(seat, 0.08), *_legs(seat, 0.05), rest]


def _table(size: Size, rng: Random) -> list[Part]:
    return [_slab(size, 0.06), *_legs(size, 0.06)]


def _shelter(size: Size, rng: Random) -> list[Part]:
    """A roof on posts, with a back and an end of glass or of sheet."""
    (length, width, height), panel = size, GLASS if rng.random() < 0.6 else MATT
    return [
        _slab(size, 0.15),
        *_legs(size, 0.1),
        Part(span(length), span(0.05, width / 2), (0.2, height), material=panel),
        Part(
            span(0.15, length / 2), span(width), (0.2, height), material=MATT if rng.random() < 0.5 else panel
        ),
    ]


def _kiosk(size: Size, rng: Random) -> list[Part]:
    """A hut or a stall under a roof that overhangs."""
    length, width, height = size
    eaves, walls = height * rng.uniform(0.75, 0.95), rng.uniform(0.75, 1.0)
    roof = Part(span(length), span(width), (eaves, height), inset=(0.0, 0.0, rng.choice([0.0, 0.95])))
    return [roof, *_block((walls * length, walls * width, eaves * rng.choice([0.45, 1, 1])), rng)]


def _cycle_rack(size: Size, rng: Random) -> list[Part]:
    """Bicycles side by side."""
    length, width, height = size
    bicycle = Material(0.2, clear=0.55, depth=0.02)
    places = [x for x in np.arange(*span(length), rng.uniform(0.5, 0.9)).tolist()[:30] if rng.random() < 0.8]
    return [
        *_posts((length, width, 0.7 * height), 1.5, 0.06),
        *(
            Part(span(0.12, x), span(width, rng.normal(0, 0.1)), (0, 0.8 * height), BALL, bicycle)
            for x in places
        ),
        *(Part(span(0.5, x), span(0.06, 0.25 * width), span(0.06, height)) for x in places),
    ]


def _stairs(size: Size, rng: Random) -> list[Part]:
    length, width, height = size
    count = min(int(height / 0.17), 20) + 1
    return [
        Part(span(length), (width * (i / count - 0.5), width / 2), (-0.2, height * (i + 1) / count))
        for i in range(count)
    ]


def _shop(size: Size, rng: Random) -> list[Part]:
    """A building whose ground floor has pillars, glass, recesses and awnings on both long sides."""
    (length, width, height), u = size, rng.uniform
    storey, recess = min(u(2.5, 3.6), 0.8 * height), min(u(0.3, 3.0), 0.3 * width)
    parts = [_slab(size, height - storey), *_block((length, width - 2 * recess, storey), rng)]
    bays = np.linspace(*span(length), min(int(length / u(2.5, 5)), 12) + 2).tolist()
    for side in (-1, 1):
        y = side * width / 2
        parts += [Part(span(u(0.3, 0.8), x), (y - side * 0.5, y), (-0.3, storey)) for x in bays]
        for bay in zip(bays, bays[1:]):
            front, pane = rng.random(), span(0.05, y - side * 0.2)
            if front < 0.6:
                parts.append(Part(bay, pane, (-0.3, storey), material=GLASS if front < 0.35 else MATT))
            if front < 0.2:
                parts.append(Part(bay, pane, (-0.3, u(0.4, 1.1))))
            if rng.random() < 0.3:
                parts.append(Part(bay, (y, y + side * u(0.6, 2.0)), span(0.15, storey * u(0.8, 1.1))))
    return parts


def _clutter(size: Size, rng: Random) -> list[Part]:
    """A few random solids: goods, machines, works of art, and whatever else has no class."""
    parts, count = [], int(rng.integers(1, 7))
    for i in range(count):
        length, width, height = np.array(size) * rng.uniform(0.1 if i else 0.5, 1.0, 3)
        x, y, z = rng.uniform(-0.5, 0.5, 3) * (np.array(size) - (length, width, height))
        lift = z + (size[2] - height) / 2 if i and rng.random() < 0.5 else 0.0
        material = Material(
            rng.uniform(0.05, 0.8), 0.0, rng.choice([0, 0, 0.5]), rng.choice([0, 0, 0.05, 0.2])
        )
        form = (BOX, BOX, BOX, CYLINDER, WHEEL, BALL)[rng.integers(6)]
        parts.append(Part(span(length, x), span(width, y), (lift, lift + height), form, material))
    return parts


FIXTURES = {
    "building": Fixture((15.0, 12.0, 9.0), _block),
    "shop": Fixture((15.0, 12.0, 9.0), _shop),
    "kiosk": Fixture((3.0, 2.5, 2.8), _kiosk),
    "shelter": Fixture((4.0, 1.5, 2.5), _shelter),
    "roof": Fixture((10.0, 10.0, 3.0), lambda size, _: [_slab(size, 0.2)]),
    "stairs": Fixture((3.0, 2.0, 1.0), _stairs),
    "wall": Fixture((10.0, 0.3, 2.0), _block),
    "kerb": Fixture((10.0, 0.3, 0.14), _block),
    "fence": Fixture((10.0, 0.1, 1.8), _fence),
    "railing": Fixture((10.0, 0.06, 1.1), _railing),
    "guard_rail": Fixture((10.0, 0.15, 0.75), _guard_rail),
    "hedge": Fixture((10.0, 1.0, 1.4), partial(_block, material=LEAVES)),
    "bush": Fixture((2.0, 2.0, 1.3), partial(_block, form=BALL, material=LEAVES, foot=-0.5)),
    "shrub": Fixture((2.5, 1.8, 1.4), _shrub),
    "tree": Fixture((5.0, 5.0, 8.0), _tree),
    "sapling": Fixture((1.8, 1.8, 3.5), _sapling),
    "conifer": Fixture((1.5, 1.5, 3.0), _conifer),
    "mound": Fixture((5.0, 2.5, 1.0), _mound),
    "pole": Fixture((0.2, 0.2, 6.0), partial(_block, form=CYLINDER)),
    "bollard": Fixture((0.18, 0.18, 0.95), partial(_block, form=CYLINDER)),
    "cone": Fixture((0.35, 0.35, 0.7), _cone),
    "sign": Fixture((0.7, 0.1, 2.8), _sign),
    "bin": Fixture((0.6, 0.6, 1.05), _bin),
    "cabinet": Fixture((1.2, 0.45, 1.4), _block),
    "bench": Fixture((1.8, 0.55, 0.9), _seat),
    "table": Fixture((1.5, 0.8, 0.75), _table),
    "cycle_rack": Fixture((4.0, 1.7, 1.05), _cycle_rack),
    "motorcycle": Fixture((1.9, 0.7, 1.1), lambda size, rng: motorcycle((*size[:2], size[2] / 0.65), rng)),
    "clutter": Fixture((1.5, 1.2, 1.5), _clutter),
}
