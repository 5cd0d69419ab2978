"""Counts by bin, and the peak hour."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pmb_tracking.core.track import CLASSES
from pmb_tracking.study.bins import BIN_COLUMNS, Bins
from pmb_tracking.study.coverage import SILENT, Coverage
from pmb_tracking.study.site import Site
from pmb_tracking.study.table import Cell, Table
from pmb_tracking.study.traces import WALKER
from pmb_tracking.study.trips import Trip

MOVEMENT, UNKNOWN_ARM, CROSSING, NO_CROSSING, LINE = KINDS = (
    *("movement", "unknown arm", "crossing", "no crossing", "line"),
)
HOUR, QUARTER = 3600.0, 900.0
WATCHED = 0.9  # the share of each quarter that must be observed, for an hour to be the peak


class Series(NamedTuple):
    """What is counted as one."""

    kind: str
    name: str
    entry: str
    exit: str
    turn: str
    direction: str
    object_class: str


class PeakHour(NamedTuple):
    start: float
    volume: int
    busiest_quarter: int
    observed: float

    @property
    def factor(self) -> float:
        return self.volume / (4 * self.busiest_quarter)


def counted(trips: Sequence[Trip], site: Site) -> dict[Series, list[float]]:
    """The times of all that is counted. Every trip is in a series of one of the first four `KINDS`."""
    times = defaultdict(list)
    for trip in trips:
        kind = trip.object_class
        if trip.group != WALKER and not trip.crossings:
            is_known = MOVEMENT if trip.turn else UNKNOWN_ARM
            times[Series(is_known, "", trip.entry, trip.exit, trip.turn, "", kind)].append(trip.time)
        elif not trip.crossings:
            times[Series(NO_CROSSING, "", "", "", "", "", kind)].append(trip.time)
        for name, passage in trip.crossings:
            times[Series(CROSSING, name, "", "", "", "", kind)].append(passage.time)
        for name, direction, passage in trip.lines:
            times[Series(LINE, name, "", "", "", direction, kind)].append(passage.time)
    # What nobody passed has its zeros too.
    unused = [Series(CROSSING, each.name, "", "", "", "", "") for each in site.crossings or ()]
    unused += [Series(LINE, each.name, "", "", "", way, "") for each in site.lines for way in each.directions]
    used = {series[:-1] for series in times}
    times.update({series: [] for series in unused if series[:-1] not in used})
    order = sorted(times, key=lambda x: (KINDS.index(x.kind), x[1:-1], ("", *CLASSES).index(x.object_class)))
    return {series: times[series] for series in order}


def counts_table(times: dict[Series, list[float]], bins: Bins) -> Table:
    def rows() -> Iterator[Sequence[Cell]]:
        counts = {series: bins.count(each).tolist() for series, each in times.items()}
        for index in range(len(bins)):
            cells = bins.cells(index)
            yield from ((*cells, *series, bins.known(index, each[index])) for series, each in counts.items())

    return Table("Counts", (*BIN_COLUMNS, *Series._fields, "count"), rows)


def is_under_an_hour(coverage: Coverage) -> bool:
    return bool(coverage.observed(np.array([coverage.start, coverage.end]))[0] < HOUR - SILENT)


def peak_hour(times: list[float], coverage: Coverage, time_zone: str) -> PeakHour | None:
    """The busiest four quarters of the clock that were watched; if no four were, quarters from the start."""
    if is_under_an_hour(coverage):
        return None
    for start in (None, coverage.start):
        bins = Bins(coverage, QUARTER, time_zone, start)
        if len(bins) < 4:
            continue
        counts, observed = (sliding_window_view(each, 4) for each in (bins.count(times), bins.observed))
        volumes = counts.sum(axis=1) * (observed >= WATCHED * QUARTER).all(axis=1)
        if volumes[best := volumes.argmax()]:
            return PeakHour(
                bins.edges[best], int(volumes[best]), int(counts[best].max()), observed[best].sum()
            )
    return None
