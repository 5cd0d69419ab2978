"""A replay as the JSON that the page's script reads.

Times are seconds from the start, and places are metres from `origin`. Frames are [time, ...] lists.
A stream is its frames, and the [start, end] spans outside which it was silent.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from shapely.geometry import LineString

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.field_of_view import FieldOfView
from pmb_tracking.core.track import LABEL_MODULUS, Track
from pmb_tracking.evaluation.mistakes import Mistake
from pmb_tracking.evaluation.scores import Scores
from pmb_tracking.evaluation.truth import IN_VIEW, TruthObject
from pmb_tracking.report.html_file import rounded, steps_of
from pmb_tracking.report.outlines import Outlines
from pmb_tracking.report.replay import Replay
from pmb_tracking.report.sensor_log import STREET_CELL, SensorLog, indices, thinned
from pmb_tracking.report.timeline import Timeline

MOST_SECTORS = 360  # of a drawn field of view
MOST_MISTAKES = 5_000  # of one source; the longest are kept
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
    labelled = replay.truth_stamps()
    cell = min((log.cell for log in replay.sensors.values()), default=STREET_CELL) / 2
    return {
        "title": replay.title,
        "frame": replay.frame_id,
        "start": start,
        "duration": round(end - start, 3),
        "interval": interval,
        "obstacleCell": cell,
        "labelModulus": LABEL_MODULUS,
        "origin": origin.tolist(),
        "bounds": [rounded(corner - origin) for corner in bounds],
        "sensors": [
            {"name": name, "colour": colour, **encoder.sensor(replay.sensors[name], points // len(colours))}
            for name, colour in colours.items()
        ],
        "sources": [
            {
                "name": name,
                "colour": colour,
                "spans": encoder.spans(replay.tracks[name]),
                "frames": encoder.frames(replay.tracks[name], encoder.track),
                "obstacles": encoder.obstacles(replay.obstacles[name], cell, points // len(replay.tracks)),
                "scores": scores[name].figures() if scores else None,
                "gospa": encoder.series(scores[name].gospa_over_time) if scores else [],
                "mistakes": encoder.mistakes(scores[name].mistakes, labelled) if scores else [],
                "mistakeCount": len(scores[name].mistakes) if scores else 0,
            }
            for name, colour in replay.source_colours().items()
        ],
        "areas": {
            name: [[rounded(corner - origin) for corner in corners] for corners in polygons]
            for name, polygons in (
                ("keep", replay.of_interest.keep),
                ("leaveOut", replay.of_interest.leave_out),
            )
        },
        "truth": {"frames": encoder.frames(truth, encoder.truth_object), "spans": encoder.spans(truth)},
    }


class _Encoder:
    def __init__(self, start: float, origin: Array, interval: float) -> None:
        self._start, self._origin, self._interval = start, origin, interval

    def frames(self, line: Timeline[Any], encode: Callable[[Any], list[Any]]) -> list[Any]:
        return [[self._time(stamp), list(map(encode, items))] for stamp, items in line.items(self._interval)]

    def spans(self, line: Timeline[Any]) -> list[list[float]]:
        return [list(map(self._time, span)) for span in line.spans().tolist()]

    def mistakes(self, mistakes: list[Mistake], stamps: Array) -> list[dict[str, Any]]:
        """Each is `shown` while one of its frames is the nearest of the truth's, which has these `stamps`."""
        reach = np.minimum(np.diff(stamps, prepend=-np.inf, append=np.inf), IN_VIEW) / 2
        longest = sorted(mistakes, key=lambda each: -each.frames)[:MOST_MISTAKES]
        return [
            {
                "isMiss": each.is_miss,
                "id": each.id if each.is_miss else int(each.id),
                "kind": each.kind.replace("_", "-"),
                "place": rounded((each.x, each.y) - self._origin, 2),
                "span": [self._time(each.start), self._time(each.end)],
                "shown": [
                    self._time(each.start - reach[np.searchsorted(stamps, each.start)]),
                    self._time(each.end + reach[np.searchsorted(stamps, each.end) + 1]),
                ],
            }
            for each in sorted(longest, key=lambda each: each.start)
        ]

    def series(self, values: list[tuple[float, float]]) -> list[Any]:
        line: Timeline[float] = Timeline()
        for stamp, value in values:
            line.offer(stamp, value.__float__)
        return [[self._time(stamp), round(value, 2)] for stamp, value in line.items(self._interval)]

    def sensor(self, log: SensorLog, points: int) -> dict[str, Any]:
        backdrop, sweeps = log.backdrop(), log.sweeps.items(self._interval)
        each = points * 13 // 16 // max(len(sweeps), 1)  # the backdrop and the markings may take the rest
        return {
            "origin": rounded(log.origin - self._origin),
            "cell": log.cell,
            "ground": _steps(thinned(backdrop.ground, points // 16)),
            "standing": _steps(thinned(backdrop.standing, points // 16)),
            "markings": [_steps(cells) for cells in log.markings(points // 16)],
            "spans": self.spans(log.sweeps),
            "sweeps": [
                [
                    self._time(stamp),
                    rounded(place - self._origin),
                    _steps(thinned(backdrop.without(cells), each)),
                ]
                for stamp, (place, cells) in sweeps
            ],
            "views": [
                [self._time(stamp), rounded(view.origin[:2] - self._origin), *_sectors(view, log.cell)]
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
            *rounded([*(centre - self._origin), major, minor]),
            *rounded([angle, track.vx, track.vy, track.yaw, *sizes, track.existence], 2),
            np.rint(100 * outline).astype(int).ravel().tolist(),
            int(track.heading_known + 2 * track.smoothed + 4 * track.filled_in),
        ]

    def truth_object(self, item: TruthObject) -> list[Any]:
        x, y = self._origin
        return [item.id, *rounded([item.x - x, item.y - y, item.yaw, item.length, item.width], 2)]

    def _time(self, stamp: float) -> float:
        return round(stamp - self._start, 3)


def _ellipse(covariance: Array) -> tuple[float, float, float]:
    """The larger and the smaller standard deviation, and the direction of the larger."""
    (xx, xy), (_, yy) = covariance.tolist()
    mean, spread = (xx + yy) / 2, math.hypot((xx - yy) / 2, xy)
    major, minor = (math.sqrt(max(variance, 0.0)) for variance in (mean + spread, mean - spread))
    return major, minor, math.atan2(2 * xy, xx - yy) / 2


def _steps(cells: Array) -> list[int]:
    return steps_of(indices(cells))


def _sectors(view: FieldOfView, cell: float) -> list[list[int]]:
    """Near and far ranges, in cells."""
    count = min(len(view.far), MOST_SECTORS)
    picks = ((np.arange(count) + 0.5) * len(view.far) / count).astype(int)
    far = np.nan_to_num(view.far[picks], posinf=1e3)
    return [np.rint(ranges / cell).astype(int).tolist() for ranges in (np.fmin(view.near[picks], far), far)]
