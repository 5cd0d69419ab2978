"""One moment of a replay, drawn with matplotlib: tracks over points, from above."""

import math
import warnings
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.track import Track, short_name
from pmb_tracking.report.replay import Replay
from pmb_tracking.report.timeline import Timeline

NIGHT, INK, MOVING, STILL = "#0b1018", "#e6edf5", "#a3e635", "#94a3b8"  # as in page/theme.css
PAINT = (0.18, 0.38, 0.62)  # how opaque each shade of the road markings is
MOST_PAINTED = 150_000  # cells of each lidar
LEFT_OUT, OBSTACLE = "#ef4444", "#fda4af"
INCHES = (9.6, 5.4)
TRAIL = 2.0  # s
SLOW = 3.0  # m/s; below it a label has a decimal, or walkers and model cars would all read 0 or 1
MOST_NAMES = 16  # lidars in the key


class Drawing:
    """Draws the backdrop once, and each moment over a copy of it. `tracks` are the first source's."""

    def __init__(self, replay: Replay, dpi: int, dot: int) -> None:
        """`dot` is the side of a point, in pixels."""
        self._dot, self._dpi = dot, dpi
        self._replay = replay
        self._source = next(iter(replay.sources()), "")
        self.tracks = replay.tracks.get(self._source, Timeline())
        self._start = replay.span()[0]
        self._backdrops = {name: log.backdrop() for name, log in replay.sensors.items()}
        figure = Figure(INCHES, dpi, facecolor=NIGHT)
        self._canvas = FigureCanvasAgg(figure)
        self._axes = figure.add_axes((0, 0, 1, 1), autoscale_on=False)
        self._axes.set_axis_off()
        low, high = replay.bounds()
        half = np.array(INCHES) * np.max((high - low) / INCHES) / 2
        self._low, self._high = (low + high) / 2 - half, (low + high) / 2 + half
        self._axes.set(xlim=(self._low[0], self._high[0]), ylim=(self._low[1], self._high[1]))
        for log in replay.sensors.values():
            side = np.clip(log.cell * INCHES[0] * dpi / (2 * half[0]), 1, 2 * dot)
            for cells, alpha in zip(log.markings(MOST_PAINTED), PAINT):
                self._dots(log.world(cells), INK, round(side), alpha)
        for name, colour in replay.colours().items():
            log, backdrop = replay.sensors[name], self._backdrops[name]
            self._dots(log.world(backdrop.ground), colour, max(dot - 1, 1), 0.19)
            self._dots(log.world(backdrop.standing), colour, dot, 0.6)
        for polygons, edge, face in (
            (replay.of_interest.keep, to_rgba(INK, 0.8), "none"),
            (replay.of_interest.leave_out, LEFT_OUT, to_rgba(LEFT_OUT, 0.16)),
        ):
            self._axes.add_collection(PolyCollection(polygons, edgecolors=edge, facecolors=face, lw=1), False)
        self._canvas.draw()
        self._background = self._canvas.copy_from_bbox(figure.bbox)

    def at(self, stamp: float) -> Array:
        """(rows, columns, 3) bytes of red, green and blue."""
        tracks = self.tracks.nearest(stamp) or []
        self._canvas.restore_region(self._background)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")  # a letter with no glyph is a box
            scene = chain(self._sweeps(stamp), self._outlines(tracks, stamp))
            for artist in chain(scene, self._labels(tracks), self._key(stamp)):
                self._axes.draw_artist(artist)
                artist.remove()
        return np.asarray(self._canvas.buffer_rgba())[..., :3].copy()

    def _sweeps(self, stamp: float) -> Iterator[Artist]:
        for name, colour in self._replay.colours().items():
            log = self._replay.sensors[name]
            if sweep := log.sweeps.nearest(stamp):
                points = log.world(self._backdrops[name].without(sweep.cells))
                yield self._dots(points, colour, self._dot, 1.0)
                yield from self._axes.plot(*sweep.place, "D", color=colour, ms=6, mec=NIGHT)

    def _outlines(self, tracks: list[Track], stamp: float) -> Iterator[Artist]:
        if obstacles := self._replay.obstacles[self._source].nearest(stamp):
            boxes = PolyCollection(
                obstacles.polygons(), edgecolors=to_rgba(OBSTACLE, 0.8), facecolors="none", lw=0.5
            )
            yield self._axes.add_collection(boxes, False)
        history = defaultdict(list)
        for at, earlier in self.tracks.items():
            if stamp - TRAIL <= at <= stamp:
                for track in earlier:
                    history[track.id].append((track.x, track.y))
        trails = [history[track.id] for track in tracks if track.id in history and not track.stationary]
        yield self._axes.add_collection(LineCollection(trails, colors=MOVING, lw=1, alpha=0.4), False)
        edges = [STILL if track.stationary else MOVING for track in tracks]
        faces = [to_rgba(edge, 0.18) for edge in edges]
        styles = ["--" if track.filled_in else "-" for track in tracks]
        polygons = [track.polygon for track in tracks]
        shapes = PolyCollection(
            polygons, edgecolors=edges, facecolors=faces, lw=1.1, linestyles=styles or "-"
        )
        yield self._axes.add_collection(shapes, False)

    def _labels(self, tracks: list[Track]) -> Iterator[Artist]:
        """Id and speed above or below each moving track, where no other label or outline is."""
        pixels = self._axes.transData.transform
        outlines = {
            t.id: Bbox(pixels([t.polygon.min(0), t.polygon.max(0)])) for t in tracks if len(t.polygon)
        }
        taken: list[Bbox] = []
        for track in sorted((track for track in tracks if not track.stationary), key=lambda track: track.id):
            speed = math.hypot(track.vx, track.vy)
            words = f"{short_name(track)} · {speed:.{1 if speed < SLOW else 0}f} m/s"
            heights = [track.y, *track.polygon[:, 1]]
            for edge, side, gap in ((max(heights), "bottom", 0.003), (min(heights), "top", -0.008)):
                x, y = ((track.x, edge) - self._low) / (self._high - self._low)
                label = self._note(x, y + gap, words, ha="center", va=side, size=7)
                box = label.get_window_extent(self._canvas.get_renderer()).padded(1)
                others = [outline for key, outline in outlines.items() if key != track.id]
                if not box.count_overlaps(taken + others):
                    taken.append(box)
                    yield label
                    break
                label.remove()

    def _key(self, stamp: float) -> Iterator[Artist]:
        """The title, the lidars' names, a scale bar and the clock."""
        yield self._note(0.015, 0.945, self._replay.title, size=12, weight="bold")
        for row, (name, colour) in enumerate(list(self._replay.colours().items())[:MOST_NAMES]):
            yield self._note(0.015, 0.905 - 0.034 * row, f"◆ {name}", color=colour)
        width = self._high[0] - self._low[0]
        decade = 10 ** math.floor(math.log10(width / 6))
        length = max(step * decade for step in (1, 2, 5) if step * decade <= width / 6)
        ends = [0.015, 0.015 + length / width]
        yield from self._axes.plot(ends, [0.025] * 2, color=INK, transform=self._axes.transAxes)
        yield self._note(0.015, 0.035, f"{length:g} m")
        yield self._note(0.985, 0.025, f"{self._source} tracks at {stamp - self._start:.1f} s", ha="right")

    def _dots(self, points: Array, colour: str, pixels: int, alpha: float) -> Artist:
        size = pixels * 72 / self._dpi  # in typographic points
        return self._axes.plot(*points.T, "s", color=colour, ms=size, mew=0, alpha=alpha)[0]

    def _note(self, x: float, y: float, words: str, **style: Any) -> Text:
        """Text at a share of the width and height. A "$" is escaped, or it would start a formula."""
        plain = "".join(letter if letter.isprintable() else " " for letter in words).replace("$", r"\$")
        style = {"color": INK, "size": 9, "va": "bottom", **style}
        return self._axes.text(x, y, plain, transform=self._axes.transAxes, **style)
