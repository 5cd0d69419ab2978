"""Reading a ROS message's header, from rclpy and from rosbags alike."""

from typing import Any


def stamp_of(message: Any) -> float:
    """The message's stamp, in seconds."""
    return seconds(message.header.stamp)


def seconds(time: Any) -> float:
    """A builtin_interfaces/Time as a number."""
    return (int(time.sec) * 10**9 + int(time.nanosec)) / 10**9


def frame_name(name: str) -> str:
    """A frame's name without the leading slash of ROS 1, which tf2 strips too."""
    return name.lstrip("/")
