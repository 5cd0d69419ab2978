"""A replay as the JSON that the page's script reads.

Times are seconds from the start, and places are metres from `origin`. Frames are [time, ...] lists.
"""

import math
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any

import numpy as np
from shapely.geometry import LineString

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.field_of_view import FieldOfView
from pmb_tracking.core.track import LABEL_MODULUS, Track
from pmb_tracking.evaluation.scores import Scores
from pmb_tracking.evaluation.truth import TruthObject
from pmb_tracking.report.outlines import Outlines
from pmb_tracking.report.replay import Replay
from pmb_tracking.report.sensor_log import STREET_CELL, SensorLog, indices, thinned
from pmb_tracking.report.timeline import STALE, Timeline

MOST_SECTORS = 360  # of a drawn field of view
OUTLINE_TOLERANCE = 0.015  # of a track's width; the corners that move its outline less are left out


def page_data(replay: Replay, scores: dict[str, Scores], interval: float, points: int) -> dict[str, Any]:
    """The page's data, with one frame of each stream in each `interval` and about `points` points in all."""
    start, end = replay.span()
    bounds = replay.bounds()
    origin = bounds.mean(axis=0).round()
    colours, truth = replay.colours(), replay.truth()
    lines: list[Timeline[Any]] = [*replay.tracks.values(), *(log.sweeps for log in replay.sensors.values())]
    interval = max([interval, *(line.interval for line in lines)])
    encoder = _Encoder(start, origin, interval)
    cell = min((log.cell for log in replay.sensors.values()), default=STREET_CELL) / 2
    return {
        "title": replay.title,
        "frame": replay.frame_id,
        "start": start,
        "duration": round(end - start, 3),
        "interval": interval,
        "stale": max(2 * interval, STALE),
        "obstacleCell": cell,
        "labelModulus": LABEL_MODULUS,
        "origin": origin.tolist(),
        "bounds": [_rounded(corner - origin) for corner in bounds],
        "sensors": [
            {"name": name, "colour": colour, **encoder.sensor(replay.sensors[name], points // len(colours))}
            for name, colour in colours.items()
        ],
        "sources": [
            {
                "name": name,
                "colour": colours.get(name),
                "frames": encoder.frames(replay.tracks[name], encoder.track),
                "obstacles": encoder.obstacles(replay.obstacles[name], cell, points // len(replay.tracks)),
                "scores": scores[name].figures() if scores else None,
                "gospa": encoder.series(scores[name].gospa_over_time) if scores else [],
            }
            for name in replay.sources()
        ],
        "areas": {
            name: [[_rounded(corner - origin) for corner in corners] for corners in polygons]
            for name, polygons in (
                ("keep", replay.of_interest.keep),
                ("leaveOut", replay.of_interest.leave_out),
            )
        },
        "truth": encoder.frames(truth, encoder.truth_object),
    }


class _Encoder:
    def __init__(self, start: float, origin: Array, interval: float) -> None:
        self._start, self._origin, self._interval = start, origin, interval

    def frames(self, line: Timeline[Any], encode: Callable[[Any], list[Any]]) -> list[Any]:
        return [[self._time(stamp), list(map(encode, items))] for stamp, items in line.items(self._interval)]

    def series(self, values: list[tuple[float, float]]) -> list[Any]:
        line: Timeline[float] = Timeline()
        for stamp, value in values:
            line.offer(stamp, value.__float__)
        return [[self._time(stamp), round(value, 2)] for stamp, value in line.items(self._interval)]

    def sensor(self, log: SensorLog, points: int) -> dict[str, Any]:
        backdrop, sweeps = log.backdrop(), log.sweeps.items(self._interval)
        each = points * 7 // 8 // max(len(sweeps), 1)  # the backdrop may take the last eighth
        return {
            "origin": _rounded(log.origin - self._origin),
            "cell": log.cell,
            "ground": _steps(thinned(backdrop.ground, points // 16)),
            "standing": _steps(thinned(backdrop.standing, points // 16)),
            "sweeps": [
                [
                    self._time(stamp),
                    _rounded(place - self._origin),
                    _steps(thinned(backdrop.without(cells), each)),
                ]
                for stamp, (place, cells) in sweeps
            ],
            "views": [
                [self._time(stamp), _rounded(view.origin[:2] - self._origin), *_sectors(view, log.cell)]
                for stamp, view in log.views.items(self._interval)
            ],
        }

    def obstacles(self, line: Timeline[Outlines], cell: float, corners: int) -> list[Any]:
        """Frames of polygons, with about so many `corners` in all. Each is its steps, in cells, from 0, 0."""
        items, frames = line.items(self._interval), []
        for stamp, outlines in items:
            ends = outlines.ends[outlines.ends <= corners // len(items)].tolist()
            grid = np.rint((outlines.corners + (outlines.origin - self._origin)) / cell).astype(int)
            steps = np.diff(grid, axis=0, prepend=0)
            steps[ends[:-1]] = grid[ends[:-1]]
            flat = steps.ravel().tolist()
            frames.append(
                [self._time(stamp), [flat[2 * start : 2 * end] for start, end in pairwise([0, *ends])]]
            )
        return frames

    def track(self, track: Track) -> list[Any]:
        """The order of these values is that of `unpackTrack` in data.js."""
        centre = np.array([track.x, track.y])
        outline = track.polygon - centre
        if len(outline) > 4:
            line = LineString(outline).simplify(OUTLINE_TOLERANCE * track.width, preserve_topology=False)
            outline = np.array(line.coords)
        major, minor, angle = _ellipse(track.position_covariance)
        sizes = (track.length, track.width, track.height)
        return [
            int(track.id),
            track.object_class.replace("_", "-") or track.size_class,
            int(track.stationary),
            *_rounded([*(centre - self._origin), major, minor]),
            *_rounded([angle, track.vx, track.vy, track.yaw, *sizes, track.existence], 2),
            np.rint(100 * outline).astype(int).ravel().tolist(),
        ]

    def truth_object(self, item: TruthObject) -> list[Any]:
        x, y = self._origin
        return [item.id, *_rounded([item.x - x, item.y - y, item.yaw, item.length, item.width], 2)]

    def _time(self, stamp: float) -> float:
        return round(stamp - self._start, 3)


def _rounded(values: Iterable[float], digits: int = 3) -> list[float]:
    return [round(value, digits) if math.isfinite(value) else 0.0 for value in map(float, values)]


def _ellipse(covariance: Array) -> tuple[float, float, float]:
    """The larger and the smaller standard deviation, and the direction of the larger."""
    (xx, xy), (_, yy) = covariance.tolist()
    mean, spread = (xx + yy) / 2, math.hypot((xx - yy) / 2, xy)
    major, minor = (math.sqrt(max(variance, 0.0)) for variance in (mean + spread, mean - spread))
    return major, minor, math.atan2(2 * xy, xx - yy) / 2


def _steps(cells: Array) -> list[int]:
    """Each cell's offset from the one before, as x, y, x, y, ...; small numbers compress well."""
    return np.diff(indices(cells), axis=0, prepend=0).ravel().tolist()


def _sectors(view: FieldOfView, cell: float) -> list[list[int]]:
    """Near and far ranges, in cells."""
    count = min(len(view.far), MOST_SECTORS)
    picks = ((np.arange(count) + 0.5) * len(view.far) / count).astype(int)
    far = np.nan_to_num(view.far[picks], posinf=1e3)
    return [np.rint(ranges / cell).astype(int).tolist() for ranges in (np.fmin(view.near[picks], far), far)]
