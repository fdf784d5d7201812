"""The world of a simulated platoon.

Subscribes: each vehicle's chirp_mask; with external_motion, its odom and each target's; with
publish_clock, /v2v/sightings.
Publishes: each vehicle's odom, each receiver's radar/frame, /simulator/truth, and with
publish_clock, /clock. Where the scenario has a link or a recording, it relays /v2v/* to the
vehicles' inboxes.
"""

from __future__ import annotations

import collections
import dataclasses
import functools
import math
import time
from collections.abc import Callable, Mapping
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from cav_tap_scheduler import msg
from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.platoon import timing
from cav_tap_scheduler.platoon.audit import Audit
from cav_tap_scheduler.platoon.driver import MaskStore
from cav_tap_scheduler.platoon.messages import Mask
from cav_tap_scheduler.ros import topics
from cav_tap_scheduler.ros.conversions.geometry import time_to_msg
from cav_tap_scheduler.ros.conversions.protocol import mask_from_msg
from cav_tap_scheduler.ros.conversions.radar import frame_to_msg
from cav_tap_scheduler.ros.conversions.truth import truth_to_msg
from cav_tap_scheduler.ros.running.processes import Setup
from cav_tap_scheduler.ros.simulator.movers import ExternalMotion, OwnMotion
from cav_tap_scheduler.ros.simulator.relay import Relay
from cav_tap_scheduler.ros.worker import Worker
from cav_tap_scheduler.simulation import pace
from cav_tap_scheduler.simulation.chance import keyed
from cav_tap_scheduler.simulation.frames import FrameMaker
from cav_tap_scheduler.simulation.link import Radio, inboxes
from cav_tap_scheduler.simulation.motion import Drive
from cav_tap_scheduler.simulation.scene import Scene, Scenery
from cav_tap_scheduler.simulation.truth import Truth

_TICK = 0.033  # s, on the wall clock or another simulator's
_SAME_FRAME = 1e-3  # s between starts
_REST = 1.7  # times that a frame took to make, from its start to the next one's
_PATIENCE = 45.0  # s that it waits for every vehicle to start
_REPORT_PERIOD = 10.0  # s

_Made = tuple[str, float, msg.RadarFrame]


