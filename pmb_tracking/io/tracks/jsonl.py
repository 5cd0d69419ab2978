"""Track files in JSON Lines: one `TrackList` on each line."""

import json
import math
import re
from array import array
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.errors import InputError
from pmb_tracking.core.obstacle import Obstacle, obstacle_numbers
from pmb_tracking.core.text_files import open_text
from pmb_tracking.core.track import CLASSES, EARLIER_CLASSES, Track, TrackList
from pmb_tracking.io.partial import line_output
from pmb_tracking.kernels.number_text import filled

# A line is a template that a kernel fills with numbers. Covariances keep enough digits to stay positive
# definite.
_ROW = "[" + ",".join(["%.8g"] * 6) + "]"
_PLACE = (
    '"existence":%.4f,"x":%.4f,"y":%.4f,"z":%.3f,"yaw":%.4f,"vx":%.4f,"vy":%.4f,"yaw_rate":%.4f,'
    '"length":%.3f,"width":%.3f,"height":%.3f'
)
_HISTORY = '"ax":%.3f,"ay":%.3f,"acceleration_variance":%.4g,"age":%.3f'
_COVARIANCES = f'"position_covariance":[[%.8g,%.8g],[%.8g,%.8g]],"covariance":[{",".join([_ROW] * 6)}]'
_of_place, _of_history = (attrgetter(*re.findall(r"(\w+)\":", keys)) for keys in (_PLACE, _HISTORY))

FLAGS = ("stationary", "heading_known", "smoothed", "filled_in")
_OPTIONAL = ("z", "yaw", "yaw_rate", "length", "width", "height", "ax", "ay", "acceleration_variance", "age")


def format_line(tracks: TrackList) -> str:
    """One line of a track file, without its line break."""
    head = json.dumps(
        {"stamp": tracks.stamp, "frame_id": tracks.frame_id, "source": tracks.source, "lidars": tracks.lidars}
    )
    listed, obstacles = _format_tracks(tracks.tracks), _format_obstacles(tracks.obstacles)
    return f'{head[:-1]}, "tracks": [{listed}], "obstacles": [{obstacles}]}}'


@contextmanager
def track_writer(path: str | Path) -> Iterator[Callable[[TrackList], object]]:
    """Give a function that writes one line. The file is partial until the block ends well."""
    with line_output(path) as write:
        yield lambda tracks: write(format_line(tracks) + "\n")


def read_lines(path: str | Path, obstacles: bool = True) -> Iterator[TrackList]:
    """The lines of a track file, ours or another tracker's.

    A track needs `id`, `x`, `y`, `vx`, `vy` and `polygon`. An absent covariance is zero.
    """
    with open_text(path) as file:
        for number, line in enumerate(file, 1):
            if not line.strip(" \t\n\x1a"):
                continue
            try:
                record = json.loads(line.lstrip("\ufeff"))  # joined files keep their marks
                yield _parse_line(record if obstacles else record | {"obstacles": ()})
            except (json.JSONDecodeError, RecursionError):
                raise InputError(f"{path}, line {number}: not JSON; a track file is JSON Lines") from None
            except KeyError as error:
                raise InputError(f"{path}, line {number}: the key {error} is missing") from None
            except InputError as error:
                raise InputError(f"{path}, line {number}: {error}") from None
            except (TypeError, ValueError, AttributeError, OverflowError):
                raise InputError(f"{path}, line {number}: not an object with a stamp and tracks") from None


def _format_tracks(tracks: list[Track]) -> str:
    templates, numbers = [], array("d")
    for track in tracks:
        templates.append(f'{{"id":{int(track.id)},{_track_template(*_kind_of(track))}}}')
        numbers.fromlist([*_of_place(track), *track.class_probabilities, *_of_history(track)])
        for values in (track.polygon, track.position_covariance, track.covariance):
            numbers.frombytes(np.asarray(values, float).tobytes())
    return filled(", ".join(templates).encode(), numbers).decode()


def _kind_of(track: Track) -> tuple[Any, ...]:
    flags = track.stationary, track.heading_known, track.smoothed, track.filled_in
    return track.size_class, track.object_class, len(track.class_probabilities), len(track.polygon), *flags


