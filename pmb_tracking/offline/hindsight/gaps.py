"""Joining a track that ended to one that began later, where one road user explains both better than two."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from pmb_tracking.core.arrays import Array, close_pairs, component_labels, direction, norm, ranges, run_starts
from pmb_tracking.core.field_of_view import FieldOfView
from pmb_tracking.core.sizes import CLASS_SHARE, ON_FOOT
from pmb_tracking.offline.hindsight.body_changes import are_two, length_range
from pmb_tracking.offline.hindsight.pieces import BREAK, SLOT
from pmb_tracking.tracking.pmb.association import best_assignment
from pmb_tracking.tracking.pmb.estimate import REPORTED_EXISTENCE

LONGEST_GAP, LONGEST_WAIT = 10.0, 50.0  # s unseen of what moves, and of what stands
SETTLING = 0.7  # s after which a new track's velocity is known
PLACE_ERROR = (0.15, 0.2)  # m (1 sd) of a centre at a track's end, and so much of its half length more
SPEED_ERROR = 0.3  # m/s (1 sd) there, at least
DRIFT = (0.5, 1.5)  # m/s^1.5 (1 sd) of an unseen velocity, on foot and on wheels
SPEED_SPREAD = (1.0, 6.0)  # m/s (1 sd) among all who are on foot, and on wheels
NEWCOMERS = 2e-3  # tracks of other road users that may have begun in a square metre instead
HIDDEN = (3.0, 20.0)  # s in which the chance of staying unseen falls by a factor e: moving, and standing
VIEW_PERIOD = 0.5  # s between the fields of view that are kept of each lidar
BEHIND = 0.4  # m behind a body and beside its middle that must be in view, for its place to be empty
MISSED, STRAY_VIEWS = 3.0, 0.1  # log-odds for each second of that, beyond this share of the gap
PULLING = (1.5, 5.0)  # m/s^2 at which one stops or starts unseen, and m/s up to which it has just done so
DOUBT = 0.1  # chance that a track's class says nothing
BESIDE = 1.3  # m within which another track makes a join a guess


class _Ends(NamedTuple):
    """One end of each track."""

    time: Array
    place: Array
    velocity: Array
    variance: Array
    rows: Array

    def of(self, tracks: Array) -> "_Ends":
        return _Ends(*(values[tracks] for values in self))


def across_gaps(rows: Array, group: Array, written: Array, views: Sequence[FieldOfView]) -> Array:
    """Number the chains of groups. No chain holds two `written` ids; see `simultaneous`."""
    order = np.lexsort((rows["time"], group))
    time, first = rows["time"][order], run_starts(group[order])
    last = np.r_[first[1:], len(order)] - 1
    is_young = time < time[first][group[order]] + SETTLING
    settled = first + np.add.reduceat(is_young, first, dtype=int) - 1
    ends, starts = _ends(rows[order[last]], time[last]), _ends(rows[order[settled]], time[first])
    old, new = _candidates(ends, starts)
    classes = np.add.reduceat(softmax(rows["classes"][order], axis=1), first)
    classes = (1 - DOUBT) * classes / classes.sum(axis=1, keepdims=True) + DOUBT * CLASS_SHARE
    gain = _log_ratio(ends.of(old), starts.of(new))
    gain += np.minimum(np.log((classes[old] * classes[new]) @ (1 / CLASS_SHARE)), 0.0)
    least, most = length_range(rows, group)
    gain[are_two(least[old], most[new]) | are_two(least[new], most[old])] = -np.inf
    name = np.maximum.reduceat(written[order], first)
    gain[name[new] > 0] = -np.inf  # its start has been written
    old, new, gain = old[gain > 0], new[gain > 0], gain[gain > 0]
    gain -= MISSED * _seconds_empty(ends.of(old), starts.of(new), views)
    chosen = best_assignment(old, new, gain)
    chosen = chosen[_is_alone(rows, group, old[chosen], new[chosen], order[last], order[first])]
    return component_labels(np.c_[old, new][chosen], len(first))[group]


def _is_alone(rows: Array, group: Array, old: Array, new: Array, last: Array, first: Array) -> Array:
    """Whether no third track was beside either end of each join. Companions merge and part in any order."""
    events = np.c_[rows["centre"], (rows["time"] - rows["time"][0]) * BESIDE / SLOT]
    believed = np.flatnonzero(rows["existence"] > REPORTED_EXISTENCE)
    end, row = close_pairs(
        events[np.r_[last[old], first[new]]], events[believed], np.full(2 * len(old), BESIDE)
    )
    join, other = end % max(len(old), 1), group[believed[row]]
    return np.bincount(join, (other != old[join]) & (other != new[join]), len(old)) == 0


def _seconds_empty(old: _Ends, new: _Ends, views: Sequence[FieldOfView]) -> Array:
    """For how long of each gap a lidar saw right through the place where the road user would have been."""
    seconds = np.maximum(new.time - old.time, VIEW_PERIOD)
    way, depth = new.place - old.place, old.rows["half"][:, :1] + BEHIND
    lead, trail = (end.velocity * (end.rows["is_moving"] * seconds)[:, None] - way for end in (old, new))
    empty: dict[str, Array] = defaultdict(lambda: np.zeros(len(way)))
    for view in views:
        if len(row := np.flatnonzero((old.time + BREAK < view.stamp) & (view.stamp < new.time - BREAK))):
            share = ((view.stamp - old.time[row]) / seconds[row])[:, None]
            place = old.place[row] + share * (
                way[row] + (1 - share) * ((1 - share) * lead[row] - share * trail[row])
            )
            away = direction(np.arctan2(*(place - view.origin[:2]).T[::-1]))
            probes = [
                place,
                *(place + away * depth[row] + away[:, ::-1] * (-x, x) for x in (-BEHIND, 0, BEHIND)),
            ]
            empty[view.sensor][row] += VIEW_PERIOD * view.contains(np.array(probes)).all(axis=0)
    return np.maximum(np.max([0 * seconds, *empty.values()], axis=0) - STRAY_VIEWS * seconds, 0.0)


def _ends(rows: Array, time: Array) -> _Ends:
    velocity = rows["velocity"].astype(float)
    place = rows["centre"] + velocity * rows["is_moving"][:, None] * (time - rows["time"])[:, None]
    return _Ends(time, place, velocity, rows["velocity_variance"] / 2 + SPEED_ERROR**2, rows)


def _candidates(ends: _Ends, starts: _Ends) -> tuple[Array, Array]:
    """All that begin soon after each end, and those that begin much later in its place."""
    order = np.argsort(starts.time)
    low, high = (starts.time[order].searchsorted(ends.time + wait) for wait in (-SLOT, LONGEST_GAP))
    soon = np.arange(len(low)).repeat(high - low), order[ranges(low, high - low)]
    old, new = close_pairs(ends.place, starts.place, ends.rows["half"][:, 0] + PULLING[1] ** 2 / PULLING[0])
    gap = starts.time[new] - ends.time[old]
    is_late = (gap >= LONGEST_GAP) & (gap < LONGEST_WAIT)
    old, new = np.r_[soon[0], old[is_late]], np.r_[soon[1], new[is_late]]
    is_later = (starts.time[new] > starts.time[old]) & (ends.time[new] > ends.time[old])
    return old[is_later], new[is_later]


def _log_ratio(old: _Ends, new: _Ends) -> Array:
    """Of "it went on, or waited, unseen" to "another came", by the places and the velocities."""
    seconds = np.maximum(new.time - old.time, 0.0)
    halves = np.c_[old.rows["half"][:, 0], new.rows["half"][:, 0]]
    on_wheels = (halves.max(axis=1) > ON_FOOT) * 1
    place = 2 * (PLACE_ERROR[0] + PLACE_ERROR[1] * halves.max(axis=1)) ** 2
    drift, spread = np.take(DRIFT, on_wheels) ** 2, np.take(SPEED_SPREAD, on_wheels) ** 2 + new.variance
    offset, change = new.place - old.place, new.velocity - old.velocity

    # The change of velocity, and then the place written that change.
    of_change = old.variance + new.variance + drift * seconds
    shared = old.variance * seconds + drift * seconds**2 / 2
    of_place = place + old.variance * seconds**2 + drift * seconds**3 / 3 - shared**2 / of_change
    miss = offset - old.velocity * seconds[:, None] - (shared / of_change)[:, None] * change
    went = _log_density(change, of_change) - _log_density(new.velocity, spread) + _log_density(miss, of_place)
    went = np.where(seconds < LONGEST_GAP, went - seconds / HIDDEN[0], -np.inf)
    # One that waited may have rolled on before that, and away after it.
    speeds = [norm(end.velocity) * end.rows["is_moving"] for end in (old, new)]
    ways = [end.velocity * speed[:, None] / (2 * PULLING[0]) for end, speed in zip((old, new), speeds)]
    may_wait = (np.maximum(*speeds) < PULLING[1]) & (sum(speeds) <= PULLING[0] * seconds)
    waited = _log_density(offset - sum(ways), place + sum(norm(way) ** 2 for way in ways) / 4)
    waited = np.where(may_wait, waited - seconds / HIDDEN[1], -np.inf)
    return np.logaddexp(went, waited) - np.log(NEWCOMERS)


def _log_density(offset: Array, variance: Array) -> Array:
    return -(norm(offset) ** 2) / variance / 2 - np.log(2 * np.pi * variance)
