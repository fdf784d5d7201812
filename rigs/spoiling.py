"""A simulated platoon of real nodes, whose lead's frames and sightings can be spoilt on their way.

Time is simulated and waits for the receivers, so a measured delay owes nothing to load.
"""

from __future__ import annotations

import array
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from rosgraph_msgs.msg import Clock

from cav_tap_scheduler import msg
from cav_tap_scheduler.formats.messages import time_from_msg
from cav_tap_scheduler.ros import topics
from cav_tap_scheduler.ros.running import processes
from cav_tap_scheduler.ros.running.supervisor import node_command
from rigs.nodes import SMALL_RADAR, Rig

LEAD, FOLLOWER = "a", "b"


def scenario(stop: float = 1e5, standing: float = 0.0) -> dict[str, Any]:
    """Two cars follow a third past a roadside. All brake at `stop`, stand, and drive on."""
    moves = [
        {"at": stop, "velocity": [0, 0], "over": 6},
        {"at": stop + 6 + standing, "velocity": [18, 0], "over": 12},
    ]
    driving = {"velocity": [18, 0], "moves": moves}
    return {
        "radar": SMALL_RADAR,
        "hardware": {"sampling_time": 25.6e-6},
        "errors": {"position": 0.1, "heading_deg": 0.3, "speed": 0.05, "antenna_phase_deg": 3},
        "oscillators": {"clock_error": 100e-9, "carrier_error_ppm": 1, "phase_noise": True},
        "road": {"width": 10.5},
        "roadside": {"post_spacing": 4, "post_offset": 9, "post_rcs_dbsm": -3},
        "watch": {"range_max": 70},
        "traffic": "once",
        "vehicles": [
            {"name": LEAD, "position": [0, 0], **driving},
            {"name": FOLLOWER, "position": [-15, 3.5], **driving},
        ],
        "targets": [{"kind": "car", "position": [30, 3.5], **driving}],
    }


class Spoilt:
    """`samples` changes the lead's (loops, slots, M, samples), and `sightings` its message.

    `problems` holds each vehicle's reports: the time of each, and its problems.
    """

    def __init__(self, rig: Rig, description: dict[str, Any]) -> None:
        self.rig, self.now = rig, 0.0
        self.samples: Callable[[np.ndarray], np.ndarray] | None = None
        self.sightings: Callable[[msg.Sightings], object] | None = None
        self.problems: dict[str, list[tuple[float, list[str]]]] = defaultdict(list)
        self.tracks = msg.Tracks(status=msg.Tracks.BLIND)
        ends, path = rig.ends, rig.folder / "scenario.yaml"
        self._frames = ends.publisher(msg.RadarFrame, f"/{LEAD}/radar/frame", topics.FRAMES)
        self._sightings = ends.publisher(msg.Sightings, "/heard", topics.LOSSY)
        ends.subscribe(msg.RadarFrame, "/made", topics.FRAMES, self._on_frame)
        ends.subscribe(msg.Sightings, "/v2v/sightings", topics.LOSSY, self._on_sightings)
        ends.subscribe(msg.Tracks, f"/{LEAD}/tracks/local", topics.LOCAL, self._on_tracks)
        ends.subscribe(DiagnosticArray, "/diagnostics", topics.LOCAL, self._on_status)
        ends.subscribe(Clock, "/clock", topics.LOCAL, self._on_clock)
        path.write_text(yaml.safe_dump(description))
        setup = processes.Setup(str(path))
        lead, follower, simulator = processes.platoon(setup, setup.load(), rig.folder)
        rig.children.start_node(lead)
        inbox = ["-p", "v2v_inbox:=/in", "-r", "/in/sightings:=/heard"]
        for topic in topics.V2V_TYPES.keys() - {"sightings"}:
            inbox += ["-r", f"/in/{topic}:=/v2v/{topic}"]
        rig.children.start(FOLLOWER, [*node_command(follower), *inbox])
        made = ["-r", f"/{LEAD}/radar/frame:=/made"]
        rig.children.start("simulator", [*node_command(simulator), *made])

    def until(self, condition: Callable[[], object], seconds: float) -> bool:
        """Whether it comes true within so much simulated time."""
        end = self.now + seconds
        self.rig.until(lambda: condition() or self.now > end, 120 + 20 * seconds)
        return bool(condition())

    def said(self, name: str = LEAD) -> str:
        return "; ".join(self.problems[name][-1][1]) if self.problems[name] else "nothing yet"

    def is_healthy(self) -> bool:
        sensing = self.tracks.status == msg.Tracks.SENSING and len(self.tracks.tracks) > 0
        return sensing and not self.said(LEAD) and not self.said(FOLLOWER)

    def _on_frame(self, message: msg.RadarFrame) -> None:
        if self.samples:
            shape = (message.loops, -1, message.rx_count, message.samples)
            made = np.frombuffer(message.iq, np.complex64).reshape(shape)
            message.iq = array.array("f", self.samples(made).astype(np.complex64).tobytes())
        self._frames.publish(message)

    def _on_sightings(self, message: msg.Sightings) -> None:
        if self.sightings and message.name == LEAD:
            self.sightings(message)
        self._sightings.publish(message)

    def _on_tracks(self, message: msg.Tracks) -> None:
        self.tracks = message

    def _on_status(self, message: DiagnosticArray) -> None:
        for status in message.status:
            texts = [entry.value for entry in status.values if entry.key.startswith("problem ")]
            summary = [status.message] if status.level != status.OK and not texts else []
            report = (time_from_msg(message.header.stamp), [*summary, *texts])
            self.problems[status.hardware_id].append(report)

    def _on_clock(self, message: Clock) -> None:
        self.now = time_from_msg(message.clock)


def frozen() -> Callable[[np.ndarray], np.ndarray]:
    """The first frame that it is given, again and again."""
    kept: dict[str, np.ndarray] = {}
    return lambda samples: kept.setdefault("first", samples)
