"""Tracks in the messages that a vehicle stack already reads: Autoware's and vision_msgs."""

import uuid
from dataclasses import replace
from typing import Any

import numpy as np

from pmb_tracking.core.arrays import Array, direction, unrotate, wrap
from pmb_tracking.core.track import Track, TrackList
from pmb_tracking.io.messages.standard import header_message, pose_message, xyz_message
from ros2_pmb_common.transport import ros_message, ros_type

AUTOWARE_OBJECTS = "autoware_perception_msgs/msg/TrackedObjects"
DETECTIONS = "vision_msgs/msg/Detection3DArray"

UNESTIMATED_VARIANCE = 0.01  # as in Autoware's own poses: a 0 would make the covariance singular
PLANAR_AXES = np.ix_([0, 1, 5], [0, 1, 5])  # x, y and yaw among x, y, z, roll, pitch and yaw
AUTOWARE_LABELS = ("PEDESTRIAN", "BICYCLE", "CAR", "CAR", "BUS", "TRUCK", "UNKNOWN")  # of each of our classes
UUID_NAMESPACE = uuid.uuid5(uuid.NAMESPACE_OID, "ros2_pmb")


def autoware_message(tracks: TrackList, shape: str) -> Any:
    """`tracks` as autoware_perception_msgs/TrackedObjects. `shape` is the setting `autoware_shape`."""
    header = header_message(tracks.stamp, tracks.frame_id, ros_message)
    objects = [_object(_facing_its_way(track), shape) for track in tracks.tracks]
    return ros_message(AUTOWARE_OBJECTS, header=header, objects=objects)


def detections_message(tracks: TrackList) -> Any:
    """`tracks` as a vision_msgs/Detection3DArray."""
    header = header_message(tracks.stamp, tracks.frame_id, ros_message)
    detections = [_detection(track, header) for track in tracks.tracks]
    return ros_message(DETECTIONS, header=header, detections=detections)


def _detection(track: Track, header: Any) -> Any:
    pose = _pose(track)
    hypotheses = [
        ros_message("vision_msgs/msg/ObjectHypothesis", class_id=name, score=float(track.existence * share))
        for name, share in ((track.size_class, 1.0), (track.object_class, max(track.class_probabilities)))
    ]
    return ros_message(
        "vision_msgs/msg/Detection3D",
        header=header,
        id=str(track.id),
        results=[
            ros_message("vision_msgs/msg/ObjectHypothesisWithPose", hypothesis=each, pose=pose)
            for each in hypotheses
        ],
        bbox=ros_message("vision_msgs/msg/BoundingBox3D", center=pose.pose, size=_size(track)),
    )


def _facing_its_way(track: Track) -> Track:
    """Autoware's planners take an object to move along its yaw, and pass over a person who does not.

    Only a vehicle whose front is known may reverse.
    """
    velocity = np.array([track.vx, track.vy])
    label = _label(track)[0]
    if label == "PEDESTRIAN" and velocity.any():
        yaw = float(np.arctan2(track.vy, track.vx))
        jacobian = np.eye(6)
        jacobian[2] = 0, 0, 0, *np.array([-track.vy, track.vx]) / (velocity @ velocity), 0
        covariance = jacobian @ track.covariance @ jacobian.T
        reach = np.abs(unrotate(track.polygon - (track.x, track.y), direction(np.array(yaw)))).max(axis=0)
        length, width = (2 * reach).tolist()
        return replace(track, yaw=yaw, heading_known=True, covariance=covariance, length=length, width=width)
    if velocity @ direction(np.array(track.yaw)) < 0 and (label == "BICYCLE" or not track.heading_known):
        return replace(track, yaw=float(wrap(np.array(track.yaw + np.pi))))
    return track


def _object(track: Track, shape_name: str) -> Any:
    cos, sin = np.cos(track.yaw), np.sin(track.yaw)
    to_object = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
    forward, left, turn = to_object @ (track.vx, track.vy, track.yaw_rate)
    footprint = (track.polygon - (track.x, track.y)) @ to_object[:2, :2].T

    # Filled in place, because rclpy has already made every nested message.
    item = ros_message("autoware_perception_msgs/msg/TrackedObject")
    item.object_id.uuid = np.frombuffer(uuid.uuid5(UUID_NAMESPACE, str(track.id)).bytes, np.uint8)
    item.existence_probability = float(track.existence)
    # Only the likeliest: some planners take an object for a person if any entry says so, however unlikely.
    kind, (label, probability) = ros_type("autoware_perception_msgs/msg/ObjectClassification"), _label(track)
    item.classification = [kind(label=getattr(kind, label), probability=probability)]
    motion = item.kinematics
    motion.pose_with_covariance = _pose(track)
    twist = motion.twist_with_covariance
    twist.twist.linear = xyz_message("Vector3", forward, left, 0, ros_message)
    twist.twist.angular.z = float(turn)
    twist.covariance = _spatial(to_object @ track.covariance[3:, 3:] @ to_object.T)
    ahead, aside = to_object[:2, :2] @ (track.ax, track.ay)
    change = motion.acceleration_with_covariance
    change.accel.linear = xyz_message("Vector3", ahead, aside, 0, ros_message)
    change.covariance = _spatial(
        np.diag([track.acceleration_variance, track.acceleration_variance, UNESTIMATED_VARIANCE])
    )
    motion.orientation_availability = motion.AVAILABLE if track.heading_known else motion.SIGN_UNKNOWN
    motion.is_stationary = bool(track.stationary)
    shape = item.shape
    shape.type = shape.POLYGON if shape_name == "polygon" else shape.BOUNDING_BOX
    shape.footprint.points = [xyz_message("Point32", x, y, 0, ros_message) for x, y in footprint.tolist()]
    shape.dimensions = _size(track)  # a polygon needs only z, but some planners read x and y of any shape
    return item


def _label(track: Track) -> tuple[str, float]:
    """Autoware's likeliest label, and its probability."""
    shares = dict.fromkeys(AUTOWARE_LABELS, 0.0)
    for label, probability in zip(AUTOWARE_LABELS, track.class_probabilities):
        shares[label] += probability
    best = max(shares, key=lambda label: shares[label])
    return best, min(shares[best], 1.0)


def _pose(track: Track) -> Any:
    """Both packages put an object's origin at half its height."""
    return ros_message(
        "geometry_msgs/msg/PoseWithCovariance",
        pose=pose_message(track.x, track.y, track.z + track.height / 2, track.yaw, ros_message),
        covariance=_spatial(track.covariance[:3, :3]),
    )


def _size(track: Track) -> Any:
    return xyz_message("Vector3", track.length, track.width, track.height, ros_message)


def _spatial(planar: Array) -> Array:
    """The flat 6 x 6 covariance of ROS, from that of x, y and yaw."""
    full = UNESTIMATED_VARIANCE * np.eye(6)
    full[PLANAR_AXES] = planar
    return full.ravel()
