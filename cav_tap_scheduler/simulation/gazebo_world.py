"""Gazebo worlds and the ros_gz_bridge configuration, generated from a scenario.

A vehicle's origin is its radar, and a target's the middle of the end that its body reaches on from.
"""

from __future__ import annotations

import cmath
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import yaml

from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.formats.output import check_no_input, make_folder, write_whole
from cav_tap_scheduler.radar.geometry import WORLD_FRAME, Pose
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.scenario.objects import KINDS, RoadUser
from cav_tap_scheduler.simulation import pace
from cav_tap_scheduler.simulation.gazebo_motion import OFFSTAGE, Models, target_models
from cav_tap_scheduler.simulation.motion import Drive
from cav_tap_scheduler.simulation.shapes import TOPS
from cav_tap_scheduler.simulation.traffic import world_targets

_GLIDING_STEP = 0.01  # s; Harmonic publishes its clock, which wakes every node, at each step
_STEPPED_SPEED = 3.0  # A paused world looks for requests once a step, divided by this.
_VEHICLE_RATE, _TARGET_RATE = 20, 5  # Hz of odometry
_UPRIGHT = 1.8  # m, the height of what is no vehicle
_MEMBER, _OTHER = "1 0.6 0 1", "0.3 0.5 0.9 1"  # colours
_SYSTEMS = {
    "physics": "Physics",
    "user-commands": "UserCommands",
    "scene-broadcaster": "SceneBroadcaster",
}


class _Model(NamedTuple):
    name: str
    pose: Pose
    size: tuple[float, float, float]
    is_member: bool = False


def stepped_world(scenario: Scenario) -> str:
    """For `Models` to steer. Its boxes feel neither gravity nor each other."""
    drive = Drive(scenario)
    start = Models(scenario, drive, steered=True).placed(0.0, "")
    root, parent = _empty_world(pace.STEP, _STEPPED_SPEED, classic=False)
    models = list(_members(scenario, drive))
    for target, names in zip(scenario.targets, target_models(scenario, True), strict=True):
        models += [_Model(n, start.get(n, OFFSTAGE), _size(RoadUser.of(target))) for n in names]
    for model in models:
        _add(parent, model)
    for number, obstacle in enumerate(map(drive.bent, scenario.obstacles), 1):
        model = _Model(f"obstacle.{number}", _pose(obstacle), _size(obstacle))
        _fill(_add(parent, model), static="true")
    return _text(root)


def model_names(scenario: Scenario) -> list[str]:
    """Those of `world`."""
    return [model.name for model in _gliding(scenario)]


def keeps_velocities(scenario: Scenario) -> bool:
    """Whether models that glide straight on do all that the scenario asks."""
    moves = [RoadUser.of(t).moves for t in scenario.targets] + [v.moves for v in scenario.vehicles]
    bends = scenario.road is not None and bool(scenario.road.radius)
    return not (scenario.recording or bends or any(moves))


def write_files(
    scenario: Scenario, folder: Path, speed: float = 1.0, inputs: Collection[Path] = ()
) -> list[Path]:
    """Returns the world for Harmonic and later, its bridge's configuration, and Classic's world."""
    contents = {
        folder / "platoon.sdf": world(scenario, classic=False, speed=speed),
        folder / "bridge.yaml": _bridge_configuration(scenario),
        folder / "classic.world": world(scenario, classic=True, speed=speed),
    }
    for path in contents:
        check_no_input(path, inputs)
    make_folder(folder)
    for path, content in contents.items():
        write_whole(path, content)
    return list(contents)


def world(scenario: Scenario, classic: bool, speed: float = 1.0) -> str:
    """One that runs by itself, at the real-time factor `speed`: its models glide straight on."""
    root, parent = _empty_world(_GLIDING_STEP, speed, classic)
    for entry in _gliding(scenario):
        model, name, pose = _add(parent, entry), entry.name, entry.pose
        if classic:
            # With no room between its bounds, this holds a velocity, through a reset too.
            plugin = SubElement(
                model, "plugin", name="drive", filename="libRandomVelocityPlugin.so"
            )
            _fill(plugin, link="body", initial_velocity=_vector(pose.velocity), update_period=1)
            for axis, part in zip("xyz", _vector(pose.velocity).split(), strict=True):
                _fill(plugin, **{f"min_{axis}": part, f"max_{axis}": part})
            continue
        drive = _system(model, "velocity-control", "VelocityControl")
        _fill(drive, initial_linear=_vector(pose.velocity / pose.boresight))
        _fill(
            _system(model, "odometry-publisher", "OdometryPublisher"),
            odom_frame=WORLD_FRAME,
            robot_base_frame=f"{name}/radar",
            odom_topic=f"/model/{name}/odometry",
            odom_publish_frequency=_VEHICLE_RATE if entry.is_member else _TARGET_RATE,
        )
    return _text(root)


