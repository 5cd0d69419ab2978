"""Sifting a day of traffic for the moments at which two road users' boxes are on a collision course."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from pmb_tracking.core.arrays import Array, ranges, run_lengths, run_starts
from pmb_tracking.study.collision import box_of, time_to_collision
from pmb_tracking.study.traces import TICK, WALKER, Spool, Trace

LONGEST_TTC = 1.5  # s
SLOWEST = 1.0  # m/s of closing, and of the vehicle or rider; creeping up in a queue is no near miss
BLOCK, WINDOW = 10, 600  # ticks for which pairs are sifted as one, and which are in memory at once
AT_ONCE = 2_000  # pairs in a block


def encounters(traces: Spool) -> Iterator[tuple[int, int, Array]]:
    """The numbers of each two traces whose boxes would ever touch soon, and all the times when."""
    lives = np.reshape(traces.lives, (-1, 2)) / TICK
    first, last = np.ceil(lives[:, 0] - 1e-3).astype(np.int64), np.floor(lives[:, 1] + 1e-3).astype(np.int64)
    waiting = np.argsort(first, kind="stable")[::-1].tolist()
    alive, found, start = dict[int, Trace](), defaultdict[tuple[int, int], list[Array]](list), 0
    while waiting or alive:
        start = start + WINDOW if alive else first[waiting[-1]]
        while waiting and first[waiting[-1]] < start + WINDOW:
            alive[waiting[-1]] = traces[waiting[-1]]
            waiting.pop()
        numbers, ticks = np.array(sorted(alive)), start + np.arange(WINDOW)
        is_there = (first[numbers, None] <= ticks) & (ticks <= last[numbers, None])
        for a, b, at in _on_course([alive[number] for number in numbers], ticks * TICK, is_there):
            found[int(numbers[a]), int(numbers[b])].append(ticks[at] * TICK)
        alive = {number: trace for number, trace in alive.items() if last[number] >= start + WINDOW}
        for pair in [pair for pair in found if not alive.keys() >= set(pair)]:
            yield (*pair, np.sort(np.concatenate(found.pop(pair))))


def _on_course(traces: list[Trace], times: Array, is_there: Array) -> Iterator[tuple[int, int, Array]]:
    place, yaw, velocity = map(np.array, zip(*(trace.at(times) for trace in traces)))
    boxes = np.array([box_of(trace.outline) for trace in traces])
    radius = np.abs(boxes).max(axis=1)
    drives = is_there & (np.abs(velocity) > SLOWEST) & np.array([[x.group != WALKER] for x in traces])
    near = _near_pairs(place, place + LONGEST_TTC * velocity, radius, is_there, drives)
    for pairs in np.array_split(near, near.shape[1] // AT_ONCE + 1, axis=1):
        a, b, at = (
            pairs[0].repeat(BLOCK),
            pairs[1].repeat(BLOCK),
            ranges(BLOCK * pairs[2], 0 * pairs[2] + BLOCK),
        )
        gap, closing = place[b, at] - place[a, at], velocity[a, at] - velocity[b, at]
        speed = np.abs(closing)
        nearest = np.clip((gap * closing.conj()).real / np.maximum(speed, SLOWEST) ** 2, 0, LONGEST_TTC)
        is_close = (speed > SLOWEST) & (np.abs(gap - nearest * closing) <= radius[a] + radius[b])
        is_close &= is_there[a, at] & is_there[b, at] & (drives[a, at] | drives[b, at])
        a, b, at, closing = a[is_close], b[is_close], at[is_close], closing[is_close]
        own, other = (place[k, at, None] + np.exp(1j * yaw[k, at, None]) * boxes[k] for k in (a, b))
        is_soon = time_to_collision(own, other, closing) <= LONGEST_TTC
        pair, at = (a * len(traces) + b)[is_soon], at[is_soon]
        for each in np.unique(pair).tolist():
            yield (*divmod(each, len(traces)), at[pair == each])


def _near_pairs(now: Array, soon: Array, radius: Array, is_there: Array, drives: Array) -> Array:
    """(3, n) two road users and a block, in which the upright rectangles that they may cover overlap."""
    shape = (len(radius), -1, BLOCK)
    block, user = np.nonzero(is_there.reshape(shape).any(axis=2).T)
    starts = run_starts(block)
    lengths = run_lengths(starts, len(block))
    later = (starts + lengths).repeat(lengths) - np.arange(len(block)) - 1
    i, j = np.arange(len(block)).repeat(later), ranges(np.arange(len(block)) + 1, later)
    moves: Any = drives.reshape(shape)[user, block].any(axis=1)
    is_near = moves[i] | moves[j]
    for ends in ((now.real, soon.real), (now.imag, soon.imag)):
        low = np.minimum(*ends).reshape(shape).min(axis=2)[user, block] - radius[user]
        high = np.maximum(*ends).reshape(shape).max(axis=2)[user, block] + radius[user]
        is_near &= (low[i] <= high[j]) & (low[j] <= high[i])
    return np.array([user[i[is_near]], user[j[is_near]], block[i[is_near]]])