class SimulatorNode(Node):
    def __init__(self) -> None:
        super().__init__("simulator")
        setup = Setup(*(str(self._given(f.name, "")) for f in dataclasses.fields(Setup)))
        self._scenario = scenario = setup.load()
        self._receivers, seed = setup.receiving(scenario), scenario.seed
        external = self._given("external_motion", False) is True
        self._pace = pace.Pace() if self._given("publish_clock", False) is True else None
        if external and self._pace:
            raise InputError("publish_clock: with external_motion, the other simulator owns time")
        self._drive = Drive(scenario)
        self._scenery = Scenery(scenario, self._drive, seed)
        self._maker = FrameMaker(scenario, keyed(seed, "antennas"), seed)
        self._stores = {name: MaskStore() for name in scenario.names}
        self._audit, self._lead, self._unheard = Audit(), "", set(scenario.names)
        self._epoch: float | None = 0.0 if external else None
        self._looked = self._told = -math.inf  # up to when frames were sought, and truth was told
        self._born, self._began, self._rested = time.monotonic(), 0.0, 0.0
        self._jobs: collections.deque[Callable[[], _Made]] = collections.deque()
        self._ends = topics.Endpoints(self)
        self._connect(self._ends, external)

    def _connect(self, ends: topics.Endpoints, external: bool) -> None:
        scenario = self._scenario
        self._truth = ends.publisher(msg.Truth, topics.TRUTH, topics.LOCAL)
        self._frames = {}
        for name in scenario.names:
            topic, on_mask = f"/{name}/radar/frame", functools.partial(self._on_mask, name)
            self._frames[name] = ends.publisher(msg.RadarFrame, topic, topics.FRAMES)
            ends.subscribe(msg.ChirpMask, f"/{name}/chirp_mask", topics.LOCAL, on_mask, polled=True)
        self._own = None if external else OwnMotion(scenario, self._drive, ends)
        self._motion = self._own or ExternalMotion(scenario, ends, self._now)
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
        self._worker: Worker[_Made] = Worker(ends, self._send, self._failed)
        ends.every(pace.STEP if self._pace else _TICK, self._tick)

    def destroy_node(self) -> None:
        self._worker.close()
        super().destroy_node()

    def _given(self, name: str, default: object) -> Any:
        descriptor = ParameterDescriptor(dynamic_typing=True, read_only=True)
        return self.declare_parameter(name, default, descriptor).value

    def _now(self) -> float:
        return self._pace.now if self._pace else topics.now(self)

    def _on_mask(self, name: str, message: msg.ChirpMask) -> None:
        mask = mask_from_msg(message)
        self._unheard.discard(name)
        if max(mask.antenna, default=0) < self._scenario.radar.tx_count:
            self._stores[name].add(mask)
        self._audit.add(name, mask)

    def _on_answer(self, message: msg.Sightings) -> None:
        assert self._pace
        self._pace.answered(message.name, message.stamp_ns * 1e-9)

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
        if now < self._looked - _SAME_FRAME:  # A new run: its masks do not collide with the old.
            self._audit.forget()
            self._looked = self._told = -math.inf
        if self._own:
            self._own.report(now, now - self._epoch)
        start, masks = self._due(now)
        if masks or now >= self._told + 1.5 * timing.FRAME_PERIOD:
            self._take_frame(start, round(start - self._epoch, 6), masks)

    def _is_heard(self) -> bool:
        """Whether every vehicle listens to its odometry, and has sent a mask, if only silence."""
        return not self._unheard and (self._own is None or self._own.is_heard())

    def _step(self, clock: pace.Pace) -> bool:
        present = [name for name, end in self._frames.items() if end.get_subscription_count()]
        for name in clock.give_up(time.monotonic(), present):
            self.get_logger().warning(f"{name} does not answer its frames; time goes on without it")
        if self._jobs or not clock.advance():
            return False
        self._time.publish(Clock(clock=time_to_msg(clock.now)))
        return True

    def _due(self, now: float) -> tuple[float, dict[str, Mask]]:
        """The start of a frame that has begun since the last look, and its masks; or else now."""
        radar, earliest = self._scenario.radar, max(self._looked, now - timing.FRAME_PERIOD)
        frames = {
            name: frame
            for name, store in self._stores.items()
            if (frame := store.next_frame(earliest, radar.loops * radar.chirp_time))
            and frame[0] <= now + timing.RESOLUTION
        }
        start = min((begins for begins, _ in frames.values()), default=now)
        self._looked = start + _SAME_FRAME if frames else max(self._looked, now)
        return start, {n: mask for n, (begins, mask) in frames.items() if begins < self._looked}

    def _take_frame(self, start: float, elapsed: float, masks: Mapping[str, Mask]) -> None:
        leads = [name for name, mask in masks.items() if _leads(name, mask)]
        self._lead = leads[0] if leads else self._lead
        poses, targets = self._motion.at(elapsed, self._lead)
        if not poses:
            return
        viewpoint = self._lead if self._lead in poses else next(iter(poses))
        scene = self._scenery.scene(elapsed, poses, targets, viewpoint)
        heard = [n for n in masks if n in poses and not self._drive.is_cut_off(n, elapsed)]
        receivers = [name for name in heard if name in leads or name in self._receivers]
        self._tell(start, scene, viewpoint, receivers, is_led=viewpoint in set(leads) & set(heard))
        # On a clock that does not wait, frames give way, so that odometry and V2V keep flowing.
        is_rested = time.monotonic() >= self._rested or not (self._own or self._relay)
        if receivers and (self._pace or (not self._jobs and is_rested)):
            self._began = time.monotonic()
            self._jobs += [functools.partial(self._make, n, start, scene, masks) for n in receivers]
            self._worker.submit(self._jobs[0])

    def _tell(
        self, start: float, scene: Scene, viewpoint: str, receivers: list[str], is_led: bool
    ) -> None:
        self._told = start
        truth = Truth.of(scene, start, viewpoint, receivers)
        truth = truth if is_led else dataclasses.replace(truth, lead="")
        self._truth.publish(truth_to_msg(truth, receivers, self._audit.collisions))

    def _make(self, name: str, start: float, scene: Scene, masks: Mapping[str, Mask]) -> _Made:
        antennas, schedule = {n: mask.antenna for n, mask in masks.items()}, masks[name].schedule
        assert schedule
        rng = keyed(self._scenario.seed, "frame", name, scene.time)
        samples = self._maker.samples(scene, name, antennas, rng)
        return name, start, frame_to_msg(start, schedule, samples)

    def _send(self, made: _Made) -> None:
        name, start, message = made
        self._next_job()
        self._frames[name].publish(message)
        if self._pace:
            self._pace.expect(name, start, time.monotonic())

    def _failed(self, error: Exception) -> None:
        self._next_job()
        self.get_logger().error(f"no frame: {error!r}", throttle_duration_sec=5)

    def _next_job(self) -> None:
        self._jobs.popleft()
        self._rested = self._began + _REST * (time.monotonic() - self._began)
        if self._jobs:
            self._worker.submit(self._jobs[0])


def _leads(name: str, mask: Mask) -> bool:
    return mask.schedule is not None and mask.schedule.members[0].name == name
