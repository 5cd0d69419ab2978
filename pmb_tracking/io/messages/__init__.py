"""Posteriors, tracks, obstacles and markers as ROS messages.

Readers take the messages of rclpy and of rosbags alike. Writers give bytes, or build messages with `make`.
"""

from pmb_tracking.io.messages.obstacle_arrays import encode_obstacles, read_obstacle_array
from pmb_tracking.io.messages.posteriors import posterior_message, read_posterior
from pmb_tracking.io.messages.tracks import encode_tracks, read_track_array

__all__ = [
    "encode_obstacles",
    "encode_tracks",
    "posterior_message",
    "read_obstacle_array",
    "read_posterior",
    "read_track_array",
]
