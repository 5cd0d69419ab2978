"""What is counted where: a site's arms, crossings, lines and zones, its clock and its place on the earth."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pmb_tracking.core.arrays import Array, xy_of

WIDTH = 8.0  # m: a crossing's markings, and the people who walk beside them
PARALLEL = 0.4  # the sine of the angles within which axes meet nowhere in particular
LEFT, RIGHT = "to the left", "to the right"  # of someone who looks along a line from its first end


@dataclass(frozen=True)
class Line:
    """A named stretch between two places: across an arm, from kerb to kerb of a crossing, or a count line.

    Attributes:
        width: Of a crossing, in metres.
        directions: What a count line calls a passage to its left, and one to its right.
    """

    name: str
    start: complex
    end: complex
    width: float = WIDTH
    directions: tuple[str, str] = (LEFT, RIGHT)

    @property
    def middle(self) -> complex:
        return (self.start + self.end) / 2

    @property
    def length(self) -> float:
        return abs(self.end - self.start)

    @property
    def left(self) -> complex:
        """The unit vector square to it. That of a site's arm points away from the junction."""
        return 1j * (self.end - self.start) / self.length


class Zone(NamedTuple):
    name: str
    corners: Array


class Earth(NamedTuple):
    """The latitude and longitude of a site's anchor, and north in degrees counter-clockwise from x."""

    latitude: float
    longitude: float
    north: float


@dataclass(frozen=True)
class Site:
    """A site file. Arms, crossings and the anchor are None until they have been given or found."""

    arms: tuple[Line, ...] | None = None
    crossings: tuple[Line, ...] | None = None
    lines: tuple[Line, ...] = ()
    zones: tuple[Zone, ...] = ()
    time_zone: str = "UTC"
    bin_minutes: int = 15
    earth: Earth | None = None
    anchor: complex | None = None

    @cached_property
    def middle(self) -> complex:
        """Where the arms' axes meet, or else midway between the arms."""
        if not self.arms:
            return self.anchor or 0j
        middles, across = np.array([(arm.middle, 1j * arm.left) for arm in self.arms]).T
        offsets = ((middles - middles.mean()) / across).real
        return complex(middles.mean() + complex(*np.linalg.lstsq(xy_of(across), offsets, rcond=PARALLEL)[0]))


def tenths(place: complex) -> complex:
    """A place that was found, as a site file has it. The study uses the same, so that the file repeats it."""
    return complex(round(place.real, 1), round(place.imag, 1))


def facing_outwards(arms: list[Line]) -> tuple[Line, ...]:
    """The arms, each with its ends in the order that has the others on its right."""
    middle = np.mean([arm.middle for arm in arms] or [0])
    return tuple(
        arm if ((arm.middle - middle) / arm.left).real >= 0 else Line(arm.name, arm.end, arm.start)
        for arm in arms
    )
