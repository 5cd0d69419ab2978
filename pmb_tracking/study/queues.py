"""Queues: the motor vehicles from each arm that stand one behind another."""

from collections.abc import Sequence

import numpy as np

from pmb_tracking.core.arrays import Array, run_lengths, run_starts
from pmb_tracking.study.bins import BIN_COLUMNS, Bins
from pmb_tracking.study.presence import Seconds
from pmb_tracking.study.site import Site
from pmb_tracking.study.table import Cell, Table, figure
from pmb_tracking.study.traces import MOTOR
from pmb_tracking.study.trips import Trip

COLUMNS = ("arm", "mean_vehicles", "max_vehicles", "max_length_m", "reaches_end_of_view")
WIDEST_GAP = 20.0  # m within one queue; a bus at its stop, farther back, is in none
NEXT_VEHICLE = 7.0  # m that one more would need


def queues_table(
    trips: Sequence[Trip], site: Site, bins: Bins, seconds: Seconds, in_view: dict[str, float]
) -> Table:
    """`in_view` has the metres beyond each arm's line from which its vehicles were tracked, or NaN."""
    rows: list[tuple[Cell, ...]] = []
    for arm in site.arms or ():
        own = (trip for trip in trips if trip.entry == arm.name and trip.group == MOTOR)
        waits = np.reshape([wait for trip in own for wait in trip.waits], (-1, 4))
        number, length, reach = _longest_queues(waits, seconds)
        mean, most = seconds.mean_and_most(number)
        length, reach = (seconds.mean_and_most(each)[1] for each in (length, reach))
        view = in_view[arm.name] + abs(arm.middle - site.middle)
        rows += [
            (
                *(*bins.cells(i), arm.name, figure(mean[i], 2), bins.known(i, int(most[i]))),
                figure(bins.known(i, length[i])),
                None if np.isnan(view + mean[i]) else bool(most[i] and reach[i] + NEXT_VEHICLE > view),
            )
            for i in range(len(bins))
        ]
    return Table("Queues", (*BIN_COLUMNS, *COLUMNS), lambda: rows)


def _longest_queues(waits: Array, seconds: Seconds) -> Array:
    """For each second, of the queue with the most vehicles: their number, its length, and its back."""
    found, (second, wait) = np.zeros((3, len(seconds))), seconds.within(waits[:, :2])
    if len(second):
        order = np.lexsort((waits[wait, 2], second))
        second, (front, back) = second[order], waits[wait[order], 2:].T
        is_first = np.r_[True, (np.diff(second) > 0) | (front[1:] - back[:-1] > WIDEST_GAP)]
        first = np.flatnonzero(is_first)
        number, back = run_lengths(first, len(second)), np.maximum.reduceat(back, first)
        by_size = np.lexsort((-number, second[first]))
        most = by_size[run_starts(second[first][by_size])]
        found[:, second[first][most]] = number[most], (back - front[first])[most], back[most]
    return found
