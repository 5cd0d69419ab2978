"""Text that follows from the declarations: the reference page, and a starting rig file.

`python -m pmb_tracking.settings.reference docs/settings.md` brings the page's tables up to date.
"""

import json
import sys
from collections.abc import Collection, Mapping
from pathlib import Path

from pmb_tracking.settings.declarations import FusionSettings, ModelSettings, TrackerSettings
from pmb_tracking.settings.rig import FUSION_NODE, PARAMETERS_KEY
from pmb_tracking.settings.schema import Declaration

MARKER = "<!-- The rest is generated: python -m pmb_tracking.settings.reference docs/settings.md -->"

_TABLES: dict[str, type[ModelSettings]] = {
    "Every node": ModelSettings,
    "Tracker": TrackerSettings,
    "Fusion": FusionSettings,
}
_TYPES = {bool: "bool", float: "double", str: "string", tuple: "double array"}


def updated_page(page: str) -> str:
    """The page with current tables after its `MARKER`."""
    shared = ModelSettings.declarations()
    parts = [page.partition(MARKER)[0] + MARKER]
    for title, kind in _TABLES.items():
        rows = [
            _row(name, declaration)
            for name, declaration in kind.declarations().items()
            if kind is ModelSettings or name not in shared
        ]
        head = "| Name | Type | Default | Unit | Allowed | Meaning |\n|---|---|---|---|---|---|"
        parts.append("\n".join([f"## {title}\n", head, *rows]))
    return "\n\n".join(parts) + "\n"


def starting_rig(topics: Mapping[str, str], world_frame: str, unplaced: Collection[str]) -> str:
    """A rig file with a tracker for each name in `topics`. Those in `unplaced` have no link to the world."""
    lines = [
        "# A ROS 2 parameter file, for pmb track --config and the launch files. See docs/settings.md.",
        *(_section("/**", f"world_frame: {json.dumps(world_frame)}") if world_frame else ()),
    ]
    for name, topic in topics.items():
        lines += _section(name, f"topic: {json.dumps(topic)}")
        if name in unplaced:
            lines += [
                "    # TF does not place this lidar. Give its x, y, z, roll, pitch and yaw (m, rad):",
                "    # sensor_pose: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0]",
                "    # If it moves, give them in the TF frame of its vehicle, and name that:",
                "    # mount_frame: base_link",
            ]
    lines += _section(FUSION_NODE.lstrip("/"), f"max_rate: {FusionSettings().max_rate}")
    return "\n".join(lines) + "\n"


def _section(node: str, first: str) -> list[str]:
    return ["", f"{node}:", f"  {PARAMETERS_KEY}:", f"    {first}"]


def _row(name: str, declaration: Declaration) -> str:
    allowed = ""
    if declaration.limits:
        allowed = "{:g} to {:g}".format(*declaration.limits)
    if declaration.length:
        allowed = f"{declaration.length} numbers"
    if declaration.choices:
        allowed = ", ".join(f"`{choice}`" for choice in declaration.choices)
    default = f"`{json.dumps(declaration.default)}`"
    kind = _TYPES[type(declaration.default)]
    kind = kind.replace("double", "string") if declaration.choices else kind
    cells = (f"`{name}`", kind, default, declaration.unit, allowed, declaration.help)
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    path = Path(sys.argv[1])
    path.write_text(updated_page(path.read_text("utf-8")), "utf-8")
