"""MCAP files: by their index, or from the front if that is missing."""

import io
import struct
import zlib
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

from mcap import records
from mcap.data_stream import ReadDataStream
from mcap.opcode import Opcode
from mcap.reader import SeekingReader

from pmb_tracking.io.bags.storage import blocks
from pmb_tracking.io.bags.storage.blocks import DAMAGE, Block, Bytes, Channel, Contents, Damaged, Entry

MAGIC = b"\x89MCAP0\r\n"
QOS_KEY = "offered_qos_profiles"
_RECORD = struct.Struct("<BQ")  # opcode and length
_CHUNK = struct.Struct("<24xII")  # after the times and the size: the checksum, and the length of a name
_LENGTH = struct.Struct("<Q")
_MESSAGE = struct.Struct("<H4xQQ")  # the channel, and the times of recording and publishing
_INDEX_HEAD, _INDEX_ENTRY = 15, 16  # bytes of a message index, and for each of its messages


def read_mcap(path: Path) -> Contents:
    """The table of contents. Chunks are opened only if the file's index does not tell what they hold."""
    with suppress(*DAMAGE):
        return _Reader(path).by_index()
    return _Reader(path).from_the_front()


class _Reader:
    def __init__(self, path: Path) -> None:
        self._path, self._contents = path, Contents()
        self._schemas = {0: records.Schema(0, b"", "", "")}  # 0 stands for none

    def by_index(self) -> Contents:
        with self._path.open("rb") as file:
            summary = SeekingReader(file, record_size_limit=blocks.MAX_BLOCK_BYTES).get_summary()
        if not (summary and summary.statistics):
            raise Damaged("there is no index")
        for definition in (*summary.schemas.values(), *summary.channels.values()):
            self._define(definition)
        for chunk in summary.chunk_indexes:
            offset, size, counts = chunk.chunk_start_offset, chunk.chunk_length, Counter[int]()
            end = offset + size + chunk.message_index_length
            for channel, start in sorted(chunk.message_index_offsets.items(), key=lambda index: -index[1]):
                counts[channel], end = (end - start - _INDEX_HEAD) // _INDEX_ENTRY, start
            times = chunk.message_start_time, chunk.message_end_time
            self._contents.blocks.append(Block(*times, +counts, partial(self._entries, offset, size)))
        indexed = sum((block.counts for block in self._contents.blocks), Counter[int]())
        if indexed.total() != summary.statistics.message_count or indexed.keys() - summary.channels.keys():
            raise Damaged("the index lacks messages or channels")
        self._contents.complete = True
        return self._contents

    def from_the_front(self) -> Contents:
        starts = [len(MAGIC)]
        with self._path.open("rb") as file, suppress(*DAMAGE):
            file.seek(len(MAGIC))
            for opcode, _, is_whole in _framed(file.read):
                self._contents.complete = opcode == Opcode.FOOTER and is_whole
                if opcode == Opcode.CHUNK or file.tell() - starts[-1] > blocks.BLOCK_BYTES:
                    starts.append(file.tell())
        for start, end in zip(starts, [*starts[1:], self._path.stat().st_size]):
            self._contents.add_unindexed(partial(self._entries, start, end - start))
        return self._contents

    def _entries(self, offset: int, size: int, _channels: Collection[int]) -> Iterator[Entry]:
        return self._messages(blocks.read_span(self._path, offset, size))

    def _messages(self, data: Bytes) -> Iterator[Entry]:
        """Those in `data` and in its chunks.

        mcap's own readers give nothing of a chunk that is cut off, and copy each cloud several times.
        """
        for opcode, body, is_whole in _framed(_Views(data).read):
            if opcode == Opcode.CHUNK:
                yield from self._messages(_records_of_chunk(body, is_whole))
            elif is_whole and opcode == Opcode.MESSAGE:
                (channel, time, published), message = _MESSAGE.unpack_from(body), body[_MESSAGE.size :]
                # A view keeps all of `data` alive, which a small message must not.
                yield Entry(
                    time, channel, message if 2 * len(body) > len(data) else bytes(message), published
                )
            elif is_whole and opcode in (Opcode.SCHEMA, Opcode.CHANNEL):
                kind = records.Schema if opcode == Opcode.SCHEMA else records.Channel
                with suppress(*DAMAGE):  # that costs one topic, and the others go on
                    self._define(kind.read(ReadDataStream(io.BytesIO(body))))

    def _define(self, record: records.McapRecord) -> None:
        if isinstance(record, records.Schema):
            self._schemas[record.id] = record
        elif isinstance(record, records.Channel):
            schema, qos = self._schemas[record.schema_id], record.metadata.get(QOS_KEY, "")
            channel = Channel(
                record.topic, schema.name, record.message_encoding, schema.encoding, schema.data, qos
            )
            self._contents.channels.setdefault(record.id, channel)


class _Views:
    """Reads as a file does, with no copy."""

    def __init__(self, data: Bytes) -> None:
        self._rest = memoryview(data)

    def read(self, size: int) -> memoryview:
        part, self._rest = self._rest[:size], self._rest[size:]
        return part


def _records_of_chunk(body: Bytes, is_whole: bool) -> Bytes:
    read = _Views(body).read
    checksum, name_length = _CHUNK.unpack(read(_CHUNK.size))
    compression = str(read(name_length), "utf-8")
    inner = blocks.decompress(read(*_LENGTH.unpack(read(_LENGTH.size))), compression)
    if is_whole and checksum and checksum != zlib.crc32(inner):
        raise Damaged("a chunk's checksum is wrong")
    return inner


def _framed(read: Callable[[int], Bytes]) -> Iterator[tuple[int, Bytes, bool]]:
    """Each record's opcode and body, and whether that is whole. A disk that failed may have left zeros."""
    while len(head := read(_RECORD.size)) == _RECORD.size and head[0]:
        opcode, length = _RECORD.unpack(head)
        body = read(min(length, blocks.MAX_BLOCK_BYTES))
        yield opcode, body, len(body) == length
        if opcode == Opcode.FOOTER:
            return
