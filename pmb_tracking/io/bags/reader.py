"""Reading any bag as one stream of messages, in the order of recording and in flat memory."""

import heapq
import logging
import math
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import ExitStack
from functools import cache
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_typestore
from rosbags.typesys.store import Typestore

from pmb_tracking.core.errors import InputError
from pmb_tracking.io.bags.storage.blocks import DAMAGE, ZSTD_MAGIC, Block, Bytes, Channel, decompress
from pmb_tracking.io.bags.storage.files import read_contents
from pmb_tracking.io.messages.standard import CLOUD

LASER_SCAN = "sensor_msgs/msg/LaserScan"
TF = "tf2_msgs/msg/TFMessage"
LIDAR_TYPES = (CLOUD, LASER_SCAN)

_log = logging.getLogger(__name__)


class Topic(NamedTuple):
    """A topic of a bag. Its name starts with a slash, and its type is spelled as in ROS 2."""

    name: str
    type: str
    messages: int


class Record(NamedTuple):
    """One message as the bag holds it."""

    nanoseconds: int
    channel: Channel
    data: Bytes
    published: int | None = None

    @property
    def time(self) -> float:
        """When it was recorded, in seconds."""
        return self.nanoseconds / 10**9

    @property
    def topic(self) -> str:
        """The name of its topic."""
        return self.channel.topic

    def message(self) -> Any:
        """The message, of a standard type, with views of `data`; or an InputError."""
        try:
            return _standard_types().deserialize_cdr(self.cdr(), self.channel.type)
        except (SerdeError, AssertionError, *DAMAGE):
            raise self._malformed() from None

    def cdr(self) -> Bytes:
        """The message serialised as ROS 2 sends it, or an InputError."""
        try:
            if self.channel.encoding == "ros1":
                return _standard_types().ros1_to_cdr(self.data, self.channel.type)
            is_packed = self.data[: len(ZSTD_MAGIC)] == ZSTD_MAGIC  # rosbag2 can compress each message
            return memoryview(decompress(self.data, "zstd")) if is_packed else self.data
        except (SerdeError, AssertionError, *DAMAGE):
            raise self._malformed() from None

    def _malformed(self) -> InputError:
        return InputError(f"a message on {self.topic} is not a valid {self.channel.type}")


class _Part(NamedTuple):
    block: Block
    channels: dict[int, Channel]
    file: Path


class Bag:
    """A ROS 2 bag folder, a bare .mcap or .db3 file, or a ROS 1 bag: split or not, compressed or not.

    Of a recording that is cut off, the readable part is given, with a warning. Use it in a `with` block.

    Attributes:
        topics: Every topic that has messages, by name.
        start, end: When the first and the last message were recorded, in seconds.
    """

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        with ExitStack() as cleanup:
            files = read_contents(self.path, cleanup)
            self._cleanup = cleanup.pop_all()
        self._warned = {file for file, contents in files.items() if not contents.complete}
        self._parts: list[_Part] = []
        for file, contents in files.items():
            channels = {number: _normalised(channel) for number, channel in contents.channels.items()}
            self._parts += [_Part(block, channels, file) for block in contents.blocks]
        self._parts.sort(key=lambda part: part.block.start)

        counts, types = Counter[str](), dict[str, str]()
        for block, channels, _ in self._parts:
            for number in block.counts.keys() & channels.keys():
                counts[channels[number].topic] += block.counts[number]
                types[channels[number].topic] = channels[number].type
        self.topics = {name: Topic(name, types[name], counts[name]) for name in sorted(counts)}
        self.start = min((part.block.start for part in self._parts), default=0) / 10**9
        self.end = max((part.block.end for part in self._parts), default=0) / 10**9

    def __enter__(self) -> "Bag":
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def span(self, start: float, end: float) -> tuple[float, float]:
        """The times of recording that lie `start` and `end` seconds into the bag, or an InputError."""
        duration = self.end - self.start
        if not start <= duration:
            raise InputError(f"the start must lie 0 to {duration:.1f} s into the bag, not {start:.12g} s")
        if not start < end:
            raise InputError(f"the end, {end:g} s, must come after the start, {start:g} s")
        return self.start + start, min(self.start + end, self.end)

    def topics_of(self, *types: str) -> list[Topic]:
        """The topics that have one of the types."""
        return [topic for topic in self.topics.values() if topic.type in types]

    def records(
        self, topics: Collection[str], start: float = -math.inf, end: float = math.inf
    ) -> Iterator[Record]:
        """The messages on `topics` that were recorded from `start` to `end`, in that order."""
        pending: list[tuple[int, int, Record]] = []
        arrival = count()
        for part in self._parts:
            while pending and pending[0][0] <= part.block.start:
                yield heapq.heappop(pending)[-1]
            if part.block.start / 10**9 > end:
                break
            if part.block.end / 10**9 >= start:
                for record in self._read(part, topics):
                    if start <= record.time <= end:
                        heapq.heappush(pending, (record.nanoseconds, next(arrival), record))
        while pending:
            yield heapq.heappop(pending)[-1]

    def _read(self, part: _Part, topics: Collection[str]) -> Iterator[Record]:
        block, channels, file = part
        wanted = {n for n in block.counts if n in channels and channels[n].topic in topics}
        missing = sum(block.counts[number] for number in wanted)
        try:
            for time, number, data, published in block.read(wanted) if wanted else ():
                if number in wanted:
                    missing -= 1
                    yield Record(time, channels[number], data, published)
        except DAMAGE:
            pass  # told below
        if missing > 0 and file not in self._warned:
            self._warned.add(file)
            _log.warning("%s is cut off or damaged; using the part that can be read", file)


def is_static_tf(topic: str) -> bool:
    """Whether a TF topic holds links that never change."""
    return topic.endswith("tf_static")


def _normalised(channel: Channel) -> Channel:
    package, _, name = channel.type.replace("/msg/", "/").partition("/")
    kind = f"{package}/msg/{name}" if name and "/" not in name else channel.type
    # ROS 1's first TF library had its own name for the same message.
    kind = TF if kind == "tf/msg/tfMessage" else kind
    return channel._replace(topic="/" + channel.topic.lstrip("/"), type=kind)


@cache
def _standard_types() -> Typestore:
    """The types read here are the same in every distribution, so a bag's own definitions are not needed."""
    return get_typestore(Stores.ROS2_HUMBLE)
