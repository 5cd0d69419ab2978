"""Posteriors, tracks and markers as ROS messages.

Readers take the messages of rclpy and of rosbags alike. Writers build either kind, through `make`.
"""

from pmb_tracking.io.messages.details import detail_message, with_detail
from pmb_tracking.io.messages.posteriors import posterior_message, read_posterior
from pmb_tracking.io.messages.tracks import classes_message, read_track_array, tracks_message, with_classes

__all__ = [
    "classes_message",
    "detail_message",
    "posterior_message",
    "read_posterior",
    "read_track_array",
    "tracks_message",
    "with_classes",
    "with_detail",
]
