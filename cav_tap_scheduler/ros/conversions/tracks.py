"""Sightings, tracks, and what a replay needs."""

from __future__ import annotations

import array
from collections.abc import Mapping

import numpy as np
from std_msgs.msg import Header

from cav_tap_scheduler import msg
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.ros.conversions.geometry import pose_to_msg, time_to_msg
from cav_tap_scheduler.tracking.picture import Picture
from cav_tap_scheduler.tracking.sightings import Sightings


def sightings_to_msg(
    sightings: Sightings, platoon: str, world: str, incarnation: int = 0
) -> msg.Sightings:
    columns, sensor = sightings.columns.items(), sightings.sensor
    return msg.Sightings(
        platoon=platoon,
        name=sightings.name,
        stamp_ns=round(sightings.stamp * 1e6) * 1000,
        frame_id=world,
        pose=pose_to_msg(sightings.pose),
        pose_errors=np.array(sightings.pose_errors, np.float32),
        view=np.array(sensor.view, np.float32),
        resolution=np.array(sensor.resolution, np.float32),
        fold=float(sensor.fold),
        cells=int(sensor.cells),
        incarnation=incarnation,
        radar=sightings.radar,
        more_movers=sightings.more_movers,
        course=np.array(sightings.course, np.float32),
        member_length=sightings.member_length,
        status=int(sightings.sight),
        omitted=int(sightings.omitted),
        **{name: array.array(column.dtype.char, column.tobytes()) for name, column in columns},
    )


def picture_to_msg(picture: Picture, world: str) -> msg.Tracks:
    return msg.Tracks(
        header=Header(stamp=time_to_msg(picture.time), frame_id=world),
        tracks=[
            msg.Track(
                id=track.id,
                x=track.position.real,
                y=track.position.imag,
                velocity_x=track.velocity.real,
                velocity_y=track.velocity.imag,
                covariance=track.covariance.flatten(),
                first_seen=time_to_msg(track.first_seen),
                last_seen=time_to_msg(track.last_seen),
                centre_x=track.centre.real,
                centre_y=track.centre.imag,
                length=float(track.length),
                width=float(track.width),
                heading=track.heading,
                existence=track.existence,
                stationary=track.stationary,
                kind=int(track.kind),
            )
            for track in picture.tracks
        ],
        status=int(picture.status),
        status_text="; ".join(picture.problems),
        receivers=list(picture.receivers),
        omitted=picture.omitted,
    )


def context_to_msg(
    name: str, stamp: float, world: str, poses: Mapping[str, Pose], parameters: str
) -> msg.FrameContext:
    names = sorted(poses, key=lambda other: other != name)
    return msg.FrameContext(
        header=Header(stamp=time_to_msg(stamp), frame_id=world),
        names=names,
        poses=[pose_to_msg(poses[other]) for other in names],
        parameters=parameters,
    )
