"""The targets of a scenario, as they come and go."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Callable

import numpy as np

from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.scenario.objects import RoadUser
from cav_tap_scheduler.simulation.motion import Drive

_WORLD_TARGETS = 20
_WORLD_DURATION = 120.0  # s
_LINGERING = 5.0  # s


class Traffic:
    """The scenario's targets over time. Ask for times in ascending order."""

    def __init__(self, scenario: Scenario, drive: Drive) -> None:
        self._scenario, self._drive, self._ids = scenario, drive, itertools.count(1)
        count = 1 if scenario.traffic == "in_turn" else len(scenario.targets)
        self.spawned: list[RoadUser] = []  # the first targets, traced back to time 0
        self._leaving: list[tuple[Visit, float]] = []
        indices = range(len(scenario.targets))[:count]
        self._present = [self._visit(index, 0.0, drive.first_heard(0.0)) for index in indices]

    def targets(self, time: float, lead: str) -> dict[int, RoadUser]:
        """By number."""
        return {visit.id: visit.at(time) for visit in self.visits(time, lead)}

    def visits(self, time: float, lead: str) -> list[Visit]:
        """Those that have left the watch region of `lead` are set down ahead of it.

        On a physical road they also go on for a while, as the followers still see them.
        """
        scenario, pose = self._scenario, self._drive.poses(time)[lead]
        for place, visit in enumerate(self._present if scenario.traffic != "once" else ()):
            position = visit.at(time).position
            if scenario.watch.contains(scenario.radar, pose, position):
                visit.entered = True
            elif visit.entered or visit.lead != lead or pose.local(position).real < 0:
                index = (visit.index + (scenario.traffic == "in_turn")) % len(scenario.targets)
                self._present[place] = self._visit(index, time, lead)
                if scenario.road and visit.entered:
                    self._leaving.append((visit, time + _LINGERING))
        self._leaving = [(visit, end) for visit, end in self._leaving if time < end]
        return [*self._present, *(visit for visit, _ in self._leaving)]

    def _visit(self, index: int, time: float, lead: str) -> Visit:
        scenario, pose = self._scenario, self._drive.poses(time)[lead]
        target = dataclasses.replace(RoadUser.of(scenario.targets[index]), number=next(self._ids))
        course = self._drive.course(target, time, lead)
        if not time or len(self.spawned) < _WORLD_TARGETS:
            self.spawned.append(course(-time))
        entered = scenario.watch.contains(scenario.radar, pose, course(0.0).position)
        return Visit(target.number, index, course, time, lead, entered)


def world_targets(scenario: Scenario) -> dict[str, RoadUser]:
    """For a world whose models exist from the start: the traffic's first targets, at time 0."""
    traffic = Traffic(scenario, Drive(scenario))
    for time in np.arange(0, _WORLD_DURATION, 0.1).tolist():
        traffic.targets(time, scenario.names[0])
    names = (f"target_{number}" for number in itertools.count(1))
    unused = (name for name in names if name not in scenario.names)
    return dict(zip(unused, traffic.spawned, strict=False))


@dataclasses.dataclass
class Visit:
    """A target from when it was set down."""

    id: int
    index: int
    course: Callable[[float], RoadUser]
    since: float
    lead: str
    entered: bool

    def at(self, time: float) -> RoadUser:
        return self.course(time - self.since)
