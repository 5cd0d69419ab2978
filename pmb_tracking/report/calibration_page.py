"""A calibration as one HTML file: its figures, and the lidars' clouds and tracks before and after."""

import base64
import io
from html import escape
from pathlib import Path
from string import Template

import numpy as np
from matplotlib.figure import Figure

from pmb_tracking.calibration.rig_solver import Placement
from pmb_tracking.calibration.trajectories import STEP, Trajectories
from pmb_tracking.core.arrays import Array, run_starts, scatter_min
from pmb_tracking.offline.rigs.result import CalibratedLidar, Calibration
from pmb_tracking.report.replay import BULK

# Told apart with any colour vision.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#000000")
MARKS = "o+xs^vD"
CELL, CLEARANCE = 2.0, 0.3  # m: returns this near the lowest of their cell are the ground, which is left out
MARGIN = 8.0  # m around the traffic


def calibration_page(title: str, calibration: Calibration) -> str:
    """The page. It needs no network, and runs no script."""
    head, *rows = ([escape(cell).replace("+-", "&plusmn; ") for cell in row] for row in calibration.rows())
    swatches = (f'<i style="background:{COLOURS[i % len(COLOURS)]}"></i>' for i in range(len(rows)))
    verdict = calibration.refusal or f"Accepted, from {calibration.duration:.0f} s of data."
    pictures = [
        f"<figure><figcaption>{caption}</figcaption>"
        f'<img alt="{caption}" src="{_picture(calibration, is_after, clouds)}"></figure>'
        for clouds in (True, False)[not any(lidar.clouds for lidar in calibration.lidars) :]
        for is_after in (False, True)
        for caption in [f"{'Clouds' if clouds else 'Tracks'} {'after' if is_after else 'before'}"]
    ]
    return Template((Path(__file__).parent / "page" / "calibration.html").read_text("utf-8")).substitute(
        title=escape(title),
        verdict=escape(verdict),
        kind="refused" if calibration.refusal else "accepted",
        head="".join(f"<th>{cell}</th>" for cell in head),
        rows="".join(
            f"<tr><td>{swatch}{'</td><td>'.join(row)}</td></tr>" for swatch, row in zip(swatches, rows)
        ),
        notes="".join(f"<li>{escape(note)}</li>" for note in calibration.notes()),
        pictures="".join(pictures),
    )


def _picture(calibration: Calibration, is_after: bool, clouds: bool) -> str:
    figure = Figure(figsize=(8, 7), layout="tight")
    axes = figure.add_subplot(xlabel="x (m)", ylabel="y (m)", aspect=1)
    places = []
    for i, lidar in enumerate(calibration.lidars):
        colour, scale = COLOURS[i % len(COLOURS)], lidar.settings.scale
        tracks = lidar.found.seen if is_after and isinstance(lidar.found, Placement) else lidar.tracks
        places.append(np.r_[tracks.place, tracks.origin[:1]] * scale)
        if clouds:
            x, y = _upright(lidar, is_after).T
            axes.scatter(x, y, s=0.8, color=colour, linewidths=0, alpha=0.7)
        else:
            lines = np.insert(tracks.place * scale, run_starts(tracks.track), np.nan + 0j)
            axes.plot(lines.real, lines.imag, color=colour, linewidth=0.6, alpha=0.7)
            ticks = _at_whole_seconds(tracks) * scale
            axes.plot(
                ticks.real, ticks.imag, MARKS[i % len(MARKS)], color=colour, markersize=4, fillstyle="none"
            )
        path = tracks.origin * scale
        axes.plot(path.real[:1], path.imag[:1], "*", color=colour, markersize=16, markeredgecolor="white")
    if len(every := np.concatenate(places)):
        low, high = np.percentile(np.c_[every.real, every.imag], BULK, axis=0)
        half = (high - low).max() / 2 + MARGIN * calibration.lidars[0].settings.scale
        (left, bottom), (right, top) = (low + high) / 2 - half, (low + high) / 2 + half
        axes.set(xlim=(left, right), ylim=(bottom, top))
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=150)
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()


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
