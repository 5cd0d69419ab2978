"""Posteriors, tracks, obstacles and markers as ROS messages.

Readers take the messages of rclpy and of rosbags alike. Writers build either kind, through `make`.
"""

from pmb_tracking.io.messages.obstacle_arrays import obstacles_message, read_obstacle_array
from pmb_tracking.io.messages.posteriors import posterior_message, read_posterior
from pmb_tracking.io.messages.tracks import read_track_array, tracks_message

__all__ = [
    "obstacles_message",
    "posterior_message",
    "read_obstacle_array",
    "read_posterior",
    "read_track_array",
    "tracks_message",
]
