"""The odometry of a simulated vehicle, whose child frame is its radar."""

from __future__ import annotations

import math

from nav_msgs.msg import Odometry

from cav_tap_scheduler.radar.geometry import WORLD_FRAME, Pose
from cav_tap_scheduler.ros.conversions.geometry import point_to_msg, time_to_msg


def odometry_from_pose(pose: Pose, stamp: float, child_frame_id: str) -> Odometry:
    message = Odometry(child_frame_id=child_frame_id)
    message.header.stamp, message.header.frame_id = time_to_msg(stamp), WORLD_FRAME
    message.pose.pose.position = point_to_msg(pose.position)
    turn, twist = message.pose.pose.orientation, message.twist.twist
    turn.w, turn.z = math.cos(pose.heading / 2), math.sin(pose.heading / 2)
    own = pose.velocity / pose.boresight
    twist.linear.x, twist.linear.y = float(own.real), float(own.imag)
    twist.angular.z = float(pose.yaw_rate)
    return message
