"""A calibration as one HTML file: what it changes, and the lidars' clouds and tracks before and after."""

import math
from collections.abc import Iterable
from html import escape
from itertools import cycle
from typing import Any

import numpy as np

from pmb_tracking.calibration.rig_solver import Placement
from pmb_tracking.calibration.trajectories import STEP, Trajectories
from pmb_tracking.core.arrays import Array, run_starts, scatter_min, wrap, xy_of
from pmb_tracking.offline.rigs.result import CalibratedLidar, Calibration
from pmb_tracking.report.calibration_change import Change, tracks_after
from pmb_tracking.report.html_file import html_text, packed, rounded, steps_of
from pmb_tracking.report.replay import BULK, SENSOR_COLOURS

CELL, CLEARANCE = 2.0, 0.3  # m: returns this near the lowest of their cell are the ground, which is left out
MARGIN = 8.0  # m around the traffic
GRID = 0.01  # m to which places are rounded; finer than any lidar's noise
UNITS = np.array([1, 1, 1, *[180 / np.pi] * 3, 1000])  # from SI to those of `Calibration.rows`
DIGITS = (2, 2, 2, 2, 2, 2, 0)


def calibration_page(title: str, calibration: Calibration) -> str:
    """The page. It needs no network."""
    lidars = list(zip(calibration.lidars, cycle(SENSOR_COLOURS)))
    head, *rows = calibration.rows()
    return html_text(
        "calibration",
        ["calibration.js"],
        packed(_data(lidars)),
        title=escape(title),
        verdict=escape(calibration.refusal or f"Accepted, from {calibration.duration:.0f} s of data."),
        kind="refused" if calibration.refusal else "accepted",
        changes="".join(_card(lidar, colour, Change.of(lidar, calibration)) for lidar, colour in lidars),
        tables="".join(_table(*each, head[3:], row[3:]) for each, row in zip(lidars, rows)),
        notes="".join(f"<li>{escape(note)}</li>" for note in calibration.notes()),
    )


def _card(lidar: CalibratedLidar, colour: str, change: Change) -> str:
    """The size of one lidar's change."""
    facts = {}
    if change.shift is not None and change.turn is not None and isinstance(lidar.found, Placement):
        facts = {"Moved by": f"{change.shift:.2f} m", "Turned by": f"{math.degrees(change.turn):.2f}°"}
    if isinstance(lidar.found, Placement) or change.clock:
        facts["Clock"] = f"{round(1000 * change.clock):+d} ms"
    if not math.isnan(change.apart[1]):
        before, after = ("?" if math.isnan(value) else f"{value:.2f}" for value in change.apart)
        facts["Tracks apart"] = f"{before} → {after} m"
    words = {
        "reference": "The others are placed against it.",
        "placed": "It had no pose, so the first map has it in its own frame.",
        "unchecked": "It keeps the pose that it had.",
        "refused": "Nothing places it.",
    }.get(lidar.status)
    return (
        f'<section style="--colour:{colour}"><h2>{escape(lidar.name)} <small>{lidar.status}</small></h2>'
        + (f"<p>{words}</p>" if words else "")
        + f"<dl>{''.join(f'<div><dt>{k}</dt><dd>{v}</dd></div>' for k, v in facts.items())}</dl></section>"
    )


def _table(lidar: CalibratedLidar, colour: str, names: Iterable[str], found: Iterable[str]) -> str:
    """One lidar's figures, a row for each, so that a phone has room for them."""
    columns = {"": list(names), "after": [cell.replace("+-", "± ") for cell in found]}
    if isinstance(lidar.found, Placement):
        before = np.r_[lidar.pose_before or [np.nan] * 6, lidar.clock_before]
        step = np.r_[lidar.pose or [np.nan] * 6, lidar.settings.clock_offset] - before
        step[3:6] = wrap(step[3:6])
        columns = {"": [], "before": _numbers(before, ""), **columns, "change": _numbers(step, "+")}
    name = escape(lidar.name) + (f" <small>in {escape(lidar.frame)}</small>" if lidar.pose else "")
    rows = "".join(f"<tr>{_cells(row, 'td')}</tr>" for row in zip(*columns.values()))
    return (
        f'<table style="--colour:{colour}"><caption>{name}</caption>'
        f"<tr>{_cells(columns, 'th')}</tr>{rows}</table>"
    )


