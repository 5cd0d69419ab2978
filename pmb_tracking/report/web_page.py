"""The replay as one HTML file that needs no network."""

import base64
import gzip
import json
from pathlib import Path
from string import Template

from pmb_tracking.report.page_data import page_data
from pmb_tracking.report.replay import Replay
from pmb_tracking.report.timeline import FINEST_INTERVAL

MAX_DATA_BYTES = 14_000_000  # so that the page stays under 15 MB, which mail servers still pass
POINTS = 2_500_000  # at about 2.5 bytes each in the page, which leaves half of it for the tracks
ASSETS = Path(__file__).parent / "page"
SCRIPTS = ("data.js", "camera.js", "scene.js", "chart.js", "panels.js", "main.js")


def write_page(path: Path, replay: Replay, max_data_bytes: int = MAX_DATA_BYTES) -> None:
    """Write the page, with frames and points thinned until they fit."""
    scores, (start, end) = replay.scores(), replay.span()
    interval, points = FINEST_INTERVAL, POINTS
    while True:
        text = json.dumps(page_data(replay, scores, interval, points), separators=(",", ":"))
        # Every name from the user is in here, as base64, so none can be read as markup.
        data = base64.b64encode(gzip.compress(text.encode(), compresslevel=5, mtime=0)).decode()
        if len(data) <= max_data_bytes or (not points and interval > end - start):
            break
        interval, points = 2 * interval, points // 2
    page = Template(_asset("page.html")).substitute(
        style=_asset("style.css"), script="\n".join(map(_asset, SCRIPTS)), data=data
    )
    path.write_text(page, encoding="utf-8")


def _asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")
