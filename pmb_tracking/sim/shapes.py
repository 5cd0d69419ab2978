"""What things are made of: convex parts, each of one material."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pmb_tracking.core.arrays import Array

Size = tuple[float, ...]  # length, width and height in metres
Span = tuple[float, float]

# A part is the cube |x|, |y|, |z| <= 1 cut by x^2 + a y^2 + b z^2 <= 1, then stretched. These are (a, b).
BOX, CYLINDER, WHEEL, BALL = (0.0, 0.0), (1.0, 0.0), (0.0, 1.0), (1.0, 1.0)


class Material(NamedTuple):
    """How a surface answers a ray.

    Attributes:
        reflectivity: Share of the light that comes back from straight ahead.
        gloss: Share of that which is mirrored away when the ray comes aslant.
        clear: Share of rays that pass straight through.
        depth: Mean distance that a ray travels into it, in metres.
    """

    reflectivity: float = 0.4
    gloss: float = 0.0
    clear: float = 0.0
    depth: float = 0.0


MATT = Material()
GLASS = Material(0.08, 0.9, clear=0.4)
RUBBER = Material(0.05)


class Part(NamedTuple):
    """A convex piece. Spans are in metres: x and y from the thing's centre, z from the ground.

    Attributes:
        inset: Shares of its length that the top lacks at the back and at the front, and of its width.
        taper: Share of its width that the front lacks; if negative, the back.
        lean: Metres along x and y by which the top is shifted against the bottom.
    """

    x: Span
    y: Span
    z: Span
    form: tuple[float, float] = BOX
    material: Material = MATT
    inset: tuple[float, float, float] = (0.0, 0.0, 0.0)
    taper: float = 0.0
    lean: tuple[float, float] = (0.0, 0.0)


Builder = Callable[[Size, np.random.Generator], list[Part]]


def span(size: float, middle: float = 0.0) -> Span:
    """The span of a given size around a middle."""
    return middle - size / 2, middle + size / 2


def limb(start: Sequence[float], end: Sequence[float], thickness: float, material: Material) -> Part:
    """A round bar between two points at different heights."""
    (x, y, z), (to_x, to_y, to_z) = sorted((start, end), key=lambda point: point[2])
    lean = (to_x - x, to_y - y)
    return Part(span(thickness, x), span(thickness, y), (z, to_z), CYLINDER, material, lean=lean)


@dataclass(frozen=True, eq=False)
class Shape:
    """Parts as arrays, with one row for each.

    Attributes:
        low, high: Corners of the upright box around each part.
        centres, to_unit: A point p lies at `to_unit @ (p - centre)` in the part's cube.
        forms: The factors of x^2, y^2 and z^2 there.
        faces: (n, 6, 4) its back, front, sides, bottom and top there: inside, `face @ (x, y, z, -1) <= 0`.
        materials: (n, 4) the fields of `Material`.
    """

    low: Array
    high: Array
    centres: Array
    to_unit: Array
    forms: Array
    faces: Array
    materials: Array

    @classmethod
    def of(cls, parts: Sequence[Part]) -> "Shape":
        """The shape that the parts make together."""
        spans = np.array([part[:3] for part in parts], float)
        low, high = spans.min(axis=2), spans.max(axis=2)
        half, lean = np.maximum(high - low, 1e-4) / 2, np.array([(*part.lean, 0.0) for part in parts])
        to_unit = np.eye(3) / half[:, :, None]
        to_unit[:, :2, 2] = -lean[:, :2] / (2 * half[:, :2] * half[:, 2:])
        return cls(
            low + np.minimum(lean, 0.0),
            high + np.maximum(lean, 0.0),
            (low + high + lean) / 2,
            to_unit,
            np.array([(1.0, *part.form) for part in parts]),
            np.array([_faces(part) for part in parts]),
            np.array([part.material for part in parts]),
        )

    @cached_property
    def corners(self) -> Array:
        """(4, 8) homogeneous corners of the box around all parts."""
        bits = np.arange(8) >> np.arange(3)[:, None] & 1
        low, high = self.low.min(axis=0)[:, None], self.high.max(axis=0)[:, None]
        return np.vstack([np.where(bits, high, low), np.ones(8)])


def _faces(part: Part) -> list[tuple[float, float, float, float]]:
    back, front, sides = part.inset
    across = (part.taper / 2, sides / 2, 1 - abs(part.taper) / 2 - sides / 2)
    return [
        (-1, 0, back, 1 - back),
        (1, 0, front, 1 - front),
        (across[0], -1, *across[1:]),
        (across[0], 1, *across[1:]),
        (0, 0, -1, 1),
        (0, 0, 1, 1),
    ]
