"""Eight vehicle nodes and the simulator for a long time: `python -m benchmarks.soak [SECONDS]`."""

from __future__ import annotations

import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

import psutil
from rclpy.serialization import serialize_message

from cav_tap_scheduler.ros import topics
from cav_tap_scheduler.ros.running import processes
from cav_tap_scheduler.ros.running.monitor import Monitor, observer
from cav_tap_scheduler.ros.running.supervisor import Supervisor, loopback_domain
from cav_tap_scheduler.simulation.run import Run

_SAMPLES = 10


def main(duration: float) -> int:
    setup = processes.Setup(vehicles="8")
    run, sent = Run(setup.load()), Counter[str]()

    def count(message: Any) -> None:
        sent[topics.sender(message)] += len(serialize_message(message))

    with (
        tempfile.TemporaryDirectory() as folder,
        loopback_domain(),
        Supervisor(Path(folder)) as children,
        observer("soak") as (node, spin),
    ):
        for process in processes.platoon(setup, run.scenario, Path(folder)):
            children.start_node(process)
        Monitor(node, run)
        ends = topics.Endpoints(node)
        for topic, kind in topics.V2V_TYPES.items():
            ends.subscribe(kind, f"{topics.V2V}/{topic}", topics.LOSSY, count, polled=True)
        ends.every(0.2, ends.poll)
        print("time (s) and resident MB of:", *children.children)
        for sample in range(1, _SAMPLES + 1):
            while run.elapsed < duration * sample / _SAMPLES:
                spin()
                for label in children.ended():
                    sys.exit(children.log(label))
            memory = (psutil.Process(c.pid).memory_info().rss for c in children.children.values())
            print(f"{run.elapsed:6.0f}", *(f"{size / 1e6:7.1f}" for size in memory), flush=True)
    print(run.summary())
    print(
        "V2V payload, bytes a second:", {n: round(b / run.elapsed) for n, b in sorted(sent.items())}
    )
    return int(run.collisions > 0)


if __name__ == "__main__":
    sys.exit(main(float(sys.argv[1]) if sys.argv[1:] else 600.0))
