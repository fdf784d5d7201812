"""The processes of a platoon in Gazebo Harmonic or later, for the command and the launch file."""

from __future__ import annotations

import dataclasses
import os
import shlex
from collections.abc import Sequence
from pathlib import Path

import yaml

from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.formats.gazebo_sdf import World, load_world
from cav_tap_scheduler.formats.output import write_whole
from cav_tap_scheduler.ros.gazebo import link
from cav_tap_scheduler.ros.gazebo.installation import Installation
from cav_tap_scheduler.ros.running import processes
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.simulation import gazebo_world


class Session:
    """Without an `own` world, one is made from the scenario. Its files go to `folder`."""

    def __init__(
        self, gazebo: Installation, scenario: Scenario, folder: Path, own: World | None
    ) -> None:
        self._gazebo, self._scenario, self._folder = gazebo, scenario, folder
        if own and own.omits_broadcaster and gazebo.version.startswith("8."):  # Later ones add it.
            raise InputError(f"{own.path}: add the plugin gz::sim::systems::SceneBroadcaster")
        if own is None:
            write_whole(folder / "platoon.sdf", gazebo_world.stepped_world(scenario))
        self._world, self._steered = own or load_world(folder / "platoon.sdf"), own is None
        # A partition keeps other Gazebos on this computer out of the run.
        variables = gazebo.environment | {"GZ_IP": "127.0.0.1", "GZ_PARTITION": folder.name}
        resources = os.environ.get("GZ_SIM_RESOURCE_PATH", "").split(os.pathsep)
        resources = [os.path.abspath(path) for path in resources if path]
        variables["GZ_SIM_RESOURCE_PATH"] = os.pathsep.join(resources)
        self._environment = ["env", *(f"{name}={value}" for name, value in variables.items())]

    def server(self, gui: bool = False) -> list[str]:
        """It starts paused."""
        words = [str(self._gazebo.program), "sim", *([] if gui else ["-s"]), str(self._world.path)]
        return [*self._environment, *words]

    def nodes(
        self, setup: processes.Setup, beside: Sequence[str] = (), speed: float = 1.0
    ) -> list[processes.Process]:
        """`beside` are the words that run a command in the server's network."""
        setup, world = dataclasses.replace(setup, clock="simulated"), self._world
        *vehicles, simulator = processes.platoon(setup, self._scenario, self._folder)
        parameters = yaml.safe_load(simulator.parameter_file.read_text())["/**"]["ros__parameters"]
        os.mkfifo(self._folder / "control", 0o600)
        parameters |= {
            "control": str(self._folder / "control"),
            "command": [*beside, *self._environment, *link.pipe_command(self._gazebo, world.name)],
            "world": world.name,
            "step": world.step,
            "steered": self._steered,
            "real_time_factor": speed,
        }
        return [*vehicles, processes.describe("gazebo_node", "", parameters, self._folder)]

    def advice(self, beside: Sequence[str] = ()) -> str:
        """Writes a `gz` that reaches this run's Gazebo, and says how to control the run."""
        script = self._folder / "gz"
        words = shlex.join([*beside, *self._environment, str(self._gazebo.program)])
        write_whole(script, f'#!/bin/sh\nexec {words} "$@"\n')
        script.chmod(0o700)
        return (
            f"To pause, play or reset: echo pause > {shlex.quote(str(self._folder / 'control'))}\n"
            f"To open Gazebo's window: {shlex.quote(str(script))} sim -g"
        )
