"""Read a scenario file."""

from __future__ import annotations

import cmath
import dataclasses
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from cav_tap_scheduler.errors import InputError, located, nearest, quoted
from cav_tap_scheduler.formats.ti.cfg import load_ti_config
from cav_tap_scheduler.formats.trajectories import load_trajectories
from cav_tap_scheduler.formats.yaml_tree import Entry, read_tree, tree_of
from cav_tap_scheduler.names import check_vehicle_names
from cav_tap_scheduler.points.options import MOST_RADARS
from cav_tap_scheduler.radar.geometry import FARTHEST, FASTEST, Pose
from cav_tap_scheduler.radar.waveform import Radar
from cav_tap_scheduler.scenario.description import GROUPS, LEAST_SAMPLED, Scenario, Vehicle
from cav_tap_scheduler.scenario.objects import KINDS, Body, ForeignRadar, Move, RoadUser, StockRadar
from cav_tap_scheduler.scenario.options import Barrier, Hardware, Oscillator
from cav_tap_scheduler.settings import Spec, declared

DEFAULT_SCENARIO = Path(__file__).parents[1] / "highway.yaml"
SHIPPED = {
    path.stem: path
    for path in [DEFAULT_SCENARIO, *sorted((DEFAULT_SCENARIO.parent / "scenario").glob("*.yaml"))]
}
VERSION = 1
MAX_TARGETS = 64
_RADAR_KEYS = [*(name for name, _, _ in declared(Radar)), "ti_cfg"]
_POSITION = Spec("", (-FARTHEST, FARTHEST), "m")
_VELOCITY = Spec("", (-FASTEST, FASTEST), "m/s")
_HEADING = Spec("", (-720, 720), "degrees")
_SNR = Spec("", (-100, 100), "dB")
_RCS = Spec("", (-100, 60), "dBsm")
_HEIGHT = Spec("", (-10, 100), "m")
_KIND = Spec("", choices=tuple(KINDS))
_MOST_BARRIERS = 16
_MOUNT = Spec("", (-50, 50), "m")
_TIME = Spec("", (0, 1e6), "s")
_LISTS = ("vehicles", "targets", "obstacles", "foreign_radars", "barriers")
_OBSTACLE_KEYS = ("position", "snr_db", "rcs_dbsm", "body", "height", "kind")
_TARGET_KEYS = (*_OBSTACLE_KEYS, "velocity", "name", "fading", "moves")
_POSE_KEYS = ("position", "velocity", "heading_deg")
_VEHICLE_KEYS = ("name", *_POSE_KEYS, "body", "rcs_dbsm", "kind", "moves", "stock_radars")


def find_scenario(name: str | os.PathLike[str]) -> Path:
    """The file of that name, or else the shipped scenario."""
    path, word = Path(name), os.fspath(name)
    if path.is_file() or not word.isidentifier():
        return path
    if word not in SHIPPED and not path.exists():
        raise InputError(f"{word}: no such file or shipped scenario; {nearest(word, SHIPPED)}")
    return SHIPPED.get(word, path)


def load_scenario(path: str | os.PathLike[str] | Mapping[str, Any]) -> Scenario:
    """Read a scenario file, a shipped one by its name, such as `road`, or a file's keys in a dict.

    Files that it names are found from its own folder, and a dict's from the working directory.

    Raises:
        InputError: The file is unusable. The message names the line, the key and what was expected.
    """
    if isinstance(path, Mapping):
        root, place = tree_of(path), ""
    else:
        root, place = read_tree(find_scenario(path)), f"{path}: "
    top = root.fields([*GROUPS, *_LISTS, "trajectories", "version", *_keys(Scenario)])
    if "version" in top and (version := top["version"].value(VERSION)) != VERSION:
        raise InputError(f"{top['version'].place}this release reads {VERSION}, not {version}")
    values = {name: _group(kind, top[name]) for name, kind in GROUPS.items() if name in top}
    if "radar" in top and (entry := top["radar"].fields(_RADAR_KEYS).get("ti_cfg")):
        values["ti_cfg"] = _file(entry)
        values["hardware"] = _sampling_as_configured(values)
    vehicles = _vehicles(top["vehicles"], values.get("radar", Radar())) if "vehicles" in top else ()
    values |= _values(Scenario, top)
    with located(place):
        scenario = Scenario(vehicles, **values)
    scenario = _populated(scenario, top)
    if "trajectories" in top:
        source = _file(top["trajectories"])
        with top["trajectories"].blamed():
            return scenario.with_recording(load_trajectories(source))
    if not vehicles:
        raise InputError(f"{place}vehicles: expected at least one, each with a position")
    return scenario


