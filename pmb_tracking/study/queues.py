"""Queues: the motor vehicles from each arm that stand before they reach the middle of the junction."""

from collections.abc import Sequence

import numpy as np

from pmb_tracking.core.arrays import scatter_min
from pmb_tracking.study.bins import BIN_COLUMNS, Bins
from pmb_tracking.study.presence import Seconds
from pmb_tracking.study.site import Site
from pmb_tracking.study.table import Cell, Table, figure
from pmb_tracking.study.traces import MOTOR
from pmb_tracking.study.trips import Trip

COLUMNS = ("arm", "mean_vehicles", "max_vehicles", "max_length_m", "reaches_end_of_view")
NEXT_VEHICLE = 7.0  # m that one more would need


def queues_table(
    trips: Sequence[Trip], site: Site, bins: Bins, seconds: Seconds, in_view: dict[str, float]
) -> Table:
    """`in_view` has the metres beyond each arm's line from which its vehicles were tracked, or NaN."""
    rows: list[tuple[Cell, ...]] = []
    for arm in site.arms or ():
        own = (trip for trip in trips if trip.entry == arm.name and trip.group == MOTOR)
        waits = np.reshape([wait for trip in own for wait in trip.waits], (-1, 4))
        number, (second, wait) = seconds.number(waits[:, :2]), seconds.within(waits[:, :2])
        front, back = (
            scatter_min(len(number), second, waits[wait, 2]),
            -scatter_min(len(number), second, -waits[wait, 3]),
        )
        mean, most = seconds.mean_and_most(number)
        length, reach = (seconds.mean_and_most(np.maximum(each, 0))[1] for each in (back - front, back))
        view = in_view[arm.name] + abs(arm.middle - site.middle)
        rows += [
            (
                *(*bins.cells(i), arm.name, figure(mean[i], 2), bins.known(i, int(most[i]))),
                figure(bins.known(i, length[i])),
                None if np.isnan(view) else bool(most[i] and reach[i] + NEXT_VEHICLE > view),
            )
            for i in range(len(bins))
        ]
    return Table("Queues", (*BIN_COLUMNS, *COLUMNS), lambda: rows)
