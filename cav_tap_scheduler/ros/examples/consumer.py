"""Warns of a track in the lane ahead. Run it in the vehicle's namespace.

Subscribes: tracks/local. Publishes: lane_warning, a text that is empty while the lane is free.
Parameters: `lane_width` and `reach`, in metres. The lane is taken to be straight.
"""

from __future__ import annotations

import math

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from std_msgs.msg import String

from cav_tap_scheduler import msg

_TIMEOUT = 0.5  # s without tracks


class ExampleConsumer(Node):
    def __init__(self) -> None:
        super().__init__("example_consumer")
        any_number = ParameterDescriptor(dynamic_typing=True)
        self._width = float(self.declare_parameter("lane_width", 3.5, any_number).value)
        self._reach = float(self.declare_parameter("reach", 60.0, any_number).value)
        self._warnings, self._cause = self.create_publisher(String, "lane_warning", 5), ""
        self.create_subscription(msg.Tracks, "tracks/local", self._on_tracks, 5)
        self._watchdog = self.create_timer(_TIMEOUT, lambda: self._say("no tracks arrive"))

    def _on_tracks(self, message: msg.Tracks) -> None:
        self._watchdog.reset()
        ahead = [track for track in message.tracks if self._is_in_lane(track)]
        if ahead:
            nearest = min(ahead, key=lambda track: track.x)
            state = f": {nearest.x:.0f} m ahead, at {nearest.velocity_x:.0f} m/s"
            self._say(f"track {nearest.id} is in the lane", state)
        elif message.status != msg.Tracks.SENSING:  # Then no tracks do not mean a free lane.
            self._say("the lane is unknown", f": {message.status_text}")
        else:
            self._say("")

    def _is_in_lane(self, track: msg.Track) -> bool:
        sine, cosine = abs(math.sin(track.heading)), abs(math.cos(track.heading))
        across = track.length * sine + track.width * cosine
        return bool(0 < track.x < self._reach and abs(track.centre_y) < (self._width + across) / 2)

    def _say(self, cause: str, detail: str = "") -> None:
        self._warnings.publish(String(data=cause + detail))
        if cause and cause != self._cause:
            self.get_logger().warning(cause + detail)
        self._cause = cause
