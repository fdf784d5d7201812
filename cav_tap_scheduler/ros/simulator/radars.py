"""The simulated radars' drivers: raw frames on radar/frame, and stock clouds on radar/points."""

from __future__ import annotations

import array
import collections
import functools
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Header

from cav_tap_scheduler import msg
from cav_tap_scheduler.platoon.messages import Mask
from cav_tap_scheduler.ros import topics
from cav_tap_scheduler.ros.conversions.geometry import time_to_msg
from cav_tap_scheduler.ros.conversions.protocol import schedule_to_msg
from cav_tap_scheduler.ros.conversions.radar import frame_to_msg
from cav_tap_scheduler.ros.running.processes import stock_frame, stock_topic
from cav_tap_scheduler.ros.worker import Worker
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.simulation import stock
from cav_tap_scheduler.simulation.air import Transmission
from cav_tap_scheduler.simulation.chance import keyed
from cav_tap_scheduler.simulation.frames import FrameMaker
from cav_tap_scheduler.simulation.scene import Scene

_REST = 1.7  # times that frames took to make, from their start to that of the next ones
_FIELDS = ("x", "y", "z", "velocity", "rcs")


@dataclass(frozen=True)
class Order:
    """One receiver's frame. One that `is_ahead` of its time is made, and kept until then."""

    name: str
    start: float
    scene: Scene
    heard: Mapping[str, Transmission]
    mask: Mask
    is_ahead: bool = False


class RawRadars:
    """Makes frames on a worker, in the order in which they are asked for."""

    def __init__(
        self,
        scenario: Scenario,
        ends: topics.Endpoints,
        sent: Callable[[str, float], None],
        failed: Callable[[Exception], None],
    ) -> None:
        self._seed, self._sent, self._failed = scenario.seed, sent, failed
        self._maker = FrameMaker(scenario, keyed(scenario.seed, "antennas"), scenario.seed)
        self._publishers = {
            name: ends.publisher(msg.RadarFrame, f"/{name}/radar/frame", topics.FRAMES)
            for name in scenario.sharing
        }
        self._orders: collections.deque[Order] = collections.deque()
        self._kept: dict[str, tuple[Order, msg.RadarFrame]] = {}
        self._began = self.rested = 0.0
        self._worker: Worker[msg.RadarFrame] = Worker(ends, self._send, self._give_up)

    def close(self) -> None:
        self._worker.close()

    @property
    def listening(self) -> list[str]:
        return [name for name, end in self._publishers.items() if end.get_subscription_count()]

    @property
    def owed(self) -> set[str]:
        """The receivers whose frame has begun, and is not sent yet."""
        return {order.name for order in self._orders if not order.is_ahead}

    def order(self, order: Order) -> None:
        self._orders.append(order)
        if len(self._orders) == 1:
            self._began = time.monotonic()
            self._worker.submit(functools.partial(self._make, order))

    def _make(self, order: Order) -> msg.RadarFrame:
        ahead, message = self._kept.pop(order.name, (None, None))
        assert order.mask.schedule
        if ahead and message and (ahead.scene, ahead.heard) == (order.scene, order.heard):
            message.schedule = schedule_to_msg(order.mask.schedule)
        else:
            rng = keyed(self._seed, "frame", order.name, order.scene.time)
            samples = self._maker.samples(order.scene, order.name, order.heard, rng)
            message = frame_to_msg(order.start, order.mask.schedule, samples)
        if order.is_ahead:
            self._kept[order.name] = (order, message)
        return message

    def _send(self, message: msg.RadarFrame) -> None:
        order = self._next()
        if not order.is_ahead:
            self._publishers[order.name].publish(message)
            self._sent(order.name, order.start)

    def _give_up(self, error: Exception) -> None:
        self._next()
        self._failed(error)

    def _next(self) -> Order:
        done = self._orders.popleft()
        self.rested = self._began + _REST * (time.monotonic() - self._began)
        if self._orders:
            self._worker.submit(functools.partial(self._make, self._orders[0]))
        return done


class StockRadars:
    def __init__(self, scenario: Scenario, ends: topics.Endpoints) -> None:
        self._seed, self._vehicles = scenario.seed, {v.name: v for v in scenario.vehicles}
        self._publishers = {
            (v.name, n): ends.publisher(PointCloud2, f"/{v.name}/{stock_topic(n)}", topics.LOCAL)
            for v in scenario.vehicles
            for n in range(len(v.stock_radars))
        }

    def scan(self, scene: Scene, name: str, index: int, stamp: float) -> None:
        cloud = stock.cloud(scene, name, index, self._seed)
        places = cloud.range * cloud.sight
        rows = np.c_[places.real, places.imag, 0 * cloud.range, cloud.rate, cloud.rcs_dbsm]
        message = PointCloud2(
            header=Header(
                stamp=time_to_msg(stamp), frame_id=stock_frame(self._vehicles[name], index)
            ),
            height=1,
            width=len(rows),
            fields=[
                PointField(name=field, offset=4 * column, datatype=PointField.FLOAT32, count=1)
                for column, field in enumerate(_FIELDS)
            ],
            point_step=4 * len(_FIELDS),
            row_step=4 * rows.size,
            data=array.array("B", rows.astype("<f4").tobytes()),
            is_dense=True,
        )
        self._publishers[name, index].publish(message)