def _bridge_configuration(scenario: Scenario) -> str:
    topics = [("/clock", "/clock", "rosgraph_msgs/msg/Clock", "gz.msgs.Clock")]
    topics += [
        (f"/{name}/odom", f"/model/{name}/odometry", "nav_msgs/msg/Odometry", "gz.msgs.Odometry")
        for name in model_names(scenario)
    ]
    keys = ("ros_topic_name", "gz_topic_name", "ros_type_name", "gz_type_name", "direction")
    entries = [dict(zip(keys, (*topic, "GZ_TO_ROS"), strict=True)) for topic in topics]
    return yaml.safe_dump(entries, sort_keys=False)


def _gliding(scenario: Scenario) -> Iterator[_Model]:
    yield from _members(scenario, Drive(scenario))
    for name, target in world_targets(scenario).items():
        yield _Model(name, _pose(target), _size(target))


def _members(scenario: Scenario, drive: Drive) -> Iterator[_Model]:
    poses = drive.poses(0.0)
    for vehicle in scenario.vehicles:
        if vehicle.name in ("world", "sun") or vehicle.name.startswith("__"):
            raise InputError(f"the name {vehicle.name!r} is reserved in a Gazebo world")
        size = _size(RoadUser(0j, body=vehicle.body, kind=vehicle.kind))
        yield _Model(vehicle.name, poses[vehicle.name], size, is_member=True)


def _pose(user: RoadUser) -> Pose:
    return Pose(user.position, user.velocity, cmath.phase(user.axis))


def _size(user: RoadUser) -> tuple[float, float, float]:
    body = user.body or KINDS["pedestrian"][0]
    return body.length, body.width, TOPS.get(user.kind or ("car" if user.body else ""), _UPRIGHT)


def _empty_world(step: float, speed: float, classic: bool) -> tuple[Element, Element]:
    root = Element("sdf", version="1.7")
    parent = SubElement(root, "world", name="default")
    _fill(parent, gravity="0 0 0")
    _fill(
        SubElement(parent, "physics", name="steps", type="ode"),
        max_step_size=step,
        real_time_factor=f"{speed:g}",
        real_time_update_rate=f"{speed / step:g}",
    )
    for file_name, class_name in () if classic else _SYSTEMS.items():
        _system(parent, file_name, class_name)
    _fill(SubElement(parent, "light", name="sun", type="directional"), direction="-0.3 0.2 -1")
    return root, parent


def _add(parent: Element, entry: _Model) -> Element:
    model, pose, (length, _, height) = (
        SubElement(parent, "model", name=entry.name),
        entry.pose,
        entry.size,
    )
    _fill(model, pose=f"{_vector(pose.position)} 0 0 {pose.heading!r}")
    _fill(model, allow_auto_disable="false")  # or one at rest would report no pose
    visual = SubElement(SubElement(model, "link", name="body"), "visual", name="body")
    _fill(visual, pose=f"{(-length if entry.is_member else length) / 2:g} 0 {height / 2:g} 0 0 0")
    size = " ".join(f"{side:g}" for side in entry.size)
    _fill(SubElement(SubElement(visual, "geometry"), "box"), size=size)
    colour = _MEMBER if entry.is_member else _OTHER
    _fill(SubElement(visual, "material"), ambient=colour, diffuse=colour)
    return model


def _system(parent: Element, file_name: str, class_name: str) -> Element:
    names = {"filename": f"gz-sim-{file_name}-system", "name": f"gz::sim::systems::{class_name}"}
    return SubElement(parent, "plugin", names)


def _fill(parent: Element, **children: object) -> None:
    for tag, value in children.items():
        SubElement(parent, tag).text = str(value)


def _text(root: Element) -> str:
    ElementTree.indent(root)
    return f'<?xml version="1.0"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'


def _vector(value: complex) -> str:
    return f"{float(value.real)!r} {float(value.imag)!r} 0"
