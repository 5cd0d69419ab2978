"""The standard ROS messages that ours are made of. `make` builds rclpy's, or plain ones."""

import math
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.point_fields import FIELD_TYPES
from pmb_tracking.core.rotations import quaternion_of
from pmb_tracking.io.messages.definitions import MakeMessage, bag_message

CLOUD = "sensor_msgs/msg/PointCloud2"
_DATATYPES = {kind: number for number, kind in FIELD_TYPES.items()}


def time_message(stamp: float, make: MakeMessage = bag_message) -> Any:
    """`stamp`, in seconds, as a builtin_interfaces/Time."""
    # By way of its shortest decimal, so that 1750000000.1 gets back the 100000000 ns that its scan had.
    sec, nanosec = divmod(round(Decimal(repr(float(stamp))) * 10**9), 10**9)
    return make("builtin_interfaces/msg/Time", sec=sec, nanosec=nanosec)


def header_message(stamp: float, frame_id: str, make: MakeMessage = bag_message) -> Any:
    """A std_msgs/Header."""
    return make("std_msgs/msg/Header", stamp=time_message(stamp, make), frame_id=frame_id)


def xyz_message(type_name: str, x: float, y: float, z: float, make: MakeMessage = bag_message) -> Any:
    """The geometry_msgs "Point", "Point32" or "Vector3" with these coordinates."""
    return make(f"geometry_msgs/msg/{type_name}", x=float(x), y=float(y), z=float(z))


def pose_message(x: float, y: float, z: float, yaw: float, make: MakeMessage = bag_message) -> Any:
    """A level geometry_msgs/Pose."""
    turn = make("geometry_msgs/msg/Quaternion", z=math.sin(yaw / 2), w=math.cos(yaw / 2))
    return make("geometry_msgs/msg/Pose", position=xyz_message("Point", x, y, z, make), orientation=turn)


def cloud_message(stamp: float, frame_id: str, rows: Array, times: Array | None = None) -> Any:
    """A sensor_msgs/PointCloud2 of rows of x, y, z and perhaps intensity, with `times` from its stamp."""
    names = ("x", "y", "z", "intensity")[: rows.shape[1]]
    if times is not None:
        names, rows = (*names, "time"), np.column_stack([rows, times])
    points = np.ascontiguousarray(rows, "<f4").view([(name, "<f4") for name in names])
    return fields_message(stamp, frame_id, points.ravel())


def fields_message(stamp: float, frame_id: str, points: Array) -> Any:
    """A sensor_msgs/PointCloud2 of a record array, with each field that is one number."""
    kinds = {name: points.dtype[name].newbyteorder("<") for name in points.dtype.names or ()}
    kinds = {name: kind for name, kind in kinds.items() if kind.str[1:] in _DATATYPES}
    points = np.ascontiguousarray(points[list(kinds)].astype(list(kinds.items()), copy=False))
    fields, offset = [], 0
    for name, kind in kinds.items():
        datatype = _DATATYPES[kind.str[1:]]
        fields.append(
            bag_message("sensor_msgs/msg/PointField", name=name, offset=offset, datatype=datatype, count=1)
        )
        offset += kind.itemsize
    data = points.view(np.uint8)
    return bag_message(
        CLOUD,
        header=header_message(stamp, frame_id),
        height=1,
        width=len(points),
        fields=fields,
        point_step=offset,
        row_step=len(data),
        data=data,
        is_dense=True,
    )


def tf_message(stamp: float, links: Iterable[tuple[str, str, Array]], make: MakeMessage = bag_message) -> Any:
    """A tf2_msgs/TFMessage of each parent, child and (4, 4) pose."""
    transforms = []
    for parent, child, pose in links:
        x, y, z, w = quaternion_of(pose[:3, :3])
        transform = make(
            "geometry_msgs/msg/Transform",
            translation=xyz_message("Vector3", pose[0, 3], pose[1, 3], pose[2, 3], make),
            rotation=make("geometry_msgs/msg/Quaternion", x=x, y=y, z=z, w=w),
        )
        fields = {
            "header": header_message(stamp, parent, make),
            "child_frame_id": child,
            "transform": transform,
        }
        transforms.append(make("geometry_msgs/msg/TransformStamped", **fields))
    return make("tf2_msgs/msg/TFMessage", transforms=transforms)
