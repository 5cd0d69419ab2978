"""Which encounters are near misses, by the definitions of FHWA-HRT-08-051."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from shapely.geometry import Polygon

from pmb_tracking.core.arrays import Array, wrap, xy_of
from pmb_tracking.study.collision import post_encroachment_time, time_to_collision
from pmb_tracking.study.encounters import LONGEST_TTC, encounters
from pmb_tracking.study.traces import STOPPED, TICK, WALKER, Spool, Trace

LONGEST_PET = 5.0  # s
REAR_END, CROSSING = 30.0, 85.0  # degrees between headings; between the two it is a lane change
SEVERE_TTC, SEVERE_SPEED = 1.0, 10 / 3.6  # s and m/s; riders who bunch up have a short TTC, and no danger
TOUCH = 0.005  # s; a shorter TTC is 0 in the tables
PAUSE = 2.0  # s off a collision course, after which another encounter begins
BRAKING_FROM = 4.0  # m/s: stopping from less, short of something, is parking or queueing
HARD_BRAKING, BRAKING_FOR = 3.0, 0.5  # m/s², which is more than a usual stop takes, for so many s
STEERING = math.radians(15)  # a road user that turns more was following a bend, and not on that course
SPRINT = 10.0  # m/s: the track of a person that goes faster is leaping to someone else
CONTACT = 0.05  # m round each outline, so that two which touch have some area in common
AT_AN_END = 1.0  # s from a track's start or end, within which an overlap is one body with two tracks


class Party(NamedTuple):
    trace: int
    id: int
    object_class: str
    group: str
    speed: float


class Conflict(NamedTuple):
    """A near miss at the time of its least TTC. `first` was first at the spot, or else is the slower.

    Attributes:
        place: Where the outlines would have touched.
        pet: NaN if they never covered one spot within `LONGEST_PET`.
        angle: Degrees between their headings.
    """

    time: float
    place: complex
    ttc: float
    pet: float
    angle: float
    closing_speed: float
    first: Party
    second: Party

    @property
    def is_touch(self) -> bool:
        """Whether the outlines met, which is most often a fault of the tracks."""
        return self.ttc < TOUCH

    @property
    def is_severe(self) -> bool:
        return TOUCH <= self.ttc <= SEVERE_TTC and self.closing_speed >= SEVERE_SPEED

    @property
    def type(self) -> str:
        if self.angle < REAR_END:
            return "rear-end"
        is_on_foot = WALKER in (self.first.group, self.second.group)  # and so has no lane to change
        return "crossing" if is_on_foot or self.angle > CROSSING else "lane change"


def find_conflicts(traces: Spool, show: Callable[[float], None] = lambda _: None) -> list[Conflict]:
    """The worst near miss of each pair that has any, in order of time. `show` is told the stamp reached."""
    found = []
    for a, b, times in encounters(traces):
        show(times[-1])
        pair = {a: traces[a], b: traces[b]}
        episodes = np.split(times, np.flatnonzero(np.diff(times) > PAUSE) + 1)
        if own := [conflict for episode in episodes if (conflict := _conflict(pair, episode))]:
            found.append(min(own, key=lambda conflict: conflict.ttc))
    return sorted(found, key=lambda conflict: (conflict.time, conflict.first.id, conflict.second.id))


def _conflict(pair: dict[int, Trace], times: Array) -> Conflict | None:
    a, b = pair.values()
    ttc = time_to_collision(a.outlines(times), b.outlines(times), a.at(times)[2] - b.at(times)[2])
    times, ttc = times[ttc <= LONGEST_TTC], ttc[ttc <= LONGEST_TTC]
    together = max(a.time[0], b.time[0]) + AT_AN_END, min(a.time[-1], b.time[-1]) - AT_AN_END
    if not len(times) or ((ttc == 0) & ((times < together[0]) | (times > together[1]))).any():
        return None
    pet = math.nan
    if a.has_travelled and b.has_travelled:  # what is driven through and never moves was no road user
        pet = post_encroachment_time(a, b, times[0] - LONGEST_PET, times[-1] + 2 * LONGEST_PET, LONGEST_PET)
    # With no PET, either one braked and the spot stayed empty, or the road bent their courses apart.
    if math.isnan(pet) and not _is_ended_by_braking(a, b, times[0], times[-1] + PAUSE):
        return None
    time, least = times[[ttc.argmin()]], float(ttc.min())
    velocities = [complex(trace.at(time)[2][0]) for trace in (a, b)]
    parties = [Party(k, x.id, x.object_class, x.group, abs(v)) for (k, x), v in zip(pair.items(), velocities)]
    if any(party.object_class == "person" and party.speed > SPRINT for party in parties):
        return None
    is_reversed = pet < 0 if abs(pet) > 0 else parties[0].speed > parties[1].speed
    outlines = (trace.outlines(time)[0] + least * v for trace, v in zip((a, b), velocities))
    own, other = (Polygon(xy_of(each)).buffer(CONTACT, 2) for each in outlines)
    touch = own.intersection(other).centroid
    return Conflict(
        float(time[0]),
        complex(touch.x, touch.y),
        least,
        abs(pet),
        _angle(a, b, time),
        abs(velocities[0] - velocities[1]),
        *parties[:: -1 if is_reversed else 1],
    )


def _is_ended_by_braking(a: Trace, b: Trace, start: float, end: float) -> bool:
    """Whether a vehicle or a rider brakes hard to half its speed, and neither turns until then."""
    driven = [trace.at(np.arange(start, end, TICK)) for trace in (a, b) if trace.group != WALKER]
    for speed in (np.abs(velocity) for _, _, velocity in driven):
        if speed[0] >= BRAKING_FROM and (is_slow := speed < speed[0] / 2).any() and _is_hard(speed):
            return all(np.ptp(yaw[: is_slow.argmax() + 1]) < STEERING for _, yaw, _ in driven)
    return False


def _is_hard(speed: Array) -> bool:
    ticks = round(BRAKING_FOR / TICK)
    return bool((speed[:-ticks] - speed[ticks:]).max() >= HARD_BRAKING * BRAKING_FOR)


def _angle(a: Trace, b: Trace, time: Array) -> float:
    """Degrees between their headings. What stands heads as it moves at the nearest time, if it ever does."""
    headings, period = [], 2 * np.pi
    for trace in (a, b):
        moves = np.flatnonzero(np.abs(trace.velocity) > 2 * STOPPED)
        _, yaw, velocity = trace.at(time)
        if abs(velocity[0]) > STOPPED:
            headings.append(np.angle(velocity[0]))
        elif trace.group == WALKER:
            return 90.0  # whoever stands in the way is crossing it
        elif len(moves):
            row = moves[np.abs(trace.time[moves] - time).argmin()]
            headings.append(yaw[0] + np.pi * (np.cos(np.angle(trace.velocity[row]) - trace.yaw[row]) < 0))
        else:
            headings.append(yaw[0])
            period = np.pi
    return math.degrees(abs(wrap(headings[0] - headings[1], period)))