def _sampling_as_configured(values: dict[str, Any]) -> Hardware:
    """A .cfg's sampling time holds unless the scenario gives one, or has changed the chirp."""
    config, radar = load_ti_config(values["ti_cfg"]), values["radar"]
    hardware: Hardware = values.get("hardware", Hardware())
    same = (radar.samples, radar.chirp_time) == (config.radar.samples, config.radar.chirp_time)
    if hardware.sampling_time or not same:
        return hardware
    within = np.clip(config.sampling_time, LEAST_SAMPLED * radar.chirp_time, radar.chirp_time)
    return dataclasses.replace(hardware, sampling_time=float(within))


def _keys(kind: Any) -> list[str]:
    return [name for name, _, _ in declared(kind)]


def _checked(entry: Entry, example: Any, spec: Spec) -> Any:
    value = entry.value(example)
    with entry.blamed():
        return spec.chosen(value)


def _values(kind: Any, fields: dict[str, Entry]) -> dict[str, Any]:
    given = (item for item in declared(kind) if item[0] in fields)
    return {
        name: _checked(fields[name], 0.0 if default is None else default, spec)
        for name, default, spec in given
    }


def _number(fields: dict[str, Entry], key: str, default: Any, spec: Spec) -> Any:
    return _checked(fields[key], 0.0, spec) if key in fields else default


def _refuse_two_strengths(fields: dict[str, Entry]) -> None:
    for key in fields:
        if key.endswith("rcs_dbsm") and (other := key.replace("rcs_dbsm", "snr_db")) in fields:
            raise InputError(f"{fields[key].place}expected this or {other}, not both")


def _file(entry: Entry) -> Path:
    return (entry.file.parent if entry.file else Path()) / os.path.expanduser(entry.value(""))


def _group(kind: Any, entry: Entry, base: Any = None) -> Any:
    fields = entry.fields(_RADAR_KEYS if kind is Radar else _keys(kind))
    _refuse_two_strengths(fields)
    base, values = base or kind(), _values(kind, fields)
    if "ti_cfg" in fields:
        source = _file(fields["ti_cfg"])
        with fields["ti_cfg"].blamed():
            base = load_ti_config(source).radar
    with entry.blamed():
        return dataclasses.replace(base, **values)


def _vector(entry: Entry, spec: Spec) -> complex:
    items = entry.items()
    if len(items) != 2:
        raise InputError(f"{entry.place}expected [x, y] in {spec.unit}, got {len(items)} values")
    return complex(*(_checked(item, 0.0, spec) for item in items))


def _motion(entry: Entry, fields: dict[str, Entry]) -> tuple[complex, complex]:
    if "position" not in fields:
        raise InputError(f"{entry.place}expected a position: [x, y] in m")
    velocity = _vector(fields["velocity"], _VELOCITY) if "velocity" in fields else 0j
    return _vector(fields["position"], _POSITION), velocity


def _pose(entry: Entry, fields: dict[str, Entry]) -> Pose:
    position, velocity = _motion(entry, fields)
    heading = cmath.phase(velocity) if velocity else 0.0
    if "heading_deg" in fields:
        heading = math.radians(_checked(fields["heading_deg"], 0.0, _HEADING))
    return Pose(position, velocity, heading)


def _vehicles(entry: Entry, radar: Radar) -> tuple[Vehicle, ...]:
    items = entry.items()
    with entry.blamed():
        radar.slot_count(len(items))
    vehicles: list[Vehicle] = []
    for number, item in enumerate(items, 1):
        fields = item.fields([*_VEHICLE_KEYS, *_keys(Oscillator)])
        name = fields["name"].value("") if "name" in fields else f"vehicle_{number}"
        with located(fields.get("name", item).place):
            check_vehicle_names([*(vehicle.name for vehicle in vehicles), name])
        oscillator = Oscillator(**_values(Oscillator, fields))
        kind, body, rcs_dbsm = _shape(fields, Body(), Vehicle.rcs_dbsm)
        moves = _moves(fields["moves"]) if "moves" in fields else ()
        stock = _stock_radars(fields["stock_radars"]) if "stock_radars" in fields else ()
        pose = _pose(item, fields)
        vehicles.append(Vehicle(name, pose, oscillator, body, rcs_dbsm, kind, moves, stock))
    return tuple(vehicles)


def _stock_radars(entry: Entry) -> tuple[StockRadar, ...]:
    radars, items = [], entry.items()
    if len(items) > MOST_RADARS:
        raise InputError(f"{entry.place}{len(items)} radars; the limit is {MOST_RADARS}")
    for item in items:
        fields = item.fields(["position", "heading_deg", *_keys(StockRadar)])
        position = _vector(fields["position"], _MOUNT) if "position" in fields else 0j
        heading = math.radians(math.remainder(_number(fields, "heading_deg", 0.0, _HEADING), 360))
        radars.append(StockRadar(Pose(position, heading=heading), **_values(StockRadar, fields)))
    return tuple(radars)


