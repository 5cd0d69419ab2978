"""Obstacles, and the solids that a posterior carries, as ROS messages and back."""

from typing import Any

import numpy as np

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.headers import seconds
from pmb_tracking.core.limits import MAX_POINTS
from pmb_tracking.core.obstacle import BOX_COLUMNS, Obstacle, Solids
from pmb_tracking.core.track import TrackList
from pmb_tracking.io.messages.checks import checked_number, checked_numbers
from pmb_tracking.io.messages.definitions import MakeMessage, bag_message
from pmb_tracking.io.messages.standard import header_message, time_message, xyz_message


def obstacles_message(tracks: TrackList, make: MakeMessage = bag_message) -> Any:
    """The obstacles of `tracks` as a ros2_pmb/ObstacleArray."""
    items = [
        make(
            "ros2_pmb/msg/Obstacle",
            polygon=np.array(each.polygon, float).ravel(),
            bottom=float(each.bottom),
            top=float(each.top),
            z=float(each.z),
        )
        for each in tracks.obstacles
    ]
    header = header_message(tracks.stamp, tracks.frame_id, make)
    return make("ros2_pmb/msg/ObstacleArray", header=header, source=tracks.source, obstacles=items)


def read_obstacle_array(message: Any) -> list[Obstacle]:
    """The obstacles in a ros2_pmb/ObstacleArray."""
    return [
        Obstacle(
            checked_numbers("polygon", item.polygon, len(item.polygon) // 2 * 2).reshape(-1, 2),
            *(checked_number(name, getattr(item, name)) for name in ("bottom", "top", "z")),
        )
        for item in message.obstacles
    ]


def solids_message(solids: Solids, make: MakeMessage) -> Any:
    """`solids` as a ros2_pmb/Solids."""
    x, y, z = solids.origin
    return make(
        "ros2_pmb/msg/Solids",
        stamp=time_message(solids.stamp, make),
        origin=xyz_message("Point", x, y, z, make),
        heading=float(solids.heading),
        boxes=solids.boxes.astype(np.float32).ravel(),
    )


def read_solids(message: Any) -> Solids:
    """The inverse of that."""
    count, width = len(message.boxes) // len(BOX_COLUMNS), len(BOX_COLUMNS)
    if count > MAX_POINTS:
        raise InputError(f"solids.boxes has {count:,} boxes, and the limit is {MAX_POINTS:,}")
    return Solids(
        seconds(message.stamp),
        np.array([checked_number("solids.origin", getattr(message.origin, axis)) for axis in "xyz"]),
        checked_number("solids.heading", message.heading),
        checked_numbers("solids.boxes", message.boxes, count * width).reshape(-1, width).astype(np.float32),
    )
