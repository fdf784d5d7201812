"""The world of a simulated platoon.

Subscribes: each vehicle's chirp_mask; with external_motion, its odom and each target's; with
publish_clock, /v2v/sightings.
Publishes: each vehicle's odom, each receiver's radar/frame, each stock radar's radar/points,
/simulator/truth, and with publish_clock, /clock. Where the scenario has a link or a recording, it
relays /v2v/* to the vehicles' inboxes.
"""

from __future__ import annotations

import dataclasses
import functools
import math
import time
from collections.abc import Mapping
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from cav_tap_scheduler import msg
from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.platoon import timing
from cav_tap_scheduler.platoon.audit import Audit
from cav_tap_scheduler.platoon.messages import Mask, Reason
from cav_tap_scheduler.ros import topics
from cav_tap_scheduler.ros.conversions.geometry import time_to_msg
from cav_tap_scheduler.ros.conversions.protocol import mask_from_msg
from cav_tap_scheduler.ros.conversions.truth import truth_to_msg
from cav_tap_scheduler.ros.running.processes import Setup
from cav_tap_scheduler.ros.simulator.movers import ExternalMotion, OwnMotion
from cav_tap_scheduler.ros.simulator.radars import Order, RawRadars, StockRadars
from cav_tap_scheduler.ros.simulator.relay import Relay
from cav_tap_scheduler.simulation import pace, stock
from cav_tap_scheduler.simulation.air import SAME_FRAME, Air
from cav_tap_scheduler.simulation.chance import keyed
from cav_tap_scheduler.simulation.link import Radio, inboxes
from cav_tap_scheduler.simulation.motion import Drive
from cav_tap_scheduler.simulation.scene import Scene, Scenery
from cav_tap_scheduler.simulation.truth import Truth

_TICK = 0.033  # s, on the wall clock or another simulator's
_PATIENCE = 45.0  # s that it waits for every vehicle to start
_REPORT_PERIOD = 10.0  # s


