"""Run a platoon in Gazebo Harmonic or later, which is installed first if there is no Gazebo.

With --write, only write worlds that run by themselves, and the ros_gz_bridge configuration.
"""

from __future__ import annotations

import argparse
import contextlib
import shlex
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from cav_tap_scheduler.cli import common, live
from cav_tap_scheduler.errors import InputError, warn
from cav_tap_scheduler.formats.gazebo_sdf import load_world
from cav_tap_scheduler.ros.__main__ import stop_requests
from cav_tap_scheduler.ros.gazebo import classic, installation, isolation
from cav_tap_scheduler.ros.gazebo.session import Session
from cav_tap_scheduler.ros.running import processes
from cav_tap_scheduler.ros.running.supervisor import Supervisor, loopback_domain
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.simulation import gazebo_world

_STRAIGHT = "keep their first velocity, and this scenario has moves, a bend or a recorded drive"


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_scenario(parser)
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument(
        "--world", type=Path, metavar="SDF",
        help="your own world, with a model named as each of the scenario's vehicles and targets",
    )  # fmt: skip
    choice.add_argument("--classic", action="store_true", help="use Gazebo Classic 11")
    parser.add_argument(
        "--root", type=Path, metavar="DIR",
        help="where Gazebo is or gets installed (default: the system's, else the user's cache)",
    )  # fmt: skip
    parser.add_argument("--write", type=Path, metavar="DIR", help="write the files there and stop")
    parser.add_argument(
        "--real-time-factor", type=common.bounded(0.0, 0.02, 1), metavar="F",
        help="slow the world down (default: as fast as the receivers; in Classic, a guess at that)",
    )  # fmt: skip
    live.configure(parser, "the scenario's, of simulated time")


def run(arguments: argparse.Namespace) -> int:
    setup = common.setup(arguments)
    scenario, inputs = common.load(setup)
    guess = arguments.real_time_factor or max(0.02, setup.speed(scenario))
    if arguments.write:
        print("Wrote", *gazebo_world.write_files(scenario, arguments.write, guess, inputs))
        if not gazebo_world.keeps_velocities(scenario):
            warn(f"the models of these worlds {_STRAIGHT}")
        return 0
    own = load_world(arguments.world) if arguments.world else None
    live.check(arguments, [*inputs, *([own.path] if own else [])])
    gazebo = None if arguments.classic else installation.find(arguments.root)
    if arguments.classic or (not gazebo and not own and classic.is_installed(arguments.root)):
        if not gazebo_world.keeps_velocities(scenario):
            raise InputError(f"Gazebo Classic's models {_STRAIGHT}; use Gazebo Harmonic")
        root = classic.locate(arguments.root)
    else:
        gazebo = gazebo or installation.install(arguments.root)
    stop = stop_requests()
    with (
        tempfile.TemporaryDirectory(prefix="cav_tap_") as name,
        loopback_domain() as domain,
        Supervisor(folder := Path(name)) as children,
    ):
        print(f"Starting Gazebo and the platoon, ROS_DOMAIN_ID={domain}", file=sys.stderr)
        if gazebo:
            session, speed = Session(gazebo, scenario, folder, own), arguments.real_time_factor
            running = _stepped(session, gazebo.version, setup, children, speed or 1.0)
        else:
            running = _classic(root, setup, scenario, children, folder, guess)
        with running as version:
            result = live.watch(scenario, children, arguments.duration or scenario.duration, stop)
    return live.finish(result, arguments, {"gazebo": version})


@contextlib.contextmanager
def _stepped(
    session: Session, version: str, setup: processes.Setup, children: Supervisor, speed: float
) -> Iterator[str]:
    with isolation.server(children, "Gazebo", session.server(), isolation.is_possible()) as beside:
        for process in session.nodes(setup, beside, speed):
            children.start_node(process)
        print(session.advice(beside), file=sys.stderr)
        yield version


@contextlib.contextmanager
def _classic(
    root: Path | None,
    setup: processes.Setup,
    scenario: Scenario,
    children: Supervisor,
    folder: Path,
    speed: float,
) -> Iterator[str]:
    with classic.server(children, root, gazebo_world.world(scenario, True, speed)) as beside:
        bridge = processes.classic_bridge(scenario, beside, folder)
        for process in [*processes.platoon(setup, scenario, folder, gazebo=True), bridge]:
            children.start_node(process)
        print("To pause (-p 1), go on (-p 0) or reset (-r):", file=sys.stderr)
        print(f"  {shlex.join([*beside, 'gz', 'world'])}", file=sys.stderr)
        yield classic.version(beside)
