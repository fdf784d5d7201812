"""A lone radar as a platoon of one: where it looks, and how it moves without any odometry."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from cav_tap_scheduler.detection.decision import Decision, Frame
from cav_tap_scheduler.detection.options import DetectorOptions
from cav_tap_scheduler.detection.receiver import Receiver
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.radar.watch import BUMPER, Watch
from cav_tap_scheduler.radar.waveform import Radar

_LEAKAGE_CELLS = 4  # the nearest cells hold the transmitter's own leakage
_PASSBAND = 0.92  # of the range cells; above it a TI chip's filter falls off
_SEARCHED_DEG = 70.0
_UNEXPLAINED_DB = -8.0  # of a real static echo, by any one direction on a 3 × 4 array


class SingleRadar:
    """`antenna` is the chirp mask of a loop, and `band` the share of the cells that hold ranges.

    `speed` stands in until the static scene has shown the radar's velocity. `is_measured` says
    whether the last frame did. Rates one turn a slot apart give the same samples, so they are
    reported in `range_rates`: centred on zero, or moved until it holds the ground ahead.
    """

    def __init__(
        self,
        radar: Radar,
        antenna: tuple[int, ...],
        speed: float | None,
        false_alarm_rate: float,
        band: float = 1.0,
    ) -> None:
        # A real antenna hears clutter from all of the half plane.
        self.radar = radar = dataclasses.replace(radar, field_of_view_deg=180.0)
        self.slots = np.array([antenna.index(index) for index in range(radar.tx_count)])
        self.slot_count = len(antenna)
        self.watch = Watch(
            range_min=_LEAKAGE_CELLS * radar.range_cell,
            range_max=min(_PASSBAND * band * radar.samples * radar.range_cell, 2000),
            azimuth_deg=_SEARCHED_DEG,
            speed_max=min(radar.blind_speed(1), 200),
        )
        self.options = DetectorOptions(
            false_alarm_rate=false_alarm_rate, calibration_db=_UNEXPLAINED_DB
        )
        self.is_measured, self._pose, self._stamp = False, Pose(0j, complex(speed or 0)), 0.0
        self.range_rates = self._rates_around(0.0)
        self._receiver = Receiver(radar, self.watch, self.options, self._follow)

    def process(self, samples: np.ndarray, stamp: float) -> Decision:
        """The pose is reckoned from the first frame's, as if the radar never turned."""
        frame, guess = (
            Frame(stamp, ("radar",), self.slots[None], samples),
            self._pose.after(stamp - self._stamp),
        )
        decision = self._receiver.process(frame, {"radar": guess}, is_odometry=False)
        scan, nearest = decision.scan, self.watch.range_min
        self.is_measured, self._pose, self._stamp = decision.is_measured, scan.pose, stamp
        return dataclasses.replace(
            decision,
            lead=scan.pose,
            detections=tuple(found for found in decision.detections if found.range >= nearest),
            scan=dataclasses.replace(scan, returns=scan.returns[scan.returns.range >= nearest]),
        )

    def _follow(self, velocity: complex) -> tuple[float, float]:
        """Move the range rates when the ground leaves them, and the region when the radar sets off.

        What rides with it, and the road just below, then no longer look like the ground.
        """
        (low, high), watch, speed = self.range_rates, self.watch, velocity.real
        if abs(speed + (low + high) / 2) > 0.45 * (high - low):
            self.range_rates = self._rates_around(speed)
        if abs(speed) > self.radar.blind_speed(self.slot_count) / self.radar.loops:
            clear = BUMPER + (_LEAKAGE_CELLS - 1) * self.radar.range_cell
            nearest = max(watch.range_min, min(clear, watch.range_max / 4))
            self.watch = dataclasses.replace(watch, range_min=nearest)
        return self.range_rates

    def _rates_around(self, speed: float) -> tuple[float, float]:
        half = self.radar.blind_speed(1) / 2
        centre = -math.copysign(max(0.0, abs(speed) - 0.75 * half), speed)
        return centre - half, centre + half
