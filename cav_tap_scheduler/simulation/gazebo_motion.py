"""Where the models of a Gazebo world that is stepped must go, and how they have moved."""

from __future__ import annotations

import cmath
import collections
import dataclasses
import itertools
from collections.abc import Iterator, Mapping

import numpy as np

from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.scenario.objects import Move, RoadUser
from cav_tap_scheduler.simulation.motion import Drive
from cav_tap_scheduler.simulation.traffic import Traffic, Visit

OFFSTAGE = Pose(-2000j)  # where a model waits that the traffic does not need
_COPIES = 6  # of a target that comes again, as those that have passed drive on for a while


def target_models(scenario: Scenario, steered: bool) -> list[list[str]]:
    """For each target the names of its models: its own, or `target_1` and so on."""
    taken, models = {*scenario.names, "world", "sun"}, []

    def free(stem: str) -> Iterator[str]:
        names = itertools.chain([stem], (f"{stem}_{number}" for number in itertools.count(2)))
        return (name for name in names if name not in taken)

    for number, target in enumerate(scenario.targets, 1):
        count = _COPIES if steered and scenario.traffic != "once" else 1
        stem = RoadUser.of(target).name
        if not stem or (steered and not (stem.isidentifier() and stem[0] != "_")):
            stem = f"target_{number}"
        models.append(list(itertools.islice(free(stem), count)))
        taken.update(models[-1])
    return models


class _Trail:
    """A model's last three poses. Gazebo gives no velocities, so a parabola through them does."""

    def __init__(self) -> None:
        self.samples: collections.deque[tuple[float, Pose]] = collections.deque(maxlen=3)

    def at(self, time: float) -> tuple[Pose, complex] | None:
        """Its pose and its acceleration."""
        if len(self.samples) < 3:
            return None
        last = self.samples[-1][1]
        powers = np.vander([then - time for then, _ in self.samples], increasing=True)
        moved = [
            (pose.position - last.position, cmath.phase(pose.boresight / last.boresight))
            for _, pose in self.samples
        ]
        (shift, turn), (velocity, rate), (half, _) = np.linalg.solve(powers, moved).tolist()
        return Pose(last.position + shift, velocity, last.heading + turn.real, rate.real), 2 * half


class Models:
    """If they are `steered`, the scenario places them before each step. Else the world moves them.

    Either way, the platoon and its targets are where Gazebo has reported them.
    """

    def __init__(self, scenario: Scenario, drive: Drive, steered: bool) -> None:
        self._scenario, self._drive, self._steered = scenario, drive, steered
        self._copies = target_models(scenario, steered)
        self.names = [*scenario.names, *itertools.chain(*self._copies)]
        self.restart()

    def restart(self) -> None:
        """After a jump of the world's time."""
        self._traffic = Traffic(self._scenario, self._drive)
        self._trails: dict[str, _Trail] = collections.defaultdict(_Trail)
        self._asked: dict[str, Visit] = {}  # what each model is in the coming step
        self._shown: dict[str, Visit] = {}  # and in the last one

    def placed(self, time: float, lead: str) -> dict[str, Pose]:
        """Where the models go for the step to `time`."""
        if not self._steered:
            return {}
        held = {visit.id: name for name, visit in self._asked.items()}
        visits = self._traffic.visits(time, lead or self._drive.first_heard(time))
        self._asked = {}
        for visit in visits:  # those in view first, so that one that has passed gives way
            unused = (n for n in self._copies[visit.index] if n not in held.values())
            oldest = (held[i] for i in sorted(held) if held[i] in self._copies[visit.index])
            name = held.get(visit.id) or next(unused, None)
            if name is None and visit.since == time:
                name = next(oldest)
            if name and name not in self._asked:
                self._asked[name] = visit
        poses = dict.fromkeys(self.names, OFFSTAGE) | self._drive.poses(time)
        for name, visit in self._asked.items():
            user = visit.at(time)
            poses[name] = Pose(user.position, 0j, cmath.phase(user.axis))
        return poses

    def observe(self, time: float, poses: Mapping[str, Pose]) -> None:
        for name, visit in self._asked.items():
            if self._shown.get(name) is not visit:
                self._trails.pop(name, None)
        self._shown = self._asked
        for name in self._trails.keys() - poses.keys():  # removed from the world
            del self._trails[name]
        for name, pose in poses.items():
            if cmath.isfinite(pose.position) and np.isfinite(pose.heading):
                self._trails[name].samples.append((time, pose))

    def vehicles(self, time: float) -> dict[str, Pose]:
        states = ((name, self._trails[name].at(time)) for name in self._scenario.names)
        return {name: state[0] for name, state in states if state}

    def targets(self, time: float) -> list[RoadUser]:
        users = {name: visit.at(time) for name, visit in self._shown.items()}
        for index, (name, *_) in enumerate(() if self._steered else self._copies):
            target = RoadUser.of(self._scenario.targets[index])
            users[name] = dataclasses.replace(target, number=index + 1)
        found = []
        for name, user in users.items():
            if state := self._trails[name].at(time):
                pose, acceleration = state
                if not self._steered:
                    moves = (Move(0.0, pose.velocity + acceleration, 1.0),)
                    user = dataclasses.replace(user, heading=pose.heading, moves=moves)
                found.append(
                    dataclasses.replace(user, position=pose.position, velocity=pose.velocity)
                )
        return found
