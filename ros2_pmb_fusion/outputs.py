"""Everything that the fusion node publishes from a fused posterior."""

from functools import cache

from rclpy.publisher import Publisher

from pmb_tracking.core.track import TrackList
from pmb_tracking.io.messages import encode_obstacles, encode_tracks, posterior_message
from pmb_tracking.io.messages.definitions import serialize
from pmb_tracking.io.messages.markers import markers_message
from pmb_tracking.settings import FusionSettings
from pmb_tracking.tracking.extraction import extract_tracks
from pmb_tracking.tracking.pmb.density import PMB
from ros2_pmb_common import topics
from ros2_pmb_common.node import PmbNode
from ros2_pmb_common.transport import OUTPUT_QOS, is_wanted, ros_message, ros_type
from ros2_pmb_fusion.stack_outputs import StackOutputs
from ros2_pmb_fusion.validity import Validity


class Outputs:
    """The publishers. A message is built only if its topic has a subscriber."""

    def __init__(self, node: PmbNode, settings: FusionSettings) -> None:
        self._node, self._settings = node, settings
        self._tracks = self._advertise("ros2_pmb/msg/TrackArray", topics.TRACKS)
        self._obstacles = self._advertise("ros2_pmb/msg/ObstacleArray", topics.OBSTACLES)
        self._fused = self._advertise("ros2_pmb/msg/Posterior", topics.FUSED)
        self._markers = self._advertise("visualization_msgs/msg/MarkerArray", topics.MARKERS)
        self.stacks = StackOutputs(node, settings)

    def publish(self, fused: PMB, tracks: TrackList, validity: Validity) -> None:
        """Publish what is wanted, the most urgent first.

        Markers are thousands of small objects, which are slow to build as rclpy's.
        """
        if is_wanted(self._tracks) and not validity.is_blind:
            self._tracks.publish(encode_tracks(tracks))
        # A rig has thousands of obstacles, so they come after the tracks, and are not worked out for nobody.
        whole = cache(lambda: extract_tracks(fused, self._settings.region) if fused.solids else tracks)
        if not (validity.is_blind or validity.is_starting):
            self.stacks.publish(fused, tracks, whole, with_cloud=validity.guards)
        if fused.solids and is_wanted(self._obstacles) and not validity.is_blind:
            self._obstacles.publish(encode_obstacles(whole()))
        if is_wanted(self._fused):
            self._fused.publish(posterior_message(fused, ros_message))
        if is_wanted(self._markers):
            markers = markers_message(whole(), fused.views, fused.scale, region=self._settings.region)
            self._markers.publish(serialize(markers))

    def _advertise(self, type_name: str, topic: str) -> Publisher:
        return self._node.create_publisher(ros_type(type_name), topic, OUTPUT_QOS)
