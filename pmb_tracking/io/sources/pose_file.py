"""The lidar's poses for a folder of clouds, from a file in KITTI's or in TUM's format."""

import re
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.errors import InputError
from pmb_tracking.core.limits import FARTHEST_POINT
from pmb_tracking.core.poses import inverse, pose_of
from pmb_tracking.core.rotations import from_quaternion
from pmb_tracking.core.text_files import open_text
from pmb_tracking.io.sources.cloud_times import DATES, UNITS, is_count

TUM, KITTI = (8,), (12, 16)  # numbers on a line
RIGID = 0.01  # by which a rounded rotation may differ from a true one
_FORMATS = "KITTI's 12 (three rows of a matrix) or TUM's 8 (time, x, y, z, qx, qy, qz, qw)"


def read_poses(path: Path, folders: Sequence[Path]) -> tuple[list[int] | None, list[Array]]:
    """Their times in nanoseconds, if the file has any, and the poses. A calib.txt is sought in `folders`."""
    with open_text(path) as file:
        lines = [
            (number, line.partition("#")[0].strip(" \t\n\x1a\ufeff")) for number, line in enumerate(file, 1)
        ]
    rows = [(number, _numbers(line, f"{path}, line {number}")) for number, line in lines if line]
    if not rows:
        raise InputError(f"{path} holds no poses")
    width, poses = len(rows[0][1]), []
    for number, row in rows:
        if len(row) != width or width not in TUM + KITTI:
            raise InputError(f"{path}, line {number}: {len(row)} numbers, where every line needs {_FORMATS}")
        poses.append(_pose(row, f"{path}, line {number}"))
    if width in KITTI:
        return None, _of_the_lidar(poses, path, folders)
    if (backwards := np.flatnonzero(np.diff([row[0] for _, row in rows]) <= 0)).size:
        raise InputError(
            f"{path}, line {rows[backwards[0] + 1][0]}: the time is no later than the one before"
        )
    stamps = [Decimal(f"{row[0]:.6f}") for _, row in rows]
    unit = next((unit for unit in UNITS if stamps[-1] * unit < DATES[1] * 10**9), 1)
    are_numbers = is_count(stamps) and stamps[0] < DATES[0]  # of the frames, as some programs write there
    times = None if are_numbers else [round(stamp * unit) for stamp in stamps]
    return times, _of_the_lidar(poses, path, folders)


def _numbers(line: str, where: str) -> list[float]:
    try:
        return [float(word) for word in re.split(r"[\s,]+", line.strip().replace("\u2212", "-"))]
    except ValueError:
        raise InputError(f"{where}: {line!r:.40} is not all numbers; a line needs {_FORMATS}") from None


def _pose(row: Sequence[float], where: str) -> Array:
    values = np.array(row[1:] if len(row) in TUM else row[:12])
    if not (np.abs(values).max() < FARTHEST_POINT and np.isfinite(row[0])):
        raise InputError(f"{where}: a number is not finite, or is too large")
    if len(row) in TUM and abs(np.linalg.norm(values[3:]) - 1) < RIGID:
        return pose_of(values[:3].tolist(), from_quaternion(values[3:]))
    if len(row) in KITTI:
        turn, place = values.reshape(3, 4)[:, :3], values[3::4]
        if np.abs(turn @ turn.T - np.eye(3)).max() < RIGID and np.linalg.det(turn) > 0:
            left, _, right = np.linalg.svd(turn)  # the nearest rotation to what the file has rounded
            return pose_of(place.tolist(), left @ right)
    raise InputError(f"{where}: it holds no rotation; a line needs {_FORMATS}")


def _of_the_lidar(poses: list[Array], path: Path, folders: Sequence[Path]) -> list[Array]:
    """KITTI's own pose files follow its camera, which travels along its z, and start with that level."""
    steps = np.reshape([(inverse(a) @ b)[:3, 3] for a, b in zip(poses, poses[1:])], (-1, 3))
    x, y, z = np.abs(steps).sum(axis=0)
    if z <= max(x + y, 1.0) or poses[0][2, 2] < np.sqrt(0.5):
        return poses
    for calibration in (
        file for folder in (*folders, path.parent) if (file := folder / "calib.txt").is_file()
    ):
        with open_text(calibration) as text:
            for line in (line for line in text if line.startswith("Tr:")):
                if len(row := _numbers(line[3:], str(calibration))) in KITTI:
                    to_camera = _pose(row, str(calibration))
                    return [inverse(to_camera) @ pose @ to_camera for pose in poses]
    raise InputError(
        f"the poses in {path} travel along z, as a camera's do; put KITTI's calib.txt, which has the line "
        "Tr:, beside the clouds' folder, or give the poses of the lidar"
    )
