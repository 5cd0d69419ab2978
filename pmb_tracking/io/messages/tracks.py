"""Tracks as ROS messages, and back."""

from dataclasses import replace
from typing import Any

import numpy as np

from pmb_tracking.core.headers import stamp_of
from pmb_tracking.core.track import CLASSES, Track, TrackList
from pmb_tracking.io.messages.checks import checked_numbers
from pmb_tracking.io.messages.definitions import MakeMessage, bag_message
from pmb_tracking.io.messages.standard import header_message

# The fields that a Track and its message have in common.
_TRACK_FIELDS = (
    *("id", "existence", "yaw", "vx", "vy", "yaw_rate", "length", "width", "height"),
    *("size_class", "stationary", "heading_known"),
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
        )
        for track in tracks.tracks
    ]
    header = header_message(tracks.stamp, tracks.frame_id, make)
    return make("ros2_pmb/msg/TrackArray", header=header, source=tracks.source, tracks=items)


def classes_message(tracks: TrackList, make: MakeMessage = bag_message) -> Any:
    """The classes of `tracks` as a ros2_pmb/TrackClasses. A track with no probabilities has zeros."""
    probabilities = [track.class_probabilities or (0.0,) * len(CLASSES) for track in tracks.tracks]
    return make(
        "ros2_pmb/msg/TrackClasses",
        header=header_message(tracks.stamp, tracks.frame_id, make),
        source=tracks.source,
        id=np.array([track.id for track in tracks.tracks], np.int32),
        object_class=[track.object_class for track in tracks.tracks],
        probabilities=np.array(probabilities, np.float32).ravel(),
    )


def with_classes(tracks: TrackList, message: Any) -> TrackList:
    """The tracks, with the classes that a ros2_pmb/TrackClasses gives their ids."""
    shares = checked_numbers("probabilities", message.probabilities, len(message.id) * len(CLASSES), 0.0, 1.0)
    known = {
        int(identity): {"object_class": name, "class_probabilities": tuple(row)}
        for identity, name, row in zip(
            message.id, message.object_class, shares.reshape(-1, len(CLASSES)).tolist()
        )
        if name
    }
    return replace(tracks, tracks=[replace(track, **known.get(track.id, {})) for track in tracks.tracks])


def read_track_array(message: Any) -> TrackList:
    """The tracks in a ros2_pmb/TrackArray."""
    tracks = [
        Track(
            x=item.position.x,
            y=item.position.y,
            z=item.position.z,
            covariance=checked_numbers("covariance", item.covariance, 36).reshape(6, 6),
            polygon=checked_numbers("polygon", item.polygon, len(item.polygon) // 2 * 2).reshape(-1, 2),
            **{name: getattr(item, name) for name in _TRACK_FIELDS},
        )
        for item in message.tracks
    ]
    return TrackList(stamp_of(message), message.header.frame_id, message.source, tracks)
