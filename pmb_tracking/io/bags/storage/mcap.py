"""MCAP files (https://mcap.dev/spec), read from the front so that a missing end does no harm."""

import struct
import zlib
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
    MAX_BLOCK_BYTES,
    Block,
    Bytes,
    Channel,
    Contents,
    Damaged,
    Entry,
    read_span,
)

MAGIC = b"\x89MCAP0\r\n"
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _MESSAGE_INDEX = 2, 3, 4, 5, 6, 7
_RECORD = struct.Struct("<BQ")  # opcode, length
_MESSAGE_HEAD = struct.Struct("<HIQQ")  # channel, sequence, log time, publish time
_CHUNK_HEAD = struct.Struct("<QQQII")  # start, end, size uncompressed, CRC, length of the compression's name
_INDEX_HEAD = struct.Struct("<HI")  # channel, bytes of entries
_INDEX_ENTRY_BYTES = 16


@dataclass
class _Span:
    """A chunk, or a run of messages outside any chunk."""

    offset: int
    size: int
    compression: str = ""
    crc: int = 0
    start: int = 0
    end: int = 0
    counts: Counter[int] = field(default_factory=Counter)


def read_mcap(path: Path) -> Contents:
    """The table of contents. Chunks are opened only if the file's indexes do not tell what they hold."""
    reader = _Reader(path)
    with path.open("rb") as file, suppress(*DAMAGE):
        reader.walk(file, path.stat().st_size)
    contents = reader.contents
    for span in reader.spans:
        read = partial(reader.entries, span)
        is_trusted = contents.complete or span is not reader.spans[-1]
        if is_trusted and span.counts and span.counts.keys() <= contents.channels.keys():
            contents.blocks.append(Block(span.start, span.end, span.counts, read))
            continue
        try:
            contents.add_unindexed(read)
        except DAMAGE:
            contents.complete = False
    return contents


class _Reader:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.contents = Contents()
        self.spans: list[_Span] = []
        self._types: dict[int, str] = {}

    def walk(self, file: BinaryIO, size: int) -> None:
        """Visit each outer record. Those of the summary at the end define every channel again."""
        offset = len(MAGIC)
        run: _Span | None = None
        while not self.contents.complete:
            file.seek(offset)
            opcode, length = _RECORD.unpack(file.read(_RECORD.size))
            end = offset + _RECORD.size + length
            if opcode == _CHUNK:
                self.spans.append(self._chunk(file, is_whole=end <= size))
                run = None
            elif opcode == 0 or end > size:
                raise Damaged("the file is cut off")
            elif opcode == _MESSAGE:
                if run is None or run.size > BLOCK_BYTES:
                    self.spans.append(run := _Span(offset, 0, start=2**64))
                channel, _, time, _ = _MESSAGE_HEAD.unpack(file.read(_MESSAGE_HEAD.size))
                run.size, run.start, run.end = end - run.offset, min(run.start, time), max(run.end, time)
                run.counts[channel] += 1
            elif opcode == _MESSAGE_INDEX:
                channel, entry_bytes = _INDEX_HEAD.unpack(file.read(_INDEX_HEAD.size))
                if entry_bytes:
                    self.spans[-1].counts[channel] += entry_bytes // _INDEX_ENTRY_BYTES
            elif opcode in (_SCHEMA, _CHANNEL):
                self._define(opcode, file.read(min(length, BLOCK_BYTES)))
            self.contents.complete = opcode == _FOOTER
            offset = end

    def entries(self, span: _Span, _channels: Collection[int]) -> Iterator[Entry]:
        data = read_span(self.path, span.offset, span.size, span.compression)
        if span.crc and zlib.crc32(data) != span.crc:
            raise Damaged("a chunk's checksum is wrong")
        offset = 0
        while offset + _RECORD.size <= len(data):
            opcode, length = _RECORD.unpack_from(data, offset)
            body = data[offset + _RECORD.size :][: min(length, MAX_BLOCK_BYTES)]
            if opcode == 0 or len(body) < length:
                return
            offset += _RECORD.size + length
            if opcode == _MESSAGE:
                channel, _, time, _ = _MESSAGE_HEAD.unpack_from(body)
                yield Entry(time, channel, body[_MESSAGE_HEAD.size :])
            elif opcode in (_SCHEMA, _CHANNEL):
                self._define(opcode, body)

    def _chunk(self, file: BinaryIO, is_whole: bool) -> _Span:
        start, end, _, crc, name_length = _CHUNK_HEAD.unpack(file.read(_CHUNK_HEAD.size))
        compression = file.read(min(name_length, 64)).decode()
        (size,) = struct.unpack("<Q", file.read(8))
        return _Span(file.tell(), size, compression, crc if is_whole else 0, start, end)

    def _define(self, opcode: int, body: Bytes) -> None:
        if opcode == _SCHEMA:
            (number,) = struct.unpack_from("<H", body)
            self._types[number], _ = _text(body, 2)
        else:
            number, schema = struct.unpack_from("<HH", body)
            topic, offset = _text(body, 4)
            encoding, _ = _text(body, offset)
            self.contents.channels.setdefault(number, Channel(topic, self._types.get(schema, ""), encoding))


def _text(body: Bytes, offset: int) -> tuple[str, int]:
    """The string at `offset`, and the offset after it."""
    (length,) = struct.unpack_from("<I", body, offset)
    end = offset + 4 + length
    return bytes(body[offset + 4 : end]).decode(errors="replace"), end
