"""A radar driver to start from. Your chip takes the place of the `Bench`.

Run it in the vehicle's namespace.
Subscribes: chirp_mask. Publishes: radar/frame. It asks `vehicle_node` for the waveform.
"""

from __future__ import annotations

import dataclasses
from typing import Any

from rcl_interfaces.srv import GetParameters
from rclpy.node import Node
from rclpy.parameter import parameter_value_to_python

from cav_tap_scheduler import msg
from cav_tap_scheduler.platoon.driver import MaskStore
from cav_tap_scheduler.radar.waveform import Radar
from cav_tap_scheduler.ros.conversions.protocol import mask_from_msg
from cav_tap_scheduler.ros.conversions.radar import frame_to_msg
from cav_tap_scheduler.ros.examples.bench import Bench

_KEYS = [*(field.name for field in dataclasses.fields(Radar)), "ti_cfg"]


class ExampleDriver(Node):
    def __init__(self) -> None:
        super().__init__("example_driver")
        self._bench = Bench(self)
        self._radar: Radar | None = None
        self._masks, self._earliest, self._latest = MaskStore(), 0.0, 0.0
        self._frames = self.create_publisher(msg.RadarFrame, "radar/frame", 4)  # reliable
        self.create_subscription(msg.ChirpMask, "chirp_mask", self._on_mask, 20)
        self._node = self.create_client(GetParameters, "vehicle_node/get_parameters")
        self._asking = self.create_timer(1.0, self._ask)
        self.create_timer(0.02, self._tick)

    def _ask(self) -> None:
        if self._node.service_is_ready():
            request = GetParameters.Request(names=[f"radar.{key}" for key in _KEYS])
            self._node.call_async(request).add_done_callback(self._on_waveform)

    def _on_waveform(self, answer: Any) -> None:
        values = map(parameter_value_to_python, answer.result().values)
        if given := dict(zip(_KEYS, values, strict=False)):  # none while the node starts
            self._asking.cancel()
            ti_cfg = given.pop("ti_cfg")
            self._radar = Radar(**given)
            self._bench.configure(self._radar, ti_cfg)

    def _on_mask(self, message: msg.ChirpMask) -> None:
        """The store keeps the shared masks until they end, and the latest solo pass for good."""
        self._masks.add(mask_from_msg(message))

    def _tick(self) -> None:
        now = self.get_clock().now().nanoseconds * 1e-9
        if now < self._latest:  # Time jumped back, so the masks are void.
            self._masks, self._earliest = MaskStore(), now
        self._latest = now
        if self._radar is None:
            return
        slot_time = self._radar.loops * self._radar.chirp_time
        frame = self._masks.next_frame(max(self._earliest, now - 0.1), slot_time)
        if frame is None or frame[0] > now:
            return
        start, mask = frame  # a shared mask that covers the whole frame, or else the solo pass
        assert mask.schedule
        # A chip gets these two a period ahead, and starts on its hardware trigger.
        samples = self._bench.samples(mask.antenna, mask.schedule.carrier_offset)
        self._frames.publish(frame_to_msg(start, mask.schedule, samples))
        self._earliest = start + slot_time * len(mask.antenna)
