"""The replay as a still picture or an animation: tracks over points, from above."""

import math
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from PIL import Image

from pmb_tracking.arrays import Array
from pmb_tracking.report.replay import LABEL_MODULUS, Replay
from pmb_tracking.report.timeline import Timeline
from pmb_tracking.track import Track

NIGHT, INK, MOVING, STILL = "#0b1018", "#e6edf5", "#a3e635", "#94a3b8"  # as in page/style.css
INCHES = (9.6, 5.4)
PICTURE_DPI, ANIMATION_DPI = 200, 100
TRAIL = 3.0  # s
FRAME_TIME = 0.1  # s of an animation's frame
MOST_FRAMES = 200  # a longer recording plays faster
PALETTE_SIZE = 64


def write_picture(path: Path, replay: Replay) -> None:
    """Write a PNG of the moment at which the most tracks move."""
    drawing = _Drawing(replay, PICTURE_DPI)
    frames = drawing.tracks.items() or [(replay.span()[1], [])]
    stamp, _ = max(reversed(frames), key=lambda frame: sum(not track.stationary for track in frame[1]))
    drawing.at(stamp).save(path, "PNG")


def write_animation(path: Path, replay: Replay) -> None:
    """Write a looping GIF of the whole recording."""
    drawing = _Drawing(replay, ANIMATION_DPI)
    start, end = replay.span()
    stamps = np.linspace(start, end, min(round((end - start) / FRAME_TIME) + 1, MOST_FRAMES))
    # With one palette and no dither, what stands still is the same in every frame and is stored once.
    palette = drawing.at((start + end) / 2).quantize(PALETTE_SIZE, Image.Quantize.FASTOCTREE)
    first, *rest = (drawing.at(stamp).quantize(palette=palette, dither=Image.Dither.NONE) for stamp in stamps)
    first.save(
        path, "GIF", save_all=True, append_images=rest, duration=1000 * FRAME_TIME, loop=0, optimize=True
    )


class _Drawing:
    """Draws the backdrop once, and each moment over a copy of it."""

    def __init__(self, replay: Replay, dpi: int) -> None:
        self._replay = replay
        self._source = next(iter(replay.sources()), "")
        self.tracks = replay.tracks.get(self._source, Timeline())
        self._start = replay.span()[0]
        self._backdrops = {name: log.backdrop() for name, log in replay.sensors.items()}
        figure = Figure(INCHES, dpi, facecolor=NIGHT)
        self._canvas = FigureCanvasAgg(figure)
        self._axes = figure.add_axes((0, 0, 1, 1), facecolor=NIGHT, autoscale_on=False)
        self._axes.set_axis_off()
        bounds = replay.bounds()
        half = np.array(INCHES) * np.max((bounds[1] - bounds[0]) / INCHES) / 2
        self._low, self._high = bounds.mean(axis=0) - half, bounds.mean(axis=0) + half
        self._axes.set(xlim=(self._low[0], self._high[0]), ylim=(self._low[1], self._high[1]))
        for name, colour in replay.colours().items():
            self._dots(replay.sensors[name].world(self._backdrops[name].ground), colour, 0.7, 0.2)
            self._dots(replay.sensors[name].world(self._backdrops[name].standing), colour, 0.9, 0.5)
        self._key(2 * half[0])
        self._canvas.draw()
        self._background = self._canvas.copy_from_bbox(figure.bbox)

    def at(self, stamp: float) -> Image.Image:
        """The picture of one moment."""
        tracks = self.tracks.nearest(stamp) or []
        clock = f"{self._source}   {len(tracks)} tracks   {stamp - self._start:.1f} s"
        artists = [
            *self._sweeps(stamp),
            *self._outlines(tracks, stamp),
            self._note(0.985, 0.03, clock, ha="right"),
        ]
        self._canvas.restore_region(self._background)
        for artist in artists:
            self._axes.draw_artist(artist)
            artist.remove()
        return Image.fromarray(np.asarray(self._canvas.buffer_rgba())).convert("RGB")

    def _sweeps(self, stamp: float) -> list[Artist]:
        artists: list[Artist] = []
        for name, colour in self._replay.colours().items():
            log = self._replay.sensors[name]
            if sweep := log.sweeps.nearest(stamp):
                artists.append(
                    self._dots(log.world(self._backdrops[name].without(sweep.cells)), colour, 1.1, 0.9)
                )
                artists += self._axes.plot(*sweep.place, "D", color=colour, ms=6, mec=NIGHT)
        return artists

    def _outlines(self, tracks: list[Track], stamp: float) -> list[Artist]:
        trails = defaultdict(list)
        for at, earlier in self.tracks.items():
            if stamp - TRAIL <= at <= stamp:
                for track in earlier:
                    trails[track.id].append((track.x, track.y))
        moving = [track for track in tracks if not track.stationary]
        edges = [STILL if track.stationary else MOVING for track in tracks]
        faces = [to_rgba(edge, 0.14) for edge in edges]
        lines = LineCollection([trails[t.id] for t in moving if trails[t.id]], colors=MOVING, lw=1, alpha=0.4)
        shapes = PolyCollection(
            [track.polygon for track in tracks], edgecolors=edges, facecolors=faces, lw=1.2
        )
        artists: list[Artist] = [self._axes.add_collection(item, autolim=False) for item in (lines, shapes)]
        for track in moving:
            top = track.x, track.polygon[:, 1].max(initial=track.y)
            x, y = (top - self._low) / (self._high - self._low)
            label = f"{track.id % LABEL_MODULUS} · {math.hypot(track.vx, track.vy):.1f} m/s"
            artists.append(self._note(x, y + 0.006, label, ha="center", size=7))
        return artists

    def _key(self, width: float) -> None:
        """The title, the lidars' names and a scale bar."""
        self._note(0.015, 0.945, self._replay.title, size=12, weight="bold")
        for row, (name, colour) in enumerate(self._replay.colours().items()):
            self._note(0.015, 0.905 - 0.034 * row, f"◆ {name}", color=colour)
        decade = 10 ** math.floor(math.log10(width / 6))
        length = max(step * decade for step in (1, 2, 5) if step * decade <= width / 6)
        self._axes.plot(
            [0.015, 0.015 + length / width], [0.025] * 2, color=INK, transform=self._axes.transAxes
        )
        self._note(0.015, 0.035, f"{length:g} m")

    def _dots(self, points: Array, colour: str, size: float, alpha: float) -> Artist:
        return self._axes.plot(*points.T, "s", color=colour, ms=size, mew=0, alpha=alpha)[0]

    def _note(self, x: float, y: float, text: str, **style: Any) -> Artist:
        plain = "".join(c if c.isprintable() else " " for c in text).replace(
            "$", r"\$"
        )  # "$" starts a formula
        style = {
            "color": INK,
            "size": 9,
            "path_effects": [withStroke(linewidth=2, foreground=NIGHT)],
            **style,
        }
        return self._axes.text(x, y, plain, transform=self._axes.transAxes, va="bottom", **style)
