"""A whole study: from traces and what the user has said of the site, to trips, visits and conflicts."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.study.bins import Bins
from pmb_tracking.study.conflicts import Conflict, Party, find_conflicts
from pmb_tracking.study.counts import PeakHour, Series, counted, peak_hour
from pmb_tracking.study.coverage import Coverage
from pmb_tracking.study.find_arms import find_arms
from pmb_tracking.study.find_crossings import find_crossings
from pmb_tracking.study.gathering import Gathered
from pmb_tracking.study.site import Site, facing_outwards, tenths
from pmb_tracking.study.speeds import Spot, spot_speeds
from pmb_tracking.study.stops import Lanes
from pmb_tracking.study.traces import MOTOR, RIDER, WALKER
from pmb_tracking.study.trips import Trip, add_delays, trips_of
from pmb_tracking.study.zones import ZoneVisits

SAMPLE = 2_000  # road users of each group from which the site is found

Progress = Callable[[str, float, float], None]  # takes a stage's name, what is done of it, and the whole


@dataclass
class Study:
    """All that was found. The site has its arms, crossings and anchor. Trips are in order of time."""

    title: str
    gathered: Gathered
    site: Site
    bins: Bins
    trips: list[Trip]
    zones: list[ZoneVisits]
    conflicts: list[Conflict]

    @property
    def coverage(self) -> Coverage:
        return self.gathered.coverage

    @cached_property
    def counts(self) -> dict[Series, list[float]]:
        return counted(self.trips, self.site)

    @cached_property
    def speeds(self) -> dict[Spot, tuple[Array, Array]]:
        return spot_speeds(self.trips)

    @cached_property
    def entering(self) -> list[Trip]:
        """The vehicles and riders that make its volume. A trip that broke in two is among them once."""
        return [x for x in self.trips if x.group != WALKER and (x.has_entered or not self.site.arms)]

    @cached_property
    def peak(self) -> PeakHour | None:
        return peak_hour([trip.time for trip in self.entering], self.coverage, self.site.time_zone)

    def trip_of(self, party: Party, time: float) -> Trip | None:
        """None if it was parked then."""
        return next(
            (trip for trip in self._trips[party.trace] if trip.start - 0.1 <= time <= trip.end + 0.1), None
        )

    @cached_property
    def _trips(self) -> dict[int, list[Trip]]:
        found = defaultdict(list)
        for trip in self.trips:
            found[trip.trace].append(trip)
        return found


def analyse(title: str, gathered: Gathered, site: Site, show: Progress = lambda *_: None) -> Study:
    """What the site leaves open is found from the traffic."""
    traces, bins = gathered.traces, Bins(gathered.coverage, 60.0 * site.bin_minutes, site.time_zone)
    site, lanes = _completed(site, gathered)
    trips, zones = list[Trip](), [ZoneVisits(zone) for zone in site.zones]
    for number, trace in enumerate(traces):
        show("Finding trips", number, len(traces))
        trips += trips_of(number, trace, site, lanes, gathered.coverage)
        for zone in zones:
            zone.add(trace)
    trips.sort(key=lambda trip: (trip.start, trip.id))
    add_delays(trips)
    start, end = gathered.coverage.start, gathered.coverage.end
    conflicts = find_conflicts(traces, lambda time: show("Finding conflicts", time - start, end - start))
    return Study(title, gathered, site, bins, trips, zones, conflicts)


def _completed(site: Site, gathered: Gathered) -> tuple[Site, Lanes]:
    traces = gathered.traces
    motors, riders = (
        [(x.every_metre(), x.id) for x in traces.sample(group, SAMPLE)] for group in (MOTOR, RIDER)
    )
    ways, ids = [way for way, _ in motors or riders], [name for _, name in motors or riders]
    lanes = Lanes(ways, ids)
    if site.arms is None:
        arms = find_arms(ways, [way for way, _ in riders]) if ways else ()
        site = replace(site, arms=facing_outwards(list(arms)))
    if site.anchor is None:
        middle = (
            site.middle if site.arms else np.mean([x.place.mean() for x in islice(traces, SAMPLE)] or [0j])
        )
        site = replace(site, anchor=tenths(complex(middle)))
    if site.crossings is None:
        site = replace(site, crossings=find_crossings(site, lanes, traces.sample(WALKER, SAMPLE)))
    return site, lanes
