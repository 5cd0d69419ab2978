"""PointCloud2 and LaserScan messages, from rclpy or from rosbags, as arrays of valid returns."""

import math
from typing import Any

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.errors import InputError
from pmb_tracking.core.headers import frame_name, stamp_of
from pmb_tracking.core.lidars import LONGEST_SWEEP
from pmb_tracking.core.limits import FARTHEST_POINT, MAX_POINTS
from pmb_tracking.core.point_fields import FIELD_TYPES
from pmb_tracking.core.scan import Fan, Sweep

TIME_FIELDS = ("time", "t", "timestamp", "time_stamp", "offset_time", "time_offset")
TIME_UNITS = (1.0, 1e-3, 1e-6, 1e-9)  # s; drivers do not say which, but only one gives a plausible sweep
# The best first: a driver that gives both has taken the range out of its reflectivity.
INTENSITY_FIELDS = (
    "reflectivity",
    "reflectance",
    "intensity",
    "intensities",
    "scalar_intensity",
    "signal",
    "i",
)


def decode(message: Any, intensity: bool = False) -> Sweep:
    """The returns of a PointCloud2 or a LaserScan, or an InputError if it is malformed.

    A cloud's `intensity` is read only if asked for, since tracking has no use for it.
    """
    with np.errstate(all="ignore"):  # NaN and Inf are ordinary here
        return _decode_fan(message) if hasattr(message, "ranges") else _decode_cloud(message, intensity)


def _decode_cloud(cloud: Any, intensity: bool) -> Sweep:
    stamp, frame = stamp_of(cloud), frame_name(cloud.header.frame_id)
    count = _checked_count(int(cloud.height) * int(cloud.width))
    if count == 0:
        return Sweep(stamp, frame, np.zeros((0, 3), np.float32), None, lambda: None)
    fields = {field.name.lower(): field for field in cloud.fields}
    if not fields.keys() >= set("xyz"):
        raise InputError(f"the cloud lacks the fields x, y and z; it has {list(fields)[:20]}")
    columns = [_column(cloud, fields[axis]) for axis in "xyz"]
    precision = np.float64 if any(column.itemsize == 8 for column in columns) else np.float32
    rows = np.empty((3, count), precision)
    for row, column in zip(rows, columns):
        row.reshape(column.shape)[...] = column

    # `is_dense` is often wrong. NaN and Inf fail this test, and so do no-returns sent as the origin.
    squared_range = np.einsum("ij,ij->j", rows, rows)
    valid = (squared_range > 0) & (squared_range < FARTHEST_POINT**2)
    kept = None if valid.all() else np.flatnonzero(valid)
    if kept is not None:
        rows = rows.take(kept, axis=1)
    strength = _cloud_intensity(cloud, fields, kept) if intensity else None
    return Sweep(stamp, frame, rows.T, None, lambda: _cloud_times(cloud, kept, stamp), intensity=strength)


def _column(cloud: Any, field: Any) -> Array:
    """One field of every point, as a (height, width) view of the message's bytes."""
    if field.datatype not in FIELD_TYPES:
        raise InputError(f"the cloud's field {field.name!r} has the unknown datatype {field.datatype}")
    dtype = np.dtype((">" if cloud.is_bigendian else "<") + FIELD_TYPES[field.datatype])
    if dtype.kind == "u" and field.count * dtype.itemsize == 8:
        dtype = np.dtype(dtype.str[0] + "u8")  # a PointField had no 64-bit integer, so Isaac Sim sends words
    height, width, point_step = int(cloud.height), int(cloud.width), int(cloud.point_step)
    if field.offset + dtype.itemsize > point_step:
        raise InputError(f"the cloud's field {field.name!r} lies outside its point_step of {point_step}")
    data = np.frombuffer(cloud.data, np.uint8)
    packed = width * point_step
    if len(data) < height * packed:
        raise InputError(f"the cloud has {len(data)} bytes, but its size calls for {height * packed}")
    # Drivers send a `row_step` of 0 or a stale one, so it counts only where the data bears it out.
    row_step = int(cloud.row_step)
    if row_step < packed or (height - 1) * row_step + packed > len(data):
        row_step = len(data) // height if len(data) % height == 0 else packed
    return np.ndarray((height, width), dtype, data, field.offset, (row_step, point_step))


def _cloud_intensity(cloud: Any, fields: dict[str, Any], kept: Array | None) -> Array | None:
    for name in filter(fields.__contains__, INTENSITY_FIELDS):
        try:
            values = _column(cloud, fields[name]).astype(np.float32).ravel()
        except InputError:
            continue  # the points are still good
        values = np.nan_to_num(values if kept is None else values[kept], posinf=0.0, neginf=0.0)
        if len(values) and values.min() < values.max():  # drivers fill a field that they lack with one value
            return values
    return None


def _cloud_times(cloud: Any, kept: Array | None, stamp: float) -> Array | None:
    field = next((field for field in cloud.fields if field.name.lower() in TIME_FIELDS), None)
    if field is None:
        return None
    try:
        values = _column(cloud, field).ravel()
    except InputError:
        return None  # the points are still good
    if kept is not None:
        values = values[kept]
    least = values.min()
    first, span = float(least), float(values.max()) - float(least)
    unit = next((unit for unit in TIME_UNITS if 0 < span * unit <= LONGEST_SWEEP), None)
    if unit is None or (values.dtype.kind == "f" and np.spacing(abs(least)) > span / 100):
        return None  # all alike, not times at all, or a date squeezed into a float32
    # Times count from the stamp or from the epoch. If on some other clock, the stamp is the first point's.
    start = min(first * unit, first * unit - stamp, key=abs)
    start = start if abs(start) <= LONGEST_SWEEP else 0.0
    times = (values - least).astype(np.float32)
    times *= unit
    times += start
    return times


def _decode_fan(scan: Any) -> Sweep:
    count = _checked_count(len(scan.ranges))
    start, step = float(scan.angle_min), float(scan.angle_increment)
    if count and not (abs(start) < 2 * math.tau and abs(step) < math.tau and (step or count == 1)):
        raise InputError(f"the scan's angle_min is {start:g} and its angle_increment is {step:g} rad")
    ranges = np.asarray(scan.ranges, np.float32)
    limit = np.float32(scan.range_max if scan.range_max > 0 else np.inf)
    # Drivers send no-returns as 0, NaN, Inf or `range_max`.
    too_near = ranges < np.float32(scan.range_min)
    rays = np.flatnonzero((ranges > 0) & ~too_near & (ranges < limit) & (ranges < FARTHEST_POINT))
    angles = start + step * rays  # `angle_max` is often a step off, so it is not used
    rows = np.zeros((3, len(rays)), np.float32)
    rows[0], rows[1] = ranges[rays] * np.cos(angles), ranges[rays] * np.sin(angles)

    reach = limit if limit < FARTHEST_POINT else ranges[rays].max(initial=0.0)
    if not (len(rays) or np.any(ranges >= limit)):
        reach = 0.0  # no ray says that it met nothing, so the scanner is covered or broken
    interval = float(scan.time_increment)
    is_timed = 0 < abs(interval) * count <= LONGEST_SWEEP
    return Sweep(
        stamp_of(scan),
        frame_name(scan.header.frame_id),
        rows.T,
        Fan(start, step, count, float(reach)) if count > 1 else None,
        lambda: (rays * interval).astype(np.float32) if is_timed else None,
        (count - 1) * interval if is_timed else 0.0,
    )


def _checked_count(count: int) -> int:
    if count > MAX_POINTS:
        raise InputError(f"the scan has {count:,} points, above the limit of {MAX_POINTS:,}")
    return count
