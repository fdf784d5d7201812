"""What stepping a Gazebo world needs to know of its SDF file."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from cav_tap_scheduler.errors import InputError, located, quoted
from cav_tap_scheduler.formats.text import parse_number, read_text

_DEFAULT_STEP = "0.001"  # s, as SDFormat has it
_LARGEST = 50_000_000  # bytes
_LONGEST_STEP = 0.025  # s, the step of the clock that the nodes get


@dataclass(frozen=True)
class World:
    path: Path
    name: str
    step: float  # s
    omits_broadcaster: bool  # it lists its plugins, and not the one that publishes poses


def load_world(path: Path) -> World:
    text = read_text(path, _LARGEST)
    with located(f"{path}: "):
        try:
            world = _parse(text).find("world")
        except ElementTree.ParseError as error:
            raise InputError(f"expected SDF, which is XML: {error}") from None
        if world is None:
            raise InputError("expected an <sdf> with a <world>")
        name = world.get("name", "")
        if not re.fullmatch(r"[\w.-]+", name, re.ASCII):
            raise InputError(f"the world's name {quoted(name)} cannot be part of a topic")
        plugins = [plugin.get("name", "") for plugin in world.iterfind("plugin")]
        omits = bool(plugins) and not any(name.endswith("SceneBroadcaster") for name in plugins)
        profiles = world.findall("physics")
        chosen = [p for p in profiles if p.get("default") in ("true", "1")] or profiles
        given = chosen[0].findtext("max_step_size") if chosen else None
        with located("max_step_size: "):
            step = parse_number((given or _DEFAULT_STEP).strip())
            if not 0 < step <= _LONGEST_STEP:
                raise InputError(f"expected up to {_LONGEST_STEP:g} s, got {step:g}")
    return World(path.absolute(), name, step, omits)


def _parse(text: str) -> ElementTree.Element:
    """Gazebo takes prefixes such as `gz:` with no namespace declared, and comments anywhere."""
    text = re.sub(r"<!--.*?(-->|\Z)|<\?.*?(\?>|\Z)", _only_lines, text, flags=re.DOTALL)
    return ElementTree.fromstring(re.sub(r"(?<=[<\s/])(\w+):+(?=\w)", r"\1_", text))


def _only_lines(match: re.Match[str]) -> str:
    """So that an error names the right line."""
    return "\n" * match[0].count("\n")
