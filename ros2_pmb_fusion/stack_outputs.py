"""The publishers of the messages that a vehicle stack already reads."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from ament_index_python import get_package_share_directory
from rclpy.publisher import Publisher

from pmb_tracking.core.track import TrackList
from pmb_tracking.io.messages.definitions import learn_types, serialize
from pmb_tracking.io.messages.standard import CLOUD, cloud_message
from pmb_tracking.settings import FusionSettings
from pmb_tracking.tracking.pmb.density import PMB
from ros2_pmb_common import topics
from ros2_pmb_common.node import PmbNode
from ros2_pmb_common.transport import STACK_QOS, is_wanted, ros_type
from ros2_pmb_fusion.autoware import DETECTED_OBJECTS, TRACKED_OBJECTS, detected_objects, tracked_objects
from ros2_pmb_fusion.detections import DETECTIONS, detections_message
from ros2_pmb_fusion.obstacle_boxes import ObstacleIds, boxes_of
from ros2_pmb_fusion.obstacle_cloud import obstacle_points
from ros2_pmb_fusion.present import at_present


class StackOutputs:
    """Nav2's cloud, Autoware's objects and vision_msgs. Each is built only if it has a subscriber."""

    def __init__(self, node: PmbNode, settings: FusionSettings) -> None:
        self._node, self._settings, self._ids = node, settings, ObstacleIds()
        self.cloud = node.create_publisher(ros_type(CLOUD), topics.OBSTACLE_CLOUD, STACK_QOS)
        self._tracked = self._advertise_if_installed(TRACKED_OBJECTS, topics.TRACKED_OBJECTS)
        self._detected = self._advertise_if_installed(DETECTED_OBJECTS, topics.DETECTED_OBJECTS)
        self._detections = self._advertise_if_installed(DETECTIONS, topics.DETECTIONS)

    def publish(
        self, fused: PMB, tracks: TrackList, whole: Callable[[], TrackList], with_cloud: bool
    ) -> None:
        """Publish the `tracks` of `fused`. `whole` gives them with its obstacles, which takes longer."""
        settings, scale = self._settings, fused.scale
        present = cache(lambda: at_present(tracks, self._node.now(), settings, scale))
        boxes = cache(lambda: boxes_of(whole().obstacles, settings.clearance * scale, scale))
        if with_cloud and is_wanted(self.cloud):
            obstacles, lidars = whole().obstacles, np.array([solids.origin for solids in fused.solids])
            points = obstacle_points(
                replace(present(), obstacles=obstacles), lidars, settings.look_ahead, scale
            )
            self.cloud.publish(serialize(cloud_message(present().stamp, tracks.frame_id, points)))
        if is_wanted(self._tracked):
            ids = self._ids.of(boxes(), tracks.stamp, scale)
            self._tracked.publish(
                serialize(tracked_objects(present(), boxes(), ids, settings.autoware_shape))
            )
        if is_wanted(self._detected):  # Autoware's tracker orders its inputs by their scans, and predicts
            self._detected.publish(serialize(detected_objects(tracks, boxes())))
        if is_wanted(self._detections):
            self._detections.publish(serialize(detections_message(present())))

    def _advertise_if_installed(self, type_name: str, topic: str) -> Publisher | None:
        package = type_name.partition("/")[0]
        try:
            kind = ros_type(type_name)
        except ModuleNotFoundError:
            self._node.get_logger().info(f"{topic} is off, because {package} is not installed")
            return None
        # A street is a thousand objects, which are slow to build as rclpy's.
        learn_types(package, Path(get_package_share_directory(package), "msg"))
        return self._node.create_publisher(kind, topic, STACK_QOS)
