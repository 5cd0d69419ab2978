"""Collects what a report shows while a recording is tracked."""

import logging
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain, compress, cycle

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.field_of_view import FieldOfView
from pmb_tracking.core.region import EVERYWHERE
from pmb_tracking.core.scan import Scan
from pmb_tracking.core.track import Track, TrackList
from pmb_tracking.evaluation.matching import MAX_LAG, Regions, centres
from pmb_tracking.evaluation.scores import Scores, score
from pmb_tracking.evaluation.truth import TruthFrame, TruthObject, merge_simultaneous
from pmb_tracking.offline import Step
from pmb_tracking.report.outlines import Outlines
from pmb_tracking.report.sensor_log import STREET_CELL, SensorLog
from pmb_tracking.report.timeline import Timeline

SENSOR_COLOURS = ("#38bdf8", "#fb923c", "#c084fc", "#f87171", "#2dd4bf", "#facc15", "#818cf8", "#d6b58c")
# Of the sources that are no lidar: the system itself, and any that it is compared with.
SOURCE_COLOURS = ("#a3e635", "#00f5d4", "#b197fc", "#fff3bf")
BULK = (8, 92)  # percentiles; a few far tracks must not shrink the rest
MARGIN = 80  # cells around the scene: 8 m in a street
SWEEPS_FRAMED = 50  # whose points frame a scene with no tracks

_log = logging.getLogger(__name__)


class Replay:
    """Scans, views and tracks, added in any order and thinned as they come.

    A source that is named like a lidar is that lidar's own tracker. With `truth`, reports show scores too;
    `regions` and `scale` are those of `score`.

    Attributes:
        of_interest: The region of interest of the steps. It is drawn, and truth outside it is left out.
    """

    def __init__(
        self, title: str, truth: Iterable[TruthFrame] = (), regions: Regions | None = None, scale: float = 1.0
    ) -> None:
        self.title = title
        self.frame_id = ""
        self.of_interest = EVERYWHERE
        self.sensors: dict[str, SensorLog] = defaultdict(SensorLog)
        self.tracks: dict[str, Timeline[list[Track]]] = defaultdict(Timeline)
        self.obstacles: dict[str, Timeline[Outlines]] = defaultdict(Timeline)
        self._truth = list(merge_simultaneous(sorted(truth, key=lambda frame: frame.stamp)))
        self._regions, self.scale = regions, scale
        # All that a frame of the truth may be compared with, because thinning would change the scores.
        self._outputs: dict[str, list[TrackList]] = defaultdict(list)

    def add_step(self, step: Step) -> None:
        """Add a scan, its lidar's view, the system's tracks, and any of that lidar alone."""
        self.of_interest = step.region
        self.add_scan(step.scan)
        for view in step.local.views:
            if view.sensor == step.scan.sensor:
                self.add_view(view)
        for tracks in filter(None, (step.tracks, step.alone)):
            self.add_tracks(tracks)

    def add_scan(self, scan: Scan) -> None:
        """Add a lidar's points and its place."""
        self.frame_id = scan.frame_id
        self.sensors[scan.sensor].add(scan)

    def add_view(self, view: FieldOfView) -> None:
        """Add what a lidar could see."""
        self.sensors[view.sensor].views.offer(view.stamp, lambda: view)

    def add_tracks(self, output: TrackList) -> None:
        """Add one output of one source."""
        self.frame_id = output.frame_id
        self.tracks[output.source].offer(output.stamp, lambda: output.tracks)
        self.obstacles[output.source].offer(
            output.stamp, lambda: Outlines.of(output, self._lidars(output.stamp), self.scale)
        )
        after = bisect_left(self._truth, output.stamp - 2 * MAX_LAG, key=lambda frame: frame.stamp)
        if after < len(self._truth) and self._truth[after].stamp <= output.stamp + 2 * MAX_LAG:
            self._outputs[output.source].append(replace(output, obstacles=[]))

    def _lidars(self, stamp: float) -> Array:
        return np.array([log.place_at(stamp) for log in self.sensors.values()] or [np.zeros(2)])

    def sources(self) -> list[str]:
        """Names of the sources, with those that join all lidars first."""
        return sorted(self.tracks, key=lambda name: (name in self.sensors, name))

    def colours(self) -> dict[str, str]:
        """The colour of each lidar."""
        return {name: SENSOR_COLOURS[i % len(SENSOR_COLOURS)] for i, name in enumerate(sorted(self.sensors))}

    def source_colours(self) -> dict[str, str]:
        """The colour of each source. A lidar's own tracker has that of the lidar."""
        lidars, (first, *others) = self.colours(), SOURCE_COLOURS
        free = chain([first], cycle(others))
        return {name: lidars.get(name) or next(free) for name in self.sources()}

    def span(self) -> tuple[float, float]:
        """The first and the last stamp."""
        stamps = [stamp for line in self.tracks.values() for stamp, _ in line.items()]
        stamps += [stamp for log in self.sensors.values() for stamp, _ in log.sweeps.items()]
        return min(stamps, default=0.0), max(stamps, default=0.0)

    def truth(self) -> Timeline[list[TruthObject]]:
        """The true objects within the span."""
        line: Timeline[list[TruthObject]] = Timeline()
        for frame in self._truth_in_span():
            line.offer(frame.stamp, frame.objects.copy)
        return line

    def truth_stamps(self) -> Array:
        """The stamps of all frames of the truth, in order."""
        return np.array([frame.stamp for frame in self._truth])

    def scores(self) -> dict[str, Scores]:
        """Each source's scores within the span; nothing without truth."""
        truth = self._truth_in_span()
        if self._truth and self.tracks and not truth:
            _log.warning("no stamp of the truth lies within the recording, so the report shows no scores")
        names = self.tracks if truth else ()
        return {name: score(self._outputs[name], truth, self._regions, scale=self.scale) for name in names}

    def bounds(self) -> Array:
        """(2, 2) lower and upper corner of the lidars and the bulk of the tracks, or else of the points."""
        sweeps = [(log, sweep) for log in self.sensors.values() for _, sweep in log.sweeps.items()]
        places = [sweep.place for _, sweep in sweeps]
        shown = centres(t for line in self.tracks.values() for _, tracks in line.items() for t in tracks)
        if sweeps and not len(shown):
            some = sweeps[:: len(sweeps) // SWEEPS_FRAMED + 1]
            shown = np.concatenate([log.world(sweep.cells) for log, sweep in some])
        if len(shown):
            places.extend(np.percentile(shown, BULK, axis=0))
        corners = np.percentile(places or [np.zeros(2)], [0, 100], axis=0)
        cell = max((log.cell for log in self.sensors.values()), default=STREET_CELL)
        return corners + MARGIN * cell * np.array([[-1], [1]])

    def _truth_in_span(self) -> list[TruthFrame]:
        start, end = self.span()
        return [
            replace(
                frame,
                objects=list(compress(frame.objects, self.of_interest.contains(centres(frame.objects)))),
            )
            for frame in self._truth
            if start - MAX_LAG <= frame.stamp <= end + MAX_LAG
        ]
