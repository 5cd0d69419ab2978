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

from pmb_tracking.io.bags.storage.blocks import (
    BLOCK_BYTES,
    DAMAGE,
    Block,
    Channel,
    Contents,
    Damaged,
    Entry,
    read_span,
)

MAGIC = b"#ROSBAG V2.0\n"
_MESSAGE, _CHUNK, _CHUNK_INFO, _CONNECTION = b"\x02", b"\x05", b"\x06", b"\x07"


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
        for position, header, size in _records(file):
            if header["op"] == _CHUNK:
                # A recorder fills in the size last, so the chunk that it died in claims to be empty.
                rest = path.stat().st_size - file.tell()
                chunks[position] = _Chunk(file.tell(), size or rest, header["compression"].decode())
                if size == 0:
                    break
            elif header["op"] == _CONNECTION:
                _define(contents, header, file, size)
            elif header["op"] == _CHUNK_INFO:
                chunk = chunks[_number(header["chunk_pos"])]
                chunk.start, chunk.end = _time(header["start_time"]), _time(header["end_time"])
                chunk.counts = Counter(dict(struct.iter_unpack("<II", _exactly(file, size))))
    contents.complete = all(chunk.counts for chunk in chunks.values()) and bool(chunks)
    for chunk in chunks.values():
        read = partial(_entries, path, chunk, contents)
        if chunk.counts:
            contents.blocks.append(Block(chunk.start, chunk.end, chunk.counts, read))
        else:
            with suppress(*DAMAGE):
                contents.add_unindexed(read)
    return contents


def _entries(path: Path, chunk: _Chunk, contents: Contents, _channels: Collection[int]) -> Iterator[Entry]:
    data = read_span(path, chunk.offset, chunk.size, chunk.compression)
    file = io.BytesIO(data)
    with suppress(Damaged):  # the chunk is cut off
        for _, header, size in _records(file):
            if header["op"] == _CONNECTION:
                _define(contents, header, file, size)
            elif header["op"] == _MESSAGE and file.tell() + size <= len(data):
                yield Entry(_time(header["time"]), _number(header["conn"]), data[file.tell() :][:size])


def _records(file: BinaryIO) -> Iterator[tuple[int, dict[str, bytes], int]]:
    """Each record's position, header and size of data, with `file` at that data."""
    while length := file.read(4):
        position = file.tell() - 4
        header = _fields(_exactly(file, _number(length)))
        if "op" not in header:
            raise Damaged("a record has no opcode")
        size = _number(_exactly(file, 4))
        end = file.tell() + size
        yield position, header, size
        file.seek(end)


def _define(contents: Contents, header: dict[str, bytes], file: BinaryIO, size: int) -> None:
    kind = _fields(_exactly(file, size))["type"].decode(errors="replace")
    channel = Channel(header["topic"].decode(errors="replace"), kind, "ros1")
    contents.channels.setdefault(_number(header["conn"]), channel)


def _fields(data: bytes) -> dict[str, bytes]:
    fields, offset = {}, 0
    while offset < len(data):
        end = offset + 4 + _number(data[offset : offset + 4])
        name, _, value = data[offset + 4 : end].partition(b"=")
        fields[name.decode(errors="replace")] = value
        offset = end
    return fields


def _exactly(file: BinaryIO, size: int) -> bytes:
    data = file.read(min(size, BLOCK_BYTES))
    if len(data) < size:
        raise Damaged("a record is cut off")
    return data


def _number(data: bytes) -> int:
    return int.from_bytes(data, "little")


def _time(data: bytes) -> int:
    return _number(data[:4]) * 10**9 + _number(data[4:])
