"""Pictures of the frames with the most missed and false tracks, over the points."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from pmb_tracking import Rig, Scan, Track, read_scans
from pmb_tracking.core.poses import moved
from pmb_tracking.evaluation import TruthObject
from pmb_tracking.evaluation.hota import Sightings, pair_up, sightings
from pmb_tracking.evaluation.matching import Comparison, centres

INCHES = (16.0, 11.0)
COUNT = 3  # pictures of a case
APART = 1.0  # s between them, or all would show one fault
MARGIN = 12.0  # m around the faults, at the scale of real traffic
HEIGHTS = (-0.6, 1.5)  # m about the ground that run from white to black
COLOURS = {
    "found": "#009e73",
    "missed": "#d55e00",
    "track": "#0072b2",
    "false track": "#cc00cc",
    "does not count": "#bbbbbb",
}


def draw_worst(stem: Path, bag: Path, rig: Rig, frames: Sequence[Comparison], scale: float) -> None:
    """Write STEM_1.png and so on, the worst first. A frame with no fault gets no picture."""
    counted = sightings(frames, scale)
    pairs = pair_up(counted)
    faults = [len(each.objects) + len(each.tracks) - 2 * len(found) for each, found in zip(counted, pairs)]
    worst: list[int] = []
    for k in sorted(np.flatnonzero(faults).tolist(), key=lambda k: (-faults[k], -k)):
        # The first second of every run is full of misses that say nothing.
        if all(abs(frames[k].stamp - frames[other].stamp) >= APART for other in (0, *worst)):
            worst.append(k)
    newest: dict[int, dict[str, Scan]] = {k: {} for k in worst[:COUNT]}
    for scan in read_scans(bag, rig):
        for k, scans in newest.items():
            if -APART < scan.stamp - frames[k].stamp < 1e-3:
                scans[scan.sensor] = scan
    for rank, (k, scans) in enumerate(newest.items(), start=1):
        figure = Figure(figsize=INCHES, constrained_layout=True)
        axes = figure.add_subplot(aspect="equal")
        for scan in scans.values():
            _draw_points(axes, scan, scale)
        _draw_outlines(axes, frames[k], counted[k], pairs[k], scale)
        title = f"{stem.name} at {frames[k].stamp - frames[0].stamp:.2f} s: {faults[k]} missed or false"
        axes.set_title(title.replace("$", r"\$"))
        axes.legend(handles=[Patch(color=c, label=name) for name, c in COLOURS.items()], loc="upper right")
        figure.savefig(stem.with_name(f"{stem.name}_{rank}.png"), dpi=100)


def _draw_points(axes: Axes, scan: Scan, scale: float) -> None:
    world = moved(scan.pose, scan.points)
    if len(world):
        world = world[world[:, 2].argsort()]
        height = world[:, 2] - np.percentile(world[:, 2], 15) if scan.fan is None else world[:, 2] + scale
        size, shade = 4 if scan.fan else 1, Normalize(*HEIGHTS)
        axes.scatter(world[:, 0], world[:, 1], size, height / scale, cmap="Greys", norm=shade, linewidths=0)
    axes.plot(*scan.pose[:2, 3], "kD")


def _draw_outlines(
    axes: Axes, frame: Comparison, counted: Sightings, pairs: dict[int, int], scale: float
) -> None:
    """Objects are dashed, and each track has a line to where it will be in half a second."""
    kinds = {id(item): "found" if i in pairs else "missed" for i, item in enumerate(counted.objects)}
    kinds |= {id(t): "track" if j in pairs.values() else "false track" for j, t in enumerate(counted.tracks)}
    for things, style in ((frame.objects, "--"), (frame.tracks, "-")):
        for thing in things:
            colour = COLOURS[kinds.get(id(thing), "does not count")]
            axes.fill(*thing.polygon.T, fill=False, color=colour, linestyle=style)
    for track in frame.tracks:
        axes.plot(
            [track.x, track.x + track.vx / 2], [track.y, track.y + track.vy / 2], color=COLOURS["track"]
        )
    everything: list[Track | TruthObject] = [*counted.objects, *counted.tracks]
    at_fault = centres(thing for thing in everything if kinds[id(thing)] in ("missed", "false track"))
    low, high = at_fault.min(axis=0) - MARGIN * scale, at_fault.max(axis=0) + MARGIN * scale
    inches = np.array(INCHES)
    half, middle = inches * ((high - low) / inches).max() / 2, (low + high) / 2
    axes.set(xlim=middle[0] + half[0] * np.r_[-1, 1], ylim=middle[1] + half[1] * np.r_[-1, 1])
