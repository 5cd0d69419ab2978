"""Which places of two lidars' trajectories are one road user at one time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pmb_tracking.calibration.trajectories import STEP, Trajectories
from pmb_tracking.core.arrays import Array, wrap
from pmb_tracking.kernels.kd_tree import KDTree

GATE = 1.5  # m between two lidars' centres of one road user, beyond what their sizes explain
SPEED_GATE = (1.0, 0.15)  # m/s, and the share of the speed, by which their velocities may differ
TIME_AS_LENGTH = 100.0  # m/s, so that the nearest place is one of the same step


@dataclass(frozen=True, eq=False)
class Matches:
    """Rows of two lidars' trajectories.

    Attributes:
        offset: From the second's place to the first's, once both boxes have one size, along and across them.
        opposed: Along and across, from -2 to 2: how far they see opposite sides, so that the size matters.
    """

    first: Array
    second: Array
    offset: Array
    opposed: Array

    def __len__(self) -> int:
        return len(self.first)


def match(first: Trajectories, second: Trajectories, gate: float = GATE) -> Matches:
    """Pair each row of the first with the second's nearest at that time, if they agree."""
    if not (len(first) and len(second)):
        return Matches(np.zeros(0, int), np.zeros(0, int), np.zeros(0, complex), np.zeros(0, complex))
    # Onto the first's steps of time.
    lag = wrap(first.time[0] - second.time, STEP)
    place = second.place + lag * second.velocity
    tree = KDTree(_in_space_and_time(place, second.time + lag - first.time[0]))
    nearest = tree.nearest(
        _in_space_and_time(first.place, first.time - first.time[0]),
        reach=TIME_AS_LENGTH * STEP * 0.9,
    )[1][:, 0]
    i = np.flatnonzero(nearest < len(second))
    j = nearest[i]
    a, b = first[i], second[j]

    # A lidar knows the sides that face it. Where it has the size wrong, its centre is off along its view.
    sides_a, sides_b = _sides(a, a.axis), _sides(b, a.axis)
    trust_a, trust_b = (
        _each(np.reciprocal, _each(np.square, x.size_error) + (1 + 1j) * 1e-3) for x in (a, b)
    )
    size = _times(_times(a.size, trust_a) + _times(b.size, trust_b), _each(np.reciprocal, trust_a + trust_b))
    offset = (a.place - place[j]) / a.axis - _times(sides_a, a.half - size) + _times(sides_b, b.half - size)
    alike = (
        np.abs(a.velocity - b.velocity) < (SPEED_GATE[0] + SPEED_GATE[1] * np.abs(a.velocity)) * gate / GATE
    )
    kept = alike & (np.abs(offset) < gate)
    return Matches(i[kept], j[kept], offset[kept], (sides_a - sides_b)[kept])


class Lanes:
    """Where a lidar has seen traffic go which way, at any time."""

    def __init__(self, seen: Trajectories) -> None:
        self._tree = KDTree(self._keys(seen.place, seen.velocity))

    def hold(self, place: Array, velocity: Array) -> Array:
        """Which of the places it should therefore see traffic with these velocities at."""
        return self._tree.nearest(self._keys(place, velocity), reach=GATE)[0][:, 0] < np.inf

    @staticmethod
    def _keys(place: Array, velocity: Array) -> Array:
        way = 2 * GATE * np.exp(1j * np.angle(velocity))
        return np.c_[place.real, place.imag, way.real, way.imag]


def expected(seen: Trajectories, other: Trajectories) -> Array:
    """Which rows the other lidar should have too."""
    if not (len(seen) and len(other)):
        return np.zeros(len(seen), bool)
    is_meanwhile = (seen.time > other.time.min()) & (seen.time < other.time.max())
    return Lanes(other).hold(seen.place, seen.velocity) & is_meanwhile


def _in_space_and_time(place: Array, time: Array) -> Array:
    return np.c_[place.real, place.imag, TIME_AS_LENGTH * time]


def _sides(seen: Trajectories, axis: Array) -> Array:
    """Along and across: 1 or -1 where the lidar sees one side alone, and 0 abreast of the middle."""
    away = _times((seen.place - seen.origin) / axis, _each(np.reciprocal, seen.half + (1 + 1j) * 1e-3))
    return _each(lambda part: np.clip(part, -1, 1), away)


def _each(function: Callable[[Array], Array], pairs: Array) -> Array:
    return function(pairs.real) + 1j * function(pairs.imag)


def _times(first: Array, second: Array) -> Array:
    return first.real * second.real + 1j * first.imag * second.imag
