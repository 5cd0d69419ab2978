"""What scans are read from: topics of ROS messages, in the order of recording."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from rosbags.serde import SerdeError
from rosbags.typesys.store import Typestore

from pmb_tracking.core.errors import InputError
from pmb_tracking.io.bags.storage.blocks import DAMAGE, ZSTD_MAGIC, Bytes, Channel, decompress
from pmb_tracking.io.messages.definitions import serialize
from pmb_tracking.io.messages.standard import CLOUD
from pmb_tracking.io.scan_types import scan_types

LASER_SCAN = "sensor_msgs/msg/LaserScan"
TF = "tf2_msgs/msg/TFMessage"
LIDAR_TYPES = (CLOUD, LASER_SCAN)

_Self = TypeVar("_Self", bound="Source")


class Topic(NamedTuple):
    """A topic of a source. Its name starts with a slash, and its type is spelled as in ROS 2."""

    name: str
    type: str
    messages: int


class Record(NamedTuple):
    """One message as a bag holds it, or else what has it `made` when it is asked for."""

    nanoseconds: int
    channel: Channel
    data: Bytes
    published: int | None = None
    made: Callable[[], Any] | None = None

    @property
    def time(self) -> float:
        """When it was recorded, in seconds."""
        return self.nanoseconds / 10**9

    @property
    def topic(self) -> str:
        """The name of its topic."""
        return self.channel.topic

    def message(self, types: Typestore | None = None) -> Any:
        """The message, a scan, TF or one of `types`, with views of `data`; or an InputError."""
        if self.made:
            return self.made()
        try:
            return (types or scan_types()).deserialize_cdr(self.cdr(types), self.channel.type)
        except (SerdeError, AssertionError, *DAMAGE):
            raise self._malformed() from None

    def cdr(self, types: Typestore | None = None) -> Bytes:
        """The message serialised as ROS 2 sends it, or an InputError."""
        if self.made:
            return serialize(self.made())
        try:
            if self.channel.encoding == "ros1":
                return (types or scan_types()).ros1_to_cdr(self.data, self.channel.type)
            is_packed = self.data[: len(ZSTD_MAGIC)] == ZSTD_MAGIC  # rosbag2 can compress each message
            return memoryview(decompress(self.data, "zstd")) if is_packed else self.data
        except (SerdeError, AssertionError, *DAMAGE):
            raise self._malformed() from None

    def _malformed(self) -> InputError:
        return InputError(f"a message on {self.topic} is not a valid {self.channel.type}")


class Source(ABC):
    """A recording. A kind of it sets these attributes, and gives its `records`. Use it in a `with` block.

    Attributes:
        topics: Every topic that has messages, by name.
        start, end: When the first and the last message were recorded, in seconds.
        notes: What had to be assumed of it.
    """

    path: Path
    topics: dict[str, Topic]
    start: float
    end: float
    notes: Sequence[str] = ()

    @abstractmethod
    def records(
        self, topics: Collection[str], start: float = -math.inf, end: float = math.inf
    ) -> Iterator[Record]:
        """The messages on `topics` that were recorded from `start` to `end`, in that order."""

    def close(self) -> None:
        """Let go of whatever it holds."""
        return

    def __enter__(self: _Self) -> _Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def span(self, start: float, end: float) -> tuple[float, float]:
        """The times of recording that lie `start` and `end` seconds into it, or an InputError."""
        duration = self.end - self.start
        if not start <= duration:
            raise InputError(f"the start must lie 0 to {duration:.1f} s into the bag, not {start:.12g} s")
        if not start < end:
            raise InputError(f"the end, {end:g} s, must come after the start, {start:g} s")
        return self.start + start, min(self.start + end, self.end)

    def topics_of(self, *types: str) -> list[Topic]:
        """The topics that have one of the types."""
        return [topic for topic in self.topics.values() if topic.type in types]


def is_static_tf(topic: str) -> bool:
    """Whether a TF topic holds links that never change."""
    return topic.endswith("tf_static")
