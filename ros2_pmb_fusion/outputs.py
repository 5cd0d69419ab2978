"""Everything that the fusion node publishes from a fused posterior."""

from typing import Any

from rclpy.node import Node
from rclpy.publisher import Publisher

from pmb_tracking.core.track import TrackList
from pmb_tracking.io.messages import obstacles_message, posterior_message, tracks_message
from pmb_tracking.io.messages.definitions import serialize, typestore
from pmb_tracking.io.messages.markers import markers_message
from pmb_tracking.settings import FusionSettings
from pmb_tracking.tracking.extraction import extract_tracks
from pmb_tracking.tracking.pmb.density import PMB
from ros2_pmb_common import topics
from ros2_pmb_common.transport import OUTPUT_QOS, ros_message, ros_type
from ros2_pmb_fusion.stack_outputs import AUTOWARE_OBJECTS, DETECTIONS, autoware_message, detections_message
from ros2_pmb_fusion.validity import Validity


class Outputs:
    """The publishers. A message is built only if its topic has a subscriber."""

    def __init__(self, node: Node, settings: FusionSettings) -> None:
        self._node, self._settings = node, settings
        self._tracks = self._advertise("ros2_pmb/msg/TrackArray", topics.TRACKS)
        self._obstacles = self._advertise("ros2_pmb/msg/ObstacleArray", topics.OBSTACLES)
        self._fused = self._advertise("ros2_pmb/msg/Posterior", topics.FUSED)
        self._markers = self._advertise("visualization_msgs/msg/MarkerArray", topics.MARKERS)
        self._autoware = self._advertise_if_installed(AUTOWARE_OBJECTS, topics.AUTOWARE_OBJECTS)
        self._detections = self._advertise_if_installed(DETECTIONS, topics.DETECTIONS)
        typestore()  # loaded now, so that opening RViz does not stall the output

    def publish(self, fused: PMB, tracks: TrackList, validity: Validity) -> None:
        """Publish what is wanted, the most urgent first.

        Tracks and markers are thousands of small objects, which rosbags builds faster than rclpy does.
        """
        if not validity.is_blind:
            if _wanted(self._tracks):
                self._tracks.publish(serialize(tracks_message(tracks)))
            if not validity.is_starting:
                self._publish_for_stacks(tracks)
        # A rig has thousands of obstacles, so they come after the tracks, and are not worked out for nobody.
        if fused.solids and (_wanted(self._obstacles) or _wanted(self._markers)):
            tracks = extract_tracks(fused, self._settings.region)
            if _wanted(self._obstacles) and not validity.is_blind:
                self._obstacles.publish(serialize(obstacles_message(tracks)))
        if _wanted(self._fused):
            self._fused.publish(posterior_message(fused, ros_message))
        if _wanted(self._markers):
            markers = markers_message(tracks, fused.views, fused.scale, region=self._settings.region)
            self._markers.publish(serialize(markers))

    def _publish_for_stacks(self, tracks: TrackList) -> None:
        if self._autoware and _wanted(self._autoware):
            self._autoware.publish(autoware_message(tracks, self._settings.autoware_shape))
        if self._detections and _wanted(self._detections):
            self._detections.publish(detections_message(tracks))

    def _advertise(self, type_name: str, topic: str) -> Publisher:
        return self._node.create_publisher(ros_type(type_name), topic, OUTPUT_QOS)

    def _advertise_if_installed(self, type_name: str, topic: str) -> Publisher | None:
        try:
            return self._advertise(type_name, topic)
        except ModuleNotFoundError:
            self._node.get_logger().info(
                f"{topic} is off, because {type_name.split('/')[0]} is not installed"
            )
            return None


def _wanted(publisher: Any) -> bool:
    return publisher.get_subscription_count() > 0
