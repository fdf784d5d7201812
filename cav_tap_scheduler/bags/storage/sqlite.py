"""A rosbag2's SQLite file, with the rows of its write-ahead log."""

from __future__ import annotations

import contextlib
import functools
import sqlite3
from collections.abc import Collection, Iterator
from pathlib import Path

from cav_tap_scheduler.bags.storage.contents import (
    BLOCK_BYTES,
    Block,
    Channel,
    Contents,
    DamageError,
    Raw,
)

MAGIC = b"SQLite format 3\0"
_ROWS = "SELECT id, topic_id, timestamp, length(data) FROM messages NOT INDEXED"
_DEFINITIONS = "SELECT topic_type, encoding, encoded_message_definition FROM message_definitions"


def survey(path: Path) -> Contents:
    contents, definitions, size = Contents(functools.partial(_read, path)), {}, 0
    contents.is_cut = _has_log(path) or _is_short(path)
    with _database(path) as database:
        with contextlib.suppress(sqlite3.Error):  # Humble has no such table
            definitions = {row[0]: row[1:] for row in database.execute(_DEFINITIONS)}
        for key, topic, kind in database.execute("SELECT id, name, type FROM topics").fetchall():
            contents.channels[key] = Channel(topic, kind, *definitions.get(kind, ("", "")))
        try:
            for row, channel, time, length in database.execute(_ROWS):
                size = (size if size < BLOCK_BYTES else 0) + (length or 0)
                contents.note(time, channel, row, row + 1, joins=size > (length or 0))
        except sqlite3.DatabaseError:
            contents.damaged += not contents.is_cut
    return contents


def _read(path: Path, block: Block, wanted: Collection[int]) -> Iterator[Raw]:
    query = (
        "SELECT timestamp, topic_id, data FROM messages NOT INDEXED WHERE id >= ? AND id < ? "
        f"AND topic_id IN ({', '.join('?' * len(wanted))})"
    )
    with _database(path) as database:
        yield from database.execute(query, (block.begin, block.end, *wanted))


@contextlib.contextmanager
def _database(path: Path) -> Iterator[sqlite3.Connection]:
    address = f"{path.resolve().as_uri()}?{'mode=ro' if _has_log(path) else 'immutable=1'}"
    try:
        with contextlib.closing(sqlite3.connect(address, uri=True)) as database:
            database.execute("PRAGMA writable_schema = ON")  # or a short file is refused outright
            yield database
    except sqlite3.Error as error:
        raise DamageError(str(error)) from None


def _has_log(path: Path) -> bool:
    log = path.with_name(f"{path.name}-wal")
    return log.exists() and log.stat().st_size > 0


def _is_short(path: Path) -> bool:
    """Its header gives the size of a page, and their number."""
    with path.open("rb") as stream:
        header = stream.read(32)
    page, pages = (int.from_bytes(part, "big") for part in (header[16:18], header[28:32]))
    return path.stat().st_size < (1 << 16 if page == 1 else page) * pages
