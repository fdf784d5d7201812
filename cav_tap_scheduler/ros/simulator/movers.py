"""What moves a simulated platoon and its targets: the scenario, or another simulator."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
from collections.abc import Callable

from nav_msgs.msg import Odometry

from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.odometry.mount import Mount, fix_from_odometry
from cav_tap_scheduler.platoon.messages import Fix
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.ros import topics
from cav_tap_scheduler.ros.odometry import odometry_from_pose
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.scenario.objects import RoadUser
from cav_tap_scheduler.simulation.chance import keyed
from cav_tap_scheduler.simulation.motion import Drive
from cav_tap_scheduler.simulation.odometry import Drift
from cav_tap_scheduler.simulation.traffic import Traffic, world_targets

_ODOMETRY_PERIOD = 0.09  # s at the least


class OwnMotion:
    """Publishes each vehicle's odom."""

    def __init__(self, scenario: Scenario, drive: Drive, ends: topics.Endpoints) -> None:
        names, self._drive, self._traffic = scenario.names, drive, Traffic(scenario, drive)
        self._drifts = {n: Drift(scenario.errors, keyed(scenario.seed, "drift", n)) for n in names}
        self._odometry = {n: ends.publisher(Odometry, f"/{n}/odom", topics.LOCAL) for n in names}
        self._reported = -_ODOMETRY_PERIOD

    def is_heard(self) -> bool:
        return all(publisher.get_subscription_count() for publisher in self._odometry.values())

    def report(self, now: float, elapsed: float) -> None:
        if abs(elapsed - self._reported) < _ODOMETRY_PERIOD:
            return
        self._reported = elapsed
        for name, pose in self.vehicles(elapsed).items():
            if not self._drive.is_cut_off(name, elapsed):
                reported = self._drifts[name].reported(pose, elapsed)
                self._odometry[name].publish(odometry_from_pose(reported, now, f"{name}/radar"))

    def at(self, elapsed: float, lead: str) -> tuple[dict[str, Pose], list[RoadUser]]:
        return self.vehicles(elapsed), list(self.targets(elapsed, lead).values())

    def vehicles(self, elapsed: float) -> dict[str, Pose]:
        return self._drive.poses(elapsed)

    def targets(self, elapsed: float, lead: str) -> dict[int, RoadUser]:
        """By number. They follow the acting `lead`, if there is one."""
        return self._traffic.targets(elapsed, lead or self._drive.first_heard(elapsed))


class ExternalMotion:
    """Subscribes to the odom of each vehicle and target. The scenario's time is the clock's."""

    def __init__(
        self, scenario: Scenario, ends: topics.Endpoints, clock: Callable[[], float]
    ) -> None:
        self._names, self._targets, self._clock = scenario.names, world_targets(scenario), clock
        self._fixes: dict[str, Fix] = {}
        for name in [*self._names, *self._targets]:
            on_odometry = functools.partial(self._on_odometry, name)
            ends.subscribe(Odometry, f"/{name}/odom", topics.LATEST, on_odometry, polled=True)

    def at(self, elapsed: float, lead: str) -> tuple[dict[str, Pose], list[RoadUser]]:
        seen = {name: fix.at(elapsed) for name, fix in self._fixes.items() if fix.is_fresh(elapsed)}
        targets = [
            dataclasses.replace(target, position=seen[name].position, velocity=seen[name].velocity)
            for name, target in self._targets.items()
            if name in seen
        ]
        return {name: seen[name] for name in self._names if name in seen}, targets

    def _on_odometry(self, name: str, message: Odometry) -> None:
        with contextlib.suppress(InputError):  # the vehicle's own node reports bad odometry
            self._fixes[name] = fix_from_odometry(message, Mount(), self._clock())
