"""Tracks of made-up traffic, whose movements, speeds and stops are known. Places are complex numbers."""

import io
import math
from typing import NamedTuple

import numpy as np

from pmb_tracking import Track, TrackList
from pmb_tracking.io.tracks.batches import batches_of
from pmb_tracking.study.analysis import analyse
from pmb_tracking.study.gathering import gather
from pmb_tracking.study.results import tables_of
from pmb_tracking.study.site import Site
from pmb_tracking.study.traces import Spool

NOON = 1_750_075_200.0  # 2025-06-16 12:00 UTC
SIZES = {"car": (4.4, 1.8), "bus": (12.0, 2.5), "two_wheeler": (1.8, 0.6), "person": (0.5, 0.5)}
CROSSROADS, T_JUNCTION, PLAIN_ROAD = (90, 0, -90, 180), (0, -90, 180), (0, 180)  # bearings, in degrees from x
LIDARS = ("east", "west")


class Mover(NamedTuple):
    """`time` is in seconds from noon. `movement` has the numbers of its arms."""

    id: int
    object_class: str
    time: np.ndarray
    place: np.ndarray
    yaw: np.ndarray
    movement: tuple = ()


def way(entry, exit, reach=70.0, lane=1.75, mouth=12.0, ring=0.0):
    """From one bearing to another, with traffic on the right; round an island if there is a `ring`."""
    inwards, outwards = np.exp(1j * np.radians([entry, exit]))
    start, end = inwards * (mouth + ring + 1j * lane), outwards * (mouth + ring - 1j * lane)
    if ring:
        turned = np.radians(entry + np.linspace(35, (exit - entry - 1) % 360 + 1 - 35, 60))
        circle, tangent = ring * np.exp(1j * turned), 1j * np.exp(1j * turned)
        middle = np.r_[_bend(start, -inwards, circle[0], tangent[0]), circle[1:-1]]
        middle = np.r_[middle, _bend(circle[-1], tangent[-1], end, outwards)]
    else:
        middle = _bend(start, -inwards, end, outwards)
    return np.r_[inwards * (reach + ring + 1j * lane), middle, outwards * (reach + ring - 1j * lane)]


def _bend(start, first_course, end, last_course):
    s, pull = np.linspace(0, 1, 30), max(abs(end - start) / 2.6, 3)
    ahead, behind = start + pull * first_course, end - pull * last_course
    return (1 - s) ** 3 * start + 3 * s * (1 - s) * ((1 - s) * ahead + s * behind) + s**3 * end


def along(id, places, start=0.0, speed=10.0, object_class="car", stop=None, braking=2.0, movement=()):
    """At a steady speed, but for a `stop`: the metres along its way, and the seconds for which it stands."""
    places = np.asarray(places, complex)
    metres = np.r_[0, np.cumsum(np.abs(np.diff(places)))]
    at, seconds = stop or (math.inf, 0.0)
    time = np.arange(0, metres[-1] / speed + seconds + 2 * speed / braking + 1, 0.05)
    slowing = speed / braking
    halt = at / speed + slowing / 2 if stop else time[-1] + 2 * slowing
    speeds = np.interp(
        time, [halt - slowing, halt, halt + seconds, halt + seconds + slowing], [speed, 0, 0, speed]
    )
    covered = np.r_[0, np.cumsum((speeds[1:] + speeds[:-1]) / 2 * 0.05)]
    time, covered = time[covered <= metres[-1]], covered[covered <= metres[-1]]
    behind, place, ahead = (np.interp(covered + step, metres, places) for step in (-0.2, 0, 0.2))
    return Mover(id, object_class, start + time, place, np.unwrap(np.angle(ahead - behind)), movement)


def standing(id, place, start, end, yaw=0.0, object_class="car"):
    return Mover(id, object_class, np.array([start, end]), np.full(2, complex(place)), np.full(2, yaw))


def traffic(bearings, count, seed=0, every=4.0, shares=None, **layout):
    """Vehicles and riders between random arms, one `every` so many seconds. They drive through each other."""
    rng, movers = np.random.default_rng(seed), []
    for number in range(count):
        entry, exit = rng.choice(len(bearings), 2, replace=False, p=shares).tolist()
        kind = str(rng.choice(["car", "bus", "two_wheeler"], p=[0.8, 0.05, 0.15]))
        lane = layout.get("lane", 1.75) + rng.normal(0, 0.2) + 2.5 * (kind == "two_wheeler")
        places = way(bearings[entry], bearings[exit], **layout | {"lane": lane})
        speed = rng.uniform(4, 6) if kind == "two_wheeler" else rng.uniform(7, 13)
        movers.append(along(number + 1, places, 5 + number * every, speed, kind, movement=(entry, exit)))
    return movers


def outputs(movers, start=0.0, end=None, rate=10.0, noise=0.0, silent=None, moved=(0j, 0.0)):
    """What a track file would hold. With `noise` in metres, the tracks are live ones.

    Args:
        silent: For some of the `LIDARS`, the seconds from and to which it is. With both, there is no output.
        moved: Where the site's middle is in the world, and by how many radians it is turned.
    """
    end = max(mover.time[-1] for mover in movers) + 5 if end is None else end
    times, rng, turn = np.arange(start, end, 1 / rate), np.random.default_rng(1), np.exp(1j * moved[1])
    tracks = [[] for _ in times]
    for mover in movers:
        rows = np.flatnonzero((mover.time[0] - 1e-6 <= times) & (times <= mover.time[-1] + 1e-6))
        states = (mover.place, mover.yaw, np.gradient(mover.place, mover.time))
        place, yaw, velocity = (np.interp(times[rows], mover.time, each) for each in states)
        error = noise * (rng.normal(size=(2, len(rows), 2)) @ [1, 1j])
        states = moved[0] + turn * place + error[0], yaw + moved[1], turn * velocity + error[1]
        for row, *state in zip(rows, *(each.tolist() for each in states)):
            tracks[row].append(_track(mover, *state, smoothed=not noise))
    for time, own in zip(times.tolist(), tracks):
        spans = {name: (silent or {}).get(name, (0, 0)) for name in LIDARS}
        if heard := tuple(name for name, span in spans.items() if not span[0] <= time < span[1]):
            yield TrackList(NOON + time, "map", "fused", own, lidars=heard)


_CORNERS, _COVARIANCE = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]) / 2, 0.01 * np.eye(6)


def _track(mover, place, yaw, velocity, smoothed):
    size = SIZES[mover.object_class]
    polygon = (place + np.exp(1j * yaw) * ((_CORNERS * size) @ [1, 1j])).view(float).reshape(-1, 2)
    state = (place.real, place.imag, 0.0, yaw, velocity.real, velocity.imag, 0.0)
    return Track(
        *(mover.id, 1.0, *state, *size, 1.5, "car", not velocity, True, polygon, _COVARIANCE),
        object_class=mover.object_class,
        smoothed=smoothed,
    )


def studied(movers, site=None, **options):
    """The study of their `outputs`."""
    gathered = gather(batches_of(outputs(movers, **options)), Spool(io.BytesIO()), "tracks")
    return analyse("made up", gathered, site or Site())


def rows_of(study, name, /, **wanted):
    """The rows of one of its tables that have the wanted cells, each as a dictionary."""
    table = tables_of(study)[name]
    rows = (dict(zip(table.columns, row, strict=True)) for row in table.rows())
    return [row for row in rows if wanted.items() <= row.items()]