def _numbers(values: Array, sign: str) -> list[str]:
    return [
        "–" if math.isnan(value) else f"{round(value, digits) + 0:{sign}.{digits}f}"
        for value, digits in zip((values * UNITS).tolist(), DIGITS)
    ]


def _cells(texts: Iterable[str], tag: str) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)


def _data(lidars: list[tuple[CalibratedLidar, str]]) -> dict[str, Any]:
    """What calibration.js reads. Places are in metres from `origin`, or in steps of `cell` from it."""
    scale = lidars[0][0].settings.scale
    bounds = _bounds([lidar for lidar, _ in lidars]) + MARGIN * scale * np.array([[-1], [1]])
    origin, cell = bounds.mean(axis=0).round(), GRID * scale

    def steps(places: Array) -> list[int]:
        return steps_of(np.rint((places - origin) / cell).astype(int))

    def side(lidar: CalibratedLidar, is_after: bool) -> dict[str, Any]:
        tracks = tracks_after(lidar) if is_after else lidar.tracks
        metres, cloud = lidar.settings.scale, _upright(lidar, is_after)
        paths = np.split(xy_of(tracks.place) * metres, run_starts(tracks.track)[1:]) if len(tracks) else []
        return {
            "place": rounded(xy_of(tracks.origin)[0] * metres - origin) if len(tracks) else None,
            "cloud": steps(cloud[np.argsort(cloud[:, 0])]),
            "paths": [[rounded(place) for place in path - origin] for path in paths],
            "marks": [rounded(place) for place in xy_of(_at_whole_seconds(tracks)) * metres - origin],
        }

    return {
        "origin": origin.tolist(),
        "cell": cell,
        "bounds": [rounded(corner - origin) for corner in bounds],
        "lidars": [
            {"name": lidar.name, "colour": colour, "before": side(lidar, False), "after": side(lidar, True)}
            for lidar, colour in lidars
        ],
    }


def _bounds(lidars: list[CalibratedLidar]) -> Array:
    """(2, 2) corners of the lidars and the bulk of the traffic, as calibrated; else of the clouds."""
    each = [(tracks_after(lidar), lidar.settings.scale) for lidar in lidars]
    places = np.concatenate([xy_of(tracks.place) * scale for tracks, scale in each])
    places = places if len(places) else np.concatenate([_upright(lidar, True) for lidar in lidars])
    bulk = np.percentile(places, BULK, axis=0) if len(places) else np.zeros((1, 2))
    shown = np.concatenate([bulk, *(xy_of(tracks.origin[:1]) * scale for tracks, scale in each)])
    return np.array([shown.min(axis=0), shown.max(axis=0)])


def _at_whole_seconds(tracks: Trajectories) -> Array:
    """With the clocks right, two lidars' marks of one road user coincide."""
    lag = np.round(tracks.time) - tracks.time
    return (tracks.place + lag * tracks.velocity)[np.abs(lag) < STEP / 2]


def _upright(lidar: CalibratedLidar, is_after: bool) -> Array:
    points = lidar.clouds[is_after] if lidar.clouds else np.zeros((0, 3))
    if not len(points):
        return points[:, :2]
    scale = lidar.settings.scale
    cells, cell = np.unique(np.floor(points[:, :2] / (CELL * scale)) @ [1, 1j], return_inverse=True)
    raised = points[:, 2] > scatter_min(len(cells), cell, points[:, 2])[cell] + CLEARANCE * scale
    return points[raised if lidar.tracks.has_height.any() else slice(None), :2]
