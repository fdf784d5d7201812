"""The bytes of a DCA1000 recording: over several files, and without any packet headers."""

from __future__ import annotations

import itertools
import re
import struct
from pathlib import Path
from typing import Protocol

import numpy as np

from cav_tap_scheduler.errors import InputError, warn

_PART = re.compile(r"(.*_Raw_)(\d+)(\.bin)", re.I)
_PAYLOAD = 1456  # bytes of a packet, unless its header gives them
_CHUNK = 4096  # packets read at once
_HSI_HEADER = struct.pack("<Q", 0x0CDA0ADC0CDA0ADC)


class Stream(Protocol):
    size: int

    def read(self, offset: int, count: int) -> bytes: ...


def open_stream(path: Path, skip: int = 0) -> tuple[Stream, list[str]]:
    """The samples' bytes after the first `skip`, and what was done to get them."""
    paths = _parts(path)
    files = _Files(paths)
    notes = [f"continued up to {paths[-1].name}"] if paths[1:] else []
    if _HSI_HEADER in files.read(0, 4096):
        raise InputError(
            f"{path}: HSI headers lie between the chirps, which is not supported; "
            "record with the header of lvdsStreamCfg off"
        )
    stream: Stream = files
    if packet := _packet_sizes(files):
        stream, notes = _Packets(path, files, *packet), [*notes, "packet headers removed"]
    return _Skipped(stream, skip), notes


class _Skipped:
    def __init__(self, stream: Stream, skip: int) -> None:
        self._stream, self._skip, self.size = stream, skip, max(stream.size - skip, 0)

    def read(self, offset: int, count: int) -> bytes:
        return self._stream.read(offset + self._skip, count) if offset < self.size else b""


class Thinned:
    """Of each group of 16-bit words, those that are `kept`: half of them."""

    def __init__(self, stream: Stream, kept: list[bool]) -> None:
        self._stream, self._kept, self.size = stream, kept, stream.size // 2

    def read(self, offset: int, count: int) -> bytes:
        """`offset` is at the start of a group."""
        data, group = self._stream.read(2 * offset, 2 * count), len(self._kept)
        words = np.frombuffer(data, "<i2", len(data) // (2 * group) * group)
        return words.reshape(-1, group)[:, self._kept].tobytes()


def _parts(path: Path) -> list[Path]:
    """mmWave Studio begins a new file after each GiB, in the middle of a frame."""
    if not (named := _PART.fullmatch(path.name)):
        return [path]
    siblings = filter(None, (_PART.fullmatch(other.name) for other in path.parent.iterdir()))
    found = {int(part[2]): path.with_name(part[0]) for part in siblings if part[1] == named[1]}
    first = int(named[2])
    if first and 0 in found:
        raise InputError(f"{path}: it continues {found[0].name} in mid-frame; give that file")
    if first:
        warn(f"{path}: by its name it continues another file, so it may begin in mid-frame")
    numbers = list(itertools.takewhile(found.__contains__, itertools.count(first + 1)))
    if max(found, default=first) > (last := first + len(numbers)):
        warn(f"{path}: part {last + 1} is missing, so the parts after it are left out")
    return [path, *(found[number] for number in numbers)]


class _Files:
    def __init__(self, paths: list[Path]) -> None:
        self._sizes = {path: path.stat().st_size for path in paths}
        self.size = sum(self._sizes.values())

    def read(self, offset: int, count: int) -> bytes:
        data = b""
        for path, size in self._sizes.items():
            if offset < size and len(data) < count:
                with path.open("rb") as stream:
                    stream.seek(offset)
                    data += stream.read(min(count - len(data), size - offset))
            offset = max(offset - size, 0)
        return data


def _packet_sizes(files: _Files) -> tuple[int, int] | None:
    """Of a header and its payload. A header is a number, perhaps a length, and a byte count."""
    stated = int.from_bytes(files.read(4, 4), "little")
    for header, payload in ((14, stated), (10, _PAYLOAD)):
        if 0 < payload < 9000 and files.size >= 2 * header + payload:
            numbers, starts = _headers(files.read(0, 2 * header + payload), header, payload)
            if np.array_equal(starts, (numbers - 1) * payload):
                return header, payload
    return None


def _headers(data: bytes, header: int, payload: int) -> tuple[np.ndarray, np.ndarray]:
    """Each packet's number, from 1, and the count of the bytes that were sent before it."""
    offsets = np.arange(0, len(data) - header + 1, header + payload)
    fields = np.frombuffer(data, np.uint8)[offsets[:, None] + np.arange(header)].astype(np.int64)
    return fields[:, :4] @ 256 ** np.arange(4), fields[:, -6:] @ 256 ** np.arange(6)


class _Packets:
    """Packets are put in order, and lost ones read as zeros, as TI's own tool has it."""

    def __init__(self, path: Path, files: _Files, header: int, payload: int) -> None:
        self._files, self._header, self._payload = files, header, payload
        stride = header + payload
        chunks = (files.read(at, _CHUNK * stride) for at in range(0, files.size, _CHUNK * stride))
        numbers, starts = np.hstack([_headers(chunk, header, payload) for chunk in chunks])
        if np.any(starts != (numbers - 1) * payload) or numbers.max() > 2 * len(numbers):
            raise InputError(f"{path}: its packet headers are damaged, or most packets are lost")
        self._places = np.full(numbers.max(), -1)
        self._places[numbers - 1] = np.arange(len(numbers)) * stride + header
        self.size = int(starts.max()) + min(payload, files.size - int(self._places[-1]))
        if lost := np.count_nonzero(self._places < 0):
            warn(f"{path}: {lost} of {len(self._places)} packets were lost")

    def read(self, offset: int, count: int) -> bytes:
        first, skipped = divmod(offset, self._payload)
        places = self._places[first : -(-(offset + count) // self._payload)].tolist()
        packets = (
            self._files.read(place, self._payload) if place >= 0 else b"" for place in places
        )
        data = b"".join(packet.ljust(self._payload, b"\0") for packet in packets)
        return data[skipped : skipped + min(count, self.size - offset)]
