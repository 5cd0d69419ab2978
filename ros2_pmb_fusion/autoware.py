"""Tracks and obstacles as Autoware's objects. docs/stacks.md has the reason for each choice."""

import uuid
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pmb_tracking.core.arrays import Array, direction, unrotate, wrap
from pmb_tracking.core.track import Track, TrackList
from pmb_tracking.io.messages.definitions import bag_message
from pmb_tracking.io.messages.standard import header_message, pose_message, xyz_message
from ros2_pmb_fusion.covariances import UNESTIMATED_VARIANCE, pose_with_covariance, spatial
from ros2_pmb_fusion.obstacle_boxes import Boxes

PACKAGE = "autoware_perception_msgs"
TRACKED_OBJECTS, DETECTED_OBJECTS = f"{PACKAGE}/msg/TrackedObjects", f"{PACKAGE}/msg/DetectedObjects"

UNKNOWN, CAR, TRUCK, BUS, BICYCLE, PEDESTRIAN = 0, 1, 2, 3, 6, 7
LABELS = np.array([PEDESTRIAN, BICYCLE, CAR, CAR, BUS, TRUCK, UNKNOWN])  # of each of our classes
BOUNDING_BOX, POLYGON = 0, 2
SIGN_UNKNOWN, AVAILABLE = 1, 2
UUID_NAMESPACE = uuid.uuid5(uuid.NAMESPACE_OID, "ros2_pmb")


def tracked_objects(tracks: TrackList, boxes: Boxes, ids: Array, shape: str) -> Any:
    """A TrackedObjects. `ids` are the boxes' (n, 16) UUIDs, and `shape` is the setting `autoware_shape`."""
    objects = [_tracked(_facing_its_way(track), shape == "polygon") for track in tracks.tracks]
    unestimated = spatial(UNESTIMATED_VARIANCE * np.eye(3))
    at_rest = partial(
        _make,
        "TrackedObjectKinematics",
        twist_with_covariance=bag_message("geometry_msgs/msg/TwistWithCovariance", covariance=unestimated),
        acceleration_with_covariance=bag_message(
            "geometry_msgs/msg/AccelWithCovariance", covariance=unestimated
        ),
        orientation_availability=SIGN_UNKNOWN,
        is_stationary=True,
    )
    unknown = _classification(UNKNOWN, 1.0)
    objects += [
        _make(
            "TrackedObject",
            object_id=bag_message("unique_identifier_msgs/msg/UUID", uuid=identity),
            existence_probability=1.0,
            classification=unknown,
            kinematics=at_rest(pose_with_covariance=pose),
            shape=body,
        )
        for identity, (pose, body) in zip(ids, _bodies(boxes, shape == "polygon"))
    ]
    return _make("TrackedObjects", header=header_message(tracks.stamp, tracks.frame_id), objects=objects)


def detected_objects(tracks: TrackList, boxes: Boxes) -> Any:
    """A DetectedObjects, whose covariances are flagged absent, or Autoware would count them in each scan."""
    objects = [_detected(_facing_its_way(track)) for track in tracks.tracks]
    unknown = _classification(UNKNOWN, 1.0)
    objects += [
        _make(
            "DetectedObject",
            existence_probability=1.0,
            classification=unknown,
            kinematics=_make(
                "DetectedObjectKinematics", pose_with_covariance=pose, orientation_availability=SIGN_UNKNOWN
            ),
            shape=body,
        )
        for pose, body in _bodies(boxes, is_polygon=True)
    ]
    return _make("DetectedObjects", header=header_message(tracks.stamp, tracks.frame_id), objects=objects)


def _tracked(track: Track, is_polygon: bool) -> Any:
    ahead, aside = _to_object(track)[:2, :2] @ (track.ax, track.ay)
    acceleration = bag_message(
        "geometry_msgs/msg/AccelWithCovariance",
        accel=bag_message("geometry_msgs/msg/Accel", linear=xyz_message("Vector3", ahead, aside, 0)),
        covariance=spatial(np.diag([*[track.acceleration_variance] * 2, UNESTIMATED_VARIANCE])),
    )
    identity = np.frombuffer(uuid.uuid5(UUID_NAMESPACE, str(track.id)).bytes, np.uint8)
    return _make(
        "TrackedObject",
        object_id=bag_message("unique_identifier_msgs/msg/UUID", uuid=identity),
        existence_probability=float(track.existence),
        classification=_classification(*_label(track)),
        kinematics=_make(
            "TrackedObjectKinematics",
            **_motion(track),
            acceleration_with_covariance=acceleration,
            is_stationary=bool(track.stationary),
        ),
        shape=_shape_of(track, is_polygon),
    )


