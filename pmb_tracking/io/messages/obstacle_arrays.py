"""Obstacles, and the solids that a posterior carries, as ROS messages and back."""

import struct
from typing import Any

import numpy as np

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.headers import seconds
from pmb_tracking.core.limits import MAX_POINTS
from pmb_tracking.core.obstacle import BOX_COLUMNS, Obstacle, Solids, obstacle_numbers
from pmb_tracking.core.track import TrackList
from pmb_tracking.io.messages.cdr import padding
from pmb_tracking.io.messages.checks import checked_number, checked_numbers, checked_point
from pmb_tracking.io.messages.definitions import MakeMessage, bag_message, serialize
from pmb_tracking.io.messages.standard import header_message, time_message, xyz_message

OBSTACLES = "ros2_pmb/msg/ObstacleArray"


def encode_obstacles(tracks: TrackList) -> bytes:
    """The obstacles of `tracks` as the CDR bytes of a ros2_pmb/ObstacleArray.

    A rig has tens of thousands, so they are laid out as one array, with no message for each.
    """
    header = header_message(tracks.stamp, tracks.frame_id)
    empty = serialize(bag_message(OBSTACLES, header=header, source=tracks.source))
    if not tracks.obstacles:
        return empty
    corners, numbers = obstacle_numbers(tracks.obstacles)
    lengths = 2 * np.array(corners, "<u8")
    # A polygon's length is padded to the size of a number. Only the first may lie where it needs no padding.
    words = np.insert(numbers.astype("<f8").view("<u8"), (lengths.astype(int) + 3).cumsum()[:-1], lengths[1:])
    head = empty[:-4] + struct.pack("<2I", len(corners), 2 * corners[0])
    return b"".join([head, padding(head, 8), words.data])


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
        checked_point("solids.origin", message.origin),
        checked_number("solids.heading", message.heading),
        checked_numbers("solids.boxes", message.boxes, count * width).reshape(-1, width).astype(np.float32),
    )
