"""Tracks as ROS messages, and back."""

import struct
from functools import lru_cache
from typing import Any

import numpy as np

from pmb_tracking.core.headers import stamp_of
from pmb_tracking.core.track import CLASSES, EARLIER_CLASSES, Track, TrackList
from pmb_tracking.io.messages.cdr import padding, write_string
from pmb_tracking.io.messages.checks import checked_numbers
from pmb_tracking.io.messages.definitions import bag_message, serialize
from pmb_tracking.io.messages.earlier_releases import EarlierRelease
from pmb_tracking.io.messages.standard import header_message

TRACKS = "ros2_pmb/msg/TrackArray"
# The fields that a Track and its message have in common.
_TRACK_FIELDS = (
    *("id", "existence", "yaw", "vx", "vy", "yaw_rate", "length", "width", "height", "size_class"),
    *("stationary", "heading_known", "object_class", "ax", "ay", "acceleration_variance", "age"),
    *("smoothed", "filled_in"),
)
# The stretches of Track.msg that have a fixed size, each from a place that needs no padding.
_COUNT, _ID, _STATE = struct.Struct("<I"), struct.Struct("<i"), struct.Struct("<8d")
_SIZE, _HISTORY = struct.Struct("<3dI"), struct.Struct("<4d2?2x")
_FLOAT64 = np.dtype("<f8")


def encode_tracks(tracks: TrackList) -> bytes:
    """`tracks` as the CDR bytes of a ros2_pmb/TrackArray. A message for each track would take far longer."""
    header = header_message(tracks.stamp, tracks.frame_id)
    out = bytearray(serialize(bag_message(TRACKS, header=header, source=tracks.source))[: -2 * _COUNT.size])
    out += _COUNT.pack(len(tracks.tracks))
    for track in tracks.tracks:
        polygon, classes = np.asarray(track.polygon, _FLOAT64), track.class_probabilities
        out += _ID.pack(int(track.id))
        out += padding(out, 8)
        out += _STATE.pack(
            track.existence, track.x, track.y, track.z, track.yaw, track.vx, track.vy, track.yaw_rate
        )
        out += np.asarray(track.covariance, _FLOAT64).reshape(6, 6).tobytes()
        out += _SIZE.pack(track.length, track.width, track.height, polygon.size)
        if polygon.size:
            out += padding(out, 8)
            out += polygon.tobytes()
        out += _names(
            track.size_class, track.stationary, track.heading_known, track.object_class, len(classes)
        )
        out += padding(out, 8)
        out += struct.pack(f"<{len(classes)}d", *classes)
        out += _HISTORY.pack(
            track.ax, track.ay, track.acceleration_variance, track.age, track.smoothed, track.filled_in
        )
    out += _COUNT.pack(len(tracks.lidars))
    for name in tracks.lidars:
        write_string(name, out)
    return bytes(out)


@lru_cache(256)
def _names(size_class: str, stationary: bool, heading_known: bool, object_class: str, classes: int) -> bytes:
    """The stretch of a track between its polygon and its class probabilities."""
    out = bytearray()
    write_string(size_class, out)
    out += struct.pack("2?", stationary, heading_known)
    write_string(object_class, out)
    return bytes(out + padding(out, 4) + _COUNT.pack(classes))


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
