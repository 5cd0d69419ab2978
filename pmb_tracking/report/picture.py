"""The replay as a still picture or an animation."""

from pathlib import Path

import numpy as np
from matplotlib.colors import to_rgb
from PIL import Image
from PIL.PngImagePlugin import PngInfo
from scipy.spatial import KDTree

from pmb_tracking.core.arrays import Array
from pmb_tracking.io.ownership import SOFTWARE
from pmb_tracking.report.drawing import INK, LEFT_OUT, MOVING, NIGHT, Drawing
from pmb_tracking.report.replay import Replay

FRAME_TIME = 0.1  # s of an animation's frame
MOST_FRAMES = 200  # a longer recording plays faster
SHADES = (0.18, 0.38, 0.62, 1.0)  # of each colour in an animation; few shades compress well
LEVELS = 32  # of red, green and blue, in the table of nearest colours


def write_picture(path: Path, replay: Replay) -> None:
    """Write a PNG of the moment at which the most tracks move."""
    drawing = Drawing(replay, dpi=200, dot=3)
    frames = drawing.tracks.items() or [(replay.span()[1], [])]
    moving = np.array([sum(not track.stationary for track in tracks) for _, tracks in frames])
    busiest = np.flatnonzero(moving == moving.max())
    stamp, _ = frames[busiest[len(busiest) // 2]]  # the first has no trail yet, and the last is a lost track
    (info := PngInfo()).add_text("Software", SOFTWARE)
    Image.fromarray(drawing.at(stamp)).save(path, "PNG", pnginfo=info)


def write_animation(path: Path, replay: Replay) -> None:
    """Write a looping GIF of the whole recording."""
    drawing = Drawing(replay, dpi=100, dot=1)
    start, end = replay.span()
    stamps = np.linspace(start, end, min(round((end - start) / FRAME_TIME) + 1, MOST_FRAMES))
    left_out = [LEFT_OUT] * bool(replay.of_interest.leave_out)
    palette = _Palette([INK, MOVING, *left_out, *sorted(set(replay.colours().values()))])
    first, *rest = (palette.image(drawing.at(stamp)) for stamp in stamps)
    milliseconds = 1000 * FRAME_TIME
    first.save(
        path,
        "GIF",
        save_all=True,
        append_images=rest,
        duration=milliseconds,
        loop=0,
        optimize=True,
        comment=SOFTWARE,
    )


class _Palette:
    """With one palette and no dither, what stands still is the same in every frame and is stored once."""

    def __init__(self, colours: list[str]) -> None:
        night = np.array(to_rgb(NIGHT))
        shades = [night + shade * (to_rgb(colour) - night) for colour in colours for shade in SHADES]
        self._colours = np.rint(255 * np.array([night, *shades])).astype(np.uint8)
        grid = (np.moveaxis(np.indices((LEVELS,) * 3), 0, -1) + 0.5) * 256 / LEVELS
        self._nearest = KDTree(self._colours).query(grid)[1].astype(np.uint8)

    def image(self, pixels: Array) -> Image.Image:
        red, green, blue = np.moveaxis(pixels // (256 // LEVELS), -1, 0)
        image = Image.fromarray(self._nearest[red, green, blue])
        image.putpalette(self._colours.tobytes())
        return image
