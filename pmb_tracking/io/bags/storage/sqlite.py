"""The SQLite files of rosbag2, read in the order of their rows so that a missing end does no harm."""

import sqlite3
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.io.bags.storage.blocks import BLOCK_BYTES, Block, Channel, Contents, Damaged, Entry

MAGIC = b"SQLite format 3\0"


def read_sqlite(path: Path) -> Contents:
    """The table of contents, from one pass over the rows that leaves their data unread."""
    contents = Contents()
    rows: list[tuple[int, int, int]] = []

    def close_block() -> None:
        _, channels, times = zip(*rows)
        read = partial(_entries, path, np.array(rows, np.int64))
        contents.blocks.append(Block(min(times), max(times), Counter(channels), read))
        rows.clear()

    with suppress(Damaged), _opened(path) as database:
        schemas = {}
        with suppress(sqlite3.Error):  # files of Humble and earlier have none
            query = "SELECT topic_type, encoding, CAST(encoded_message_definition AS BLOB)"
            schemas = {row[0]: row[1:] for row in database.execute(f"{query} FROM message_definitions")}
        for number, topic, kind, encoding, *later in database.execute("SELECT * FROM topics"):
            (language, schema), qos = schemas.get(kind, ("", b"")), str(later[0]) if later else ""
            contents.channels[number] = Channel(str(topic), str(kind), str(encoding), language, schema, qos)
        size = 0
        query = "SELECT id, topic_id, timestamp, length(data) FROM messages ORDER BY id"
        for row in database.execute(query):
            if all(isinstance(value, int) for value in row):
                rows.append(row[:3])
                size += row[3]
            if size > BLOCK_BYTES:
                close_block()
                size = 0
        contents.complete = True
    if rows:
        close_block()
    return contents


def _entries(path: Path, rows: Array, channels: Collection[int]) -> Iterator[Entry]:
    with _opened(path) as database:
        # Row by row: a query for a range reads ahead, and would lose good rows to a damaged one.
        for number, channel, time in rows.tolist():
            if channel in channels:
                found = database.execute("SELECT data FROM messages WHERE id = ?", (number,)).fetchone()
                if found and isinstance(found[0], bytes):
                    yield Entry(time, channel, memoryview(found[0]))


@contextmanager
def _opened(path: Path) -> Iterator[sqlite3.Connection]:
    # A recorder that died leaves its last rows in a write-ahead log. With none, `immutable` spares the lock
    # files, which a read-only folder has no room for.
    log = path.with_name(f"{path.name}-wal")
    options = "mode=ro" if log.exists() and log.stat().st_size else "immutable=1"
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?{options}", uri=True)) as database:
            database.execute("PRAGMA writable_schema = ON")  # else a file shorter than it claims is refused
            yield database
    except sqlite3.Error as error:
        raise Damaged(str(error)) from None
