"""All the tables of a study."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from pmb_tracking.study.analysis import Study
from pmb_tracking.study.conflicts import Conflict, Party
from pmb_tracking.study.counts import HOUR, counts_table
from pmb_tracking.study.passages import Passage
from pmb_tracking.study.presence import Seconds
from pmb_tracking.study.queues import queues_table
from pmb_tracking.study.speeds import speeds_table
from pmb_tracking.study.table import KMH, Cell, Table, figure
from pmb_tracking.study.traces import MOTOR
from pmb_tracking.study.trips import Trip
from pmb_tracking.study.trust import approaches_in_view, arms_table, cautions, missing_table
from pmb_tracking.study.zones import zones_table

TRIP_COLUMNS = (
    *("id", "object_class", "entry", "exit", "turn", "status", "crossings"),
    *("first_seen", "entry_time", "exit_time", "last_seen", "duration_s", "distance_m"),
    *("mean_speed_kmh", "top_speed_kmh", "entry_speed_kmh", "exit_speed_kmh"),
    *("stops", "stopped_s", "delay_s"),
)
PARTY_COLUMNS = ("id", "class", "entry", "exit", "turn", "speed_kmh")
CONFLICT_COLUMNS = (
    *("time", "stamp", "x", "y", "type", "ttc_s", "pet_s", "angle_deg", "closing_speed_kmh", "severe"),
    *(f"{party}_{name}" for party in ("first", "second") for name in PARTY_COLUMNS),
)
MOVEMENT_COLUMNS = (
    *("entry", "exit", "turn", "trips", "motor_vehicles", "riders", "peak_hour_trips", "mean_delay_s"),
    *("stopped_share", "conflicts", "conflicts_per_100_trips", "conflicts_with_pet"),
    *("severe_conflicts", "touches", "crossing_conflicts"),
    *("conflicts_with_people_or_riders", "least_ttc_s", "top_closing_speed_kmh"),
)


def tables_of(study: Study) -> dict[str, Table]:
    """By their names, in the order of a spreadsheet's sheets."""
    trips, site, bins = study.trips, study.site, study.bins
    seconds, in_view = Seconds(bins, study.coverage), approaches_in_view(study)
    summary, movements = list(_summary(study)), list(_movements(study))
    tables = (
        Table("Summary", ("figure", "value"), lambda: summary),
        Table("Movements", MOVEMENT_COLUMNS, lambda: movements),
        counts_table(study.counts, bins),
        speeds_table(study.speeds),
        queues_table(trips, site, bins, seconds, in_view),
        zones_table(study.zones, bins, seconds, study.coverage),
        Table("Conflicts", CONFLICT_COLUMNS, lambda: (conflict_row(study, each) for each in study.conflicts)),
        Table("Trips", TRIP_COLUMNS, lambda: (_trip_row(study, trip) for trip in trips)),
        arms_table(study, in_view),
        missing_table(study),
    )
    return {table.name: table for table in tables}


def conflict_row(study: Study, conflict: Conflict) -> Sequence[Cell]:
    def cells(party: Party) -> tuple[Cell, ...]:
        trip = study.trip_of(party, conflict.time)
        movement = (trip.entry, trip.exit, trip.turn) if trip else ("", "", "")
        return party.id, party.object_class, *movement, figure(KMH * party.speed)

    return (
        *(study.bins.local(conflict.time), figure(conflict.time, 3)),
        *(figure(conflict.place.real, 2), figure(conflict.place.imag, 2), conflict.type),
        *(figure(conflict.ttc, 2), figure(conflict.pet, 2), round(conflict.angle)),
        *(
            figure(KMH * conflict.closing_speed),
            conflict.is_severe,
            *cells(conflict.first),
            *cells(conflict.second),
        ),
    )


def _trip_row(study: Study, trip: Trip) -> Sequence[Cell]:
    def speed(passage: Passage | None) -> Cell:
        return figure(KMH * abs(passage.velocity)) if passage else None

    local, duration = study.bins.local, trip.end - trip.start
    return (
        *(trip.id, trip.object_class, trip.entry, trip.exit, trip.turn, trip.status),
        "; ".join(name for name, _ in trip.crossings),
        *(
            local(trip.start),
            *(local(x.time) if x else None for x in (trip.entered, trip.left)),
            local(trip.end),
        ),
        *(figure(duration), figure(trip.distance), figure(KMH * trip.distance / duration)),
        *(figure(KMH * trip.top_speed), speed(trip.entered), speed(trip.left)),
        *(trip.stops, figure(trip.stopped), figure(trip.delay)),
    )


def _summary(study: Study) -> Iterator[tuple[str, Cell]]:
    coverage, local, peak = study.coverage, study.bins.local, study.peak
    figures: dict[str, Cell] = {
        "Study of": study.title,
        "Time zone": study.site.time_zone,
        "Start": local(coverage.start),
        "End": local(coverage.end),
        "Observed seconds": figure(study.bins.observed.sum()),
        "Lidars": ", ".join(coverage.lidars),
        "Trips": len(study.trips),
        "Vehicles and riders that entered": len(study.entering),
        "Conflicts": len(study.conflicts),
        "Severe conflicts": sum(each.is_severe for each in study.conflicts),
        "Conflicts in which the outlines touched": sum(each.is_touch for each in study.conflicts),
        "Peak hour from": local(peak.start) if peak else None,
        "Peak hour volume": peak.volume if peak else None,
        "Its busiest quarter": peak.busiest_quarter if peak else None,
        "Peak hour factor": figure(peak.factor, 3) if peak else None,
    }
    yield from figures.items()
    yield from (("Note", text) for text in cautions(study))


def _movements(study: Study) -> Iterator[Sequence[Cell]]:
    """A conflict counts for the movement of each of its two, and once if they share one."""
    trips, conflicts, peak = defaultdict(list), defaultdict(list), study.peak
    for trip in (trip for trip in study.trips if trip.turn):
        trips[trip.entry, trip.exit, trip.turn].append(trip)
    for conflict in study.conflicts:
        both = [study.trip_of(party, conflict.time) for party in (conflict.first, conflict.second)]
        for movement in {(trip.entry, trip.exit, trip.turn) for trip in both if trip}:
            conflicts[movement].append(conflict)
    order = {arm.name: number for number, arm in enumerate(study.site.arms or ())}
    for movement in sorted(trips, key=lambda each: (order[each[0]], order[each[1]])):
        own, near = trips[movement], conflicts[movement]
        motors = sum(trip.group == MOTOR for trip in own)
        yield (
            *(*movement, len(own), motors, len(own) - motors),
            sum(bool(peak.start <= trip.time < peak.start + HOUR) for trip in own) if peak else None,
            figure(sum(trip.delay for trip in own) / len(own)),
            figure(sum(trip.stops > 0 for trip in own) / len(own), 3),
            *(len(near), figure(100 * len(near) / len(own))),
            sum(not math.isnan(each.pet) for each in near),
            sum(each.is_severe for each in near),
            sum(each.is_touch for each in near),
            sum(each.type == "crossing" for each in near),
            sum(each.first.group != MOTOR or each.second.group != MOTOR for each in near),
            figure(min((each.ttc for each in near if not each.is_touch), default=None), 2),
            figure(max((KMH * each.closing_speed for each in near), default=None)),
        )