def _shape(fields: dict[str, Entry], *defaults: Any) -> tuple[str, Any, Any]:
    """The kind, the body and the cross-section. A kind has `defaults` of its own for those two."""
    kind = _checked(fields["kind"], "", _KIND) if "kind" in fields else ""
    for key in fields.keys() & {"snr_db", "fading", "height"} if kind else ():
        raise InputError(f"{fields[key].place}this is for a point, and a {kind} is many of them")
    body, rcs_dbsm = KINDS.get(kind, defaults)
    if "body" in fields:
        body = _group(Body, fields["body"], body)
    return kind, body, _number(fields, "rcs_dbsm", rcs_dbsm, _RCS)


def _populated(scenario: Scenario, top: dict[str, Entry]) -> Scenario:
    """With the targets, obstacles, foreign radars and barriers."""

    def listed(key: str, limit: int = MAX_TARGETS) -> list[Entry]:
        items = top[key].items() if key in top else []
        if len(items) > limit:
            raise InputError(f"{top[key].place}{len(items)} {key}; the limit is {limit}")
        return items

    targets = tuple(_user(item, _TARGET_KEYS, scenario) for item in listed("targets"))
    names = [*(target.name for target in targets if target.name), *scenario.names]
    return dataclasses.replace(
        scenario,
        targets=targets,
        obstacles=tuple(_user(item, _OBSTACLE_KEYS, scenario) for item in listed("obstacles")),
        foreign_radars=tuple(_foreign_radar(item, names) for item in listed("foreign_radars")),
        barriers=tuple(_barrier(item, scenario) for item in listed("barriers", _MOST_BARRIERS)),
    )


def _barrier(entry: Entry, scenario: Scenario) -> Barrier:
    if not scenario.road:
        raise InputError(f"{entry.place}needs a physical road; add the line road: {{}}")
    if "offset" not in entry.fields(_keys(Barrier)):
        raise InputError(f"{entry.place}expected an offset: in m to the left of the lead's path")
    barrier: Barrier = _group(Barrier, entry)
    return barrier


def _user(entry: Entry, keys: tuple[str, ...], scenario: Scenario) -> RoadUser:
    """One with a cross-section gets the `snr_db` that it has at time 0, for planning."""
    fields, lead = entry.fields(keys), scenario.poses[0] if scenario.vehicles else Pose(0j)
    _refuse_two_strengths(fields)
    position, velocity = _motion(entry, fields)
    snr_db = _number(fields, "snr_db", 0.0, _SNR)
    kind, body, rcs_dbsm = _shape(fields, None, None)
    if rcs_dbsm is not None:
        distance, azimuth = cmath.polar(lead.local(position))
        one_way = scenario.hardware.pattern(np.cos(azimuth)) / max(distance, 1.0) ** 2
        snr_db = rcs_dbsm + 10 * math.log10(max(scenario.unit_snr * one_way**2, 1e-10))
    return RoadUser(
        position,
        velocity,
        snr_db,
        rcs_dbsm,
        fading=fields["fading"].value(True) if "fading" in fields else True,
        body=body,
        moves=_moves(fields["moves"]) if "moves" in fields else (),
        heading=lead.heading,
        height=_number(fields, "height", 0.0, _HEIGHT),
        name=fields["name"].value("") if "name" in fields else "",
        kind=kind,
    )


def _moves(entry: Entry) -> tuple[Move, ...]:
    moves, free = [], 0.0
    for item in entry.items():
        fields = item.fields(["at", "velocity", "over"])
        if not {"at", "velocity"} <= fields.keys():
            raise InputError(
                f"{item.place}expected a time, at: in s, and a velocity: [x, y] in m/s"
            )
        at, over = (_number(fields, key, 0.0, _TIME) for key in ("at", "over"))
        if at < free - 1e-9:
            raise InputError(f"{item.place}starts at {at:g} s, before the last ends at {free:g} s")
        moves.append(Move(at, _vector(fields["velocity"], _VELOCITY), over))
        free = at + over
    return tuple(moves)


def _foreign_radar(entry: Entry, carriers: list[str]) -> ForeignRadar:
    fields = entry.fields(["on", *_POSE_KEYS, *_keys(ForeignRadar)])
    values = _values(ForeignRadar, fields)
    if "on" not in fields:
        values["pose"] = _pose(entry, fields)
    elif fields.keys() & _POSE_KEYS:
        raise InputError(f"{fields['on'].place}a radar that rides along has no pose of its own")
    elif (name := fields["on"].value("")) in carriers:
        values["on"] = name
    else:
        hint = nearest(name, carriers) if carriers else "give one a name"
        raise InputError(f"{fields['on'].place}no target or vehicle is {quoted(name)}; {hint}")
    with entry.blamed():
        return ForeignRadar(**values)
