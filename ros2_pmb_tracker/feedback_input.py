"""The subscription to what comes back from fusion."""

from collections.abc import Callable
from typing import Any

from pmb_tracking.io.messages.feedback_shares import FEEDBACK, decode_feedback
from pmb_tracking.tracking.pmb.density import PMB
from ros2_pmb_common import topics
from ros2_pmb_common.node import PmbNode
from ros2_pmb_common.transport import posterior_qos, ros_type, waiting_messages


class FeedbackInput:
    """Keeps the newest feedback, unread until a scan needs it, and calls `on_arrival` for each."""

    def __init__(self, node: PmbNode, on_arrival: Callable[[], None]) -> None:
        self._node, self._on_arrival = node, on_arrival
        self._newest = b""
        self._subscription: Any = None

    def listen_as(self, source: str) -> None:
        """Ask for the share of the tracker of that name."""
        if self._subscription:
            self._node.destroy_subscription(self._subscription)
        topic = topics.feedback(self._node.resolve_topic_name(topics.FUSED), source)
        self._subscription = self._node.create_subscription(
            ros_type(FEEDBACK), topic, self._keep, posterior_qos(1), raw=True
        )

    def take(self) -> PMB | None:
        """What has come since the last call, if anything has. InputError if it is malformed."""
        # The executor may hand over a scan before feedback that came earlier.
        for data in waiting_messages(self._subscription) if self._subscription else ():
            self._keep(data)
        newest, self._newest = self._newest, b""
        return decode_feedback(newest) if newest else None

    def forget(self) -> None:
        """Drop what has come so far."""
        self._newest = b""

    def _keep(self, data: bytes) -> None:
        self._newest = data
        self._on_arrival()
