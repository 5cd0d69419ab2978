"""A traffic study as one HTML file."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.report.html_file import html_text, packed, rounded
from pmb_tracking.report.study_clips import AFTER, BEFORE, STEP, clip_of
from pmb_tracking.study.analysis import Study
from pmb_tracking.study.bins import Bins
from pmb_tracking.study.conflicts import SEVERE_SPEED, SEVERE_TTC
from pmb_tracking.study.coverage import SILENT
from pmb_tracking.study.results import conflict_row
from pmb_tracking.study.site import Line
from pmb_tracking.study.table import KMH, Cell, Table
from pmb_tracking.study.table_files import plain
from pmb_tracking.study.traces import GROUPS, WALKER
from pmb_tracking.study.trust import cautions

PARTS = (
    *("words", "model", "parts", "map", "site", "turns", "counts", "volumes", "speeds"),
    *("summary", "ranking", "conflicts", "player", "queues", "coverage"),
)
SCRIPTS = ("chart.js", *(f"study_{part}.js" for part in PARTS), "study.js")
MOST_ROUTES = 3_000
MOST_CONFLICTS, WITH_OTHERS = 3_000, 300  # the worst, which are shown; and played with the traffic round them
FEWEST_BARS, SHORT_STEPS = 8, (300.0, 60.0, 10.0)  # s that a bar may last, where a study has fewer bins
SPEED_STEP, FASTEST = 2, 250  # km/h
SHOWN_TABLES = ("Summary", "Movements", "Speeds", "Queues", "Zones", "Arms", "Missing")


def study_page(study: Study, tables: Mapping[str, Table]) -> str:
    """The page. It needs no network."""
    return html_text("study", SCRIPTS, packed(page_data(study, tables)), title=escape(study.title))


def page_data(study: Study, tables: Mapping[str, Table]) -> dict[str, Any]:
    """What the page's scripts read. Places are in metres from `origin`, and times are ISO 8601 text."""
    site, origin = study.site, complex(np.round(study.site.middle))
    chosen = np.random.default_rng(0).permutation(len(study.trips))[:MOST_ROUTES].tolist()
    return {
        "origin": [origin.real, origin.imag],
        "north": site.earth.north if site.earth else None,
        "severity": f"a TTC of {SEVERE_TTC:g} s or less, closing at {KMH * SEVERE_SPEED:.0f} km/h or more",
        "cautions": list(cautions(study)),
        **{key: [_line(x, origin) for x in getattr(site, key)] for key in ("arms", "crossings", "lines")},
        "zones": [{"name": zone.name, "corners": _places(zone.corners - origin)} for zone in site.zones],
        "routes": [
            {"group": x.group, "entry": x.entry, "exit": x.exit, "places": _places(x.route - origin)}
            for x in (study.trips[number] for number in sorted(chosen))
        ],
        "totals": [{**series._asdict(), "count": len(x)} for series, x in study.counts.items()],
        "volumes": _volumes(study),
        "speed_step": SPEED_STEP,
        "speed_counts": [[_histogram(x) for x in both] for both in study.speeds.values()],
        "tables": {name: _records(tables[name].columns, tables[name].rows()) for name in SHOWN_TABLES},
        "clip": {"before": BEFORE, "after": AFTER, "step": STEP},
        "conflicts": _conflicts(study, tables["Conflicts"].columns, origin),
    }


def _line(line: Line, origin: complex) -> dict[str, Any]:
    ends = _places(np.array([line.start, line.end]) - origin)
    return {"name": line.name, "ends": ends, "width": line.width, "directions": line.directions}


def _places(places: Array) -> list[list[float]]:
    return [rounded((place.real, place.imag), 2) for place in places.tolist()]


def _records(columns: Sequence[str], rows: Iterable[Sequence[Cell]]) -> list[dict[str, Any]]:
    return [dict(zip(columns, map(plain, row))) for row in rows]


def _histogram(speeds: Array) -> list[int]:
    return np.bincount((np.minimum(speeds, FASTEST) // SPEED_STEP).astype(int)).tolist()


def _volumes(study: Study) -> dict[str, Any]:
    """The vehicles and riders that entered, and all people, in each bar."""
    bars = study.bins
    for seconds in SHORT_STEPS:
        if len(bars) < FEWEST_BARS and seconds < bars.seconds:
            bars = Bins(study.coverage, seconds, study.site.time_zone)
    trips = [*study.entering, *(trip for trip in study.trips if trip.group == WALKER)]
    return {
        "seconds": bars.seconds,
        "edges": [plain(bars.local(edge)) for edge in bars.edges.tolist()],
        "observed": rounded(bars.observed, 1),
        "silent": SILENT,
        "whole": bars.is_whole.tolist(),
        "missing": ((study.coverage.missing - bars.edges[0]) / bars.seconds).tolist(),
        "counts": {key: bars.count([x.time for x in trips if x.group == key]).tolist() for key in GROUPS},
    }


def _conflicts(study: Study, columns: Sequence[str], origin: complex) -> list[dict[str, Any]]:
    """The worst first. Outlines that touched come last, and take few places from the others."""
    ordered, traces = sorted(study.conflicts, key=lambda x: (not x.is_severe, x.ttc)), study.gathered.traces
    touches, misses = [x for x in ordered if x.is_touch], [x for x in ordered if not x.is_touch]
    held = touches[: max(MOST_CONFLICTS // 10, MOST_CONFLICTS - len(misses))]
    worst, lives = misses[: MOST_CONFLICTS - len(held)] + held, np.reshape(traces.lives, (-1, 2))
    records = _records(columns, (conflict_row(study, x) for x in worst))
    for rank, (record, conflict) in enumerate(zip(records, worst)):
        record["has_others"] = rank < WITH_OTHERS
        record["actors"] = clip_of(conflict, traces, lives if rank < WITH_OTHERS else lives[:0], origin)
    return records
