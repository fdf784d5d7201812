"""Listen to a running vehicle, and list what is right and wrong with its inputs and its peers.

Run it in the vehicle's own ROS domain. It exits with 1 if anything is wrong.
"""

from __future__ import annotations

import argparse
import dataclasses
import json
import time

from cav_tap_scheduler.cli import common
from cav_tap_scheduler.ros.running import checkup


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("vehicle", nargs="?", default="", help="its name (default: all it hears)")
    parser.add_argument(
        "--duration", type=common.bounded(0.0, 2, 3600, "s"), default=5.0, metavar="S",
        help="seconds to listen for (default: %(default)g)",
    )  # fmt: skip
    common.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    heard, now = checkup.listen(arguments.vehicle.strip("/"), arguments.duration), time.monotonic()
    verdicts = {name: checkup.judge(name, reports, now) for name, reports in heard.items()}
    if arguments.json:
        print(json.dumps(verdicts, default=dataclasses.asdict))
    for name, parts in () if arguments.json else verdicts.items():
        print(_printable(name))
        for part, verdict in parts.items():
            print(f"  {'WRONG' if verdict.problems else 'right'}  {part:<10}{verdict.facts}")
            for problem in verdict.problems:
                print(f"{'':<9}- {_printable(problem)}")
    return int(any(verdict.problems for parts in verdicts.values() for verdict in parts.values()))


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text)
