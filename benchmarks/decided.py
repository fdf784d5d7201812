"""Simulated drives through the real receivers, for the benchmarks of tracking."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from cav_tap_scheduler.detection.decision import Decision, Frame
from cav_tap_scheduler.formats.scenario_file import load_scenario
from cav_tap_scheduler.planning import plan_schedule
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.simulation.journey import Journey
from cav_tap_scheduler.tracking.sightings import Sightings
from cav_tap_scheduler.tracking.station import Station, StationSettings
from rigs.tracks import Instant

Span = tuple[float, float]  # s
Take = Callable[[Journey, float, str], Frame]
Results = list[tuple[Decision, Sightings]]


def seeds() -> list[int]:
    """Those in $SEEDS, or else 10 to 14. The tracker's constants were set on lower ones."""
    return [int(word) for word in os.environ.get("SEEDS", "").split()] or [*range(10, 15)]


def chosen(scenes: Iterable[str]) -> list[str]:
    """Those of a table's scenes that $SCENES names, or else all."""
    wanted = os.environ.get("SCENES", "").split()
    return [scene for scene in scenes if scene in wanted or not wanted]


def times(span: Span) -> list[float]:
    return [step / 10 for step in range(round(span[0] * 10), round(span[1] * 10))]


def in_platoon(journey: Journey, time: float, name: str) -> Frame:
    return journey.frame(time, name).frame


@functools.cache
def planned(scenario: Scenario) -> np.ndarray:
    """One order for the whole drive, made for the watch region."""
    return plan_schedule(replace(scenario, targets=())).slots


def decided(
    scenario: Scenario,
    journey: Journey,
    span: Span,
    receivers: Sequence[str],
    take: Take = in_platoon,
) -> Iterator[tuple[float, Results]]:
    """Each frame's time, and what each receiver made of it."""
    settings = StationSettings(scenario.radar, scenario.watch, scenario.detector, scenario.tracker)
    own = {name: Station(name, settings) for name in receivers}
    for time in times(span):
        poses = journey.moment(time).reported
        yield time, [own[name].process(take(journey, time, name), poses) for name in own]


@functools.cache
def drive(
    name: str, seed: int, span: Span, speed: float | None = None, receivers: int = 3
) -> list[Instant]:
    """A shipped scenario, or `empty`: `lane` with no targets. `speed` replaces the platoon's."""
    scenario = load_scenario("lane" if name == "empty" else name)
    if name == "empty":
        scenario = replace(scenario, targets=())
    if speed is not None:
        poses = ((v, replace(v.pose, velocity=complex(speed))) for v in scenario.vehicles)
        scenario = replace(scenario, vehicles=tuple(replace(v, pose=pose) for v, pose in poses))
    journey, instants = Journey(scenario, planned(scenario), seed), []
    for time, results in decided(scenario, journey, span, scenario.names[:receivers]):
        now = journey.moment(time)
        truth = {key: (user.position, user.velocity) for key, user in now.targets.items()}
        scans = {sightings.name: decision.scan for decision, sightings in results}
        instants.append(Instant(time, truth, now.reported, scans))
    return instants
