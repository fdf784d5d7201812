"""Bags as the recorders on vehicles write them, and the tracks that those vehicles had."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from rclpy.serialization import serialize_message
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from cav_tap_scheduler import msg
from cav_tap_scheduler.planning import plan_schedule
from cav_tap_scheduler.platoon.messages import Identity, Schedule
from cav_tap_scheduler.ros.conversions.geometry import pose_to_msg
from cav_tap_scheduler.ros.conversions.radar import frame_to_msg
from cav_tap_scheduler.ros.conversions.tracks import context_to_msg, sightings_to_msg
from cav_tap_scheduler.ros.running.recorder import register
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.simulation.journey import Journey
from cav_tap_scheduler.tracking.station import Station, StationSettings

Record = tuple[float, str, Any]  # when it was recorded, its topic, and the message


def drive(scenario: Scenario, frames: int) -> Iterator[Record]:
    """What a recorder hears of a platoon whose vehicles all receive. The first frame is at 1 s."""
    slots = plan_schedule(scenario.with_order("sequential")).slots
    settings = StationSettings(scenario.radar, scenario.watch, scenario.detector)
    journey, parameters = Journey(scenario, slots, 0), json.dumps(settings.parameters())
    stations = {name: Station(name, settings) for name in scenario.names}
    members = tuple(Identity(name, 1) for name in scenario.names)
    schedule = Schedule("platoon", 1, 0.0, 0.0, 1e3, members, tuple(slots.ravel().tolist()), 0.0)
    for time in (np.arange(frames) / 10).tolist():
        stamp, poses = time + 1, journey.moment(time).reported
        taken = {name: journey.frame(time, name).frame for name in scenario.names}
        for name, pose in poses.items():
            state = msg.VehicleState(name=name, radar=scenario.radar.digest, frame_id="world")
            state.platoon, state.has_pose, state.pose_stamp_ns = "platoon", True, round(stamp * 1e9)
            state.pose = pose_to_msg(pose)
            yield stamp, "/v2v/state", state
        for name, frame in taken.items():
            yield stamp + 0.03, f"/{name}/radar/frame", frame_to_msg(stamp, schedule, frame.samples)
        for name, frame in taken.items():
            own = type(frame)(stamp, frame.members, frame.slots, frame.samples.astype(np.complex64))
            sightings = stations[name].process(own, poses)[1]
            context = context_to_msg(name, stamp, "world", poses, parameters)
            yield stamp + 0.09, f"/{name}/radar/frame_context", context
            yield stamp + 0.09, "/v2v/sightings", sightings_to_msg(sightings, "platoon", "world")


def write_bag(
    folder: Path, records: Iterable[Record], storage: str = "MCAP", compression: str = "NONE"
) -> Path:
    store, connections = get_typestore(Stores.EMPTY), {}
    writer = Writer(folder, version=9, storage_plugin=StoragePlugin[storage])
    writer.set_compression(CompressionMode[compression], CompressionFormat.ZSTD)
    with writer:
        for time, topic, message in records:
            if topic not in connections:
                kind = register(store, type(message))
                connections[topic] = writer.add_connection(topic, kind, typestore=store)
            writer.write(connections[topic], round(time * 1e9), serialize_message(message))
    return folder
