"""Qualities of service, and getting messages into and out of rclpy."""

import array
import importlib
import os
from collections.abc import Iterator
from functools import cache
from typing import Any, TypeGuard

import numpy as np
from ament_index_python import get_package_share_directory
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription, SubscriptionEventCallbacks

OUTPUT_QOS = QoSProfile(depth=5)  # reliable, which suits subscribers of either kind
STACK_QOS = QoSProfile(depth=1)  # as Autoware's; it suits Nav2's best effort too, and queues nothing stale
TF_QOS = QoSProfile(depth=100)  # these two are those of tf2's listener
TF_STATIC_QOS = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# For a subscription that expects to meet publishers it does not match: rclpy's warning would mislead.
NO_QOS_WARNING = SubscriptionEventCallbacks(use_default_callbacks=False)


def make_room_for_clouds() -> None:
    """Use the shipped Fast DDS profile, unless the user has one. It is read when the first node is made."""
    old, new = "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"
    if not (os.getenv(old) or os.getenv(new)):
        variable = old if os.getenv("ROS_DISTRO") in ("humble", "iron", "jazzy") else new
        os.environ[variable] = f"{get_package_share_directory('ros2_pmb')}/config/fastdds_large_clouds.xml"


def posterior_qos(depth: int) -> QoSProfile:
    """For subscribers. Each posterior replaces the last, so resending a lost one only delays the next."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


def is_wanted(publisher: Publisher | None) -> TypeGuard[Publisher]:
    """Whether there is a publisher, and it has a subscriber."""
    return publisher is not None and publisher.get_subscription_count() > 0


def waiting_messages(subscription: Subscription) -> Iterator[Any]:
    """Take what has queued up, oldest first, without the executor's round for each message.

    It stops after one full queue, so that a flood cannot hold the node here.
    """
    for _ in range(subscription.qos_profile.depth):
        with subscription.handle:
            taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
        if taken is None:
            return
        yield taken[0]


@cache
def ros_type(type_name: str) -> Any:
    """The rclpy class of a type such as "std_msgs/msg/Header". ImportError if its package is absent."""
    package, _, name = type_name.split("/")
    return getattr(importlib.import_module(f"{package}.msg"), name)


def ros_message(type_name: str, /, **fields: Any) -> Any:
    """An rclpy message: the `make` of `pmb_tracking.io.messages`."""
    kind = ros_type(type_name)
    for name, value in fields.items():
        if isinstance(value, np.ndarray) and name in _sequences(kind):
            # rclpy would go through anything else number by number.
            fields[name] = array.array(value.dtype.char, value.tobytes())
    return kind(**fields)


@cache
def _sequences(kind: Any) -> frozenset[str]:
    return frozenset(name for name, form in kind.get_fields_and_field_types().items() if "sequence" in form)
