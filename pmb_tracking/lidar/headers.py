"""Reading a ROS message's header, from rclpy and from rosbags alike."""

from typing import Any


def stamp_of(message: Any) -> float:
    """The message's stamp, in seconds."""
    stamp = message.header.stamp
    return (int(stamp.sec) * 10**9 + int(stamp.nanosec)) / 10**9


def frame_name(name: str) -> str:
    """A frame's name without the leading slash of ROS 1, which tf2 strips too."""
    return name.lstrip("/")