@lru_cache(256)
def _track_template(size_class: str, object_class: str, classes: int, corners: int, *flags: bool) -> str:
    size_class, object_class = (json.dumps(name).replace("%", "%%") for name in (size_class, object_class))
    stationary, heading_known, smoothed, filled_in = (
        f'"{name}":{json.dumps(bool(flag))}' for name, flag in zip(FLAGS, flags)
    )
    return (
        f'{_PLACE},"size_class":{size_class},{stationary},{heading_known},"object_class":{object_class},'
        f'"class_probabilities":[{",".join(["%.4f"] * classes)}],{_HISTORY},{smoothed},{filled_in},'
        f"{_polygon_template(corners)},{_COVARIANCES}"
    )


def _format_obstacles(obstacles: list[Obstacle]) -> str:
    corners, numbers = obstacle_numbers(obstacles)
    return filled(",".join(map(_obstacle_template, corners)).encode(), numbers).decode()


@lru_cache(64)
def _obstacle_template(corners: int) -> str:
    return f'{{{_polygon_template(corners)},"bottom":%.3f,"top":%.3f,"z":%.3f}}'


def _polygon_template(corners: int) -> str:
    return f'"polygon":[{",".join(["[%.3f,%.3f]"] * corners)}]'


def _parse_line(line: dict[str, Any]) -> TrackList:
    tracks = [parse_track(track) for track in line["tracks"]]
    obstacles = [_parse_obstacle(obstacle) for obstacle in line.get("obstacles") or ()]
    frame_id, source = str(line.get("frame_id") or ""), str(line.get("source") or "")
    lidars = lidar_names(line.get("lidars") or [])
    return TrackList(finite_number(line, "stamp"), frame_id, source, tracks, obstacles, lidars)


def lidar_names(names: object) -> tuple[str, ...]:
    """The value of `lidars`, checked."""
    if not (isinstance(names, list) and all(isinstance(name, str) for name in names)):
        raise InputError(f'lidars must be a list of names, such as ["east", "west"], not {names!r:.40}')
    return tuple(sorted(names))


def lidars_cell(lidars: tuple[str, ...]) -> str:
    """The names in one cell of a table. As JSON they may hold any character, and never look like a number."""
    return json.dumps(lidars, ensure_ascii=False, separators=(",", ":"))


@lru_cache(64)  # the same few fill a table
def lidars_of_cell(cell: str) -> tuple[str, ...]:
    """The inverse of `lidars_cell`. An empty cell has none."""
    try:
        return lidar_names(json.loads(cell or "[]"))
    except (json.JSONDecodeError, RecursionError):
        return lidar_names(cell)


def _parse_obstacle(obstacle: dict[str, Any]) -> Obstacle:
    z = finite_number(obstacle, "z") if "z" in obstacle else 0.0
    return Obstacle(
        _matrix(obstacle, "polygon", (-1, 2)),
        finite_number(obstacle, "bottom"),
        finite_number(obstacle, "top"),
        z,
    )


def parse_track(track: dict[str, Any]) -> Track:
    """A track from the values that a file has of it, by name."""
    covariance = _matrix(track, "covariance", (6, 6)) if "covariance" in track else np.zeros((6, 6))
    if "position_covariance" in track:
        covariance[:2, :2] = _matrix(track, "position_covariance", (2, 2))
    given = track.get("class_probabilities")
    count = EARLIER_CLASSES if isinstance(given, list) and len(given) == EARLIER_CLASSES else len(CLASSES)
    classes = _matrix(track, "class_probabilities", (1, count))[0].tolist() if given else ()
    values: dict[str, Any] = {key: finite_number(track, key) for key in ("x", "y", "vx", "vy")}
    values |= {key: finite_number(track, key) if key in track else 0.0 for key in _OPTIONAL}
    values |= {key: bool(track.get(key, False)) for key in FLAGS}
    return Track(
        id=int(finite_number(track, "id")) if not isinstance(track["id"], int) else track["id"],
        existence=finite_number(track, "existence") if "existence" in track else 1.0,
        **values,
        size_class=str(track.get("size_class") or "car"),
        polygon=_matrix(track, "polygon", (-1, 2)),
        covariance=covariance,
        object_class=str(track.get("object_class") or ""),
        class_probabilities=tuple(classes),
    )


def finite_number(record: dict[str, Any], key: str) -> float:
    """One value of a record, or an InputError that names it."""
    try:
        number = float(record[key])
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{key} must be a finite number, not {record[key]!r:.40}")
    return number


def _matrix(record: dict[str, Any], key: str, shape: tuple[int, int]) -> Array:
    try:
        matrix = np.array(record[key], float).reshape(shape)
    except (TypeError, ValueError):
        matrix = np.array(math.nan)
    if not np.isfinite(matrix).all():
        raise InputError(f"{key} must be rows of {shape[1]} finite numbers")
    return matrix
