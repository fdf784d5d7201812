"""One stock radar's messages and what became of them, the same on the road and in a replay."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from cav_tap_scheduler.odometry.mount import Mount
from cav_tap_scheduler.points.cloud import Cloud
from cav_tap_scheduler.points.layouts import cloud_from_msg
from cav_tap_scheduler.points.options import PointOptions
from cav_tap_scheduler.points.radar import StockRadar
from cav_tap_scheduler.points.stamps import Stamps
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.radar.returns import Scan
from cav_tap_scheduler.tracking.sightings import Sight


@dataclass(frozen=True, eq=False)
class Placement:
    """A radar's pose on its vehicle. `tilt` (3, 3) levels its axes, unless they are level."""

    pose: Pose
    tilt: np.ndarray | None = None

    @classmethod
    def at(cls, mount: Mount) -> Placement:
        return cls(Pose(complex(mount.x, mount.y), heading=math.radians(mount.yaw_deg)))

    @classmethod
    def of(cls, transform: np.ndarray) -> Placement:
        """From the matrix (4, 4) that takes the radar's frame to the vehicle's."""
        yaw = math.atan2(transform[1, 0], transform[0, 0])
        cos, sin = math.cos(yaw), math.sin(yaw)
        tilt = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]) @ transform[:3, :3]
        is_level = np.allclose(tilt, np.eye(3), atol=1e-4)
        return cls(Pose(complex(*transform[:2, 3]), heading=yaw), None if is_level else tilt)

    def radar(self, body: Pose) -> Pose:
        return _carried(body, body.world(self.pose.position), self.pose.heading)

    def body(self, radar: Pose) -> Pose:
        lever = self.pose.position * cmath.exp(1j * (radar.heading - self.pose.heading))
        return _carried(radar, radar.position - lever, -self.pose.heading)


def placements(places: list[Pose], mount: Mount, count: int) -> list[Placement | None]:
    """Of a vehicle's radars: `points.mounts`, or else `mount` for the first if that is set."""
    if places:
        return [Placement(place) for place in places]
    return [Placement.at(mount) if mount != Mount() and not k else None for k in range(count)]


def _carried(pose: Pose, place: complex, turn: float) -> Pose:
    velocity = pose.velocity + 1j * pose.yaw_rate * (place - pose.position)
    return Pose(place, velocity, pose.heading + turn, pose.yaw_rate)


class Feed:
    """Without a `placement`, the radar's is found from the scene."""

    def __init__(self, options: PointOptions, placement: Placement | None) -> None:
        self._options, self.placement = options, placement or Placement(Pose(0j))
        self.radar, self.stamps = StockRadar(options, placement is not None), Stamps()

    def rewind(self) -> None:
        self.radar.rewind()
        self.stamps = Stamps()

    def time(self, message: Any, arrival: float) -> float:
        """When it was taken. Call it for every message, with `arrival` on the odometry's clock."""
        stamp = message.header.stamp
        return round(self.stamps.time(stamp.sec + stamp.nanosec * 1e-9, arrival), 6)

    def cloud(self, message: Any) -> Cloud:
        """Raises InputError if it is malformed."""
        cloud, tilt = cloud_from_msg(message, self._options), self.placement.tilt
        return cloud if tilt is None else cloud.turned(tilt)

    def scan(self, cloud: Cloud, time: float, body: Pose | None) -> Scan:
        """`body` is the pose of the odometry's child frame, if there is odometry."""
        return self.radar.scan(cloud, time, body and self.placement.radar(body))

    def pose(self, body: Pose) -> Pose:
        """The radar's, with what the scene has shown of its mount."""
        return self.radar.corrected(self.placement.radar(body))

    @property
    def sight(self) -> Sight:
        """How far its last scan can be trusted."""
        if self.radar.is_blind:
            return Sight.BLIND
        return Sight.DOUBTFUL if self.radar.faults else Sight.SENSING
