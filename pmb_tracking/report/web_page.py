"""The replay as one HTML file that needs no network."""

from pathlib import Path

from pmb_tracking.report.html_file import html_text, packed
from pmb_tracking.report.page_data import page_data
from pmb_tracking.report.replay import Replay
from pmb_tracking.report.timeline import FINEST_INTERVAL

MAX_DATA_BYTES = 14_000_000  # so that the page stays under 15 MB, which mail servers still pass
POINTS = 2_500_000  # at about 2.5 bytes each in the page, which leaves half of it for the tracks
SCRIPTS = ("data", "scene", "chart", "time_bar", "track_panel", "mistakes", "panels", "main")


def write_page(path: Path, replay: Replay, max_data_bytes: int = MAX_DATA_BYTES) -> None:
    """Write the page, with frames and points thinned until they fit."""
    scores, (start, end) = replay.scores(), replay.span()
    interval, points = FINEST_INTERVAL, POINTS
    while True:
        data = packed(page_data(replay, scores, interval, points))
        if len(data) <= max_data_bytes or (not points and interval > end - start):
            break
        interval, points = 2 * interval, points // 2
    path.write_text(html_text("replay", (f"{name}.js" for name in SCRIPTS), data), encoding="utf-8")
