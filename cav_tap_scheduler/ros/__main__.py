"""Runs one of the nodes until it is told to stop: `python -m cav_tap_scheduler.ros NAME ...`."""

from __future__ import annotations

import importlib
import os
import signal
import sys
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.numerics import limit_blas_threads
from cav_tap_scheduler.ros.middleware import check_middleware

_MODULES = {
    "vehicle_node": "vehicle.node",
    "simulator_node": "simulator.node",
    "gazebo_classic_bridge": "gazebo.classic_bridge",
    "gazebo_node": "gazebo.node",
    "example_driver": "examples.driver",
    "example_consumer": "examples.consumer",
}


def stop_requests() -> list[int]:
    """A list that grows on SIGINT, SIGTERM and SIGHUP, which then interrupt nothing."""
    requests: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda received, _: requests.append(received))
    return requests


def main(executable: str, arguments: Sequence[str] | None = None) -> NoReturn:
    """The module of `executable` has a node class of that name."""
    requests = stop_requests()  # before the slow imports, during which Ctrl-C must be quiet too
    limit_blas_threads()
    sys.setswitchinterval(0.001)  # the executor gets the interpreter back from a worker sooner
    status = 0
    try:
        check_middleware()
        module = importlib.import_module(f"cav_tap_scheduler.ros.{_MODULES[executable]}")
        kind = getattr(module, executable.title().replace("_", ""))
        _spin(kind, [executable, *(sys.argv[1:] if arguments is None else arguments)], requests)
    except InputError as error:
        print(f"{executable}: {error}", file=sys.stderr)
        status = 2
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)  # A worker may be deep in a solve, and is not waited for.


def _spin(kind: Callable[[], Any], arguments: list[str], requests: list[int]) -> None:
    import rclpy
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.signals import SignalHandlerOptions

    try:
        rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(f"--ros-args: {error}") from None
    try:
        node = kind()
        executor = SingleThreadedExecutor()
        if hasattr(node, "join"):
            node.join(executor)
        else:
            executor.add_node(node)
        while not requests:
            executor.spin_once(timeout_sec=0.3)
        if hasattr(node, "wind_down"):
            node.wind_down()
            while node.is_winding_down():
                executor.spin_once(timeout_sec=0.05)
        node.destroy_node()
    finally:
        rclpy.shutdown()


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
