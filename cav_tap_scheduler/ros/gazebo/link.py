"""A running Gazebo world that moves only when it is told to."""

from __future__ import annotations

import collections
import contextlib
import math
import subprocess
import sys
import threading
import time
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from cav_tap_scheduler.errors import InputError, nearest
from cav_tap_scheduler.formats import gazebo_messages as wire
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.ros.gazebo.installation import Installation

_SAME_TIME = 1e-6  # s
_SETTLING = 0.5  # s on the wall clock, in which a world that ran by itself comes to a stop
_RETRY = 10.0  # s on the wall clock without progress, after which a request counts as lost


def pipe_command(gazebo: Installation, world: str) -> list[str]:
    script = Path(__file__).with_name("transport.py")
    library = [gazebo.transport_library, str(gazebo.transport_version)]
    return [sys.executable, "-I", "-S", str(script), *library, f"/world/{world}/pose/info"]


class Link:
    """`time` and `poses` are the world's latest. `command` ends with `pipe_command`.

    If the time changes unasked, by a reset or the play button, the world is stopped again, and
    `jumps` counts that.
    """

    def __init__(
        self, command: Sequence[str], world: str, step: float, models: Collection[str]
    ) -> None:
        self._world, self._step, self._models = world, step, set(models)
        self.time, self.jumps = math.nan, 0
        self.poses: dict[str, Pose] = {}
        self._goal, self._changed, self._settled = math.nan, 0.0, 0.0
        self._lines: collections.deque[str] = collections.deque()
        pipe = subprocess.PIPE
        # Ctrl-C passes it by in a session of its own. It ends when its input does.
        self._pipe = subprocess.Popen(
            command, stdin=pipe, stdout=pipe, text=True, start_new_session=True
        )
        threading.Thread(target=self._read, daemon=True).start()

    @property
    def is_idle(self) -> bool:
        """Whether the world has done all that it was asked."""
        return abs(self.time - self._goal) < _SAME_TIME and time.monotonic() >= self._settled

    def run_to(self, goal: float, placed: Mapping[str, Pose]) -> None:
        """Step to `goal` or just past it, with the `placed` models put where they are then."""
        steps = max(math.ceil((goal - self.time - _SAME_TIME) / self._step), 0)
        self._goal, self._changed = self.time + steps * self._step, time.monotonic()
        if placed:
            self._request("set_pose_vector", wire.POSES, wire.write_poses(placed))
        self._control(wire.Control(pause=True, steps=steps))

    def reset(self) -> None:
        """Only while it `is_idle`, as a step that is asked for at the same time would cancel it."""
        self._control(wire.Control(pause=True, reset=True))
        self._settled = time.monotonic() + _SETTLING

    def poll(self) -> None:
        if self._pipe.poll() is not None:
            raise InputError("the connection to Gazebo has ended")
        while self._lines:
            data = bytes.fromhex(self._lines.popleft())
            if math.isnan(self.time):
                self._check_models(wire.read_poses(data)[1])
            self._on_state(*wire.read_poses(data, self._models))
        if self.time < self._goal - _SAME_TIME and time.monotonic() > self._changed + _RETRY:
            self.run_to(self._goal, {})

    def close(self) -> None:
        self._pipe.kill()
        self._pipe.wait()

    def _read(self) -> None:
        for line in self._pipe.stdout or ():
            self._lines.append(line)

    def _check_models(self, present: Collection[str]) -> None:
        for name in sorted(self._models.difference(present)):
            hint = nearest(name, list(present))
            raise InputError(f"the world has no model {name!r}, which the scenario names; {hint}")

    def _on_state(self, stamp: float, poses: dict[str, Pose]) -> None:
        if not self.time - _SAME_TIME < stamp < self._goal + _SAME_TIME:
            self.jumps += not math.isnan(self.time)
            self._control(wire.Control(pause=True))
            self._goal, self._settled = stamp, time.monotonic() + _SETTLING
        elif stamp < self.time + _SAME_TIME:
            return  # A model may already be where the next step puts it.
        self.time, self.poses, self._changed = stamp, poses, time.monotonic()

    def _control(self, control: wire.Control) -> None:
        self._request("control", wire.CONTROL, wire.write_control(control))

    def _request(self, service: str, kind: str, data: bytes) -> None:
        with contextlib.suppress(BrokenPipeError):  # `poll` says so
            line = f"/world/{self._world}/{service} {kind} {data.hex()}"
            print(line, file=self._pipe.stdin, flush=True)
