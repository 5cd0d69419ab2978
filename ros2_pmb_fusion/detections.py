"""Tracks as a vision_msgs/Detection3DArray."""

from typing import Any

from pmb_tracking.core.track import CLASSES, Track, TrackList
from pmb_tracking.io.messages.definitions import bag_message
from pmb_tracking.io.messages.standard import header_message, xyz_message
from ros2_pmb_fusion.covariances import pose_with_covariance

DETECTIONS = "vision_msgs/msg/Detection3DArray"
WORTH_NAMING = 0.05  # the probability from which a class is among the results


def detections_message(tracks: TrackList) -> Any:
    """Each detection's results are its likely classes, the best first."""
    header = header_message(tracks.stamp, tracks.frame_id)
    return bag_message(DETECTIONS, header=header, detections=[_detection(t, header) for t in tracks.tracks])


def _detection(track: Track, header: Any) -> Any:
    pose = pose_with_covariance(track)
    hypotheses = [
        bag_message("vision_msgs/msg/ObjectHypothesis", class_id=name, score=float(track.existence * share))
        for name, share in sorted(zip(CLASSES, track.class_probabilities), key=lambda pair: -pair[1])
        if share >= WORTH_NAMING
    ]
    size = xyz_message("Vector3", track.length, track.width, track.height)
    return bag_message(
        "vision_msgs/msg/Detection3D",
        header=header,
        id=str(track.id),
        results=[
            bag_message("vision_msgs/msg/ObjectHypothesisWithPose", hypothesis=each, pose=pose)
            for each in hypotheses
        ],
        bbox=bag_message("vision_msgs/msg/BoundingBox3D", center=pose.pose, size=size),
    )
