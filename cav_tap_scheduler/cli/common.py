"""Arguments that several subcommands share."""

from __future__ import annotations

import argparse
import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.formats.scenario_file import SHIPPED
from cav_tap_scheduler.formats.text import files_read, parse_like
from cav_tap_scheduler.ros.running.processes import Setup
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.scheduling.options import ORDERS
from cav_tap_scheduler.settings import Spec


def bounded(example: float, low: float, high: float, unit: str = "") -> Callable[[str], Any]:
    """An argument type: a number like `example`, within limits."""

    def parse(text: str) -> Any:
        try:
            value = parse_like(example, text)
            Spec("", (low, high), unit).check(value)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None
        return value

    return parse


def add_scenario(parser: argparse.ArgumentParser, order: bool = True) -> None:
    parser.add_argument(
        "scenario",
        nargs="?",
        help=f"a scenario file, or one of {', '.join(SHIPPED)} (default: highway)",
    )
    parser.add_argument("--vehicles", metavar="N", help="use the first N, or add some behind")
    if order:
        parser.add_argument("--order", choices=ORDERS, help="default: the scenario's")


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def setup(arguments: argparse.Namespace) -> Setup:
    return Setup(*(getattr(arguments, f.name, None) or "" for f in dataclasses.fields(Setup)))


def load(given: Setup) -> tuple[Scenario, list[Path]]:
    """The scenario, and every file that was read for it, which no output may replace."""
    with files_read() as inputs:
        return given.load(), inputs
