"""A replay's settings: the node's parameters, from a bag, a parameter file or the command line."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from cav_tap_scheduler.errors import InputError, located, nearest, quoted
from cav_tap_scheduler.formats.text import parse_like
from cav_tap_scheduler.formats.ti.cfg import load_ti_config
from cav_tap_scheduler.formats.yaml_tree import Entry, read_tree
from cav_tap_scheduler.odometry.mount import Mount
from cav_tap_scheduler.points.feed import Placement, placements
from cav_tap_scheduler.points.options import PointOptions
from cav_tap_scheduler.settings import Spec, declared
from cav_tap_scheduler.tracking.station import StationSettings

_STATION = vars(StationSettings())
_GROUPS = {**_STATION, "points": PointOptions(), "mount": Mount()}
_KNOWN = {
    f"{group}.{name}": (default, spec)
    for group, values in _GROUPS.items()
    for name, default, spec in declared(values)
} | {"world_frame": ("", Spec("One name for the frames of all odometry"))}
_TI_CFG = "radar.ti_cfg"

Parameters = dict[str, Any]


def parsed(name: str, text: str) -> Parameters:
    if name == _TI_CFG:
        radar = dataclasses.asdict(load_ti_config(Path(text).expanduser()).radar) if text else {}
        return {f"radar.{key}": value for key, value in radar.items()}
    if name not in _KNOWN:
        raise InputError(f"unknown parameter {quoted(name)}; {nearest(name, [*_KNOWN, _TI_CFG])}")
    default, spec = _KNOWN[name]
    with located(f"{name}: "):
        value = parse_like(default, text)
        value = spec.chosen(value)
    return {name: value}


def from_bag(text: str) -> Parameters:
    """Parameters that another release had, and this one has not, are passed over."""
    try:
        items = json.loads(text).items()
    except (ValueError, AttributeError):
        raise InputError("expected the parameters as a JSON object") from None
    return {k: v for n, value in items if n in _KNOWN for k, v in parsed(n, str(value)).items()}


def from_file(path: Path) -> Parameters:
    """The groups that matter here, of every node in a ROS parameter file.

    Mounts that differ between its vehicles are passed over, and so found from the scene.
    """
    found: Parameters = {}
    of_cfg: Parameters = {}
    own: set[str] = set()
    for keys, entry in _leaves(read_tree(path), ()):
        name = ".".join(keys).partition("ros__parameters.")[2]
        if name.partition(".")[0] in _GROUPS or name in _KNOWN:
            text = entry.value("")
            with entry.blamed():
                for key, value in parsed(name, text).items():
                    if (of_cfg if name == _TI_CFG else found).setdefault(key, value) != value:
                        if key.partition(".")[0] not in _STATION:
                            own.add(key.partition(".")[0])
                            continue
                        raise InputError("differs between the file's nodes; give one vehicle's")
    if not (found or of_cfg):
        raise InputError(f"{path}: expected ros__parameters with some of {', '.join(_GROUPS)}")
    return of_cfg | {key: v for key, v in found.items() if key.partition(".")[0] not in own}


def settings(parameters: Mapping[str, Any]) -> StationSettings:
    return StationSettings(**{group: _group(group, parameters) for group in _STATION})


def of_points(
    parameters: Mapping[str, Any], topics: list[str]
) -> tuple[PointOptions, list[Placement | None]]:
    """The options, and the mount of each of a vehicle's topics if they are given.

    `points.mounts` follows `points.topics`, whose names may be the ends of these, or else these.
    """
    given = str(parameters.get("points.topics", "")).replace(",", " ").split()
    names = given if given and parameters.get("points.mounts") else topics
    own = {"points.topics": ",".join(names)} if names else {"points.mounts": ""}
    options, mount = _group("points", {**parameters, **own}), _group("mount", parameters)
    if not options.mounts:
        return options, placements([], mount, len(topics))
    places = []
    for topic in topics:
        fits = [k for k, name in enumerate(names) if f"/{topic}".endswith("/" + name.strip("/"))]
        if not fits:
            raise InputError(f"parameter points.topics: it has no {topic}; choose with --points")
        places.append(options.places[max(fits, key=lambda k: len(names[k]))])
    return options, placements(places, mount, len(topics))


def _group(group: str, parameters: Mapping[str, Any]) -> Any:
    pairs = ((name.partition("."), value) for name, value in parameters.items())
    with located(f"parameter {group}."):
        values = {name: value for (own, _, name), value in pairs if own == group}
        return dataclasses.replace(_GROUPS[group], **values)


def _leaves(entry: Entry, keys: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Entry]]:
    if not isinstance(entry.node, yaml.MappingNode):
        yield keys, entry
        return
    for key, node in entry.node.value:
        name = str(key.value)
        yield from _leaves(Entry(entry.file, "", node), keys if name == "<<" else (*keys, name))
