"""One cloud from one file, as a record array with the fields that the file has."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from numpy.lib.recfunctions import unstructured_to_structured

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.errors import InputError
from pmb_tracking.core.limits import MAX_POINTS
from pmb_tracking.io.sources.libraries import library
from pmb_tracking.io.sources.ply import read_ply

WIDTHS = range(3, 9)  # values for each point that a .bin file may have: KITTI has 4, and nuScenes 5
SAMPLED = 840 * 60  # values from which that is told; every width divides it
DISTINCT = 0.02  # of the variance of the values' ranks that the right width explains, at least
AS_WELL = 0.9  # of what the best width explains, which the right one does if the best is a multiple of it
FARTHEST = 1e4  # m; numbers of another type, read as float32, are mostly far larger or far smaller
MOVED_OFF = 5.0  # m from the origin at which the middle of a cloud tells where it was seen from
MOST_BYTES = 100 * MAX_POINTS


def read_cloud(path: Path, width: int) -> Array:
    """The points of a file. `width` is the number of values for each point, if it is a .bin file."""
    suffix = path.suffix.lower()
    try:
        if path.stat().st_size > MOST_BYTES:
            raise InputError(f"{path} is too large for one scan, which may have {MAX_POINTS:,} points")
        return _read_bin(path, width) if suffix == ".bin" else _WITH_HEADERS[suffix](path)
    except InputError:
        raise
    except Exception as error:  # each library has its own, and lets NumPy's and the system's through
        cause = str(error).partition("\n")[0][:80] or type(error).__name__
        raise InputError(f"{path} is no valid {suffix} cloud: {cause}") from None


def bin_width(files: Sequence[Path]) -> int:
    """How many float32 values some .bin files have for each point. They have no header to say so.

    At the right width, each value falls into a column of its own kind: x, y, z, intensity and so on.
    """
    sizes = np.array([file.stat().st_size for file in files])
    sample = files[int(np.argsort(sizes)[len(sizes) // 2 :][0])]
    values = np.fromfile(sample, "<f4", min(sample.stat().st_size // 4, 4 * MAX_POINTS))
    fitting = [width for width in WIDTHS if np.mean(sizes % (4 * width) == 0) > 0.5]  # one may be cut off
    rows = values[: len(values) // 840 * 840].reshape(-1, 840)
    values = np.nan_to_num(rows[:: rows.size // SAMPLED + 1].ravel() if len(rows) else values)
    ranks = np.array([np.sort(each).searchsorted(each) for each in (values, np.abs(values))])
    explained = {}
    for width in (width for width in fitting if len(values) >= width):
        columns = ranks[:, : len(values) // width * width].reshape(2, -1, width)
        explained[width] = float(columns.mean(axis=1).var(axis=1).sum() / (ranks.var(axis=1).sum() + 1e-9))
    best = max(explained.values(), default=0.0)
    width = next((width for width in explained if explained[width] >= AS_WELL * best), 0)
    if width and (best > DISTINCT or len(fitting) == 1):
        size = np.abs(values[: len(values) // width * width].reshape(-1, width)[:, :3])
        is_varied = len(np.unique(size[:, 0])) > min(len(size) / 10, 20)  # the low half of a float64 is not
        if is_varied and np.mean((size > FARTHEST) | (size > 0) & (size < 1e-12)) < 0.01:
            return width
    raise InputError(
        f"{sample} does not hold float32 x, y, z and up to {WIDTHS[-1] - 3} more values for each point, as "
        "the .bin files of KITTI and nuScenes do; convert the clouds to .pcd"
    )


def _read_bin(path: Path, width: int) -> Array:
    if path.stat().st_size % (4 * width):
        raise InputError(f"{path} is cut off, or has not {width} values for each point as the others do")
    names = ("x", "y", "z", "intensity")[:width]
    return unstructured_to_structured(
        np.fromfile(path, "<f4").reshape(-1, width)[:, : len(names)], names=names
    )


def _read_pcd(path: Path) -> Array:
    cloud = library("pypcd4", "pypcd4").PointCloud.from_path(path)
    if np.size(cloud.pc_data) != cloud.points:
        raise InputError(f"{path} is cut off")
    points, viewpoint = np.atleast_1d(cloud.pc_data), np.array(cloud.metadata.viewpoint[:2])
    # Some programs note the lidar's pose there and leave the points in its frame. Others move them too.
    if np.hypot(*viewpoint) > MOVED_OFF and len(points):
        middle = np.array([np.nanmedian(points[axis]) for axis in "xy"])
        if np.hypot(*(middle - viewpoint)) < np.hypot(*middle) / 2:
            raise InputError(
                f"the points of {path} lie around its VIEWPOINT, and not in the lidar's own frame"
            )
    return points


def _read_las(path: Path) -> Array:
    if path.suffix.lower() == ".laz":
        library("lazrs", "laspy lazrs")
    with library("laspy", "laspy").open(path) as reader:
        if reader.header.point_count > MAX_POINTS:
            raise InputError(f"{path} has {reader.header.point_count:,} points; the limit is {MAX_POINTS:,}")
        count, cloud = reader.header.point_count, reader.read()
    if len(cloud) != count:
        raise InputError(f"{path} is cut off")
    fields = {name: np.asarray(cloud[name]) for name in ("x", "y", "z", "intensity")}
    if "gps_time" in cloud.point_format.dimension_names:
        fields["timestamp"] = np.asarray(cloud.gps_time)
    return np.rec.fromarrays(list(fields.values()), [(name, values.dtype) for name, values in fields.items()])


_WITH_HEADERS: dict[str, Callable[[Path], Array]] = {
    ".pcd": _read_pcd,
    ".ply": read_ply,
    ".las": _read_las,
    ".laz": _read_las,
}
READERS = (".bin", *_WITH_HEADERS)
