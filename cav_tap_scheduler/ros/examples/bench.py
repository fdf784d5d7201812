"""What the example driver has in place of a chip, and of a vehicle's odometry.

Parameters: `car`, the x and y in metres of a simulated car that keeps its place before the radar;
`capture`, a TI recording to play in a loop instead, which the node's `radar.ti_cfg` describes;
`speed`, in m/s, to publish `odom` for a straight drive that starts at x = `start`.
"""

from __future__ import annotations

import cmath
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from nav_msgs.msg import Odometry
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from scipy.constants import speed_of_light

from cav_tap_scheduler.errors import InputError, located, quoted
from cav_tap_scheduler.formats.text import parse_number
from cav_tap_scheduler.formats.ti.capture import Capture
from cav_tap_scheduler.formats.ti.cfg import load_ti_config
from cav_tap_scheduler.formats.ti.sampling import sampling_of
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.radar.waveform import Radar
from cav_tap_scheduler.ros import topics
from cav_tap_scheduler.ros.odometry import odometry_from_pose

_SNR = 1000.0  # of the car, over all of a frame's samples
_HOUR = 3600.0  # s; drives count from the same full hour, so that several keep their gaps


class Bench:
    def __init__(self, node: Node) -> None:
        self._node, self._rng = node, np.random.default_rng()
        self._car = complex(*self._numbers("car", [30.0, 0.0], 2))
        self._capture = str(node.declare_parameter("capture", "").value)
        self._recording: Capture | None = None
        self._played: Iterator[np.ndarray] = iter(())
        (start,), speed = self._numbers("start", 0.0, 1), self._numbers("speed", None, 1)
        if speed:
            self._pose, self._epoch = Pose(start, speed[0]), topics.now(node) // _HOUR * _HOUR
            self._odometry = node.create_publisher(Odometry, "odom", 5)
            node.create_timer(0.05, self._drive)

    def configure(self, radar: Radar, ti_cfg: str) -> None:
        self._radar = radar
        if self._capture:
            if not ti_cfg:
                raise InputError("parameter capture: give the vehicle node its radar.ti_cfg")
            config = load_ti_config(Path(ti_cfg).expanduser())
            self._recording = Capture(Path(self._capture).expanduser(), config, sampling_of(config))
            self._order = tuple(config.antenna)

    def samples(self, antennas: Sequence[int], carrier_offset: float) -> np.ndarray:
        """(loops, slots, receive antennas, samples). Silent slots are sampled too."""
        if self._recording:
            return self._next_recorded(self._recording, tuple(antennas))
        radar, (distance, azimuth) = self._radar, cmath.polar(self._car)
        sending = np.array(antennas)[:, None, None]
        # Antennas are numbered from right to left, and the phase falls as the path grows.
        across = sending * radar.tx_spacing + np.arange(radar.rx_count)[:, None] * radar.rx_spacing
        path = 2 * distance - across * radar.wavelength * np.sin(azimuth)
        sweep = radar.bandwidth * np.arange(radar.samples) / radar.samples
        frequency = radar.carrier_frequency + carrier_offset + sweep
        echo = (sending >= 0) * np.exp(-2j * np.pi * frequency * path / speed_of_light)
        echo *= np.sqrt(2 * _SNR / (radar.loops * np.count_nonzero(echo)))
        noise = self._rng.standard_normal((radar.loops, *echo.shape, 2), np.float32)
        return noise.view(np.complex64)[..., 0] + echo.astype(np.complex64)

    def _next_recorded(self, recording: Capture, antennas: tuple[int, ...]) -> np.ndarray:
        if antennas != self._order:
            raise InputError(
                f"the recording has the pass {list(self._order)}, and the mask {list(antennas)}; "
                "make this vehicle the only member, with scheduler.order sequential"
            )
        if (frame := next(self._played, None)) is None:
            self._played = iter(recording)
            frame = next(self._played)
        return frame

    def _drive(self) -> None:
        now = topics.now(self._node)
        pose = self._pose.after(now - self._epoch)
        self._odometry.publish(odometry_from_pose(pose, now, "radar"))

    def _numbers(self, name: str, default: object, count: int) -> list[float]:
        any_type = ParameterDescriptor(dynamic_typing=True)
        value = self._node.declare_parameter(name, default, any_type).value
        if value is None:
            return []
        with located(f"parameter {name}: "):
            values = [value] if isinstance(value, int | float | str) else list(value)
            if len(values) != count:
                raise InputError(
                    f"expected {'a number' if count == 1 else '[x, y]'}, got {quoted(value)}"
                )
            return [parse_number(str(number)) for number in values]
