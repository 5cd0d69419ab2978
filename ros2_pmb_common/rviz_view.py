"""The shipped RViz view, fitted to other lidars than the demo's."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

import yaml

from pmb_tracking.report.replay import SENSOR_COLOURS

CLOUD_DISPLAY = "rviz_default_plugins/PointCloud2"


def fitted_view(
    shipped: Path, frame: str, scale: float, centre: Sequence[float], lidars: Mapping[str, str]
) -> dict[str, Any]:
    """The view in `frame`, looking at `centre`, with a display for each of `lidars` (types by topic)."""
    view = yaml.safe_load(shipped.read_text("utf-8"))
    manager = view["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = frame
    camera = manager["Views"]["Current"]
    camera["Distance"] *= scale
    camera["Focal Point"] = dict(zip("XYZ", map(float, centre)))

    pattern, *_ = filter(_shows_a_lidar, manager["Displays"])
    manager["Displays"] = [display for display in manager["Displays"] if not _shows_a_lidar(display)]
    for (topic, type_name), colour in zip(sorted(lidars.items()), cycle(SENSOR_COLOURS)):
        own = {
            "Class": f"rviz_default_plugins/{type_name.rpartition('/')[2]}",
            "Name": topic,
            "Topic": {**pattern["Topic"], "Value": topic},
            "Color": "; ".join(map(str, bytes.fromhex(colour.lstrip("#")))),
        }
        manager["Displays"].append(pattern | own)
    return view


def _shows_a_lidar(display: Mapping[str, Any]) -> bool:
    return display["Class"] == CLOUD_DISPLAY and not display["Topic"]["Value"].startswith("pmb/")
