"""Reading any bag as one stream of messages, in the order of recording and in flat memory."""

import heapq
import logging
import math
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import ExitStack
from itertools import count
from pathlib import Path
from typing import NamedTuple

from pmb_tracking.io.bags.storage.blocks import DAMAGE, Block, Channel
from pmb_tracking.io.bags.storage.files import read_contents
from pmb_tracking.io.source import TF, Record, Source, Topic

MAX_TOLD = 10  # stretches of damage that are named

_log = logging.getLogger(__name__)


class _Part(NamedTuple):
    block: Block
    channels: dict[int, Channel]
    file: Path


class Bag(Source):
    """A ROS 2 bag folder, a bare .mcap or .db3 file, or a ROS 1 bag: split or not, compressed or not.

    Of a recording that is cut off, the readable part is given, with a warning.
    """

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        with ExitStack() as cleanup:
            files = read_contents(self.path, cleanup)
            self._cleanup = cleanup.pop_all()
        self._cut_off = {file for file, contents in files.items() if not contents.complete}
        self._lost: set[tuple[Path, int]] = set()  # the blocks that have been found damaged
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

    def close(self) -> None:
        self._cleanup.close()

    def records(
        self, topics: Collection[str], start: float = -math.inf, end: float = math.inf
    ) -> Iterator[Record]:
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
        missing, found = sum(block.counts[number] for number in wanted), 0
        try:
            for time, number, data, published in block.read(wanted) if wanted else ():
                found += 1
                if number in wanted:
                    missing -= 1
                    yield Record(time, channels[number], data, published)
        except DAMAGE:
            pass  # told below
        if missing > 0 and file not in self._cut_off and (file, block.start) not in self._lost:
            self._lost.add((file, block.start))
            if len(self._lost) <= MAX_TOLD:
                _log.warning(
                    "%s is damaged: the messages from %.2f to %.2f s into the bag, %d in all, cannot be "
                    "read; using the rest%s",
                    *(file, block.start / 10**9 - self.start, block.end / 10**9 - self.start),
                    block.counts.total() - found,
                    ", and naming no further damage" * (len(self._lost) == MAX_TOLD),
                )


def _normalised(channel: Channel) -> Channel:
    package, _, name = channel.type.replace("/msg/", "/").partition("/")
    kind = f"{package}/msg/{name}" if name and "/" not in name else channel.type
    # ROS 1's first TF library had its own name for the same message.
    kind = TF if kind == "tf/msg/tfMessage" else kind
    return channel._replace(topic="/" + channel.topic.lstrip("/"), type=kind)
