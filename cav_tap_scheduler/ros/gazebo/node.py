"""The simulator node with Gazebo as its world, in lock-step with the receivers.

Its topics are the simulator's. `session.Session` gives it its parameters. The world is paused
between steps, so the run has commands of its own: `pause`, `play` and `reset`, written to a FIFO.
"""

from __future__ import annotations

import contextlib
import os
import time

from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.ros import topics
from cav_tap_scheduler.ros.gazebo.link import Link
from cav_tap_scheduler.ros.simulator.movers import OwnMotion
from cav_tap_scheduler.ros.simulator.node import SimulatorNode
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.scenario.objects import RoadUser
from cav_tap_scheduler.simulation import pace
from cav_tap_scheduler.simulation.gazebo_motion import Models
from cav_tap_scheduler.simulation.motion import Drive


class _GazeboMotion(OwnMotion):
    def __init__(
        self, scenario: Scenario, drive: Drive, ends: topics.Endpoints, models: Models
    ) -> None:
        super().__init__(scenario, drive, ends)
        self._models = models

    def vehicles(self, elapsed: float) -> dict[str, Pose]:
        return self._models.vehicles(elapsed)

    def targets(self, elapsed: float, lead: str) -> dict[int, RoadUser]:
        return {user.number: user for user in self._models.targets(elapsed)}


class GazeboNode(SimulatorNode):
    def _make_motion(self, ends: topics.Endpoints) -> OwnMotion:
        self._models = Models(self._scenario, self._drive, self._given("steered", True))
        command, world = self._given("command", [""]), self._given("world", "default")
        self._link = Link(command, world, self._given("step", pace.STEP), self._models.names)
        self._shortest = pace.STEP / self._given("real_time_factor", 1.0)  # s on the wall clock
        self._jumps, self._stepped, self._is_held = -1, 0.0, False
        self._commands = os.open(self._given("control", os.devnull), os.O_RDWR | os.O_NONBLOCK)
        return _GazeboMotion(self._scenario, self._drive, ends, self._models)

    def destroy_node(self) -> None:
        self._link.close()
        super().destroy_node()

    def _step(self, clock: pace.Pace) -> bool:
        """Gazebo works on the next step while the nodes work on this one, and then waits."""
        link = self._link
        link.poll()
        if link.is_idle:
            self._obey()
        is_early = time.monotonic() < self._stepped + self._shortest - pace.TICK
        if self._is_held or not link.is_idle or is_early or not super()._step(clock):
            return False
        self._stepped = time.monotonic()
        if link.jumps != self._jumps:  # The start, or a reset: the clock takes Gazebo's time.
            self._jumps, self._pace = link.jumps, pace.Pace(link.time)
            self._reported = (time.monotonic(), link.time)
            self._models.restart()
            self._ask(self._pace)
            return False
        self._models.observe(link.time, link.poses)
        self._ask(clock)
        return True

    def _obey(self) -> None:
        with contextlib.suppress(BlockingIOError):
            for word in os.read(self._commands, 4096).decode(errors="replace").split():
                if word == "reset":
                    self._link.reset()
                elif word in ("pause", "play"):
                    self._is_held = word == "pause"
                else:
                    self.get_logger().warning(f"expected pause, play or reset, got {word!r}")

    def _ask(self, clock: pace.Pace) -> None:
        goal = clock.now + pace.STEP
        self._link.run_to(goal, self._models.placed(goal, self._lead))
