"""Arguments that several subcommands share."""

from __future__ import annotations

import argparse
import contextlib
import dataclasses
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from tqdm import tqdm

from cav_tap_scheduler.errors import InputError, nearest, quoted
from cav_tap_scheduler.formats.order_file import read_order
from cav_tap_scheduler.formats.scenario_file import SHIPPED
from cav_tap_scheduler.formats.text import files_read, parse_like
from cav_tap_scheduler.ros.running.processes import Setup
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.scheduling.options import ORDERS, own_slots
from cav_tap_scheduler.settings import Spec

_ORDER_FILES: dict[str, list[Path]] = {}  # where the text of an --order was read from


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
        add_order(parser)


def add_order(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--order", type=_order,
        help=f"one of {', '.join(ORDERS)} (default: the scenario's), or your own: each vehicle's "
        "slots, as 2,3,6/8,1,5/7,4,0, or a file of them such as the output of `plan --json`",
    )  # fmt: skip


def _order(text: str) -> str:
    try:
        if text.lower() in ORDERS:
            return text.lower()
        if os.path.exists(text):
            order = read_order(Path(text))
            _ORDER_FILES[order] = [Path(text)]
            return order
        if own_slots(text) is None:
            raise InputError(f"{quoted(text)} is no order, slots or file; {nearest(text, ORDERS)}")
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    return text


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def setup(arguments: argparse.Namespace) -> Setup:
    return Setup(*(getattr(arguments, f.name, None) or "" for f in dataclasses.fields(Setup)))


def load(given: Setup) -> tuple[Scenario, list[Path]]:
    """The scenario, and every file that was read for it, which no output may replace."""
    with files_read() as inputs:
        scenario = given.load()
    scenario.scheduler.check_shape(len(scenario.sharing), scenario.radar.tx_count)
    return scenario, inputs + _ORDER_FILES.get(given.order, [])


@contextlib.contextmanager
def progress(task: str) -> Iterator[Callable[[float], None]]:
    """A bar that takes the share done. It shows only once the task has lasted 2 s."""
    layout, interval = "{l_bar}{bar}| {elapsed}", 0.2 if sys.stderr.isatty() else 2
    with tqdm(
        desc=task, total=1, delay=2, mininterval=interval, miniters=0, bar_format=layout
    ) as bar:

        def show(share: float) -> None:
            bar.update(min(max(share, 0), 0.999) - bar.n)

        yield show
        bar.n = 1
