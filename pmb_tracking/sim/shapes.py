"""What things look like to a lidar: a few convex parts each, in proportion to the thing's size."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pmb_tracking.arrays import Array

# A part is the cube |x|, |y|, |z| <= 1 cut by x^2 + a y^2 + b z^2 <= 1, then stretched. These are (a, b).
BOX, BOWED, CYLINDER, WHEEL, BALL = (0.0, 0.0), (0.2, 0.0), (1.0, 0.0), (0.0, 1.0), (1.0, 1.0)
GLASS = 0.4  # share of rays that pass through a row of windows
SPOKES = 0.6  # share that pass through a bicycle
FOOTING = -0.2  # of its height: fixed things reach into the ground, so no ray slips under where it bends


class Part(NamedTuple):
    """A convex piece. Spans are shares of the size: x and y from the centre, z from the ground."""

    x: tuple[float, float] = (-0.5, 0.5)
    y: tuple[float, float] = (-0.5, 0.5)
    z: tuple[float, float] = (0.0, 1.0)
    form: tuple[float, float] = BOX
    clear: float = 0.0  # share of rays that pass straight through
    depth: float = 0.0  # m; mean distance that a ray travels into foliage


@dataclass(frozen=True, eq=False)
class Shape:
    """Parts at their real size, as arrays with one row for each part."""

    centres: Array
    halves: Array
    forms: Array
    clear: Array
    depth: Array

    @classmethod
    def of(cls, parts: Sequence[Part], size: Sequence[float]) -> "Shape":
        """The parts stretched to a length, width and height."""
        spans = np.array([part[:3] for part in parts]) * np.array(size)[:, None]
        return cls(
            spans.mean(axis=2),
            (spans[..., 1] - spans[..., 0]) / 2,
            np.array([(1.0, *part.form) for part in parts]),
            np.array([part.clear for part in parts]),
            np.array([part.depth for part in parts]),
        )

    @cached_property
    def corners(self) -> Array:
        """(4, 8) homogeneous corners of the box around all parts."""
        spans = zip((self.centres - self.halves).min(axis=0), (self.centres + self.halves).max(axis=0))
        return np.vstack([np.reshape(np.meshgrid(*spans), (3, 8)), np.ones(8)])


class Kind(NamedTuple):
    """A class of road user: usual size, share of the length from centre to rear axle, and parts."""

    size: tuple[float, float, float]
    axle: float
    parts: list[Part]


def _wheels(axles: Sequence[float], radius: float, top: float) -> list[Part]:
    sides = ((-0.49, -0.37), (0.37, 0.49))
    return [Part((x - radius, x + radius), y, (0.0, top), WHEEL) for x in axles for y in sides]


ROAD_USERS = {
    "car": Kind(
        (4.5, 1.8, 1.5),
        0.3,
        [
            Part(z=(0.14, 0.62), form=BOWED),
            Part((-0.38, 0.2), (-0.44, 0.44), (0.62, 0.94), BOWED, clear=GLASS),
            Part((-0.32, 0.1), (-0.41, 0.41), (0.94, 1.0)),
            *_wheels((-0.3, 0.3), 0.07, 0.42),
        ],
    ),
    "van": Kind(
        (5.6, 2.0, 2.4),
        0.3,
        [
            Part(z=(0.1, 0.5), form=BOWED),
            Part((-0.49, 0.2), (-0.48, 0.48), (0.5, 1.0)),
            Part((0.2, 0.35), (-0.46, 0.46), (0.5, 0.85), clear=GLASS),
            *_wheels((-0.3, 0.32), 0.06, 0.29),
        ],
    ),
    "bus": Kind(
        (12.0, 2.55, 3.1),
        0.22,
        [
            Part(z=(0.1, 0.45)),
            Part(z=(0.45, 0.8), clear=GLASS),
            Part(z=(0.8, 1.0)),
            *_wheels((-0.22, 0.28), 0.04, 0.31),
        ],
    ),
    "truck": Kind(
        (12.0, 2.5, 3.8),
        0.28,
        [
            Part((0.35, 0.5), z=(0.1, 0.85)),  # the cab, with a gap behind it
            Part((-0.5, 0.31), z=(0.3, 1.0)),
            Part((-0.48, 0.35), (-0.2, 0.2), (0.18, 0.3)),  # the chassis
            Part((-0.15, 0.25), (-0.48, 0.48), (0.11, 0.24)),  # side guards
            Part((-0.5, -0.49), (-0.46, 0.46), (0.11, 0.18)),  # the rear under-run bar
            *_wheels((-0.33, -0.23, 0.4), 0.04, 0.27),
        ],
    ),
    "cyclist": Kind(
        (1.8, 0.6, 1.75),
        0.3,
        [
            Part(y=(-0.06, 0.06), z=(0.0, 0.5), clear=SPOKES),
            Part((-0.14, 0.08), (-0.35, 0.35), (0.15, 0.55), CYLINDER),
            Part((-0.2, 0.2), z=(0.5, 0.9), form=BALL),
            Part((0.03, 0.16), (-0.17, 0.17), (0.86, 1.0), BALL),
        ],
    ),
    "pedestrian": Kind(
        (0.5, 0.6, 1.75),
        0.0,
        [
            Part((-0.5, -0.1), (-0.32, -0.02), (0.0, 0.48), CYLINDER),
            Part((0.1, 0.5), (0.02, 0.32), (0.0, 0.48), CYLINDER),
            Part((-0.32, 0.32), z=(0.48, 0.86), form=CYLINDER),
            Part((-0.2, 0.2), (-0.15, 0.15), (0.86, 1.0), BALL),
        ],
    ),
    "box": Kind((4.5, 1.8, 1.5), 0.0, [Part()]),
}


class Fixture(NamedTuple):
    """A class of fixed thing: its usual size and its parts."""

    size: tuple[float, float, float]
    parts: list[Part]


_SOLID = Part(z=(FOOTING, 1.0))
FIXTURES = {
    "building": Fixture((15.0, 12.0, 9.0), [_SOLID]),
    "wall": Fixture((10.0, 0.3, 2.0), [_SOLID]),
    "kerb": Fixture((10.0, 0.3, 0.14), [_SOLID]),
    "hedge": Fixture((10.0, 1.0, 1.4), [_SOLID._replace(depth=0.3)]),
    "bush": Fixture((2.0, 2.0, 1.3), [Part(z=(-0.5, 1.0), form=BALL, depth=0.3)]),
    "pole": Fixture((0.2, 0.2, 6.0), [_SOLID._replace(form=CYLINDER)]),
    "tree": Fixture(
        (5.0, 5.0, 8.0),
        [
            Part((-0.04, 0.04), (-0.04, 0.04), (FOOTING, 0.6), CYLINDER),
            Part(z=(0.33, 1.0), form=BALL, depth=1.2),
        ],
    ),
}