class SimulatorNode(Node):
    def __init__(self) -> None:
        super().__init__("simulator")
        setup = Setup(*(str(self._given(f.name, "")) for f in dataclasses.fields(Setup)))
        self._scenario = scenario = setup.load()
        self._receivers = setup.receiving(scenario)
        self._is_external = self._given("external_motion", False) is True
        self._pace = pace.Pace() if self._given("publish_clock", False) is True else None
        if self._is_external and self._pace:
            raise InputError("publish_clock: with external_motion, the other simulator owns time")
        self._drive = Drive(scenario)
        self._scenery = Scenery(scenario, self._drive, scenario.seed)
        self._audit, self._lead, self._unheard = Audit(), "", set(scenario.names)
        self._epoch: float | None = 0.0 if self._is_external else None
        self._born = time.monotonic()
        self._start_run()
        self._ends = topics.Endpoints(self)
        self._connect(self._ends)

    def _start_run(self) -> None:
        """Also after the clock has gone back, as new masks do not collide with the old."""
        self._audit.forget()
        self._air = Air(self._scenario.radar, self._scenario.sharing)
        self._told = (
            self._scanned
        ) = -math.inf  # when truth was last told, and stock radars were run
        self._sensed: dict[str, float] = {}  # when each vehicle last got a frame or a cloud
        self._ahead: tuple[str, Scene] | None = None  # the next frame's lead and scene

    def _connect(self, ends: topics.Endpoints) -> None:
        scenario = self._scenario
        self._truth = ends.publisher(msg.Truth, topics.TRUTH, topics.LOCAL)
        self._radars = RawRadars(scenario, ends, self._sent, self._failed)
        self._stock = StockRadars(scenario, ends)
        for name in scenario.names:
            on_mask = functools.partial(self._on_mask, name)
            ends.subscribe(msg.ChirpMask, f"/{name}/chirp_mask", topics.LOCAL, on_mask, polled=True)
        self._motion = self._make_motion(ends)
        self._relay = None
        if prefixes := inboxes(scenario):
            rng = keyed(scenario.seed, "link")
            radio = Radio(scenario.link, prefixes, self._drive.is_cut_off, rng)
            self._relay = Relay(ends, radio, prefixes, lambda: self._now() - (self._epoch or 0.0))
        if self._pace:
            self._time = ends.publisher(Clock, "/clock", topics.LOCAL)
            topic = f"{topics.V2V}/sightings"
            ends.subscribe(msg.Sightings, topic, topics.LOSSY, self._on_answer, polled=True)
            self._reported = (time.monotonic(), 0.0)
            ends.every(_REPORT_PERIOD, self._report_speed)
        ends.every(pace.TICK if self._pace else _TICK, self._tick)

    def _make_motion(self, ends: topics.Endpoints) -> OwnMotion | ExternalMotion:
        if self._is_external:
            return ExternalMotion(self._scenario, ends, self._now)
        return OwnMotion(self._scenario, self._drive, ends)

    def destroy_node(self) -> None:
        self._radars.close()
        super().destroy_node()

    def _given(self, name: str, default: object) -> Any:
        descriptor = ParameterDescriptor(dynamic_typing=True, read_only=True)
        return self.declare_parameter(name, default, descriptor).value

    def _now(self) -> float:
        return self._pace.now if self._pace else topics.now(self)

    def _on_mask(self, name: str, message: msg.ChirpMask) -> None:
        mask = mask_from_msg(message)
        self._unheard.discard(name)
        self._air.add(name, mask)
        self._audit.add(name, mask)

    def _on_answer(self, message: msg.Sightings) -> None:
        assert self._pace
        self._pace.answered(message.name, message.stamp_ns * 1e-9)

    def _sent(self, name: str, start: float) -> None:
        if self._pace:
            self._pace.expect(name, start, time.monotonic())

    def _failed(self, error: Exception) -> None:
        self.get_logger().error(f"no frame: {error!r}", throttle_duration_sec=5)

    def _report_speed(self) -> None:
        (then, before), self._reported = self._reported, (time.monotonic(), self._now())
        factor = (self._now() - before) / (time.monotonic() - then)
        self.get_logger().info(f"simulated time {self._now():.1f} s, real-time factor {factor:.2f}")

    def _tick(self) -> None:
        self._ends.poll()
        if self._relay:
            self._relay.deliver()
        if self._epoch is None:
            if not self._is_heard() and time.monotonic() < self._born + _PATIENCE:
                return
            self._epoch = self._now()
        if self._pace and not self._step(self._pace):
            return
        now = self._now()
        if now < self._air.looked - 2 * SAME_FRAME:
            self._start_run()
        if isinstance(self._motion, OwnMotion):
            self._motion.report(now, now - self._epoch)
        self._scan(now - self._epoch)
        # On a clock that does not wait, frames give way, so that odometry and V2V keep flowing.
        can_rest = not self._pace and (self._relay or not self._is_external)
        is_resting = bool(can_rest) and time.monotonic() < self._radars.rested
        while frame := self._air.take(now):
            self._take_frame(*frame, is_resting)
        period = timing.FRAME_PERIOD * (1.5 if self._scenario.sharing else 0.99)
        if now >= self._told + period and (scene := self._scene(now)):
            self._tell(now, scene, [], "")

    def _is_heard(self) -> bool:
        """Whether every vehicle listens to its odometry, and has sent a mask, if only silence."""
        has_odometry = not isinstance(self._motion, OwnMotion) or self._motion.is_heard()
        return not self._unheard and has_odometry

    def _step(self, clock: pace.Pace) -> bool:
        for name in clock.give_up(time.monotonic(), self._radars.listening):
            self.get_logger().warning(f"{name} does not answer its frames; time goes on without it")
        clock.is_on_air |= not self._scenario.sharing
        if self._radars.owed or not clock.advance(time.monotonic()):
            return False
        self._time.publish(Clock(clock=time_to_msg(clock.now)))
        return True

    def _scene(self, stamp: float) -> Scene | None:
        elapsed = round(stamp - (self._epoch or 0.0), 6)
        if self._ahead and (self._ahead[0], self._ahead[1].time) == (self._lead, elapsed):
            return self._ahead[1]
        poses, targets = self._motion.at(elapsed, self._lead)
        return (
            self._scenery.scene(elapsed, poses, targets, self._viewpoint(poses)) if poses else None
        )

    def _viewpoint(self, present: Mapping[str, object]) -> str:
        return self._lead if self._lead in present else next(iter(present))

    def _scan(self, elapsed: float) -> None:
        since, self._scanned = max(self._scanned, elapsed - timing.FRAME_PERIOD), elapsed
        for when, name, index in stock.scans(self._scenario, since, elapsed):
            stamp = when + (self._epoch or 0.0)
            if (scene := self._scene(stamp)) and self._senses(name, scene):
                self._stock.scan(scene, name, index, stamp)
                self._sensed[name] = stamp

    def _senses(self, name: str, scene: Scene) -> bool:
        return name in scene.poses and not self._drive.is_cut_off(name, scene.time)

    def _receiving(self, scene: Scene, masks: Mapping[str, Mask]) -> list[str]:
        """Those that were asked for, the lead, and every radar that is on its own."""
        wanted = (n for n, mask in masks.items() if n in self._receivers or _is_first(n, mask))
        listening = [
            name for name in self._radars.listening if name in masks and _is_ready(masks[name])
        ]
        return [name for name in wanted if self._senses(name, scene) and name in listening]

    def _take_frame(self, start: float, masks: Mapping[str, Mask], is_resting: bool) -> None:
        leads = [name for name, mask in masks.items() if _leads(name, mask)]
        self._lead = leads[0] if leads else self._lead
        if not (scene := self._scene(start)):
            return
        receivers, heard = self._receiving(scene, masks), self._air.heard(start, masks)
        for name in () if is_resting else [n for n in receivers if n not in self._radars.owed]:
            self._radars.order(Order(name, start, scene, heard, masks[name]))
        self._sensed |= dict.fromkeys(receivers, start)
        self._tell(start, scene, receivers, next((n for n in leads if self._senses(n, scene)), ""))
        if self._pace and leads:
            self._pace.is_on_air = True
        if self._pace and type(self._motion) is OwnMotion:
            self._work_ahead(start)

    def _work_ahead(self, now: float) -> None:
        """The scenario's own motion is known, so the next frames are made while these are read."""
        start, masks = self._air.upcoming(now)
        if masks and start > self._now() + SAME_FRAME and (scene := self._scene(start)):
            self._ahead, heard = (self._lead, scene), self._air.heard(start, masks)
            for name in self._receiving(scene, masks):
                self._radars.order(Order(name, start, scene, heard, masks[name], is_ahead=True))

    def _tell(self, start: float, scene: Scene, receivers: list[str], lead: str) -> None:
        self._told, recently = start, start - 1.5 * timing.FRAME_PERIOD
        sensing = [n for n, when in self._sensed.items() if when > recently and n in scene.poses]
        truth = Truth.of(scene, start, self._viewpoint(scene.poses), sensing)
        truth = dataclasses.replace(truth, lead=lead)
        self._truth.publish(truth_to_msg(truth, receivers, self._audit.collisions))


def _is_ready(mask: Mask) -> bool:
    """A vehicle with no clock or odometry yet would send no sightings for time to wait on."""
    members = mask.schedule.members if mask.schedule else ()
    return mask.reason is not Reason.NO_ODOMETRY and all(member.incarnation for member in members)


def _is_first(name: str, mask: Mask) -> bool:
    return mask.schedule is not None and mask.schedule.members[0].name == name


def _leads(name: str, mask: Mask) -> bool:
    return mask.schedule is not None and not mask.schedule.solo and _is_first(name, mask)
