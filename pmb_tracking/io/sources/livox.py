"""Livox's CustomMsg as a cloud. It is read as an array, since a message for each point would be slow."""

import re
import struct
from typing import Any

import numpy as np

from pmb_tracking.core.errors import InputError
from pmb_tracking.io.messages.standard import cloud_message
from pmb_tracking.io.source import Record

TYPE = re.compile(r"livox\w*/msg/CustomMsg")  # each of its drivers has a package of its own
_POINT = np.dtype(
    [("offset_time", "<u4"), ("xyz", "<f4", 3), ("reflectivity", "u1"), ("tag_and_line", "u1", 2)]
)
_BEFORE_POINTS = struct.Struct(
    "<QI4xI"
)  # timebase, point_num, lidar_id and spare bytes, the length of `points`


def livox_cloud(record: Record) -> Any:
    """The PointCloud2 of a CustomMsg of ROS 1 or ROS 2. Its points' times count from its stamp."""
    is_ros1 = record.channel.encoding == "ros1"
    data = memoryview(record.data if is_ros1 else record.cdr())[4:]  # less ROS 1's counter, or CDR's preamble
    try:
        second, nanosecond, length = struct.unpack_from("<iII", data)
        frame, offset = bytes(data[12 : 12 + length]).rstrip(b"\0").decode(), 12 + length
        offset += 0 if is_ros1 else -offset % 8  # CDR aligns each number, and ROS 1 none
        count, step = _BEFORE_POINTS.unpack_from(data, offset)[-1], _POINT.itemsize + (not is_ros1)
        points = np.ndarray(count, _POINT, data, offset + _BEFORE_POINTS.size, (step,))
    except (struct.error, ValueError, TypeError):
        raise InputError(f"a message on {record.topic} is not a valid {record.channel.type}") from None
    rows = np.column_stack([points["xyz"], points["reflectivity"]])
    return cloud_message(second + nanosecond / 10**9, frame, rows, points["offset_time"] / 10**9)
