"""Let a minority of a platoon share slots without the vehicles that it is waiting for.

Run it for one vehicle. Its group takes a carrier of its own, so the others may be anywhere, and may
come back at any time. Until then each radar runs solo, so the command is never urgent.
"""

from __future__ import annotations

import argparse

from cav_tap_scheduler.errors import located
from cav_tap_scheduler.names import check_names


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("vehicle", help="the namespace of a vehicle that is waiting")
    parser.add_argument(
        "--without", nargs="+", required=True, metavar="NAME", help="all that it is waiting for"
    )


def run(arguments: argparse.Namespace) -> int:
    from cav_tap_scheduler.ros.running.commands import go_on_without

    vehicle = arguments.vehicle.strip("/")
    names = [name.strip("/") for name in " ".join(arguments.without).replace(",", " ").split()]
    check_names([vehicle])
    with located("--without: "):
        check_names(names or [""])
    go_on_without(vehicle, names)
    print(f"{vehicle} goes on without {', '.join(names)}")
    return 0
