"""The subscriptions to what comes back from fusion."""

from collections.abc import Callable
from typing import Any

from pmb_tracking.io.messages.definitions import deserialize
from pmb_tracking.io.messages.feedback import FEEDBACK, read_feedback
from pmb_tracking.io.messages.inbox import Inbox
from pmb_tracking.tracking.pmb.density import PMB
from ros2_pmb_common import topics
from ros2_pmb_common.node import PmbNode
from ros2_pmb_common.transport import posterior_qos, ros_type
from ros2_pmb_tracker.lidar_input import FOLLOW_PERIOD


class FeedbackInput:
    """Keeps the newest feedback, unread until a scan needs it, and calls `on_arrival` for each.

    It takes the tracker's own share. While nobody offers that, as behind a bridge that passes only
    /pmb/fused, it takes the whole fused posterior.
    """

    def __init__(self, node: PmbNode, on_arrival: Callable[[], None]) -> None:
        self._node, self._on_arrival = node, on_arrival
        self._newest: tuple[Callable[[bytes], PMB], bytes] | None = None
        self._detail = b""
        self._share: Any = None
        self._whole: list[Any] = []
        self._follow()
        node.every(FOLLOW_PERIOD, self._follow)

    def listen_as(self, source: str) -> None:
        """Ask for the share of the tracker of that name."""
        if self._share:
            self._node.destroy_subscription(self._share)
        topic = topics.feedback(self._node.resolve_topic_name(topics.FUSED), source)
        self._share = self._subscribe(FEEDBACK, topic, lambda data: self._keep(_read_share, data))

    def take(self) -> PMB | None:
        """What has come since the last call, if anything has. InputError if it is malformed."""
        newest, self._newest = self._newest, None
        return newest[0](newest[1]) if newest else None

    def forget(self) -> None:
        """Drop what has come so far."""
        self._newest = None

    def _follow(self) -> None:
        if self._share and self._node.count_publishers(self._share.topic_name):
            while self._whole:
                self._node.destroy_subscription(self._whole.pop())
        elif not self._whole:
            self._whole = [
                self._subscribe("ros2_pmb/msg/Posterior", topics.FUSED, self._on_whole),
                self._subscribe("ros2_pmb/msg/PosteriorDetail", topics.FUSED_DETAIL, self._on_detail),
            ]

    def _subscribe(self, type_name: str, topic: str, callback: Callable[[bytes], None]) -> Any:
        return self._node.create_subscription(
            ros_type(type_name), topic, callback, posterior_qos(1), raw=True
        )

    def _keep(self, read: Callable[[bytes], PMB], data: bytes) -> None:
        self._newest = read, data
        self._on_arrival()

    def _on_whole(self, data: bytes) -> None:
        self._keep(self._read_whole, data)

    def _on_detail(self, data: bytes) -> None:
        self._detail = data

    def _read_whole(self, data: bytes) -> PMB:
        inbox, detail, self._detail = Inbox(), self._detail, b""
        if detail:
            inbox.add_detail(detail)
        fused = inbox.read(data)
        self._detail = detail  # it serves the next one too, now that it has proved sound
        return fused


def _read_share(data: bytes) -> PMB:
    return read_feedback(deserialize(data, FEEDBACK))
