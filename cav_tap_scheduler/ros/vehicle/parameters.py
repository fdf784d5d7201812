"""The vehicle node's parameters: declared from the settings, and read leniently but checked."""

from __future__ import annotations

import dataclasses
import difflib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.node import Node

from cav_tap_scheduler.detection.receiver import check_watch
from cav_tap_scheduler.errors import InputError, located, nearest, quoted
from cav_tap_scheduler.formats.text import parse_like
from cav_tap_scheduler.formats.ti.cfg import load_ti_config
from cav_tap_scheduler.names import check_names, check_vehicle_names
from cav_tap_scheduler.odometry.mount import Mount
from cav_tap_scheduler.platoon.options import PlatoonOptions
from cav_tap_scheduler.points.options import PointOptions
from cav_tap_scheduler.radar.waveform import Radar
from cav_tap_scheduler.ros.middleware import LAST_DOMAIN
from cav_tap_scheduler.scenario.description import NODE_GROUPS, NodeGroups
from cav_tap_scheduler.scheduling import paper
from cav_tap_scheduler.settings import Spec, declared, setting

GROUPS = {**NODE_GROUPS, "mount": Mount, "points": PointOptions}
MEMBERS = "members"
TI_CFG = "radar.ti_cfg"


@dataclass(frozen=True)
class NodeSettings(NodeGroups, PlatoonOptions):
    mount: Mount = field(default_factory=Mount)
    points: PointOptions = field(default_factory=PointOptions)
    autostart: bool = setting(True, "Configure and activate without a lifecycle manager")
    cue_timeout: float = setting(1.0, "Age up to which a cue is planned for", (0.01, 60), "s")
    radar_frame_id: str = setting("", "Frame of the point cloud; empty for <name>/radar")
    v2v_inbox: str = setting("/v2v", "Prefix of the V2V topics that it listens to")
    v2v_domain_id: int = setting(
        -1, "ROS domain of /v2v/*; -1 for the node's own", (-1, LAST_DOMAIN)
    )
    world_frame: str = setting("", "Shared name for the odometry's frame; empty for its frame_id")
    require_frames: bool = setting(False, "Warn without radar frames as a follower too")


def catalogue() -> Iterator[tuple[str, Any, Spec]]:
    """Each parameter's name, default and specification."""
    yield MEMBERS, [""], Spec("The platoon's namespaces, front to back; the first alive leads")
    yield from declared(NodeSettings)
    yield TI_CFG, "", Spec("TI .cfg that gives the defaults of the other radar parameters")
    for group, kind in GROUPS.items():
        for name, default, spec in declared(kind):
            yield f"{group}.{name}", default, spec


def coerced(name: str, value: Any) -> Any:
    """A value of the parameter's own type: `10` and `"77e9"` both do for a float."""
    default, spec = next((d, s) for known, d, s in catalogue() if known == name)
    with located(f"parameter {name}: "):
        if name == MEMBERS:
            return _members(value)
        if isinstance(default, str) and isinstance(value, bool | float):
            raise InputError(f"expected a text, but ROS read it as {value}; put it in quotes")
        return spec.chosen(parse_like(default, str(value)))


def _members(value: Any) -> list[str]:
    if not isinstance(value, list | tuple) or not all(isinstance(name, str) for name in value):
        raise InputError(f"expected a list such as [vehicle_1, vehicle_2], got {quoted(value)}")
    names = [name.strip("/") for name in value if name]
    check_vehicle_names(names)
    return names


def checked_members(value: Any, settings: NodeSettings) -> list[str]:
    members = coerced(MEMBERS, value)
    with located(f"parameter {MEMBERS}: "):
        if not members:
            raise InputError("expected the platoon's names, such as [vehicle_1, vehicle_2]")
        slots = settings.radar.slot_count(len(members))
        settings.scheduler.check_shape(len(members), settings.radar.tx_count)
        if settings.scheduler.order == "paper":
            paper.check_size(slots)
    check_watch(settings.radar, settings.watch, slots)
    return members


class Parameters:
    """Declares them on construction."""

    def __init__(self, node: Node) -> None:
        self._node = node
        overrides = node._parameter_overrides  # rclpy has no public view of undeclared ones
        self.given = set(overrides)
        self._refuse_misspelt()
        values = {n: coerced(n, overrides[n].value) for n, _, _ in catalogue() if n in overrides}
        radar = dataclasses.asdict(_base_radar(values.get(TI_CFG, "")))
        values = {f"radar.{name}": value for name, value in radar.items()} | values
        for name, default, spec in catalogue():
            value = values.get(name, default)
            value = (value or default) if name == MEMBERS else value
            node.declare_parameter(name, value, _descriptor(default, spec), ignore_override=True)

    def value(self, name: str) -> Any:
        return coerced(name, self._node.get_parameter(name).value)

    def settings(self) -> NodeSettings:
        groups: dict[str, Any] = {}
        for group, kind in GROUPS.items():
            base = _base_radar(self.value(TI_CFG)) if kind is Radar else kind()
            names = (name for name, _, _ in declared(kind) if f"{group}.{name}" in self.given)
            values = {name: self.value(f"{group}.{name}") for name in names}
            with located(f"parameter {group}."):
                groups[group] = dataclasses.replace(base, **values)
        plain = {name: self.value(name) for name, _, _ in declared(NodeSettings)}
        for name in ("platoon", "v2v_inbox", "radar_frame_id", "world_frame"):
            with located(f"parameter {name}: "):
                check_names([plain[name].strip("/")] if plain[name] or name == "platoon" else [])
        return NodeSettings(**groups, **plain)

    def _refuse_misspelt(self) -> None:
        """A shared parameter file also holds other nodes' names; those only get a warning."""
        known = [name for name, _, _ in catalogue()]
        for name in sorted(self.given.difference(known)):
            if self._node.has_parameter(name) or name.startswith("qos_overrides."):
                continue
            close = difflib.get_close_matches(name, known, cutoff=0.8)
            if close or name.split(".")[0] in GROUPS:
                raise InputError(f"unknown parameter {quoted(name)}; {nearest(name, known)}")
            self._node.get_logger().warning(f"ignoring the unknown parameter {quoted(name)}")


def _base_radar(ti_cfg: str) -> Radar:
    with located(f"parameter {TI_CFG}: "):
        return load_ti_config(Path(ti_cfg).expanduser()).radar if ti_cfg else Radar()


def _descriptor(default: Any, spec: Spec) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(
        description=spec.description, additional_constraints=spec.allowed, dynamic_typing=True
    )
    if spec.limits and isinstance(default, int):
        low, high = map(int, spec.limits)
        descriptor.integer_range = [IntegerRange(from_value=low, to_value=high, step=1)]
    elif spec.limits:
        least, most = map(float, spec.limits)
        descriptor.floating_point_range = [FloatingPointRange(from_value=least, to_value=most)]
    return descriptor
