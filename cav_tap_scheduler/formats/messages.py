"""Values from the package's messages, whether rclpy made them or a bag's reader. Needs no ROS."""

from __future__ import annotations

import cmath
import dataclasses
import math
from typing import Any

import numpy as np

from cav_tap_scheduler.detection.decision import Frame
from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.radar.returns import Returns, Sensor
from cav_tap_scheduler.radar.waveform import Radar
from cav_tap_scheduler.tracking.sightings import COLUMNS, Flag, Sight, Sightings, packed, tabulated


def time_from_msg(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec * 1e-9)


def pose_from_msg(message: Any) -> Pose:
    velocity = complex(message.velocity_x, message.velocity_y)
    return Pose(complex(message.x, message.y), velocity, message.heading, message.yaw_rate)


def frame_from_msg(message: Any, radar: Radar) -> Frame:
    schedule = message.schedule
    members, slots = tuple(schedule.members), np.array(schedule.slots, int)
    used = len(members) * radar.tx_count
    is_whole = np.array_equal(np.sort(slots), np.arange(len(slots))) and len(slots) >= used
    if not (is_whole and len(slots) % radar.tx_count == 0 < len(members) == len(set(members))):
        raise InputError("its schedule is no permutation of this radar's slots")
    if schedule.solo and (len(members) > 1 or slots[:used].max() >= used):
        raise InputError("its solo schedule is not one radar's; copy the mask's solo_schedule")
    if not abs(schedule.carrier_offset) < radar.carrier_frequency / 10:
        raise InputError(f"its carrier_offset of {schedule.carrier_offset:g} Hz is impossible")
    given = (message.loops, len(slots), message.rx_count, message.samples)
    shape = (radar.loops, len(slots), radar.rx_count, radar.samples)
    if given != shape:
        raise InputError(f"expected loops, slots, antennas and samples {shape}, got {given}")
    if len(message.iq) != 2 * math.prod(shape):
        raise InputError(f"expected {2 * math.prod(shape)} values in iq, got {len(message.iq)}")
    values = np.asarray(message.iq, np.float32)
    if not np.abs(values).max() < 1e15:
        raise InputError("expected finite samples below 1e15")
    stamp, samples = time_from_msg(message.header.stamp), values.view(np.complex64).reshape(shape)
    own = slots[:used].reshape(-1, radar.tx_count)
    return Frame(stamp, members, own, samples, schedule.carrier_offset, schedule.solo)


def sightings_from_msg(message: Any) -> Sightings:
    pose = pose_from_msg(message.pose)
    columns = {name: np.array(getattr(message, name), kind) for name, (kind, _) in COLUMNS.items()}
    view, resolution, course = (
        (float(a), float(b), float(c))
        for a, b, c in (message.view, message.resolution, message.course)
    )
    if is_old := not any(resolution):  # Version 0.2.0 sent neither the road nor cross-sections.
        count = len(columns["flags"])
        columns |= packed({"rcs_dbsm": np.full(count, np.nan), "evidence": np.full(count, np.inf)})
        course = (cmath.phase(pose.velocity + pose.boresight), 0.0, 0.0)
    sightings = Sightings(
        message.name,
        message.stamp_ns // 1000 / 1e6,
        pose,
        tuple(message.pose_errors.tolist()),
        Sensor(view, resolution, message.fold, message.cells),
        Sight(message.status) if message.status <= max(Sight) else Sight.BLIND,
        message.omitted,
        columns,
        course,
        message.more_movers,
        message.member_length,
        message.radar,
    )
    if sightings.fault:
        raise InputError(f"expected matching columns and finite values, but {sightings.fault}")
    return _without_members(sightings) if is_old else sightings


def _without_members(sightings: Sightings) -> Sightings:
    """Version 0.2.0 marked the members' returns, and did not send their poses."""
    others = sightings.returns[sightings.columns["flags"] & int(Flag.LIKE_MEMBER) == 0]
    values = tabulated(sightings.pose, others, Returns.none())
    return dataclasses.replace(sightings, columns=sightings.columns | packed(values))
