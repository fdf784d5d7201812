"""Parses the command line. Each subcommand's module is imported only when it runs."""

from __future__ import annotations

import argparse
import errno
import importlib
import os
import sys
from collections.abc import Sequence

from cav_tap_scheduler.errors import InputError, quoted
from cav_tap_scheduler.numerics import limit_blas_threads
from cav_tap_scheduler.ros.middleware import check_middleware

_COMMANDS = {
    "demo": "run a simulated platoon as real ROS 2 processes",
    "plan": "compute a schedule",
    "roc": "plot detection against false alarms",
    "detect": "find movers in a recording from one radar",
    "replay": "run the receivers and the tracker on a recorded rosbag2",
    "export-ti": "write a vehicle's schedule as TI chirpCfg and frameCfg lines",
    "gazebo": "run a platoon in Gazebo, or write the files for one",
    "check": "listen to a running vehicle, and list what is right and wrong",
    "go-on": "let a platoon go on without vehicles that are switched off for good",
    "vehicle": "run the vehicle node: cav-tap vehicle --ros-args -r __ns:=/vehicle_1 ...",
}


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    limit_blas_threads()
    try:
        return _run(arguments)
    except InputError as error:
        print(f"cav-tap: {error}", file=sys.stderr)
        return 2
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] != "rosbags":
            raise
        print("cav-tap: bags need the rosbags library: pip install rosbags", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        _discard_output()
        return 141
    except OSError as error:
        if error.filename:
            print(f"cav-tap: {quoted(str(error.filename))}: {error.strerror}", file=sys.stderr)
        elif error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            _discard_output()
            print(f"cav-tap: the output cannot be written: {error.strerror}", file=sys.stderr)
        else:
            raise
        return 2


def _discard_output() -> None:
    """Or Python would try to write it again as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _run(arguments: list[str]) -> int:
    listing = "\n".join(f"  {name:<11}{text}" for name, text in _COMMANDS.items())
    parser = argparse.ArgumentParser(
        prog="cav-tap",
        description=f"Chirp slot scheduling and echo fusion for platoon radars.\n\n{listing}",
        epilog="cav-tap COMMAND --help describes each.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("command", choices=_COMMANDS, metavar="COMMAND", help="one of the above")
    name = parser.parse_args(arguments[:1] or ["--help"]).command
    if name in ("demo", "gazebo", "check"):  # importing them loads the middleware
        check_middleware()
    module = importlib.import_module(f"cav_tap_scheduler.cli.{name.replace('-', '_')}")
    parser = argparse.ArgumentParser(prog=f"cav-tap {name}", description=module.__doc__)
    module.configure(parser)
    status = int(module.run(parser.parse_args(arguments[1:])))
    sys.stdout.flush()
    return status
