"""Run a simulated platoon as real ROS 2 processes, on loopback."""

from __future__ import annotations

import argparse
import dataclasses
import sys
import tempfile
from contextlib import nullcontext
from pathlib import Path

from cav_tap_scheduler.cli import common, live
from cav_tap_scheduler.ros.__main__ import stop_requests
from cav_tap_scheduler.ros.running import processes
from cav_tap_scheduler.ros.running.recorder import check_recordable, recording
from cav_tap_scheduler.ros.running.supervisor import Supervisor, loopback_domain


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_scenario(parser)
    parser.add_argument("--trajectories", metavar="FILE", help="replay a recorded drive (CSV)")
    parser.add_argument(
        "--clock", choices=processes.CLOCKS,
        help="simulated time waits for the receivers, and drops no frame (default: by the load)",
    )  # fmt: skip
    parser.add_argument(
        "--record", type=Path, metavar="DIR",
        help="write a bag for `cav-tap replay`: 47 MB a second for each single-chip receiver",
    )  # fmt: skip
    live.configure(parser, "the scenario's, or a whole recording")


def run(arguments: argparse.Namespace) -> int:
    setup = common.setup(arguments)
    if arguments.record:
        check_recordable(arguments.record)
        if setup.clock != "wall":  # With no frame dropped, a replay gives the same tracks.
            setup = dataclasses.replace(setup, clock="simulated")
    scenario = setup.load()
    live.check(arguments)
    duration = arguments.duration or scenario.duration
    if scenario.recording:
        duration = min(arguments.duration or float("inf"), scenario.recording.duration)
    stop = stop_requests()
    with (
        tempfile.TemporaryDirectory(prefix="cav_tap_") as folder,
        loopback_domain() as domain,
        recording(arguments.record, scenario.names) if arguments.record else nullcontext(),
        Supervisor(Path(folder)) as children,
    ):
        for process in processes.platoon(setup, scenario, Path(folder)):
            children.start_node(process)
        print(
            f"Starting {len(children.children)} processes, ROS_DOMAIN_ID={domain}", file=sys.stderr
        )
        result = live.watch(scenario, children, duration, stop)
    if arguments.record:
        print(f"Wrote {arguments.record}", file=sys.stderr)
    return live.finish(result, arguments)
