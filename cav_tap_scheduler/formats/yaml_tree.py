"""A YAML file as a tree of texts that know their line and key, read within fixed limits."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from cav_tap_scheduler.errors import InputError, located, nearest, quoted
from cav_tap_scheduler.formats.text import parse_like, read_text

MAX_BYTES = 256 * 1024
MAX_DEPTH = 16
MAX_VALUES = 20_000  # with every alias expanded


@dataclass(frozen=True)
class Entry:
    """One value of the file. `key` is its path, such as `vehicles[0].position`.

    A tree that came from Python has no `file`.
    """

    file: Path | None
    key: str
    node: yaml.Node

    @property
    def place(self) -> str:
        line = f"{self.file}, line {self.node.start_mark.line + 1}: " if self.file else ""
        return f"{line}{self.key}: " if self.key else line

    def blamed(self) -> contextlib.AbstractContextManager[None]:
        return located(self.place)

    def value(self, example: Any) -> Any:
        """This scalar, as a value of the type of `example`."""
        with self.blamed():
            if not isinstance(self.node, yaml.ScalarNode):
                raise InputError("expected a single value, not a list or keys")
            return parse_like(example, self.node.value)

    def items(self) -> list[Entry]:
        if self._is_empty():
            return []
        if not isinstance(self.node, yaml.SequenceNode):
            raise InputError(f"{self.place}expected a list")
        nodes = enumerate(self.node.value)
        return [Entry(self.file, f"{self.key}[{index}]", node) for index, node in nodes]

    def fields(self, known: Collection[str]) -> dict[str, Entry]:
        if self._is_empty():
            return {}
        if not isinstance(self.node, yaml.MappingNode):
            raise InputError(f"{self.place}expected keys and values, from: {', '.join(known)}")
        own: dict[str, Entry] = {}
        merged: dict[str, Entry] = {}
        for key_node, node in self.node.value:
            key = Entry(self.file, self.key, key_node)
            name = key.value("")
            if name.lower() == "true" and "on" in known:  # as YAML 1.1 libraries read that key
                name = "on"
            if name == "<<":
                for base in node.value if isinstance(node, yaml.SequenceNode) else [node]:
                    merged = Entry(self.file, self.key, base).fields(known) | merged
            elif name not in known:
                raise InputError(f"{key.place}unknown key {quoted(name)}; {nearest(name, known)}")
            elif name in own:
                raise InputError(f"{key.place}the key {name!r} is given twice")
            else:
                own[name] = Entry(self.file, f"{self.key}.{name}".lstrip("."), node)
        return merged | own

    def _is_empty(self) -> bool:
        return self.node.tag.endswith(":null")


def read_tree(path: Path) -> Entry:
    text = read_text(path, MAX_BYTES)
    try:
        _check_limits(path, text)
        root = yaml.compose(text, yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(f"{path}, line {line}: not valid YAML: {error.problem}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{path}, line {line}: not valid YAML: {error.reason}") from None
    except (ValueError, OverflowError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path}: not valid YAML: an escape or a number is out of range") from None
    if root is None:
        raise InputError(f"{path}: the file is empty")
    return Entry(path, "", root)


def tree_of(mapping: Mapping[Any, Any]) -> Entry:
    """From what a file would hold. NumPy's arrays and numbers, tuples and paths do too."""
    count = itertools.count(1)

    def node(value: Any, depth: int) -> yaml.Node:
        if depth > MAX_DEPTH:
            raise InputError(f"nested deeper than the limit of {MAX_DEPTH} levels")
        if next(count) > MAX_VALUES:
            raise InputError(f"past the limit of {MAX_VALUES} values")
        if isinstance(value, Mapping):
            pairs = [(node(key, depth + 1), node(item, depth + 1)) for key, item in value.items()]
            return yaml.MappingNode(":map", pairs)
        if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
            return yaml.SequenceNode(":seq", [node(item, depth + 1) for item in value])
        if value is None:
            return yaml.ScalarNode(":null", "")
        is_huge = isinstance(value, int) and value.bit_length() > 1024  # which str() may refuse
        return yaml.ScalarNode(":str", "inf" if is_huge else str(value))

    return Entry(None, "", node(mapping, 1))


def _check_limits(path: Path, text: str) -> None:
    """Measure the document from its events, before anything is built or expanded."""
    anchors: dict[str | None, tuple[int, int]] = {}  # values, depth
    opened: list[list[Any]] = []  # anchor, values before it, deepest level inside it
    count = 0
    for event in yaml.parse(text, yaml.SafeLoader):
        place = f"{path}, line {event.start_mark.line + 1 if event.start_mark else 1}: "
        depth = len(opened)
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append([event.anchor, count, depth])
            count, depth = count + 1, depth + 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before, depth = opened.pop()
            anchors[anchor] = (count - before, depth - len(opened))
        elif isinstance(event, yaml.AliasEvent):
            if any(event.anchor == entry[0] for entry in opened):
                raise InputError(f"{place}an alias refers to the value that contains it")
            values, levels = anchors.get(event.anchor, (1, 0))
            count, depth = count + values, depth + levels
        else:
            count += 1
        if opened:
            opened[-1][2] = max(opened[-1][2], depth)
        if depth > MAX_DEPTH:
            raise InputError(f"{place}nested deeper than the limit of {MAX_DEPTH} levels")
        if count > MAX_VALUES:
            raise InputError(f"{place}past the limit of {MAX_VALUES} values, aliases expanded")
