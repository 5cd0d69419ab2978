"""A road user's trip through the site: its arms, its turn, its speeds, its stops and its delay."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from shapely.geometry import LineString

from pmb_tracking.core.arrays import Array, xy_of
from pmb_tracking.study.coverage import Coverage
from pmb_tracking.study.passages import Passage, passages
from pmb_tracking.study.site import Line, Site
from pmb_tracking.study.stops import Lanes, Stop, between_parkings, stops_of
from pmb_tracking.study.traces import LEAST_TRAVEL, MOTOR, WALKER, Trace

WHOLE, CUT, PARKED, TURNED_BACK, BROKEN = "whole", "cut", "parked", "turned back", "broken"
ALONG = math.radians(45)  # from an arm's direction: steeper traffic is another arm's, where two lie close
BEND = 0.25  # m aside for each metre along it, by which an arm may bend beyond its line
THROUGH = math.radians(45)  # the sharpest turn that can be straight on
MOUTH = 10.0  # m beyond an arm's line, within which turning back is a U-turn of the junction
NEW_STOP = 3.0  # m that it must move for a stop to count as another
ROUTE_ERROR = 0.2  # m by which a route is simplified


class Wait(NamedTuple):
    """A stop in a queue, with the metres by which the vehicle's two ends are short of the site's middle."""

    start: float
    end: float
    front: float
    back: float


@dataclass(slots=True, eq=False)
class Trip:
    """Times are stamps, and the rest is in SI units.

    Attributes:
        trace: The number of its trace.
        entry, exit: The names of its arms; empty where they were not seen, and for people.
        status: Why it has no turn, if it has none. Empty for whoever is counted by crossing.
        time: When it is counted: as it passes its entry's line, or else is nearest to the middle.
        entered, left: How it passed its arms' lines.
        seen_before, seen_after: Metres that it was followed up to the first and beyond the second; NaN if the
            data or a parking cut that short.
        detected_in, detected_out: The share of its time there that was not filled in.
        at_kerb: Seconds for which it stood beside the lanes, which are no stop and no delay.
        crossings, lines: Its passages, each with the crossing's name, or the line's name and direction.
    """

    trace: int
    id: int
    object_class: str
    group: str
    entry: str
    exit: str
    turn: str
    status: str
    start: float
    end: float
    time: float
    entered: Passage | None
    left: Passage | None
    seen_before: float
    seen_after: float
    detected_in: float
    detected_out: float
    distance: float
    top_speed: float
    stops: int
    stopped: float
    at_kerb: float
    waits: list[Wait]
    crossings: list[tuple[str, Passage]]
    lines: list[tuple[str, str, Passage]]
    route: Array
    delay: float = 0.0

    @property
    def has_entered(self) -> bool:
        """Whether it is known to have gone from an arm into the junction. One piece of a broken trip has."""
        return bool(self.entered or self.turn)


class _Visit(NamedTuple):
    """One pass through the junction: how it came in, and how it went out."""

    inwards: tuple[Line, Passage] | None = None
    outwards: tuple[Line, Passage] | None = None


def trips_of(number: int, trace: Trace, site: Site, lanes: Lanes, coverage: Coverage) -> Iterator[Trip]:
    """None for what never travels. More than one if it parks on the way, or passes the junction again."""
    arms = () if trace.group == WALKER else site.arms or ()
    for part, was_parked, parks in between_parkings(trace, lanes):
        visits = _visits(part, arms)
        turns_back = [
            (a.outwards[1].time + b.inwards[1].time) / 2
            for a, b in pairwise(visits)
            if a.outwards and b.inwards
        ]
        edges = [0, *part.time.searchsorted(turns_back).tolist(), len(part.time) - 1]
        first, last = (
            PARKED if is_parked else CUT if coverage.is_cut_at(part.time[row]) else BROKEN
            for row, is_parked in ((0, was_parked), (-1, parks))
        )
        for visit, start, end in zip(visits, edges, edges[1:]):
            yield _trip(number, part.part(slice(start, end + 1)), site, arms, lanes, visit, (first, last))


def add_delays(trips: Sequence[Trip]) -> None:
    """Give each trip the time that it took beyond what its like from that arm take at their free speed."""
    speeds = defaultdict(list)
    for trip in (trip for trip in trips if not trip.stops):
        speeds[trip.entry, trip.object_class].append(trip.top_speed)
    free = {kind: float(np.median(values)) for kind, values in speeds.items()}
    for trip in trips:
        speed = free.get((trip.entry, trip.object_class), trip.top_speed)
        trip.delay = max(
            trip.end - trip.start - trip.at_kerb - trip.distance / max(speed, 1e-9), trip.stopped
        )


def turn_between(entry: Line, exit: Line, arms: Sequence[Line]) -> str:
    """Through, left, right or u-turn. Only the straightest exit of an arm is through."""
    if exit is entry:
        return "u-turn"
    angles = {arm.name: np.angle(-arm.left / entry.left) for arm in arms if arm is not entry}
    angle = angles[exit.name]
    if len(arms) == 2 or abs(angle) <= min(THROUGH, *map(abs, angles.values())):
        return "through"
    return "left" if angle > 0 else "right"


def _visits(trace: Trace, arms: Sequence[Line]) -> list[_Visit]:
    each = ((arm, passage) for arm in arms for passage in passages(trace, arm))
    visits = [_Visit()]
    for arm, passage in sorted(each, key=lambda pair: pair[1].time):
        if abs(np.angle(passage.course / arm.left * (1 if passage.is_leftwards else -1))) > ALONG:
            continue
        if passage.is_leftwards:
            visits[-1] = visits[-1]._replace(outwards=(arm, passage))
        elif visits[-1].outwards:
            visits.append(_Visit((arm, passage)))
        elif not visits[-1].inwards:
            visits[-1] = _Visit((arm, passage))
    return visits


def _arm_at(places: Array, arms: Sequence[Line], travel: float) -> Line | None:
    """The arm on which the first of the places lies, if the rest lead inwards from it."""
    onwards = places[np.argmax(np.abs(places - places[0]) >= travel)] - places[0]
    found = []
    for arm in arms:
        local, askew = (places[0] - arm.middle) / arm.left, abs(np.angle(-onwards / arm.left))
        if onwards and local.real > 0 and abs(local.imag) < arm.length / 2 + BEND * local.real:
            found.append((askew, arm))
    askew, best = min(found, key=lambda pair: pair[0], default=(np.inf, None))
    return best if askew < ALONG else None


def _trip(
    number: int,
    trace: Trace,
    site: Site,
    arms: Sequence[Line],
    lanes: Lanes,
    visit: _Visit,
    ends: tuple[str, str],
) -> Trip:
    time, place, way, group = trace.time, trace.place, trace.travelled(), trace.group
    entry, entered = visit.inwards or (_arm_at(place, arms, LEAST_TRAVEL[group]), None)
    exit, left = visit.outwards or (_arm_at(place[::-1], arms, LEAST_TRAVEL[group]), None)
    causes = {cause for arm, cause in zip((entry, exit), ends) if not arm}
    if entry and entry is exit and ((place - entry.middle) / entry.left).real.min() > MOUTH:
        causes = {TURNED_BACK}
    crossings = _crossed(trace, site.crossings or ()) if group != MOTOR and not (entry or exit) else []
    status = next((each for each in (BROKEN, PARKED, CUT, TURNED_BACK) if each in causes), WHOLE)
    nearest, halts = int(np.abs(place - site.middle).argmin()), stops_of(trace)
    stops = [stop for stop in halts if lanes.holds(trace, stop) is not False]
    # A plain road has no junction for a queue to end at.
    queued = [stop for stop in stops if entry and (stop.first <= nearest or len(arms) == 2)]
    stood, stopped = (float(sum(time[x.last] - time[x.first] for x in each)) for each in (halts, stops))
    is_in, is_out = time <= (entered.time if entered else -np.inf), time >= (left.time if left else np.inf)
    route = LineString(xy_of(place)).simplify(ROUTE_ERROR, preserve_topology=False)
    return Trip(
        trace=number,
        id=trace.id,
        object_class=trace.object_class,
        group=group,
        entry=entry.name if entry else "",
        exit=exit.name if exit else "",
        turn=turn_between(entry, exit, arms) if entry and exit and not causes else "",
        status=status if arms and not crossings else "",
        start=float(time[0]),
        end=float(time[-1]),
        time=entered.time if entered else float(time[nearest]),
        entered=entered,
        left=left,
        seen_before=float(way[is_in][-1]) if entered and ends[0] == BROKEN else math.nan,
        seen_after=float(way[-1] - way[is_out][0]) if left and ends[1] == BROKEN else math.nan,
        detected_in=_detected(trace, is_in),
        detected_out=_detected(trace, is_out),
        distance=float(way[-1]),
        top_speed=float(np.abs(trace.velocity).max()),
        stops=_count(stops, way),
        stopped=stopped,
        at_kerb=stood - stopped,
        waits=[_wait(trace, stop, site.middle, stop.first > nearest) for stop in queued],
        crossings=crossings,
        lines=[
            (x.name, x.directions[not each.is_leftwards], each)
            for x in site.lines
            for each in passages(trace, x)
        ],
        route=np.array(route.coords) @ np.array([1, 1j]),
    )


def _count(stops: list[Stop], way: Array) -> int:
    """Creeping up in a queue is no new stop."""
    moved = [way[later.first] - way[stop.last] for stop, later in zip(stops, stops[1:])]
    return len(stops) - int(sum(each < NEW_STOP for each in moved))


def _detected(trace: Trace, rows: Array) -> float:
    seconds = np.gradient(trace.time)[rows]
    return float(np.average(~trace.is_filled_in[rows], weights=seconds)) if len(seconds) else math.nan


def _wait(trace: Trace, stop: Stop, middle: complex, is_past: bool) -> Wait:
    centre = abs(trace.place[(stop.first + stop.last) // 2] - middle) * (-1 if is_past else 1)
    half = np.ptp(trace.outline.real) / 2
    return Wait(*map(float, (trace.time[stop.first], trace.time[stop.last], centre - half, centre + half)))


def _crossed(trace: Trace, crossings: Sequence[Line]) -> list[tuple[str, Passage]]:
    """One is counted halfway over."""
    halfway = (
        Line(x.name, x.middle + x.left * x.width / 2, x.middle - x.left * x.width / 2) for x in crossings
    )
    each = ((line.name, passage) for line in halfway for passage in passages(trace, line))
    return sorted(each, key=lambda pair: pair[1].time)
