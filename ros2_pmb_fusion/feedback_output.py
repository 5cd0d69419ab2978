"""The publishers that give each tracker its own share of the fused posterior."""

from rclpy.node import Node
from rclpy.publisher import Publisher, PublisherEventCallbacks

from pmb_tracking.core.limits import MAX_SENSORS
from pmb_tracking.fusion.shares import shares
from pmb_tracking.io.messages.definitions import serialize
from pmb_tracking.io.messages.feedback_shares import FEEDBACK, feedback_messages
from pmb_tracking.tracking.pmb.density import PMB
from ros2_pmb_common import topics
from ros2_pmb_common.transport import OUTPUT_QOS, ros_type

# A tracker's QoS always matches, and the executor would ask each publisher for events in every round.
_NO_EVENTS = PublisherEventCallbacks(use_default_callbacks=False)


class FeedbackOutput:
    """Serves every tracker heard so far, even a refused or a silent one: so it knows that fusion runs."""

    def __init__(self, node: Node, fusion_rule: str) -> None:
        self._node, self._rule = node, fusion_rule
        self._trackers: dict[str, tuple[Publisher, PMB]] = {}  # the one that was heard last comes last

    def heard(self, local: PMB) -> None:
        """Note where a tracker now looks."""
        if local.source in self._trackers:
            publisher, _ = self._trackers.pop(local.source)
        else:
            topic = topics.feedback(self._node.resolve_topic_name(topics.FUSED), local.source)
            publisher = self._node.create_publisher(
                ros_type(FEEDBACK), topic, OUTPUT_QOS, event_callbacks=_NO_EVENTS
            )
        self._trackers[local.source] = publisher, local
        if len(self._trackers) > MAX_SENSORS:
            self._node.destroy_publisher(self._trackers.pop(next(iter(self._trackers)))[0])

    def publish(self, fused: PMB) -> None:
        """Send their shares to those that listen."""
        if listening := [each for each in self._trackers.values() if each[0].get_subscription_count()]:
            publishers, posteriors = zip(*listening)
            messages = feedback_messages(fused, shares(fused, posteriors, self._rule))
            for publisher, message in zip(publishers, messages):
                publisher.publish(serialize(message))