def _detected(track: Track) -> Any:
    """Autoware's tracker takes an UNKNOWN box for a vehicle, and an UNKNOWN polygon for anything."""
    label, probability = _label(track)
    return _make(
        "DetectedObject",
        existence_probability=float(track.existence),
        classification=_classification(label, probability),
        kinematics=_make("DetectedObjectKinematics", **_motion(track), has_twist=True),
        shape=_shape_of(track, is_polygon=label == UNKNOWN),
    )


def _facing_its_way(track: Track) -> Track:
    """Autoware's planners take an object to move along its yaw, and pass over a person who does not.

    Only a vehicle whose front is known may reverse.
    """
    velocity = np.array([track.vx, track.vy])
    label = _label(track)[0]
    if label == PEDESTRIAN and velocity.any():
        yaw = float(np.arctan2(track.vy, track.vx))
        jacobian = np.eye(6)
        jacobian[2] = 0, 0, 0, *np.array([-track.vy, track.vx]) / (velocity @ velocity), 0
        covariance = jacobian @ track.covariance @ jacobian.T
        reach = np.abs(unrotate(track.polygon - (track.x, track.y), direction(np.array(yaw)))).max(axis=0)
        length, width = (2 * reach).tolist()
        return replace(track, yaw=yaw, heading_known=True, covariance=covariance, length=length, width=width)
    if velocity @ direction(np.array(track.yaw)) < 0 and (label == BICYCLE or not track.heading_known):
        return replace(track, yaw=float(wrap(np.array(track.yaw + np.pi))))
    return track


def _motion(track: Track) -> dict[str, Any]:
    """The fields that both kinds of kinematics have."""
    to_object = _to_object(track)
    forward, left, turn = to_object @ (track.vx, track.vy, track.yaw_rate)
    twist = bag_message(
        "geometry_msgs/msg/Twist",
        linear=xyz_message("Vector3", forward, left, 0),
        angular=xyz_message("Vector3", 0, 0, turn),
    )
    return {
        "pose_with_covariance": pose_with_covariance(track),
        "twist_with_covariance": bag_message(
            "geometry_msgs/msg/TwistWithCovariance",
            twist=twist,
            covariance=spatial(to_object @ track.covariance[3:, 3:] @ to_object.T),
        ),
        "orientation_availability": AVAILABLE if track.heading_known else SIGN_UNKNOWN,
    }


def _to_object(track: Track) -> Array:
    cos, sin = np.cos(track.yaw), np.sin(track.yaw)
    return np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])


def _label(track: Track) -> tuple[int, float]:
    """Autoware's likeliest label, and its probability."""
    shares = np.bincount(LABELS[: len(track.class_probabilities)], track.class_probabilities)
    return int(shares.argmax()), min(float(shares.max()), 1.0)


def _classification(label: int, probability: float) -> list[Any]:
    """Only the likeliest: some planners take an object for a person if any entry says so."""
    return [_make("ObjectClassification", label=label, probability=probability)]


def _shape_of(track: Track, is_polygon: bool) -> Any:
    footprint = (track.polygon - (track.x, track.y)) @ _to_object(track)[:2, :2].T
    return _shape(is_polygon, footprint.tolist(), track.length, track.width, track.height)


def _bodies(boxes: Boxes, is_polygon: bool) -> list[tuple[Any, Any]]:
    """The pose and the shape of each. It stands on the ground, as planners pass under what begins 1 m up."""
    covariance, bodies = spatial(UNESTIMATED_VARIANCE * np.eye(3)), []
    for x, y, yaw, a, b, z, top in np.c_[boxes.centre, boxes.yaw, boxes.half, boxes.z, boxes.top].tolist():
        pose = pose_message(x, y, z + top / 2, yaw)
        footprint = [[a, b], [-a, b], [-a, -b], [a, -b]] if is_polygon else []
        bodies.append(
            (
                bag_message("geometry_msgs/msg/PoseWithCovariance", pose=pose, covariance=covariance),
                _shape(is_polygon, footprint, 2 * a, 2 * b, top),
            )
        )
    return bodies


def _shape(is_polygon: bool, footprint: list[list[float]], length: float, width: float, height: float) -> Any:
    points = [bag_message("geometry_msgs/msg/Point32", x=x, y=y, z=0.0) for x, y in footprint]
    return _make(
        "Shape",
        type=POLYGON if is_polygon else BOUNDING_BOX,
        footprint=bag_message("geometry_msgs/msg/Polygon", points=points),
        dimensions=xyz_message("Vector3", length, width, height),  # some planners read x and y of any shape
    )


def _make(name: str, /, **fields: Any) -> Any:
    return bag_message(f"{PACKAGE}/msg/{name}", **fields)
