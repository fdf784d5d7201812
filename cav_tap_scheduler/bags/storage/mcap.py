"""An MCAP file, after the specification at mcap.dev."""

from __future__ import annotations

import enum
import functools
import io
import struct
import zlib
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, BinaryIO

from cav_tap_scheduler.bags.storage.compression import unpacked
from cav_tap_scheduler.bags.storage.contents import Block, Channel, Contents, DamageError, Raw

MAGIC = b"\x89MCAP0\r\n"
_RECORD = struct.Struct("<BQ")  # its kind and length
_MESSAGE = struct.Struct("<H4xQ8x")  # its channel and time of recording
_FOOTER = struct.Struct("<BQQ12x8s")  # a record with the summary's place, and the magic again


class Kind(enum.IntEnum):
    FOOTER = 0x02
    SCHEMA = 0x03
    CHANNEL = 0x04
    MESSAGE = 0x05
    CHUNK = 0x06
    CHUNK_INDEX = 0x08
    STATISTICS = 0x0B


class _Fields(io.BytesIO):
    def numbers(self, layout: str) -> tuple[Any, ...]:
        try:
            return struct.unpack(f"<{layout}", self.read(struct.calcsize(f"<{layout}")))
        except struct.error:
            raise DamageError("a record is too short") from None

    def sized(self) -> bytes:
        return self.read(*self.numbers("I"))

    def text(self) -> str:
        return self.sized().decode(errors="replace")


def survey(path: Path) -> Contents:
    size = path.stat().st_size
    with path.open("rb") as stream:
        stream.seek(max(0, size - _FOOTER.size))
        kind, _, summary, magic = _FOOTER.unpack(stream.read().ljust(_FOOTER.size))
        is_cut = (kind, magic) != (Kind.FOOTER, MAGIC)
        if not is_cut and 0 < summary < size:
            contents = _gathered(path, stream, summary, size)
            # Each part of a summary is optional.
            is_described = contents.counts.keys() <= contents.channels.keys()
            if contents.blocks and contents.counts and is_described and not contents.damaged:
                return contents
        contents = _gathered(path, stream, len(MAGIC), summary if not is_cut and summary else size)
    contents.is_cut = is_cut
    return contents


def _gathered(path: Path, stream: BinaryIO, begin: int, end: int) -> Contents:
    """From the records of the summary, or else from those of the data."""
    contents, is_summary = Contents(functools.partial(_read, path)), begin > len(MAGIC)
    schemas = {0: ("", "", "")}
    for outer, content, place in _records(stream, begin, end):
        try:
            for kind, body in _unchunked(outer, content):
                fields = _Fields(body)
                if kind == Kind.MESSAGE:
                    channel, time = fields.numbers(_MESSAGE.format[1:])
                    contents.note_bytes(time, channel, *place)
                elif kind == Kind.SCHEMA:
                    (key,) = fields.numbers("H")
                    schemas[key] = (fields.text(), fields.text(), fields.text())
                elif kind == Kind.CHANNEL:
                    key, schema = fields.numbers("HH")
                    if schema in schemas:
                        contents.channels[key] = Channel(fields.text(), *schemas[schema])
                elif kind == Kind.CHUNK_INDEX and is_summary:
                    time, _, start, length = fields.numbers("QQQQ")
                    contents.blocks.append(Block(time, start, min(start + length, begin)))
                elif kind == Kind.STATISTICS and is_summary:
                    fields.seek(42)
                    table = _Fields(fields.sized())
                    rows = range(len(table.getvalue()) // 10)
                    contents.counts = Counter(dict(table.numbers("HQ") for _ in rows))
        except DamageError:
            contents.damaged += 1
    return contents


def _read(path: Path, block: Block, wanted: Collection[int]) -> Iterator[Raw]:
    with path.open("rb") as stream:
        for outer, content, _ in _records(stream, block.begin, block.end):
            for kind, body in _unchunked(outer, content):
                if kind == Kind.MESSAGE and len(body) >= _MESSAGE.size:
                    channel, time = _MESSAGE.unpack_from(body)
                    if channel in wanted:
                        yield time, channel, body[_MESSAGE.size :]


def _records(
    stream: BinaryIO, begin: int, end: int
) -> Iterator[tuple[int, bytes, tuple[int, int]]]:
    """Each record's kind, body and place. Of one that is cut off, only a chunk is any use."""
    while begin + _RECORD.size <= end:
        stream.seek(begin)
        kind, length = _RECORD.unpack(stream.read(_RECORD.size).ljust(_RECORD.size, b"\0"))
        after = begin + _RECORD.size + length
        if kind in (0, Kind.FOOTER) or (after > end and kind != Kind.CHUNK):
            return
        after = min(after, end)
        yield kind, stream.read(after - begin - _RECORD.size), (begin, after)
        begin = after


def _unchunked(kind: int, body: bytes) -> Iterator[tuple[int, bytes]]:
    if kind != Kind.CHUNK:
        yield kind, body
        return
    fields = _Fields(body)
    size, checksum = fields.numbers("16xQI")
    compression, _ = fields.text(), fields.numbers("Q")
    data = unpacked(fields.read(), compression)
    if checksum and len(data) >= size and zlib.crc32(data) != checksum:
        raise DamageError("a chunk has the wrong checksum")
    yield from (record[:2] for record in _records(io.BytesIO(data), 0, len(data)))
