"""Tracks as ROS messages, and back."""

from typing import Any

import numpy as np

from pmb_tracking.core.headers import stamp_of
from pmb_tracking.core.track import CLASSES, EARLIER_CLASSES, Track, TrackList
from pmb_tracking.io.messages.checks import checked_numbers
from pmb_tracking.io.messages.definitions import MakeMessage, bag_message
from pmb_tracking.io.messages.earlier_releases import EarlierRelease
from pmb_tracking.io.messages.standard import header_message

# The fields that a Track and its message have in common, each with the type that rclpy insists on.
_NUMBERS = "existence yaw vx vy yaw_rate length width height ax ay acceleration_variance age"
_TRACK_FIELDS: dict[str, type] = dict.fromkeys(_NUMBERS.split(), float)
_TRACK_FIELDS |= dict.fromkeys(("stationary", "heading_known", "smoothed", "filled_in"), bool)
_TRACK_FIELDS |= {"id": int, "size_class": str, "object_class": str}


def tracks_message(tracks: TrackList, make: MakeMessage = bag_message) -> Any:
    """`tracks` as a ros2_pmb/TrackArray."""
    items = [
        make(
            "ros2_pmb/msg/Track",
            position=make("geometry_msgs/msg/Point", x=float(track.x), y=float(track.y), z=float(track.z)),
            covariance=np.array(track.covariance, float).ravel(),
            polygon=np.array(track.polygon, float).ravel(),
            class_probabilities=np.array(track.class_probabilities, float),
            **{name: kind(getattr(track, name)) for name, kind in _TRACK_FIELDS.items()},
        )
        for track in tracks.tracks
    ]
    header = header_message(tracks.stamp, tracks.frame_id, make)
    return make(
        "ros2_pmb/msg/TrackArray",
        header=header,
        source=tracks.source,
        tracks=items,
        lidars=list(tracks.lidars),
    )


def read_track_array(message: Any) -> TrackList:
    """The tracks in a ros2_pmb/TrackArray."""
    if not hasattr(message, "lidars"):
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
    return TrackList(
        stamp_of(message), message.header.frame_id, message.source, tracks, lidars=tuple(message.lidars)
    )


def _class_probabilities(item: Any) -> tuple[float, ...]:
    count = len(item.class_probabilities)
    count = count if count in (0, EARLIER_CLASSES) else len(CLASSES)
    return tuple(checked_numbers("class_probabilities", item.class_probabilities, count, 0.0, 1.0).tolist())
