"""From one `nav_msgs/Odometry`, which rclpy or a bag's reader made, to the radar's pose."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

from transforms3d.quaternions import quat2mat

from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.names import MAX_NAME
from cav_tap_scheduler.odometry.twist import Motion, Sample
from cav_tap_scheduler.platoon.messages import Fix
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.settings import Settings, setting


@dataclass(frozen=True)
class Mount(Settings):
    """The radar's pose in the odometry's child frame."""

    x: float = setting(0.0, "Radar's position forward of the child frame", (-50, 50), "m")
    y: float = setting(0.0, "Radar's position to its left", (-50, 50), "m")
    z: float = setting(0.0, "Radar's position above it", (-50, 50), "m")
    yaw_deg: float = setting(0.0, "Radar's boresight, anticlockwise", (-360, 360), "degrees")


def fix_from_odometry(message: Any, mount: Mount, now: float) -> Fix:
    """The twist is in the child frame. A zero stamp means `now`."""
    pose, twist = message.pose.pose, message.twist.twist
    turn = pose.orientation
    position, linear, angular = (
        (v.x, v.y, v.z) for v in (pose.position, twist.linear, twist.angular)
    )
    if not all(abs(value) < 1e9 for value in (*position, *linear, *angular)):
        raise InputError("it holds a value that is not finite")
    if not 0.5 < math.hypot(turn.w, turn.x, turn.y, turn.z) < 2:
        raise InputError("its orientation is no unit quaternion")
    frame_id = message.header.frame_id.lstrip("/")
    if len(frame_id.encode()) > MAX_NAME:
        raise InputError(f"its frame_id is longer than {MAX_NAME} bytes")
    rotation, yaw = quat2mat([turn.w, turn.x, turn.y, turn.z]), math.radians(mount.yaw_deg)
    lever, spin = rotation @ (mount.x, mount.y, mount.z), rotation @ angular
    boresight = rotation @ (math.cos(yaw), math.sin(yaw), 0)
    place, velocity = lever + position, rotation @ linear
    heading = math.atan2(boresight[1], boresight[0])
    swing = complex(
        spin[1] * lever[2] - spin[2] * lever[1], spin[2] * lever[0] - spin[0] * lever[2]
    )
    radar = Pose(complex(*place[:2]), complex(*velocity[:2]) + swing, heading, float(spin[2]))
    stamp = message.header.stamp.sec + message.header.stamp.nanosec * 1e-9
    return _plausible(Fix(stamp or now, frame_id, radar, float(place[2])))


def child_frame(message: Any, stamp: float) -> Sample:
    """The child frame's motion, from a message that `fix_from_odometry` accepts."""
    pose, linear = fix_from_odometry(message, Mount(), stamp).pose, message.twist.twist.linear
    unturned = complex(linear.x, linear.y)
    return Sample(stamp, pose.position, pose.heading, pose.velocity, unturned, pose.yaw_rate)


def corrected(fix: Fix, child: Sample, motion: Motion) -> Fix:
    """The radar's pose if the child frame moves as `motion` says."""
    pose = fix.pose
    swing = 1j * (motion.yaw_rate - child.yaw_rate) * (pose.position - child.position)
    velocity = pose.velocity + (motion.velocity - child.velocity) + swing
    return _plausible(replace(fix, pose=replace(pose, velocity=velocity, yaw_rate=motion.yaw_rate)))


def _plausible(fix: Fix) -> Fix:
    if not fix.is_plausible:
        raise InputError(
            f"no road vehicle moves like that: {abs(fix.pose.velocity):.4g} m/s and "
            f"{fix.pose.yaw_rate:.3g} rad/s, {abs(fix.pose.position):.3g} m from the origin"
        )
    return fix
