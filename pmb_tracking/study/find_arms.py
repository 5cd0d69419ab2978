"""Finding a site's arms in the ways that vehicles take.

Some distance from the middle, the ways run in a few bundles. An arm's line lies across its bundle, as near
the middle as is clear of turning and crossing traffic.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np
from shapely.geometry import LineString

from pmb_tracking.core.arrays import Array, xy_of
from pmb_tracking.study.find_middle import CHORD, JUNCTION, courses_of, find_middle
from pmb_tracking.study.site import Line, tenths

MAX_ARMS = 12
SAME_WAY = np.radians(25)  # between the courses of one bundle
OUTWARDS = np.radians(45)  # between a course along an arm and the bearing from the middle
NEAREST = 5.0  # m from the middle to an arm's line
MEDIAN = 25.0  # m between neighbouring lanes of one road, at most
CYCLE_TRACK = 15.0  # m from the outermost lane, at most
VERGE = 4.0  # m by which a line reaches past the traffic, for lanes and tracks that nobody has used yet
RARE = 0.002  # the share of all legs that are strays, and no arm
SPARSE = 40  # legs, below which a single one can be an arm
NEARLY_ALL = 90  # per cent


class _Leg(NamedTuple):
    """The half of a way from near the middle outwards, in metres from the middle.

    Attributes:
        way: The number of its way.
        passes: Whether its way goes on beyond it, and does not end on the arm.
        far, course: A place on it that is clear of the junction if any is, and its course there.
    """

    way: int
    places: Array
    is_inbound: bool
    passes: bool
    far: complex
    course: complex


def find_arms(ways: Sequence[Array], riders: Sequence[Array]) -> tuple[Line, ...]:
    """From ways with a place for each metre; by letters, clockwise from the y axis. Riders widen arms."""
    middle = find_middle(ways)
    ways = [way - middle for way in ways]
    # Round an island, all ways keep their distance from the middle.
    radius = JUNCTION + min(np.percentile([np.abs(way).min() for way in ways], 75), 3 * JUNCTION)
    legs, beside = list(_legs(ways, radius)), list(_legs([way - middle for way in riders], radius))
    least = 1 if len(legs) < SPARSE else max(2, RARE * len(legs))
    bundles = sorted((each for each in _bundles(legs) if len(each) >= least), key=len)[-MAX_ARMS:]
    if len(bundles) < 2:
        return ()
    arms = [_Arm(bundle, ways, beside, radius) for bundle in bundles]
    while crossed := {x for a, b in combinations(arms, 2) if a.crosses(b) for x in (a, b) if x.has_room}:
        for arm in crossed:
            arm.place(arm.distance + 1)
    arms.sort(key=lambda arm: (np.pi / 2 + SAME_WAY - np.angle(arm.axis)) % (2 * np.pi))
    return tuple(
        Line(name, tenths(middle + arm.ends[0]), tenths(middle + arm.ends[1]))
        for name, arm in zip(ascii_uppercase, arms)
    )


def _legs(ways: Sequence[Array], radius: float) -> Iterator[_Leg]:
    for number, way in enumerate(ways):
        near = np.abs(way) <= max(np.abs(way).min(), NEAREST)
        first, last = np.flatnonzero(near)[[0, -1]]
        for is_inbound, places in ((True, way[: first + 1][::-1]), (False, way[last:])):
            if len(places) > CHORD and abs(places[0]) < radius:
                at = min(int(np.maximum.accumulate(np.abs(places)).searchsorted(radius)), len(places) - 1)
                far, course = places[at], courses_of(places)[at]
                if abs(far) > 2 * NEAREST and _angle(course, far) < OUTWARDS:
                    yield _Leg(number, places, is_inbound, len(way) - len(places) > JUNCTION / 2, far, course)


def _bundles(legs: list[_Leg]) -> Iterator[list[_Leg]]:
    """Legs of one course that lie side by side, the thickest first."""
    while legs:
        far, course = np.array([(leg.far, leg.course) for leg in legs]).T
        tries = np.exp(1j * np.radians(np.arange(0, 360, 2)))
        axis = tries[np.maximum(1 - _angle(course, tries[:, None]) / SAME_WAY, 0).sum(axis=1).argmax()]
        axis = course[_angle(course, axis) < SAME_WAY].sum()
        is_along = _angle(course, axis) < SAME_WAY
        aside = (far / (axis / abs(axis))).imag
        order = np.flatnonzero(is_along)[np.argsort(aside[is_along])]
        for road in np.split(order, np.flatnonzero(np.diff(aside[order]) > MEDIAN) + 1):
            yield [legs[i] for i in road]
            # Those at the same place that are still turning make no arm of their own.
            is_along |= _is_within(aside, aside[road[[0, -1]]]) & (_angle(course, axis) < OUTWARDS)
        legs = [leg for leg, is_taken in zip(legs, is_along) if not is_taken]


class _Arm:
    """A bundle, and the line across it at some distance along its axis."""

    def __init__(self, bundle: list[_Leg], ways: list[Array], riders: list[_Leg], radius: float) -> None:
        self.axis = axis = complex(np.exp(1j * np.angle(sum(leg.course for leg in bundle))))
        self._bundle, self._riders = bundle, [leg for leg in riders if _angle(leg.course, axis) < SAME_WAY]
        # The line must lie where both directions are still in view.
        reaches = [[(x.places / axis).real.max() for x in bundle if x.is_inbound == way] for way in (0, 1)]
        self._farthest = min(radius, *(float(np.median(each)) - CHORD for each in reaches if each))
        aside = np.percentile([(leg.far / axis).imag for leg in bundle], [2, 98])
        clear = max(_turned_by(bundle, axis, aside), _crossed_by(bundle, ways, axis, aside, radius)) + 1
        self.place(max(min(clear, self._farthest), NEAREST))

    @property
    def has_room(self) -> bool:
        return self.distance + 1 <= self._farthest

    def place(self, distance: float) -> None:
        low, high = np.percentile(_asides(self._bundle, self.axis, distance), [1, 99])
        near = _asides(self._riders, self.axis, distance)
        if len(near := near[(low - CYCLE_TRACK < near) & (near < high + CYCLE_TRACK)]):
            low, high = min(low, np.percentile(near, 5)), max(high, np.percentile(near, 95))
        self.distance = distance
        self.ends = self.axis * (distance + 1j * np.array([high + VERGE, low - VERGE]))

    def crosses(self, other: "_Arm") -> bool:
        return bool(LineString(xy_of(self.ends)).intersects(LineString(xy_of(other.ends))))


def _turned_by(bundle: list[_Leg], axis: complex, aside: Array) -> float:
    """How far out nearly all of an arm's legs have first run along its lanes. A lane change comes later."""
    found = [0.0]
    for local in (leg.places / axis for leg in bundle if leg.passes):
        is_along = (_angle(courses_of(local), 1) < SAME_WAY) & _is_within(local.imag, aside)
        found.append(local.real[is_along.argmax()] if is_along.argmax() else 0.0)
    return float(np.percentile(found, NEARLY_ALL))


def _crossed_by(bundle: list[_Leg], ways: list[Array], axis: complex, aside: Array, radius: float) -> float:
    """How far out nearly all other ways have crossed an arm's lanes."""
    own, found = {leg.way for leg in bundle}, [0.0]
    for local in (way / axis for number, way in enumerate(ways) if number not in own):
        if (is_within := _is_within(local.imag, aside)).all():
            continue  # a piece that only changes lanes
        is_across = is_within & (np.abs(courses_of(local).imag) > np.sin(SAME_WAY))
        found += np.sort(local.real[is_across & (local.real < radius)])[-1:].tolist()
    return float(np.percentile(found, NEARLY_ALL))


def _is_within(offsets: Array, aside: Array) -> Array:
    return (aside[0] - VERGE < offsets) & (offsets < aside[1] + VERGE)


def _asides(legs: list[_Leg], axis: complex, distance: float) -> Array:
    """How far to the left of an axis each leg is, where it is nearest to some distance along it."""
    each = (leg.places / axis for leg in legs)
    return np.array([places.imag[np.abs(places.real - distance).argmin()] for places in each])


def _angle(first: Array | complex, second: Array | complex) -> Array:
    return np.abs(np.angle(first * np.conj(second)))
