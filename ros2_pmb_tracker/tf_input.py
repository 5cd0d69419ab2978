"""The subscriptions to TF, and the one link that a tracker may add to it."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.node import Node
from tf2_msgs.msg import TFMessage

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.poses import inverse
from pmb_tracking.ingest.tf_buffer import TransformBuffer
from pmb_tracking.io.messages.standard import tf_message
from ros2_pmb_common import topics
from ros2_pmb_common.transport import NO_QOS_WARNING, TF_QOS, TF_STATIC_QOS, ros_message, waiting_messages

TF_DEPTH = 100  # reliable and this deep, as tf2's broadcaster is


class TfInput:
    """Fills `transforms`, and calls `on_change` when it has."""

    def __init__(self, node: Node, transforms: TransformBuffer, on_change: Callable[[], None]) -> None:
        self._transforms = transforms
        self._on_change = on_change
        self._node = node
        self._publisher: Any = None
        self._subscriptions = []
        for topic, qos, static in (
            (topics.TF, TF_QOS, False),
            (topics.TF_STATIC, TF_STATIC_QOS, True),
            (topics.TF_STATIC, TF_QOS, True),  # a bag that was converted from ROS 1 may play it unlatched
        ):
            callback, events = partial(self._on_message, static), NO_QOS_WARNING if static else None
            subscription = node.create_subscription(TFMessage, topic, callback, qos, event_callbacks=events)
            self._subscriptions.append((subscription, static))

    def catch_up(self) -> None:
        """Take in what has queued up. The executor hands over one message a round, too few for TF."""
        for subscription, static in self._subscriptions:
            for message in waiting_messages(subscription):
                self._transforms.add(message, static)

    def publish_start(self, stamp: float, start: str, base: str, pose: Array) -> None:
        """Hang the frame `start` from `base`, whose pose in it is given, for those who read the tracks."""
        self._publisher = self._publisher or self._node.create_publisher(TFMessage, topics.TF, TF_DEPTH)
        self._publisher.publish(tf_message(stamp, [(base, start, inverse(pose))], ros_message))

    def _on_message(self, static: bool, message: Any) -> None:
        self._transforms.add(message, static)
        self._on_change()
