"""Our planar uncertainties in the six dimensions that other packages' messages have."""

from typing import Any

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.track import Track
from pmb_tracking.io.messages.definitions import bag_message
from pmb_tracking.io.messages.standard import pose_message

UNESTIMATED_VARIANCE = 0.01  # as in Autoware's own poses: a 0 would make the covariance singular
PLANAR_AXES = np.ix_([0, 1, 5], [0, 1, 5])  # x, y and yaw among x, y, z, roll, pitch and yaw


def pose_with_covariance(track: Track) -> Any:
    """Autoware and vision_msgs both put an object's origin at half its height."""
    return bag_message(
        "geometry_msgs/msg/PoseWithCovariance",
        pose=pose_message(track.x, track.y, track.z + track.height / 2, track.yaw),
        covariance=spatial(track.covariance[:3, :3]),
    )


def spatial(planar: Array) -> Array:
    """The flat 6 x 6 covariance of ROS, from that of x, y and yaw."""
    full = UNESTIMATED_VARIANCE * np.eye(6)
    full[PLANAR_AXES] = planar
    return full.ravel()
