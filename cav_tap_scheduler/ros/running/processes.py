"""The processes of a simulated platoon. The demo and the launch files start the same ones."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from cav_tap_scheduler.errors import InputError, located, nearest, quoted
from cav_tap_scheduler.formats.gazebo_poses import COMMAND
from cav_tap_scheduler.formats.output import write_whole
from cav_tap_scheduler.formats.scenario_file import DEFAULT_SCENARIO, find_scenario, load_scenario
from cav_tap_scheduler.formats.text import parse_integer
from cav_tap_scheduler.formats.trajectories import load_trajectories
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.scenario.description import NODE_GROUPS, Scenario, Vehicle
from cav_tap_scheduler.settings import Spec
from cav_tap_scheduler.simulation.gazebo_world import model_names
from cav_tap_scheduler.simulation.link import inboxes

CLOCKS = ("auto", "wall", "simulated")
_REAL_TIME_BYTES = 1_600_000  # in all receivers' frames; eight of the paper's radars make 1,048,576


@dataclass(frozen=True)
class Setup:
    """A scenario and what overrides it, as the texts of arguments. Empty means not given."""

    scenario: str = ""
    trajectories: str = ""
    vehicles: str = ""
    order: str = ""
    receivers: str = ""
    clock: str = ""

    def load(self) -> Scenario:
        scenario = load_scenario(Path(self.scenario or DEFAULT_SCENARIO).expanduser())
        if self.trajectories:
            recording = load_trajectories(Path(self.trajectories).expanduser())
            scenario = scenario.with_recording(recording)
        if self.vehicles:
            with located("vehicles: "):
                count = parse_integer(self.vehicles)
            scenario = scenario.with_vehicles(count)
        self.is_paced(scenario)  # which checks the last two arguments
        return scenario.with_order(self.order) if self.order else scenario

    def receiving(self, scenario: Scenario) -> list[str]:
        """The vehicles that get frames even while they do not lead."""
        given = self.receivers or ("all" if scenario.road else "lead")
        if given in ("all", "lead"):
            return scenario.names if given == "all" else []
        names = given.replace(",", " ").split()
        for name in (name for name in names if name not in scenario.names):
            hint = nearest(name, ["all", "lead", *scenario.names])
            raise InputError(f"receivers: no vehicle is named {quoted(name)}; {hint}")
        return names

    def frame_bytes(self, scenario: Scenario) -> int:
        """Of all receivers' raw frames of one period."""
        radar, sharing = scenario.radar, scenario.sharing
        receivers = {*sharing[:1], *self.receiving(scenario)}.intersection(sharing)
        chirps = radar.loops * radar.slot_count(len(sharing))
        return 8 * len(receivers) * chirps * radar.rx_count * radar.samples

    def speed(self, scenario: Scenario) -> float:
        """The real-time factor that two cores can be trusted to keep up with."""
        return _REAL_TIME_BYTES / max(self.frame_bytes(scenario), _REAL_TIME_BYTES)

    def is_paced(self, scenario: Scenario) -> bool:
        """Whether the platoon runs on simulated time, which waits for the receivers."""
        with located("clock: "):
            Spec("", choices=CLOCKS).check(self.clock or "auto")
        heavy = self.speed(scenario) < 1 or scenario.road is not None
        return {"wall": False, "simulated": True}.get(self.clock, heavy)


@dataclass(frozen=True)
class Process:
    executable: str
    namespace: str
    parameter_file: Path


def describe(executable: str, namespace: str, parameters: dict[str, Any], folder: Path) -> Process:
    file = folder / f"{executable}.{namespace.replace('/', '.')}.yaml"
    content = {"/**": {"ros__parameters": parameters}}
    write_whole(file, yaml.dump(content, Dumper=_Dumper, allow_unicode=True, width=10**6))
    return Process(executable, f"/{namespace}", file)


def platoon(setup: Setup, scenario: Scenario, folder: Path, gazebo: bool = False) -> list[Process]:
    """`scenario` is `setup.load()`. Their files go to `folder`, which must be new."""
    groups = {group: dataclasses.asdict(getattr(scenario, group)) for group in NODE_GROUPS}
    shared = {**groups, "members": scenario.names, "state_directory": str(folder)}
    processes, prefixes, paced = [], inboxes(scenario), not gazebo and setup.is_paced(scenario)
    for name, vehicle in zip(scenario.names, scenario.vehicles, strict=True):
        inbox = {"v2v_inbox": prefixes[name]} if prefixes else {}
        parameters = {
            **shared,
            **inbox,
            **_stock_parameters(vehicle),
            "use_sim_time": gazebo or paced,
        }
        processes.append(describe("vehicle_node", name, parameters, folder))
    given = {name: value for name, value in dataclasses.asdict(setup).items() if value}
    for name in given.keys() & {"scenario", "trajectories"}:
        path = Path(given[name]).expanduser()
        given[name] = str((find_scenario(path) if name == "scenario" else path).absolute())
    parameters = {
        **given,
        "external_motion": gazebo,
        "publish_clock": paced,
        "use_sim_time": gazebo,
    }
    return [*processes, describe("simulator_node", "", parameters, folder)]


def stock_topic(index: int) -> str:
    """That of a vehicle's first stock radar, its second, and so on."""
    return f"radar_{index + 1}/points" if index else "radar/points"


def stock_frame(vehicle: Vehicle, index: int) -> str:
    """That of the odometry, if the radar is right there."""
    is_there = not index and vehicle.stock_radars[0].mount == Pose(0j)
    return f"{vehicle.name}/radar" + ("" if is_there else f"_{index + 1}")


def _stock_parameters(vehicle: Vehicle) -> dict[str, str]:
    """A single radar in the middle of the front needs none."""
    mounts = [radar.mount for radar in vehicle.stock_radars]
    if mounts in ([], [Pose(0j)]):
        return {}
    places = (f"{m.position.real} {m.position.imag} {math.degrees(m.heading)}" for m in mounts)
    names = map(stock_topic, range(len(mounts)))
    return {"points.topics": ", ".join(names), "points.mounts": ", ".join(places)}


def classic_bridge(scenario: Scenario, beside_gazebo: Sequence[str], folder: Path) -> Process:
    parameters = {"command": [*beside_gazebo, *COMMAND], "models": model_names(scenario)}
    return describe("gazebo_classic_bridge", "", parameters, folder)


class _Dumper(yaml.SafeDumper):
    """Quotes every text: ROS would take a vehicle called `y` or `inf` for something else."""


_Dumper.add_representer(
    str, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", text, style='"')
)
