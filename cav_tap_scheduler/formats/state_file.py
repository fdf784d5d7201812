"""The file in which a vehicle keeps its memory across restarts.

An old copy of it would let the vehicle vote against what it has promised since. So a seal beside it
holds its checksum and the time at which the system last changed it, which no copy can keep.
"""

from __future__ import annotations

import json
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.formats.output import check_writable, make_folder, write_whole
from cav_tap_scheduler.formats.text import read_text
from cav_tap_scheduler.names import check_names
from cav_tap_scheduler.platoon.configuration import Ballot, Configuration, Record, Successor, Wish
from cav_tap_scheduler.platoon.memory import MAX_PLATOONS, Memory, Parameters, Roll, Stored
from cav_tap_scheduler.platoon.peers import MAX_ROLL, is_sound_record, is_sound_wish

VERSION = 3
_MAX_BYTES = 4 * 1024 * 1024
_Value = TypeVar("_Value")


class StateFile:
    """One for each vehicle. Version 1 had one for each platoon too; those are read, and left."""

    def __init__(self, folder: Path, domain: int, name: str, given: Parameters) -> None:
        ending = f"{name.replace('/', '.')}.json"
        self.path = folder / f"{domain}-{ending}"
        self._seal = folder / f"{domain}-{ending}.seal"
        make_folder(folder)
        check_writable(self.path)
        self._saved = stored = self._read() if self.path.exists() else None
        rolls = {}
        for path in folder.glob(f"{domain}-*-{ending}"):
            platoon = path.name.split("-")[1].replace(".", "/")
            if not (stored and platoon in stored.records):
                rolls[platoon] = _load(path, (1,), lambda content: _roll(content, given.members))
        self.memory = Memory(name, given, stored, {p: roll for p, (roll, _) in rolls.items()})
        if stored is None and given.platoon in rolls and rolls[given.platoon][1]:
            self.memory.set_members(given.members)

    @property
    def is_saved(self) -> bool:
        return self.memory.stored is self._saved or self.memory.stored == self._saved

    def save(self) -> None:
        """Write the memory, if it has changed."""
        if not self.is_saved:
            stored = self.memory.stored
            write_whole(self.path, json.dumps({"version": VERSION, **_plain(stored)}))
            write_whole(self._seal, self._imprint())
            self._saved = stored

    def _read(self) -> Stored:
        version, stored = _load(self.path, (2, VERSION), lambda c: (c["version"], _stored(c)))
        try:
            is_original = self._seal.read_bytes() == self._imprint()
        except OSError:
            is_original = version < VERSION  # It had no seal.
        return stored if is_original else stored._replace(restored=tuple(stored.records))

    def _imprint(self) -> bytes:
        try:
            return f"{zlib.crc32(self.path.read_bytes())} {self.path.stat().st_ctime_ns}\n".encode()
        except OSError as error:
            raise InputError(f"{self.path}: cannot be read: {error.strerror}") from None


def _plain(value: Any) -> Any:
    fields = value._asdict() if hasattr(value, "_asdict") else value
    if type(fields) is dict:
        return {key: _plain(item) for key, item in fields.items()}
    return [_plain(item) for item in value] if type(value) is tuple else value


def _load(path: Path, versions: tuple[int, ...], parse: Callable[[Any], _Value]) -> _Value:
    text = read_text(path, _MAX_BYTES)
    try:
        content = json.loads(text)
        if content["version"] in versions:
            return parse(content)
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
        pass
    raise InputError(
        f"{path}: expected a state file of version {' or '.join(map(str, versions))}; "
        "delete it, and start this vehicle while it can hear its platoon"
    )


def _typed(kind: type[_Value], value: object) -> _Value:
    if type(value) is not kind:
        raise TypeError(value)
    return value


def _names(value: object) -> tuple[str, ...]:
    names = tuple(_typed(list, value))
    check_names(names)
    return names


def _record(content: Any, version: int) -> Record:
    def later(fields: Any, key: str) -> int:
        return _typed(int, fields[key]) if version > 2 else 0

    current, successor = content["configuration"], content["successor"]
    lineage, generation, number = (
        _typed(int, current[key]) for key in ("lineage", "generation", "number")
    )
    platoon_id, branch, revision = (later(current, k) for k in ("platoon_id", "branch", "revision"))
    promised, accepted = (
        Ballot(_typed(int, ballot["round"]), _typed(str, ballot["proposer"]))
        for ballot in (content["promised"], content["accepted"])
    )
    record = Record(
        Configuration(lineage, generation, number, *_lists(current), platoon_id, branch, revision),
        promised,
        accepted,
        None
        if successor is None
        else Successor(*_lists(successor), later(successor, "platoon_id")),
    )
    if not (number and is_sound_record(record)):
        raise ValueError(record)
    return record


def _lists(content: Any) -> tuple[tuple[str, ...], tuple[str, ...]]:
    return _names(content["voters"]), _names(content["members"])


def _stored(content: Any) -> Stored:
    version = content["version"]
    given = Parameters(content["given"]["platoon"], _names(content["given"]["members"]))
    wish = Wish(_names(content["wish"]["members"]), _typed(bool, content["wish"]["pending"]))
    records = {name: _record(record, version) for name, record in content["records"].items()}
    for platoon in (given.platoon, content["platoon"], *records):
        check_names([platoon])
    stored = Stored(given, content["platoon"], wish, records)
    if version > 2:
        stored = stored._replace(
            left=tuple(_record(record, version) for record in _typed(list, content["left"])),
            restored=_names(content["restored"]),
            stock=_typed(bool, content["stock"]),
            slotless=_names(content["slotless"]),
        )
    if not is_sound_wish(wish) or max(len(records), len(stored.left)) > MAX_PLATOONS:
        raise ValueError(stored)
    return stored


def _roll(content: Any, given: tuple[str, ...]) -> tuple[Roll, bool]:
    """Also whether `given` is a new list. Version 1 kept no order, so that comes from `given`."""
    counters = {name: _typed(int, counter) for name, (counter, _) in content["roll"].items()}
    check_names(list(counters))
    began, ended = map(_names, content["members"])
    members = tuple(sorted(ended, key=lambda name: (*given, name).index(name)))
    sound = is_sound_wish(Wish(members)) and all(0 <= c < 2**31 for c in counters.values())
    if not sound or len({*counters, *members}) > MAX_ROLL:
        raise ValueError(counters)
    return Roll(members, counters), set(given) not in (set(began), set(ended))
