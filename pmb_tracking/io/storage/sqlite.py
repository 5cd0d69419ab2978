"""The SQLite files of rosbag2, read in the order of their rows so that a missing end does no harm."""

import sqlite3
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path

from pmb_tracking.io.storage.blocks import BLOCK_BYTES, Block, Channel, Contents, Damaged, Entry

MAGIC = b"SQLite format 3\0"


def read_sqlite(path: Path) -> Contents:
    """The table of contents, from one pass over the rows that leaves their data unread."""
    contents = Contents()
    rows: list[tuple[int, int, int]] = []

    def close_block() -> None:
        numbers, channels, times = zip(*rows)
        read = partial(_entries, path, numbers[0], numbers[-1])
        contents.blocks.append(Block(min(times), max(times), Counter(channels), read))
        rows.clear()

    with suppress(Damaged), _opened(path) as database:
        for number, *channel in database.execute("SELECT id, name, type, serialization_format FROM topics"):
            contents.channels[number] = Channel(*map(str, channel))
        size = 0
        query = "SELECT id, topic_id, CAST(timestamp AS INTEGER), length(data) FROM messages ORDER BY id"
        for number, channel, time, length in database.execute(query):
            rows.append((number, channel, time or 0))
            size += length or 0
            if size > BLOCK_BYTES:
                close_block()
                size = 0
        contents.complete = True
    if rows:
        close_block()
    return contents


def _entries(path: Path, first: int, last: int, channels: Collection[int]) -> Iterator[Entry]:
    with _opened(path) as database:
        query = (
            "SELECT CAST(timestamp AS INTEGER), topic_id, data FROM messages WHERE id BETWEEN ? AND ? "
            f"AND topic_id IN ({', '.join('?' * len(channels))}) AND typeof(data) = 'blob' ORDER BY id"
        )
        for time, channel, data in database.execute(query, (first, last, *channels)):
            yield Entry(time or 0, channel, memoryview(data))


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
