"""What the formats have in common: a file is a list of blocks, each small enough to hold in memory."""

import bz2
import struct
import sys
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import lz4.frame
from mcap.exceptions import McapError
from rosbags.rosbag1 import ReaderError

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
BLOCK_BYTES = 4_000_000  # of messages that a file does not group itself
MAX_BLOCK_BYTES = 2**30  # twice the largest cloud allowed; it bounds what a damaged size field can take

Bytes = bytes | memoryview


class Damaged(Exception):
    """Bytes that do not follow their format."""


# What parsing or decompressing damaged bytes raises; lz4 raises RuntimeError and bz2 OSError.
_OF_A_SIZE = (struct.error, ValueError, LookupError, OverflowError, MemoryError)
DAMAGE = (Damaged, McapError, ReaderError, zstd.ZstdError, RuntimeError, OSError, *_OF_A_SIZE)


class Channel(NamedTuple):
    """A topic with its type, such as `sensor_msgs/msg/LaserScan`, and its encoding, `cdr` or `ros1`.

    Attributes:
        schema_encoding, schema, qos: The type's definition and the publishers' QoS, if the file has them.
    """

    topic: str
    type: str
    encoding: str
    schema_encoding: str = ""
    schema: bytes = b""
    qos: str = ""


class Entry(NamedTuple):
    """One serialised message, with the nanoseconds at which it was recorded and, if known, published."""

    time: int
    channel: int
    data: Bytes
    published: int | None = None


class Block(NamedTuple):
    """Messages that are read together.

    Attributes:
        start, end: The earliest and the latest time of recording, in nanoseconds.
        counts: The number of messages on each channel.
        read: Gives its entries: at least those on the given channels.
    """

    start: int
    end: int
    counts: Counter[int]
    read: Callable[[Collection[int]], Iterable[Entry]]


@dataclass
class Contents:
    """The table of contents of one file. Unless `complete`, the file is cut off or damaged."""

    channels: dict[int, Channel] = field(default_factory=dict)
    blocks: list[Block] = field(default_factory=list)
    complete: bool = False

    def add_unindexed(self, read: Callable[[Collection[int]], Iterable[Entry]]) -> None:
        """Add a block that has to be read to learn what it holds: all of it, or what precedes damage."""
        times, counts = [], Counter[int]()
        try:
            for entry in read(()):
                times.append(entry.time)
                counts[entry.channel] += 1
        except DAMAGE:
            self.complete = False
        if times:
            self.blocks.append(Block(min(times), max(times), counts, read))


def read_span(path: Path, offset: int, size: int) -> bytes:
    """Part of a file, or as much of it as is there."""
    with path.open("rb") as file:
        file.seek(offset)
        return file.read(min(size, MAX_BLOCK_BYTES))


def decompress(data: Bytes, compression: str) -> Bytes:
    """As much of a compressed stream as is there."""
    if compression in ("", "none"):
        return data
    makers = {
        "zstd": zstd.ZstdDecompressor,
        "lz4": lz4.frame.LZ4FrameDecompressor,
        "bz2": bz2.BZ2Decompressor,
    }
    if compression not in makers:
        raise Damaged(f"unknown compression {compression!r:.20}")
    decompressor, parts, size = makers[compression](), [], 0
    # In steps, because lz4 sets aside all the room that it is allowed.
    while not decompressor.eof and (part := decompressor.decompress(data, 4 * BLOCK_BYTES)):
        data, size = b"", size + len(part)
        if size > MAX_BLOCK_BYTES:
            raise Damaged("a block is too large")
        parts.append(part)
    return b"".join(parts)
