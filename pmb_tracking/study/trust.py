"""How far a study can be trusted: what was in view, what was missed, and which trips are broken."""

import math
from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from pmb_tracking.study.analysis import Study
from pmb_tracking.study.counts import HOUR, WATCHED, is_under_an_hour
from pmb_tracking.study.table import Cell, Table, figure
from pmb_tracking.study.traces import MOTOR
from pmb_tracking.study.trips import BROKEN, CUT, PARKED, WHOLE

ARM_COLUMNS = (
    *("arm", "entered", "left", "broken_share"),
    *("approach_in_view_m", "exit_in_view_m", "approach_detected_share", "exit_detected_share"),
)
MANY_BROKEN = 0.1
CLOCK_SET = 1e9  # s since 1970; an earlier stamp is from a simulator, or from a clock that was never set


def duration_text(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"


def broken_share(statuses: Counter[str]) -> float:
    """Of the trips that could have been whole."""
    return statuses[BROKEN] / (statuses[BROKEN] + statuses[WHOLE] or math.nan)


def approaches_in_view(study: Study) -> dict[str, float]:
    """For each arm, the metres before its line from which half of its motor vehicles were tracked."""
    motors = [trip for trip in study.trips if trip.group == MOTOR]
    return {
        arm.name: _usual([trip.seen_before for trip in motors if trip.entry == arm.name])
        for arm in study.site.arms or ()
    }


def arms_table(study: Study, in_view: dict[str, float]) -> Table:
    """`in_view` is the result of `approaches_in_view`."""
    rows: list[tuple[Cell, ...]] = []
    for name, approach in in_view.items():
        came = [trip for trip in study.trips if trip.entry == name]
        went = [trip for trip in study.trips if trip.exit == name]
        statuses = Counter(trip.status for trip in {*came, *went})
        detected = [trip.detected_in for trip in came], [trip.detected_out for trip in went]
        rows.append(
            (
                *(name, sum(trip.has_entered for trip in came), sum(bool(x.left or x.turn) for x in went)),
                *(figure(broken_share(statuses), 3), figure(approach)),
                figure(_usual([trip.seen_after for trip in went if trip.group == MOTOR])),
                # A live track does not say when it was only predicted.
                *(None if study.gathered.live else figure(_usual(each, np.mean), 3) for each in detected),
            )
        )
    return Table("Arms", ARM_COLUMNS, lambda: rows)


def missing_table(study: Study) -> Table:
    local = study.bins.local
    rows = [
        (local(x.start), local(x.end), figure(x.end - x.start), x.lidar or "all")
        for x in study.coverage.silences
    ]
    return Table("Missing", ("start", "end", "seconds", "silent_lidar"), lambda: rows)


def cautions(study: Study) -> Iterator[str]:
    """Sentences for whoever reads the figures."""
    yield from _of_time(study)
    yield from _of_trips(study)
    used = {name for trip in study.trips for name, _, _ in trip.lines}
    unused = [f"the line {line.name!r}" for line in study.site.lines if line.name not in used]
    used = {name for trip in study.trips for name in (trip.entry, trip.exit)}
    unused += [f"the arm {arm.name!r}" for arm in study.site.arms or () if arm.name not in used]
    unused += [f"the zone {zone.name!r}" for zone in study.zones if not zone.spans]
    if unused:
        yield f"Nothing was counted at {', '.join(unused)}. Check on the map that it is where you meant."


def _of_time(study: Study) -> Iterator[str]:
    coverage, bins = study.coverage, study.bins
    if len(coverage.missing):
        names = ", ".join(sorted({each.lidar or "all lidars" for each in coverage.silences}))
        lost, whole = map(duration_text, (np.diff(coverage.missing).sum(), coverage.end - coverage.start))
        yield f"{lost} of {whole} is missing (silent: {names}). The traffic in that time is not known."
    if len(coverage.missing) and study.gathered.has_no_empty_times:
        yield "This file has no record of a time with no track, so an empty road counts as missing too."
    if not coverage.lidars:
        yield "The file does not name its lidars, so time shows as missing only where all were silent."
    if partial := int((~bins.is_whole).sum()):
        yield (
            f"Bins of {study.site.bin_minutes} min that are not whole: {partial} of {len(bins)}. "
            "Their counts are not scaled up."
        )
    if is_under_an_hour(coverage):
        yield "There is no peak hour, as the data is under an hour."
    elif not study.peak:
        yield f"There is no peak hour: none with traffic has {100 * WATCHED:.0f} % of each quarter observed."
    elif len(coverage.missing):
        lost = duration_text(HOUR - study.peak.observed)
        yield f"The peak hour lacks {lost}. A busier hour may lie in the missing time."
    if coverage.start < CLOCK_SET:
        yield "The stamps are not those of a clock that was set, so dates and times of day mean nothing."


def _of_trips(study: Study) -> Iterator[str]:
    if study.gathered.live:
        yield (
            "These are live tracks, so they were smoothed first. "
            "Tracks made with hindsight break less often, and give truer conflicts."
        )
    statuses = Counter(trip.status for trip in study.trips)
    if not study.site.arms:
        yield "There are no turning counts, as no arms were found or given. Count lines and zones need none."
    elif not math.isnan(share := broken_share(statuses)):
        yield (
            f"Broken trips: {100 * share:.1f} %, or {statuses[BROKEN]} of "
            f"{statuses[BROKEN] + statuses[WHOLE]}. "
            "Such a trip begins or ends on no arm, as when a track is lost, and is counted apart."
        )
    if broken_share(statuses) > MANY_BROKEN:
        yield "So many broken trips can mean that an arm or a driveway was not found. Check the map."
    if statuses[PARKED]:
        yield f"Trips that begin or end in parking: {statuses[PARKED]}, counted apart. Parking is no delay."
    if statuses[CUT]:
        yield f"Trips cut short by the data's start, its end or a silence: {statuses[CUT]}, counted apart."


def _usual(values: list[float], average: Callable[..., float] = np.median) -> float:
    known = [value for value in values if not math.isnan(value)]
    return float(average(known)) if known else math.nan
