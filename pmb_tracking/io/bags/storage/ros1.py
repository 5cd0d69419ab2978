"""ROS 1 bags (format 2.0), read from the front so that a missing index does no harm."""

import io
import struct
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import BinaryIO

from rosbags.rosbag1.reader import Header, ReaderError, RecordType, read_bytes, read_uint32

from pmb_tracking.io.bags.storage import blocks
from pmb_tracking.io.bags.storage.blocks import DAMAGE, Block, Channel, Contents, Entry

MAGIC = b"#ROSBAG V2.0\n"


@dataclass
class _Chunk:
    offset: int
    size: int
    compression: str
    start: int = 0
    end: int = 0
    counts: Counter[int] = field(default_factory=Counter)


def read_ros1(path: Path) -> Contents:
    """The table of contents. Chunks are opened only if the index at the file's end does not list them."""
    contents, chunks = Contents(), dict[int, _Chunk]()
    with path.open("rb") as file, suppress(*DAMAGE):
        file.seek(len(MAGIC))
        for _ in range(2):  # the two parts of the file's header, of which nothing is needed
            file.seek(read_uint32(file), io.SEEK_CUR)
        for position, kind, header, size in _records(file, contents):
            if kind == RecordType.CHUNK:
                # A recorder fills in the size last, so the chunk that it died in claims to be empty.
                rest = path.stat().st_size - file.tell()
                chunks[position] = _Chunk(file.tell(), size or rest, header.get_string("compression"))
                if size == 0:
                    break
            elif kind == RecordType.CHUNK_INFO:
                chunk = chunks[header.get_uint64("chunk_pos")]
                chunk.start, chunk.end = header.get_time("start_time"), header.get_time("end_time")
                chunk.counts = Counter(dict(struct.iter_unpack("<II", read_bytes(file, size))))
    contents.complete = all(chunk.counts for chunk in chunks.values()) and bool(chunks)
    for chunk in chunks.values():
        read = partial(_entries, path, chunk, contents)
        if chunk.counts:
            contents.blocks.append(Block(chunk.start, chunk.end, chunk.counts, read))
        else:
            contents.add_unindexed(read)
    return contents


def _entries(path: Path, chunk: _Chunk, contents: Contents, _channels: Collection[int]) -> Iterator[Entry]:
    file = io.BytesIO(blocks.decompress(blocks.read_span(path, chunk.offset, chunk.size), chunk.compression))
    for _, kind, header, size in _records(file, contents):
        if kind == RecordType.MSGDATA and len(data := file.read(size)) == size:
            yield Entry(header.get_time("time"), header.get_uint32("conn"), data)


def _records(file: BinaryIO, contents: Contents) -> Iterator[tuple[int, int, Header, int]]:
    """Each record's position, kind, header and size, with `file` at its data. It notes the channels."""
    with suppress(ReaderError):  # the end, also of what is cut off
        while True:
            position, header = file.tell(), Header.read(file)
            kind, size = header.get_uint8("op"), read_uint32(file)
            start = file.tell()
            if kind == RecordType.CONNECTION:
                file.seek(start - 4)  # its data is a second header
                channel = Channel(header.get_string("topic"), Header.read(file).get_string("type"), "ros1")
                contents.channels.setdefault(header.get_uint32("conn"), channel)
            yield position, kind, header, size
            file.seek(start + size)
