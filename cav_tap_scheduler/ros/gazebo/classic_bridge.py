"""Turns Gazebo Classic's pose stream into /clock, and /<model>/odom for each of `models`."""

from __future__ import annotations

import math
import subprocess
import threading

from nav_msgs.msg import Odometry
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from cav_tap_scheduler.errors import InputError, located
from cav_tap_scheduler.formats.gazebo_poses import COMMAND, PoseStream, stream_time
from cav_tap_scheduler.names import check_names
from cav_tap_scheduler.ros import topics
from cav_tap_scheduler.ros.conversions.geometry import time_to_msg
from cav_tap_scheduler.ros.odometry import odometry_from_pose

_ODOMETRY_PERIOD = 0.09  # s


class GazeboClassicBridge(Node):
    """The parameter `command` prints the stream. It is started again whenever it ends."""

    def __init__(self) -> None:
        super().__init__("gazebo_classic_bridge")
        self._command = list(self.declare_parameter("command", list(COMMAND)).value)
        models = list(self.declare_parameter("models", [""]).value)
        with located("parameter models: "):
            check_names(models)
        ends = topics.Endpoints(self)
        self._time = ends.publisher(Clock, "/clock", topics.LOCAL)
        self._odometry = {m: ends.publisher(Odometry, f"/{m}/odom", topics.LOCAL) for m in models}
        self._stream, self._last_odometry = PoseStream(), -math.inf
        self._start()
        ends.every(1.0, self._keep_running)

    def destroy_node(self) -> None:
        self._source.kill()
        self._reader.join()
        self._source.wait()
        super().destroy_node()

    def _start(self) -> None:
        try:
            self._source = subprocess.Popen(
                self._command, stdout=subprocess.PIPE, text=True, errors="replace"
            )
        except OSError as error:
            raise InputError(f"parameter command: {self._command[0]}: {error.strerror}") from None
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _keep_running(self) -> None:
        if self._source.poll() is not None and not self._reader.is_alive():
            self.get_logger().warning("no pose stream; is gzserver up?", throttle_duration_sec=10)
            self._start()

    def _read(self) -> None:
        for line in self._source.stdout or ():
            time = stream_time(line)
            if time is None:
                continue
            self._time.publish(Clock(clock=time_to_msg(time)))
            if not 0 <= time - self._last_odometry < _ODOMETRY_PERIOD:
                self._last_odometry = time
                for name, pose in self._stream.read(time, line).items():
                    if name in self._odometry:
                        self._odometry[name].publish(
                            odometry_from_pose(pose, time, f"{name}/radar")
                        )
