"""Run a simulated platoon as real ROS 2 processes, on loopback."""

from __future__ import annotations

import argparse
import contextlib
import dataclasses
import shutil
import sys
import tempfile
from pathlib import Path

from cav_tap_scheduler.cli import common, live
from cav_tap_scheduler.errors import InputError, counted, warn
from cav_tap_scheduler.platoon.timing import FRAME_PERIOD
from cav_tap_scheduler.ros.__main__ import stop_requests
from cav_tap_scheduler.ros.running import processes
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
    if arguments.record and setup.clock != "wall":  # A replay then gives the same tracks.
        setup = dataclasses.replace(setup, clock="simulated")
    scenario, inputs = common.load(setup)
    live.check(arguments, inputs)
    duration = arguments.duration or scenario.duration
    if scenario.recording:
        duration = min(arguments.duration or float("inf"), scenario.recording.duration)
    stop, failures = stop_requests(), list[InputError]()
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="cav_tap_")))
        domain = stack.enter_context(loopback_domain())
        if arguments.record:
            from cav_tap_scheduler.ros.running.recorder import recording  # which needs rosbags

            bag = recording(arguments.record, scenario, setup.is_paced(scenario), stop)
            failures = stack.enter_context(bag)
            _say_size(arguments.record, setup.frame_bytes(scenario) * duration / FRAME_PERIOD)
        children = stack.enter_context(Supervisor(folder))
        for process in processes.platoon(setup, scenario, folder):
            children.start_node(process)
        started = counted(len(children.children), "process", "processes")
        print(f"Starting {started}, ROS_DOMAIN_ID={domain}", file=sys.stderr)
        result = live.watch(scenario, children, duration, stop)
    status = live.finish(result, arguments)
    if failures:
        raise failures[0]
    if arguments.record:
        print(f"Wrote {arguments.record}", file=sys.stderr)
    return status


def _say_size(folder: Path, size: float) -> None:
    free = shutil.disk_usage(folder).free
    if size > free:
        warn(f"the raw frames take about {size / 1e6:,.0f} MB, and {free / 1e6:,.0f} MB are free")
    elif size:
        print(f"The raw frames will take about {size / 1e6:,.0f} MB in {folder}", file=sys.stderr)
