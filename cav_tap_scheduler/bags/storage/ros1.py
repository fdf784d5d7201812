"""A ROS 1 bag, after the format 2.0 at wiki.ros.org/Bags/Format."""

from __future__ import annotations

import enum
import functools
import io
import struct
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import BinaryIO

from cav_tap_scheduler.bags.storage.compression import unpacked
from cav_tap_scheduler.bags.storage.contents import Block, Channel, Contents, DamageError, Raw

MAGIC = b"#ROSBAG V2.0\n"
_RENAMED = {"tf/tfMessage": "tf2_msgs/TFMessage"}
_LONGEST_HEADER = 1 << 20


class Kind(enum.IntEnum):
    MESSAGE = 0x02
    CHUNK = 0x05
    CHUNK_INFO = 0x06
    CONNECTION = 0x07


class _Header(dict[bytes, bytes]):
    """Fields of the form name=value, each after its length."""

    def __init__(self, data: bytes) -> None:
        stream = io.BytesIO(data)
        while field := stream.read(_length(stream)):
            name, _, value = field.partition(b"=")
            self[name] = value

    def number(self, name: bytes) -> int:
        return int.from_bytes(self.get(name, b""), "little")

    def time(self, name: bytes) -> int:
        nanoseconds, seconds = divmod(self.number(name), 1 << 32)
        return seconds * 10**9 + nanoseconds

    def text(self, name: bytes) -> str:
        return self.get(name, b"").decode(errors="replace")


def survey(path: Path) -> Contents:
    size = path.stat().st_size
    with path.open("rb") as stream:
        first = next(_records(stream, len(MAGIC), size), (_Header(b""),))[0]
        if first.get(b"encryptor"):
            raise DamageError("it is encrypted; run `rosbag decrypt` on it")
        if index := first.number(b"index_pos"):
            contents = _gathered(path, stream, index, size)
            if len(contents.blocks) == first.number(b"chunk_count"):
                return contents
        contents = _gathered(path, stream, len(MAGIC), min(index or size, size))
    contents.is_cut = True
    return contents


def _gathered(path: Path, stream: BinaryIO, begin: int, end: int) -> Contents:
    """From the records of the index, or else from those of the data."""
    contents = Contents(functools.partial(_read, path))
    for outer, content, place in _records(stream, begin, end):
        try:
            for header, body in _unchunked(outer, content):
                kind, key = header.number(b"op"), header.number(b"conn")
                if kind == Kind.MESSAGE:
                    contents.note_bytes(header.time(b"time"), key, *place)
                elif kind == Kind.CONNECTION:
                    contents.channels[key] = _channel(header.text(b"topic"), _Header(body))
                elif kind == Kind.CHUNK_INFO and begin > len(MAGIC) and len(body) % 8 == 0:
                    start = header.number(b"chunk_pos")
                    after = _end_of_record(stream, min(start, end))
                    contents.blocks.append(Block(header.time(b"start_time"), start, after))
                    contents.counts.update(dict(struct.iter_unpack("<II", body)))
        except DamageError:
            contents.damaged += 1
    return contents


def _channel(topic: str, fields: _Header) -> Channel:
    name = fields.text(b"type")
    name = _RENAMED.get(name, name).replace("/", "/msg/", 1)
    return Channel(f"/{topic.strip('/')}", name, "ros1msg", fields.text(b"message_definition"))


def _read(path: Path, block: Block, wanted: Collection[int]) -> Iterator[Raw]:
    with path.open("rb") as stream:
        for outer, content, _ in _records(stream, block.begin, block.end):
            for header, body in _unchunked(outer, content):
                if header.number(b"op") == Kind.MESSAGE and header.number(b"conn") in wanted:
                    yield header.time(b"time"), header.number(b"conn"), body


def _length(stream: BinaryIO) -> int:
    return int.from_bytes(stream.read(4), "little")


def _end_of_record(stream: BinaryIO, begin: int) -> int:
    stream.seek(begin)
    stream.seek(_length(stream), io.SEEK_CUR)
    return _length(stream) + stream.tell()


def _records(
    stream: BinaryIO, begin: int, end: int
) -> Iterator[tuple[_Header, bytes, tuple[int, int]]]:
    """Each record's header, body and place. Of one that is cut off, only a chunk is any use."""
    while begin < end:
        stream.seek(begin)
        if not 0 < (length := _length(stream)) <= _LONGEST_HEADER:
            return
        header = _Header(stream.read(length))
        start = begin + length + 8
        after = start + _length(stream)
        if start > end or (after > end and header.number(b"op") != Kind.CHUNK):
            return
        after = min(after, end)
        yield header, stream.read(after - start), (begin, after)
        begin = after


def _unchunked(header: _Header, body: bytes) -> Iterator[tuple[_Header, bytes]]:
    if header.number(b"op") != Kind.CHUNK:
        yield header, body
        return
    data = unpacked(body, header.text(b"compression"))
    yield from (record[:2] for record in _records(io.BytesIO(data), 0, len(data)))
