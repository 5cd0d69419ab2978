"""A calibration as a rig file."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from pmb_tracking.offline.rigs.result import Calibration
from pmb_tracking.settings import FusionSettings
from pmb_tracking.settings.rig import PARAMETERS_KEY, Rig
from pmb_tracking.settings.schema import Settings

DIGITS = 6  # a microradian moves nothing by more than a millimetre


def rig_text(calibration: Calibration, given: Rig) -> str:
    """A ROS 2 parameter file with the new poses and clocks, and all else that the `given` rig had set."""
    world = {"world_frame": calibration.lidars[0].settings.world_frame}
    lines = [
        "# Written by pmb calibrate, for pmb track --config and the launch files. See docs/calibration.md."
    ]
    lines += _section("/**", world) if world["world_frame"] else []
    for lidar in calibration.lidars:
        values = _set(lidar.settings)
        values["clock_offset"] = round(lidar.settings.clock_offset, DIGITS)
        for pose in values.keys() & {"sensor_pose", "frame_pose"}:
            values[pose] = tuple(round(value, DIGITS) for value in values[pose])
        lines += _section(lidar.name, {name: value for name, value in values.items() if name not in world})
        deviations = [f"{name} {sd:.2g}" for name, (_, sd) in lidar.figures.items() if sd]
        lines.append(
            f"    # {lidar.status}" + f"; 1 sd, in m, rad and s: {', '.join(deviations)}" * bool(deviations)
        )
    named = {lidar.name for lidar in calibration.lidars}
    for node in given.tracker_nodes:
        if node.lstrip("/") not in named and given.topic(node) not in {
            x.settings.topic for x in calibration.lidars
        }:
            lines += _section(node.lstrip("/"), _set(given.tracker(node))) if given.topic(node) else []
    for node in given.fusion_nodes:
        # ROS refuses a section with no values.
        values = {"max_rate": FusionSettings().max_rate} | _set(given.fusion(node))
        lines += _section(
            node.lstrip("/"), {name: value for name, value in values.items() if name not in world}
        )
    return "\n".join(lines) + "\n"


def _set(settings: Settings) -> dict[str, Any]:
    declared = settings.declarations()
    return {name: value for name, value in asdict(settings).items() if value != declared[name].default}


def _section(node: str, values: Mapping[str, Any]) -> Iterator[str]:
    yield from ("", f"{node if node.replace('/', '_').strip('*').isidentifier() else json.dumps(node)}:")
    yield f"  {PARAMETERS_KEY}:"
    yield from (f"    {name}: {_written(value)}" for name, value in values.items())


def _written(value: Any) -> str:
    """Every number has a point and no exponent, since ROS refuses a list that mixes types."""
    if isinstance(value, tuple):
        return f"[{', '.join(map(_written, value))}]"
    if isinstance(value, float):
        return np.format_float_positional(value + 0, trim="0")
    return json.dumps(value)
