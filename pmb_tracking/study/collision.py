"""Time to collision and post-encroachment time, between convex outlines."""

import math

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.study.traces import TICK, Trace

NEVER = 1e6  # s
FINE_TICK = 0.01  # s
CHUNK = 64  # pairs of outlines that are tried at once, before a longer lag is


def time_to_collision(first: Array, second: Array, velocity: Array) -> Array:
    """Seconds until each pair of (n, corners) outlines touches: 0 if they do, infinite if they never will.

    `velocity` is that of the first less that of the second. Convex outlines touch when their shadows overlap
    on the normal of every edge, and on each normal they do so for one span of time.
    """
    first, second = first - second[:, :1], second - second[:, :1]  # small numbers, also in a map projection
    edges = np.concatenate([np.roll(each, 1, axis=1) - each for each in (first, second)], axis=1)
    normals = np.stack([edges.imag, -edges.real], axis=1)
    own, other = (np.stack([each.real, each.imag], axis=2) @ normals for each in (first, second))
    speed = velocity.real[:, None] * normals[:, 0] + velocity.imag[:, None] * normals[:, 1]
    speed[np.abs(speed) < 1 / NEVER**2] = 1 / NEVER**2
    meet, part = (other.min(axis=1) - own.max(axis=1)) / speed, (other.max(axis=1) - own.min(axis=1)) / speed
    start = np.minimum(meet, part).max(axis=1, initial=0.0)
    return np.where(start <= np.maximum(meet, part).min(axis=1, initial=NEVER), start, np.inf)


def box_of(outline: Array) -> Array:
    """The corners of the box round an outline, in its own frame."""
    x, y = (np.array([each.min(), each.max()]) for each in (outline.real, outline.imag))
    return x[[0, 1, 1, 0]] + 1j * y[[0, 0, 1, 1]]


def post_encroachment_time(first: Trace, second: Trace, start: float, end: float, longest: float) -> float:
    """The least time between the two covering one spot, within a span; NaN if that is over `longest`.

    It is positive if the first was there first.
    """
    ours, theirs = _ticks(first, start, end, TICK), _ticks(second, start, end, TICK)
    if not (times := _least_lag(first, second, ours, theirs, longest + 2 * TICK)):
        return math.nan
    ours, theirs = (
        _ticks(trace, max(time - 2 * TICK, start), min(time + 2 * TICK, end), FINE_TICK)
        for trace, time in zip((first, second), times)
    )
    times = _least_lag(first, second, ours, theirs, math.inf) or times
    return times[1] - times[0] if abs(times[1] - times[0]) < longest else math.nan


def _ticks(trace: Trace, start: float, end: float, tick: float) -> Array:
    start, end = max(start, trace.time[0]), min(end, trace.time[-1])
    return np.arange(math.ceil(start / tick - 1e-3), math.floor(end / tick + 1e-3) + 1) * tick


def _least_lag(first: Trace, second: Trace, ours: Array, theirs: Array, longest: float) -> tuple[float, ...]:
    """The two times that are least apart of those at which the outlines overlap; empty if none do."""
    (place, yaw, _), (other_place, other_yaw, _) = first.at(ours), second.at(theirs)
    lag = np.abs(theirs - ours[:, None])
    reach = np.abs(first.outline).max() + np.abs(second.outline).max()
    i, j = np.nonzero((lag <= longest) & (np.abs(other_place - place[:, None]) <= reach))
    turn, other_turn = np.exp(1j * yaw), np.exp(1j * other_yaw)

    def overlap(rows: Array, own: Array, other: Array) -> Array:
        a, b = i[rows, None], j[rows, None]
        outlines = place[a] + turn[a] * own, other_place[b] + other_turn[b] * other
        return rows[time_to_collision(*outlines, np.zeros(len(rows), complex)) == 0]

    order, done, boxes = (
        np.argsort(lag[i, j], kind="stable"),
        0,
        (box_of(first.outline), box_of(second.outline)),
    )
    while done < len(order):
        near = overlap(order[done : 2 * done + CHUNK], *boxes)
        for at in range(0, len(near), CHUNK):
            for row in overlap(near[at : at + CHUNK], first.outline, second.outline)[:1]:
                return float(ours[i[row]]), float(theirs[j[row]])
        done = 2 * done + CHUNK
    return ()
