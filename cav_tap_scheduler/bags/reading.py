"""The messages of a rosbag2 or a ROS 1 bag, one at a time and in the order of time."""

from __future__ import annotations

import contextlib
import heapq
import re
import tempfile
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from cav_tap_scheduler.bags.decoding import PACKAGE, decoder
from cav_tap_scheduler.bags.storage import compression, mcap, ros1, sqlite
from cav_tap_scheduler.bags.storage.contents import Channel, Contents, DamageError
from cav_tap_scheduler.errors import InputError, counted, located

_SURVEYS = {mcap.MAGIC: mcap.survey, sqlite.MAGIC: sqlite.survey, ros1.MAGIC: ros1.survey}
_STORAGE = re.compile(r"[^.].*\.(mcap|db3|bag)(\.active|\.zstd?)?", re.IGNORECASE)
_METADATA = "metadata.yaml"


@dataclass(frozen=True)
class Entry:
    """`kind` is the message's type as `Bag` names it, and `time` is when it was recorded, in ns."""

    time: int
    topic: str
    kind: str
    message: Any


class Bag:
    """A bag's folder, or one storage file. Only messages of the given `kinds` are read.

    A kind is `RadarFrame` for a type of this package, and `nav_msgs/msg/Odometry` for any other.
    `topics` has the name, kind and count of each such topic, and `all_topics` of every one.
    Whatever the bag counts and cannot give is told to `warn`.
    """

    def __init__(self, path: Path, kinds: Collection[str], warn: Callable[[str], None]) -> None:
        self._path = path.parent if path.name == _METADATA else path
        self._warn, self._warned, self._stack = warn, set[str](), contextlib.ExitStack()
        try:
            self._parts = self._open()
            counts: Counter[tuple[str, str]] = Counter()
            for part in self._parts:
                for key, channel in part.channels.items():
                    counts[channel.topic, _kind(channel)] += part.counts[key]
            self.all_topics = [(topic, kind, count) for (topic, kind), count in counts.items()]
            self.topics = [each for each in self.all_topics if each[1] in kinds]
            channels = {channel for part in self._parts for channel in part.channels.values()}
            with located(f"{self._path}: "):
                self._decoders = {c: decoder(c) for c in channels if _kind(c) in kinds}
        except OSError as error:
            self.close()
            raise InputError(
                f"{error.filename or path}: cannot be read: {error.strerror}"
            ) from None
        except BaseException:
            self.close()
            raise

    def entries(
        self, topics: Collection[str] | None = None, keep: Callable[[str], bool] | None = None
    ) -> Iterator[Entry]:
        """Each call starts from the beginning. With `topics`, the others are not decoded.

        Nor is a message for whose topic `keep`, which is asked for each, says no.
        """
        lost: Counter[str] = Counter()
        streams = [self._entries(part, topics, keep, lost) for part in self._parts]
        try:
            yield from heapq.merge(*streams, key=lambda entry: entry.time)
        except OSError as error:
            raise InputError(f"{self._path}: cannot be read: {error.strerror}") from None
        if lost := +lost:
            listing = ", ".join(f"{count} of {topic}" for topic, count in lost.items())
            damaged = counted(lost.total(), "damaged or missing message")
            self._say(f"{self._path}: left out {damaged}: {listing}")

    def close(self) -> None:
        self._stack.close()

    def _entries(
        self,
        part: Contents,
        topics: Collection[str] | None,
        keep: Callable[[str], bool] | None,
        lost: Counter[str],
    ) -> Iterator[Entry]:
        wanted = {
            key: (channel.topic, _kind(channel), self._decoders[channel])
            for key, channel in part.channels.items()
            if channel in self._decoders and (topics is None or channel.topic in topics)
        }
        for key, (topic, _, _) in wanted.items():
            lost[topic] += part.counts[key]
        for time, key, data in part.messages(wanted):
            topic, kind, decode = wanted[key]
            if keep and not keep(topic):
                lost[topic] -= 1
            elif (message := decode(data)) is not None:
                lost[topic] -= 1
                yield Entry(time, topic, kind, message)

    def _say(self, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            self._warn(text)

    def _open(self) -> list[Contents]:
        path = self._path
        if not path.exists():
            raise InputError(f"{path}: no such bag")
        listed, total = _metadata(path / _METADATA) if path.is_dir() else ([], 0)
        if not (files := _files(path, listed)):
            raise InputError(
                f"{path}: expected a rosbag2's folder, or an .mcap, .db3 or .bag file{_hint(path)}"
            )
        parts, faults = [], []
        for file in files:
            try:
                parts.append(self._surveyed(file))
            except DamageError as error:
                faults.append(f"nothing can be read of {file}: {error}")
        is_cut = any(part.is_cut for part in parts)
        held = sum(part.counts.total() for part in parts)
        if not held and (is_cut or faults):
            cause = "; ".join(faults) or "it was cut off before its first message"
            raise InputError(f"{path}: is no rosbag2 or ROS 1 bag; {cause}")
        for fault in faults:
            self._say(fault)
        if is_cut:
            self._say(f"{path} was cut off, or not closed by its recorder; using what it has")
        elif any(part.damaged for part in parts):
            self._say(f"{path} is damaged in places; using the rest")
        elif held < total:
            self._say(f"{path} holds {held} of the {total} messages that its {_METADATA} counts")
        return parts

    def _surveyed(self, file: Path) -> Contents:
        """Its first bytes say what it is."""
        with file.open("rb") as stream:
            start = stream.read(16)
        if start.startswith(compression.ZSTD_MAGIC):
            return self._surveyed(self._unpacked(file))
        for magic, survey in _SURVEYS.items():
            if start.startswith(magic):
                return survey(file)
        if start.startswith((b"PK\x03\x04", b"\x1f\x8b", b"\xfd7zXZ", b"7z\xbc\xaf", b"BZh")):
            raise DamageError("it is an archive; unpack it first")
        raise DamageError("it is no MCAP, SQLite or ROS 1 file" if start else "it is empty")

    def _unpacked(self, file: Path) -> Path:
        """A copy that lasts until `close`. Of a file that is cut off, it has the start."""
        copy = Path(self._stack.enter_context(tempfile.TemporaryDirectory()), file.stem)
        with file.open("rb") as source:
            try:
                with copy.open("wb") as target, contextlib.suppress(DamageError):
                    target.writelines(compression.pieces(source, "zstd"))
            except OSError as error:
                raise InputError(
                    f"{file}: cannot be unpacked in {tempfile.gettempdir()}: {error.strerror}; "
                    "set TMPDIR to a folder with room"
                ) from None
        return copy


def _kind(channel: Channel) -> str:
    return channel.type.removeprefix(PACKAGE)


def _metadata(path: Path) -> tuple[list[str], int]:
    """The storage files and the count of messages that it gives. A bag can do without it."""
    try:
        known = yaml.safe_load(path.read_bytes())["rosbag2_bagfile_information"]
        names = [_plain_name(Path(name)) for name in known["relative_file_paths"]]
        return names, int(known["message_count"])
    except (OSError, yaml.YAMLError, LookupError, TypeError, ValueError):
        return [], 0


def _files(path: Path, listed: list[str]) -> list[Path]:
    """Of a file that is there both packed and plain, the plain one counts."""
    if not path.is_dir():
        return [path]
    found = (file for file in path.iterdir() if _STORAGE.fullmatch(file.name) and file.is_file())
    files = {_plain_name(file): file for file in sorted(found, reverse=True)}
    names = listed if listed and set(listed) <= set(files) else files
    return [files[name] for name in sorted(names, key=lambda name: (len(name), name))]


def _plain_name(file: Path) -> str:
    return re.sub(r"\.zstd?$", "", file.name)


def _hint(folder: Path) -> str:
    inside = sorted(file.parent.name for file in folder.glob(f"*/{_METADATA}"))
    return f"; it has bags in {', '.join(inside[:5])}" if inside else ""
