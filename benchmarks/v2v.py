"""What a platoon of single-chip radars sends over the radio."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from rclpy.serialization import serialize_message

from benchmarks.decided import decided, planned
from benchmarks.timing import table
from cav_tap_scheduler.formats.scenario_file import load_scenario
from cav_tap_scheduler.platoon import timing
from cav_tap_scheduler.platoon.configuration import Configuration, Record, Stance, Wish
from cav_tap_scheduler.platoon.messages import Beacon, Fix, Identity, Schedule, Vote, Window
from cav_tap_scheduler.ros.conversions.protocol import beacon_to_msg, schedule_to_msg
from cav_tap_scheduler.ros.conversions.radar import decision_to_msg
from cav_tap_scheduler.ros.conversions.tracks import sightings_to_msg
from cav_tap_scheduler.simulation.journey import Journey


def _rate(messages: Iterable[Any], period: float) -> int:
    return round(np.mean([len(serialize_message(message)) for message in messages]) / period)


def _row(name: str, count: int) -> tuple[object, ...]:
    """The state and the schedule are those of a platoon that is settled, with no neighbour."""
    scenario = load_scenario(name).with_vehicles(count)
    names, journey = tuple(scenario.names), Journey(scenario, planned(scenario), 0)
    run = [results for _, results in decided(scenario, journey, (0, 0.5), names)]
    members = tuple(Identity(name, 1) for name in names)
    state = Beacon(
        "platoon", members[0], 1.0, 0.0, 1, 1e-3, Stance.PRESENT, Wish(names),
        Record(Configuration(1, 0, 1, names, names)), 0.0, 2.0,
        vote=Vote(members[0], 1.0, 2.0), fix=Fix(1.0, "world", scenario.poses[0]),
        windows=(Window("platoon", 1.0, 0.1, 0.0, 0.025, False),),
    )  # fmt: skip
    slots = tuple(range(scenario.radar.slot_count(count)))
    schedule = Schedule("platoon", 1, 1.0, 1.0, 2.0, members, slots, 0.0)
    sightings = [sightings_to_msg(s, "platoon", "world") for results in run for _, s in results]
    frames = ("world", f"{names[0]}/radar")
    decisions = (decision_to_msg(results[0][0], "platoon", frames) for results in run)
    own = (
        _rate([beacon_to_msg(state)], timing.BEACON_PERIOD),
        _rate(sightings, timing.FRAME_PERIOD),
    )
    led = (_rate([schedule_to_msg(schedule)], timing.TICK), _rate(decisions, timing.FRAME_PERIOD))
    largest = max(len(serialize_message(message)) for message in sightings)
    return f"`{name}`", count, *own, *led, count * sum(own) + sum(led), largest


def v2v_bytes() -> None:
    header = ["Scenario", "Vehicles", "Each: state", "Each: sightings", "Lead: schedule"]
    header += ["Lead: detections", "The platoon", "Largest sightings (bytes)"]
    rows = (_row(*case) for case in (("lane", 3), ("lane", 8), ("motorway", 3)))
    table("V2V payload, bytes a second", header, rows)


TABLES = (v2v_bytes,)
