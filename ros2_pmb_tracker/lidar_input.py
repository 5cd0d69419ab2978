"""The subscription to a lidar, in whatever type and reliability its driver offers."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from rclpy.exceptions import InvalidTopicNameException
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription
from rclpy.validate_topic_name import validate_topic_name

from pmb_tracking.core.errors import InputError
from pmb_tracking.io.messages.standard import CLOUD
from ros2_pmb_common.node import PmbNode
from ros2_pmb_common.transport import NO_QOS_WARNING, ros_type, waiting_messages

PLANAR = "sensor_msgs/msg/LaserScan"
DEFAULT_TOPICS = {"points": CLOUD, "scan": PLANAR}  # in order of preference: many drivers publish both
DEPTH = 20  # scans that DDS keeps while the node works off those that have waited a second for TF
FOLLOW_PERIOD = 0.2  # s between looks at the publishers


class _Offer(NamedTuple):
    type_name: str
    reliability: ReliabilityPolicy


class LidarInput:
    """Calls `on_scans` with the full name of the topic and all its waiting messages, oldest first.

    A reliable subscriber gets nothing from a best-effort driver, and a best-effort subscriber loses most
    large clouds. So the subscription follows what the publishers offer, also if they come later or change.

    Attributes:
        topics: The full names of the topics that it listens on.
    """

    def __init__(self, node: PmbNode, topic: str, on_scans: Callable[[str, list[Any]], None]) -> None:
        self._node = node
        self._on_scans = on_scans
        self._expected_types = _topics_to_try(node, topic)
        self.topics = [node.resolve_topic_name(topic) for topic in self._expected_types]
        self._subscriptions: dict[str, tuple[_Offer, Subscription]] = {}
        self._follow()
        node.every(FOLLOW_PERIOD, self._follow)

    def why_silent(self) -> str:
        """The likely cause, and its remedy, if no scan is coming."""
        for topic, name in zip(self._expected_types, self.topics):
            if self._offer(topic):
                return f"{name} has a publisher, but nothing arrives; {self.remedy_for_loss()}"
        for topic, name in zip(self._expected_types, self.topics):
            if publishers := self._node.get_publishers_info_by_topic(topic):
                kind = publishers[0].topic_type
                return f"{name} is a {kind}; make the driver publish PointCloud2 or LaserScan"
        lidars = [
            name
            for name, types in self._node.get_topic_names_and_types()
            if {CLOUD, PLANAR} & set(types) and self._node.count_publishers(name)
        ]
        remedy = (
            f"set `topic`, or remap `points` or `scan`, to one of {', '.join(lidars)}"
            if lidars
            else "no lidar topic is visible at all, so start the driver and check ROS_DOMAIN_ID"
        )
        return f"nothing publishes on {' or '.join(self.topics)}; {remedy}"

    def remedy_for_loss(self) -> str:
        """What to do if scans are published and do not arrive."""
        offers = [offer for offer, _ in self._subscriptions.values()]
        if _Offer(CLOUD, ReliabilityPolicy.BEST_EFFORT) in offers:
            return "for large clouds, make the driver reliable or start it with fastdds_large_clouds.xml"
        return "check the driver, the link and the load on this computer"

    def _offer(self, topic: str) -> _Offer | None:
        publishers = self._node.get_publishers_info_by_topic(topic)
        lidars = [publisher for publisher in publishers if publisher.topic_type in (CLOUD, PLANAR)]
        if not lidars:
            return None
        reliable = all(lidar.qos_profile.reliability == ReliabilityPolicy.RELIABLE for lidar in lidars)
        reliability = ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
        return _Offer(min(lidar.topic_type for lidar in lidars), reliability)

    def _follow(self) -> None:
        found = False
        for topic, expected in self._expected_types.items():
            if found:
                self._subscribe(topic, None)
            elif offer := self._offer(topic):
                found = True
                self._subscribe(topic, offer)
            elif expected and topic not in self._subscriptions:
                # Reliable to begin with: a best-effort driver does not match it, so changing loses no scan.
                self._subscribe(topic, _Offer(expected, ReliabilityPolicy.RELIABLE))

    def _subscribe(self, topic: str, offer: _Offer | None) -> None:
        if topic in self._subscriptions:
            if self._subscriptions[topic][0] == offer:
                return
            self._node.destroy_subscription(self._subscriptions.pop(topic)[1])
        if offer:
            qos = QoSProfile(depth=DEPTH, reliability=offer.reliability)
            callback = partial(self._on_message, topic)
            subscription = self._node.create_subscription(
                ros_type(offer.type_name), topic, callback, qos, event_callbacks=NO_QOS_WARNING
            )
            self._subscriptions[topic] = (offer, subscription)

    def _on_message(self, topic: str, message: Any) -> None:
        if topic in self._subscriptions:
            subscription = self._subscriptions[topic][1]
            self._on_scans(subscription.topic_name, [message, *waiting_messages(subscription)])


def _topics_to_try(node: PmbNode, topic: str) -> dict[str, str]:
    """Each topic to listen on, with the type to expect there, or "" if only its publisher can tell."""
    if topic:
        try:
            validate_topic_name(topic)
            node.resolve_topic_name(topic)
        except (InvalidTopicNameException, RuntimeError):
            raise InputError(f"topic {topic!r} is not a valid ROS topic name") from None
        return {topic: ""}
    if node.resolve_topic_name("points") == node.resolve_topic_name("scan"):
        return {"points": ""}
    # Whoever remaps `points` does not mean the robot's /scan as well.
    remapped = {
        name: kind
        for name, kind in DEFAULT_TOPICS.items()
        if node.resolve_topic_name(name) != node.resolve_topic_name(name, only_expand=True)
    }
    return remapped or DEFAULT_TOPICS
