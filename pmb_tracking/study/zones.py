"""Occupancy and dwell in a site's zones. Parked vehicles and people who stand count too."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from shapely.geometry import Polygon

from pmb_tracking.core.arrays import Array, xy_of
from pmb_tracking.core.region import Region
from pmb_tracking.study.bins import BIN_COLUMNS, Bins
from pmb_tracking.study.coverage import Coverage
from pmb_tracking.study.passages import WAVER
from pmb_tracking.study.presence import Seconds
from pmb_tracking.study.site import Zone
from pmb_tracking.study.table import Cell, Table, figure
from pmb_tracking.study.traces import GROUPS, Trace

COLUMNS = (
    *("zone", "group", "visits", "mean_occupancy", "max_occupancy", "occupied_share"),
    *("mean_dwell_s", "max_dwell_s", "cut_visits"),
)


class ZoneVisits:
    """The visits to one zone. A centre that stays within `WAVER` of it has not left."""

    def __init__(self, zone: Zone) -> None:
        self.name, corners = zone.name, xy_of(zone.corners)
        around = np.array(Polygon(corners).buffer(WAVER, 2).exterior.coords)
        self._inside, self._around = Region((corners,)), Region((around,))
        self._bounds = around.min(axis=0), around.max(axis=0)
        self.spans: dict[str, list[tuple[float, float]]] = defaultdict(list)  # by group

    def add(self, trace: Trace) -> None:
        xy = xy_of(trace.place)
        near = np.flatnonzero(((self._bounds[0] <= xy) & (xy <= self._bounds[1])).all(axis=1))
        if not len(near):
            return
        near = near[self._around.contains(xy[near])]
        # It came and went halfway between two states.
        edges = np.r_[trace.time[0], (trace.time[1:] + trace.time[:-1]) / 2, trace.time[-1]]
        for rows in np.split(near, np.flatnonzero(np.diff(near) > 1) + 1):
            if len(inside := rows[self._inside.contains(xy[rows])]):
                self.spans[trace.group].append((edges[inside[0]], edges[inside[-1] + 1]))


def zones_table(zones: list[ZoneVisits], bins: Bins, seconds: Seconds, coverage: Coverage) -> Table:
    """A visit is counted, with all its dwell, in the bin in which it begins."""

    def of_group(spans: Array) -> Iterator[tuple[Cell, ...]]:
        number, begins, dwell = seconds.number(spans), bins.of(spans[:, 0]), spans[:, 1] - spans[:, 0]
        (mean, most), (share, _) = seconds.mean_and_most(number), seconds.mean_and_most(number > 0)
        is_cut = np.array([any(map(coverage.is_cut_at, span)) for span in spans], bool)
        for i in range(len(bins)):
            own = dwell[begins == i]
            yield (
                *(
                    bins.known(i, len(own)),
                    figure(mean[i], 2),
                    bins.known(i, int(most[i])),
                    figure(share[i], 3),
                ),
                *((figure(own.mean()), figure(own.max())) if len(own) else (None, None)),
                bins.known(i, int(is_cut[begins == i].sum())),
            )

    rows = [
        (*bins.cells(i), zone.name, group, *cells)
        for zone in zones
        for group in [group for group in GROUPS if group in zone.spans] or [""]
        for i, cells in enumerate(of_group(np.reshape(zone.spans.get(group, []), (-1, 2))))
    ]
    return Table("Zones", (*BIN_COLUMNS, *COLUMNS), lambda: rows)
