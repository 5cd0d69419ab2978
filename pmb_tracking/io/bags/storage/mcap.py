"""MCAP files: by their index, or from the front if that is missing."""

import io
import struct
import zlib
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO

from mcap import records
from mcap.reader import SeekingReader
from mcap.stream_reader import StreamReader

from pmb_tracking.io.bags.storage import blocks
from pmb_tracking.io.bags.storage.blocks import DAMAGE, Block, Channel, Contents, Damaged, Entry

MAGIC = b"\x89MCAP0\r\n"
_INDEX_HEAD, _INDEX_ENTRY = 15, 16  # bytes of a message index, and for each of its messages


def read_mcap(path: Path) -> Contents:
    """The table of contents. Chunks are opened only if the file's index does not tell what they hold."""
    with suppress(*DAMAGE):
        return _Reader(path).by_index()
    return _Reader(path).from_the_front()


class _Reader:
    def __init__(self, path: Path) -> None:
        self._path, self._contents = path, Contents()
        self._schemas: dict[int, records.Schema] = {}

    def by_index(self) -> Contents:
        with self._path.open("rb") as file:
            summary = SeekingReader(file, record_size_limit=blocks.MAX_BLOCK_BYTES).get_summary()
        if not (summary and summary.statistics):
            raise Damaged("there is no index")
        for definition in (*summary.schemas.values(), *summary.channels.values()):
            self._define(definition)
        for chunk in summary.chunk_indexes:
            end, counts = (
                chunk.chunk_start_offset + chunk.chunk_length + chunk.message_index_length,
                Counter[int](),
            )
            for channel, start in sorted(chunk.message_index_offsets.items(), key=lambda index: -index[1]):
                counts[channel], end = (end - start - _INDEX_HEAD) // _INDEX_ENTRY, start
            read = partial(self._entries, chunk.chunk_start_offset, chunk.chunk_length)
            self._contents.blocks.append(
                Block(chunk.message_start_time, chunk.message_end_time, +counts, read)
            )
        if sum(block.counts.total() for block in self._contents.blocks) != summary.statistics.message_count:
            raise Damaged("the index lacks messages")
        self._contents.complete = True
        return self._contents

    def from_the_front(self) -> Contents:
        starts, is_whole = [len(MAGIC)], False
        with self._path.open("rb") as file, suppress(*DAMAGE):
            file.seek(len(MAGIC))
            for record in _records(file):
                self._define(record)
                is_whole = isinstance(record, records.Footer)
                if isinstance(record, records.Chunk) or file.tell() - starts[-1] > blocks.BLOCK_BYTES:
                    starts.append(file.tell())
        self._contents.complete = is_whole
        for start, end in zip(starts, [*starts[1:], self._path.stat().st_size]):
            try:
                self._contents.add_unindexed(partial(self._entries, start, end - start))
            except DAMAGE:
                self._contents.complete = False
        return self._contents

    def _entries(self, offset: int, size: int, _channels: Collection[int]) -> Iterator[Entry]:
        for record in _unpacked(blocks.read_span(self._path, offset, size)):
            self._define(record)
            if isinstance(record, records.Message):
                yield Entry(record.log_time, record.channel_id, record.data)

    def _define(self, record: records.McapRecord) -> None:
        if isinstance(record, records.Schema):
            self._schemas[record.id] = record
        elif isinstance(record, records.Channel) and (schema := self._schemas.get(record.schema_id)):
            definition, qos = (
                schema.data.decode(errors="replace"),
                record.metadata.get("offered_qos_profiles", ""),
            )
            channel = Channel(record.topic, schema.name, record.message_encoding, definition, qos)
            self._contents.channels.setdefault(record.id, channel)


def _unpacked(data: bytes) -> Iterator[records.McapRecord]:
    """The records in `data` and in its chunks. mcap would give nothing of a chunk that is cut off."""
    stream = _Tail(data)
    with suppress(struct.error):  # the end
        for record in _records(stream):
            if isinstance(record, records.Chunk):
                inner = blocks.decompress(record.data, record.compression)
                if (
                    not stream.ran_out
                    and record.uncompressed_crc
                    and record.uncompressed_crc != zlib.crc32(inner)
                ):
                    raise Damaged("a chunk's checksum is wrong")
                yield from _unpacked(inner)
            elif not stream.ran_out:
                yield record
            if stream.ran_out:
                return


def _records(stream: IO[bytes]) -> Iterator[records.McapRecord]:
    return StreamReader(
        stream, skip_magic=True, emit_chunks=True, record_size_limit=blocks.MAX_BLOCK_BYTES
    ).records


class _Tail(io.BytesIO):
    """Notes when a read has reached past its end."""

    ran_out = False

    def read(self, size: int | None = -1) -> bytes:
        data = super().read(size)
        self.ran_out |= len(data) < (size or 0)
        return data or b"\0"  # at none, it would drop the record that it has read so far
