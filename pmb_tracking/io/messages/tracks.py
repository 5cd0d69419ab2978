"""Tracks as ROS messages, and back."""

from typing import Any

import numpy as np

from pmb_tracking.core.headers import stamp_of
from pmb_tracking.core.track import CLASSES, Track, TrackList
from pmb_tracking.io.messages.checks import checked_numbers
from pmb_tracking.io.messages.definitions import MakeMessage, bag_message
from pmb_tracking.io.messages.earlier_releases import EarlierRelease
from pmb_tracking.io.messages.standard import header_message

# The fields that a Track and its message have in common.
_TRACK_FIELDS = (
    *("id", "existence", "yaw", "vx", "vy", "yaw_rate", "length", "width", "height"),
    *(
        "size_class",
        "stationary",
        "heading_known",
        "object_class",
        "ax",
        "ay",
        "acceleration_variance",
        "age",
    ),
)


def tracks_message(tracks: TrackList, make: MakeMessage = bag_message) -> Any:
    """`tracks` as a ros2_pmb/TrackArray."""
    items = [
        make(
            "ros2_pmb/msg/Track",
            id=int(track.id),  # rclpy insists on Python's own types
            existence=float(track.existence),
            position=make("geometry_msgs/msg/Point", x=float(track.x), y=float(track.y), z=float(track.z)),
            yaw=float(track.yaw),
            vx=float(track.vx),
            vy=float(track.vy),
            yaw_rate=float(track.yaw_rate),
            covariance=np.array(track.covariance, float).ravel(),
            length=float(track.length),
            width=float(track.width),
            height=float(track.height),
            size_class=str(track.size_class),
            stationary=bool(track.stationary),
            heading_known=bool(track.heading_known),
            polygon=np.array(track.polygon, float).ravel(),
            object_class=str(track.object_class),
            class_probabilities=np.array(track.class_probabilities, float),
            ax=float(track.ax),
            ay=float(track.ay),
            acceleration_variance=float(track.acceleration_variance),
            age=float(track.age),
        )
        for track in tracks.tracks
    ]
    header = header_message(tracks.stamp, tracks.frame_id, make)
    return make("ros2_pmb/msg/TrackArray", header=header, source=tracks.source, tracks=items)


def read_track_array(message: Any) -> TrackList:
    """The tracks in a ros2_pmb/TrackArray."""
    if not all(hasattr(item, "object_class") for item in message.tracks[:1]):
        raise EarlierRelease("TrackArray")
    tracks = [
        Track(
            x=item.position.x,
            y=item.position.y,
            z=item.position.z,
            covariance=checked_numbers("covariance", item.covariance, 36).reshape(6, 6),
            polygon=checked_numbers("polygon", item.polygon, len(item.polygon) // 2 * 2).reshape(-1, 2),
            class_probabilities=_class_probabilities(item),
            **{name: getattr(item, name) for name in _TRACK_FIELDS},
        )
        for item in message.tracks
    ]
    return TrackList(stamp_of(message), message.header.frame_id, message.source, tracks)


def _class_probabilities(item: Any) -> tuple[float, ...]:
    count = len(CLASSES) if len(item.class_probabilities) else 0
    return tuple(checked_numbers("class_probabilities", item.class_probabilities, count, 0.0, 1.0).tolist())
