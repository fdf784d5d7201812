"""The own motion of a radar that has no odometry."""

from __future__ import annotations

import cmath

from cav_tap_scheduler.points.succession import Glimpse, turned
from cav_tap_scheduler.radar.geometry import Pose

_SMOOTHING = 0.15  # s; the turn between two clouds is noisy


class Reckoning:
    """The world's frame is the radar's at its first cloud."""

    def __init__(self) -> None:
        self._pose = Pose(0j)
        self._stamp: float | None = None

    def advance(self, before: Glimpse | None, after: Glimpse, velocity: complex) -> Pose:
        """`velocity` is in the radar's axes. `before` is the last cloud, unless that is too old."""
        seconds = 0.0 if self._stamp is None else max(after.stamp - self._stamp, 0.0)
        pose, rate = self._pose, 0.0
        if before:
            step = (pose.velocity / pose.boresight + velocity) / 2 * seconds
            angle = turned(before, after, step, pose.yaw_rate * seconds)
            measured = 0.0 if angle is None else angle / seconds
            rate = pose.yaw_rate + (measured - pose.yaw_rate) * seconds / (seconds + _SMOOTHING)
        heading = pose.heading + rate * seconds
        velocity *= cmath.exp(1j * heading)
        place = pose.position + (pose.velocity + velocity) / 2 * seconds
        self._pose, self._stamp = Pose(place, velocity, heading, rate), after.stamp
        return self._pose
