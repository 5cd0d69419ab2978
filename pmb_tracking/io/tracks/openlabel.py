"""Tracks as ASAM OpenLABEL 1.0 cuboids, for a label tool to start from.

Frames are written as they come. The objects, which list the frames that they are in, follow at the end.
"""

import json
import math
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pmb_tracking.core.track import CLASSES, UNKNOWN, Track, TrackList
from pmb_tracking.io.ownership import SOFTWARE
from pmb_tracking.io.partial import line_output
from pmb_tracking.version import __version__

OPENLABEL = ".openlabel.json"
CUBOID = "box"  # the name of each object's cuboid
_METADATA = {
    "annotator": f"{SOFTWARE} {__version__} (model)",
    "schema_version": "1.0.0",
    "comment": "Model-labelled: a lidar tracker made these labels, and no person has checked them.",
}
_BY_A_MODEL = {"text": [{"name": "labelled_by", "val": "model"}]}


@dataclass(slots=True)
class _Object:
    intervals: list[list[int]] = field(default_factory=list)
    classes: Counter[str] = field(default_factory=Counter)


@contextmanager
def openlabel_writer(path: str | Path) -> Iterator[Callable[[TrackList], object]]:
    """Give a function that writes one frame. If the block fails, the partial file is still closed as JSON."""
    objects: dict[int, _Object] = {}
    worlds: set[str] = set()
    count = 0

    def add(tracks: TrackList) -> None:
        nonlocal count
        frame = {  # some tools take a number for a timestamp only if it is whole
            "frame_properties": {"timestamp": f"{tracks.stamp:.6f}", "source": tracks.source},
            "objects": {str(track.id): _cuboid(track, tracks.frame_id) for track in tracks.tracks},
        }
        write(f'{"," * (count > 0)}"{count}":{_compact(frame)}\n')
        worlds.add(tracks.frame_id)
        for track in tracks.tracks:
            known = objects.get(track.id) or objects.setdefault(track.id, _Object())
            known.classes[track.object_class or CLASSES[UNKNOWN]] += 1
            if not known.intervals or known.intervals[-1][1] < count - 1:
                known.intervals.append([count, count])
            known.intervals[-1][1] = count
        count += 1

    def close() -> None:
        systems = {name: {"type": "scene_cs", "parent": "", "children": []} for name in sorted(worlds)}
        write(f'}},"frame_intervals":{_compact(_intervals([[0, count - 1]] * (count > 0)))},\n')
        write(f'"coordinate_systems":{_compact(systems)},"objects":{{\n')
        for number, (identity, known) in enumerate(objects.items()):
            write(f'{"," * (number > 0)}"{identity}":{_compact(_described(identity, known))}\n')
        write("}}}\n")

    with line_output(path, f'{{"openlabel":{{"metadata":{_compact(_METADATA)},"frames":{{\n') as write:
        try:
            yield add
        except BaseException:
            with suppress(OSError):  # the first failure is the one to tell
                if count:
                    close()
            raise
        close()


def _cuboid(track: Track, world: str) -> dict[str, Any]:
    """The centre, a quaternion as x, y, z and w, and the length, width and height."""
    turn = (0.0, 0.0, math.sin(track.yaw / 2), math.cos(track.yaw / 2))
    values = (track.x, track.y, track.z + track.height / 2, *turn, track.length, track.width, track.height)
    attributes = {
        "num": [{"name": "confidence", "val": round(track.existence, 4)}],
        "vec": [{"name": "velocity", "val": [round(track.vx, 4), round(track.vy, 4), 0.0]}],
        "boolean": [
            {"name": name, "val": getattr(track, name)}
            for name in ("stationary", "heading_known", "filled_in")
        ],
    }
    cuboid = {
        "name": CUBOID,
        "coordinate_system": world,
        "val": [round(x, 6) for x in values],
        "attributes": attributes,
    }
    return {"object_data": {"cuboid": [cuboid]}}


def _described(identity: int, known: _Object) -> dict[str, Any]:
    kind, intervals = known.classes.most_common(1)[0][0], _intervals(known.intervals)
    return {
        "name": f"{kind}_{identity}",
        "type": kind,
        "frame_intervals": intervals,
        "object_data": _BY_A_MODEL,
        "object_data_pointers": {CUBOID: {"type": "cuboid", "frame_intervals": intervals}},
    }


def _intervals(pairs: list[list[int]]) -> list[dict[str, int]]:
    return [{"frame_start": start, "frame_end": end} for start, end in pairs]


def _compact(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))
