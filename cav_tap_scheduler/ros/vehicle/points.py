"""From this vehicle's stock radars to its sightings."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import PointCloud2

from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.odometry.faults import Faults
from cav_tap_scheduler.odometry.mount import Mount
from cav_tap_scheduler.platoon import timing
from cav_tap_scheduler.points.feed import Feed, Placement
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.ros import topics
from cav_tap_scheduler.ros.conversions import standard
from cav_tap_scheduler.ros.vehicle.context import Context
from cav_tap_scheduler.ros.vehicle.sources import why_silent
from cav_tap_scheduler.tracking.lookout import Lookout
from cav_tap_scheduler.tracking.sightings import Sightings

_SCAN = "radar_msgs/msg/RadarScan"
