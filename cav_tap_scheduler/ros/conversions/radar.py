"""Frames, cues and decisions."""

from __future__ import annotations

import array
import math

import numpy as np

from cav_tap_scheduler import msg
from cav_tap_scheduler.detection.decision import Decision
from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.formats.messages import frame_from_msg as frame_from_msg
from cav_tap_scheduler.platoon.messages import Schedule
from cav_tap_scheduler.radar.geometry import FARTHEST, FASTEST, Target
from cav_tap_scheduler.ros.conversions.geometry import (
    pose_to_msg,
    time_to_msg,
)
from cav_tap_scheduler.ros.conversions.protocol import (
    schedule_to_msg,
)
from cav_tap_scheduler.tracking.sightings import Sight


def frame_to_msg(stamp: float, schedule: Schedule, samples: np.ndarray) -> msg.RadarFrame:
    loops, _, rx_count, count = samples.shape
    iq = array.array("f")
    iq.frombytes(np.ascontiguousarray(samples, np.complex64).reshape(-1).view(np.uint8).data)
    message = msg.RadarFrame(
        schedule=schedule_to_msg(schedule),
        loops=loops,
        rx_count=rx_count,
        samples=count,
        iq=iq,
    )
    message.header.stamp = time_to_msg(stamp)
    return message


def cue_from_msg(message: msg.Cue) -> Target:
    place, motion = message.position, message.velocity
    if not (math.hypot(place.x, place.y) <= FARTHEST and math.hypot(motion.x, motion.y) <= FASTEST):
        raise InputError(f"expected a finite position, and a speed of at most {FASTEST:g} m/s")
    return Target(complex(place.x, place.y), complex(motion.x, motion.y))


def decision_to_msg(decision: Decision, platoon: str, frames: tuple[str, str]) -> msg.Detections:
    """`frames` are the names of the world's frame and the radar's."""
    return msg.Detections(
        platoon=platoon,
        stamp=time_to_msg(decision.stamp),
        frame_id=frames[0],
        radar_frame_id=frames[1],
        lead=pose_to_msg(decision.lead),
        members=list(decision.members),
        path_status=array.array("B", decision.statuses),
        cells=decision.cells,
        omitted=int(decision.omitted),
        repaired=float(decision.repaired),
        blind=Sight.of(decision) is not Sight.SENSING,
        detections=[
            msg.Detection(
                x=float(found.position.real),
                y=float(found.position.imag),
                range=float(found.range),
                azimuth=float(found.azimuth),
                range_rate=float(found.range_rate),
                ground_speed=float(found.ground_speed),
                snr_db=float(found.snr_db),
                statistic=float(found.statistic),
                threshold=float(found.threshold),
                shares=array.array("f", found.shares),
                range_error=float(found.range_error),
                azimuth_error=float(found.azimuth_error),
                speed_error=float(found.speed_error),
                aliases=[
                    msg.Alias(**{name: float(value) for name, value in vars(alias).items()})
                    for alias in found.aliases
                ],
            )
            for found in decision.detections
        ],
    )
