"""A configured vehicle: the protocol's state machine, wired to its topics."""

from __future__ import annotations

import random
import time
from collections.abc import Sequence

import numpy as np
from rclpy.node import Node

from cav_tap_scheduler import msg
from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.formats.state_file import StateFile
from cav_tap_scheduler.platoon import status, timing
from cav_tap_scheduler.platoon.agent import Agent
from cav_tap_scheduler.platoon.complaints import Complaints
from cav_tap_scheduler.platoon.lessor import Order
from cav_tap_scheduler.platoon.member import Member
from cav_tap_scheduler.platoon.memory import Parameters
from cav_tap_scheduler.platoon.messages import Fix, Reason
from cav_tap_scheduler.platoon.passes import Config
from cav_tap_scheduler.platoon.stock import RadarKind
from cav_tap_scheduler.radar.frames import MANY_LOOPS
from cav_tap_scheduler.ros import topics
from cav_tap_scheduler.ros.conversions.protocol import (
    beacon_from_msg,
    beacon_to_msg,
    mask_to_msg,
    schedule_from_msg,
    schedule_to_msg,
)
from cav_tap_scheduler.ros.vehicle.arrivals import Arrivals
from cav_tap_scheduler.ros.vehicle.context import Context
from cav_tap_scheduler.ros.vehicle.diagnostics import Diagnostics
from cav_tap_scheduler.ros.vehicle.intake import Intake
from cav_tap_scheduler.ros.vehicle.localisation import Localisation
from cav_tap_scheduler.ros.vehicle.parameters import NodeSettings
from cav_tap_scheduler.ros.vehicle.planning import Planning
from cav_tap_scheduler.ros.vehicle.points import Points
from cav_tap_scheduler.ros.vehicle.sensing import Sensing
from cav_tap_scheduler.scheduling.orders import first_order

_REPORT_PERIOD = 0.5  # s
_NO_CLOCK = 5.0  # s that a simulator may take longer to start than this node
_CLOCK_STALL = 30.0  # s; a simulator that paces its clock waits for slow receivers


class Vehicle:
    def __init__(self, node: Node, name: str, settings: NodeSettings, given: Parameters) -> None:
        self._node, self._name, self._settings = node, name, settings
        self._complaints, self._kind = Complaints(), RadarKind(settings.radar_driver)
        self._config, self._reason = _config(settings), Reason.INACTIVE
        self._clock_moved = time.monotonic()
        self._endpoints = topics.Endpoints(node)
        try:
            domain = self._endpoints.v2v_node.context.get_domain_id()
            store = StateFile(settings.state_folder, domain, name, given)
            self._memory = store.memory
            self._agent = Agent(self._config, name, store, self._complaints, random.SystemRandom())
            self._connect(self._endpoints)
        except InputError:
            self._endpoints.close()
            raise
        self._arrivals = Arrivals(node)

    def _connect(self, ends: topics.Endpoints) -> None:
        settings, inbox = self._settings, self._settings.v2v_inbox.rstrip("/")
        self._masks = ends.publisher(msg.ChirpMask, "chirp_mask", topics.LOCAL)
        self._states = ends.publisher(msg.VehicleState, f"{topics.V2V}/state", topics.LOSSY)
        self._schedules = ends.publisher(msg.Schedule, f"{topics.V2V}/schedule", topics.LOSSY)
        self._diagnostics = Diagnostics(self._node, ends, self._name)
        context = Context(
            self._node,
            ends,
            self._name,
            settings,
            self._complaints,
            self._now,
            lambda: self._memory.stored.platoon,
            lambda: self._member.lead(self._now()) if self._member else None,
            lambda: self._fixes(self._now()),
            lambda: self._member.identity.incarnation if self._member else 0,
            self._is_member,
            lambda: self._memory.stored.stock,
            lambda: self._kind.saw_cloud(self._now()),
        )
        self._localisation = Localisation(context)
        self._sensing = Sensing(context)
        self._points = Points(context, self._sensing.share)
        self._intake = Intake(context, self._sensing.submit)
        self._planning = Planning(context, self._propose, self._sensing.cue)
        ends.subscribe(
            msg.VehicleState,
            f"{inbox}/state",
            topics.LOSSY,
            self._on_state,
            polled=True,
            timed=True,
        )
        ends.subscribe(
            msg.Schedule, f"{inbox}/schedule", topics.LOSSY, self._on_schedule, polled=True
        )
        self._timer = ends.every(timing.TICK, self._tick)
        ends.every(_REPORT_PERIOD, self._report)

    @property
    def _member(self) -> Member | None:
        return self._agent.member

    @property
    def is_leaving(self) -> bool:
        return self._member is not None and not self._agent.is_active

    def activate(self) -> None:
        self._agent.activate()
        self._sensing.is_active = self._intake.is_active = True
        self._points.set_active(True)

    def deactivate(self) -> None:
        self._agent.deactivate(time.monotonic())
        self._sensing.is_active = self._intake.is_active = False
        self._points.set_active(False)
        self._tick()

    def set_members(self, members: Sequence[str]) -> None:
        (self._member or self._memory).set_members(tuple(members))

    def set_platoon(self, platoon: str) -> None:
        (self._member or self._memory).set_platoon(platoon)

    def check_going_on(self, names: Sequence[str]) -> None:
        now = self._now()
        if self._member is None:
            raise InputError(f"{self._name} is not active, or has no clock")
        self._member.check_going_on(names, now)

    def go_on(self) -> None:
        now = self._now()
        if self._member:
            self._member.seat.go_on(now)

    def close(self) -> None:
        self._arrivals.close()
        self._planning.worker.close()
        self._sensing.worker.close()
        self._points.close()
        self._endpoints.close()

    def _now(self) -> float:
        """The node's time. If that has gone back, this life of the vehicle is over."""
        now = topics.now(self._node)
        if now != self._agent.latest:
            self._clock_moved = time.monotonic()
        if self._agent.read_clock(now):
            self._node.get_logger().warning("time went back; starting afresh")
        return now

    def _tick(self) -> None:
        self._endpoints.poll()
        now, intake, stock = self._now(), self._intake, self._memory.stored.stock
        self._memory.set_stock(
            self._kind.is_stock(now, stock, intake.has_frames, intake.has_driver)
        )
        output = self._agent.tick(now, self._localisation.fix, time.monotonic())
        if (period := round(output.next_tick * 1e9)) != self._timer.timer_period_ns:
            self._timer.timer_period_ns = period
            self._timer.reset()
        self._reason = output.masks[0].reason
        for mask in output.masks:
            self._masks.publish(mask_to_msg(mask))
        for beacon in output.beacons:
            self._states.publish(beacon_to_msg(beacon))
        for schedule in output.schedules:
            self._schedules.publish(schedule_to_msg(schedule))
        member = self._member
        # A stand-in plans only once its lease is in force: in a storm of elections, few are.
        leads = member and self._name in (member.seat.configuration.members[0], member.lead(now))
        if output.beacons and member and member.order and leads:
            self._lead(member.order, now)

    def _lead(self, order: Order, now: float) -> None:
        fixes = self._fixes(now)
        self._planning.cycle(order, fixes, now, hurried=abs(now - self._intake.fell_behind) < 2)
        self._sensing.show({m.name: fixes[m.name] for m in order.members if m.name in fixes})

    def _fixes(self, now: float) -> dict[str, Fix]:
        """The fresh poses in this vehicle's own world frame.

        Without odometry, a radar with long frames goes by its own speed over the static scene.
        """
        own = self._localisation.fix
        if self._member is None:
            return {}
        if own is None or not own.is_fresh(now):
            is_overdue = now - self._member.started > timing.POSE_TIMEOUT
            if is_overdue and self._intake.has_frames and self._settings.radar.loops >= MANY_LOOPS:
                return {self._name: self._localisation.reckoned(now, self._sensing.scan)}
            return {}
        peers = self._member.fixes(now)
        fixes = {name: fix for name, fix in peers.items() if fix.frame_id == own.frame_id}
        return fixes | {self._name: own}

    def _is_member(self, platoon: str, name: str, incarnation: int) -> bool:
        now = self._now()
        return self._member is not None and self._member.is_member(platoon, name, incarnation, now)

    def _propose(self, order: Order) -> None:
        if self._member:
            self._member.propose(order)

    def _on_state(self, message: msg.VehicleState, received: float) -> None:
        now = self._now()
        if self._member and message.incarnation != self._member.identity.incarnation:
            self._member.hear(beacon_from_msg(message), now, self._arrivals.reading(received))

    def _on_schedule(self, message: msg.Schedule) -> None:
        now = self._now()
        if self._member:
            self._member.receive(schedule_from_msg(message), now)

    def _report(self) -> None:
        now = self._now()
        sources = (self._localisation, self._planning, self._intake, self._sensing, self._points)
        parts = {key: value for source in sources for key, value in source.report().items()}
        problems = self._complaints.recent(now)
        problems += self._localisation.problems() + self._intake.problems()
        problems += self._points.problems()
        stall = time.monotonic() - self._clock_moved
        if stall > _CLOCK_STALL or (
            stall > _NO_CLOCK and not self._node.count_publishers("/clock")
        ):
            problems.append("no clock: use_sim_time is set, and /clock is absent or paused")
        if self._member and self._agent.is_active:
            problems += status.problems(self._member, self._config.slot_time, now)
        dropped = self._complaints.dropped
        values = {
            **parts,
            "dropped": dropped.total(),
            **{f"dropped: {kind}": count for kind, count in dropped.items()},
        }
        self._diagnostics.report(now, self._member, self._reason, problems, values)


def _config(settings: NodeSettings) -> Config:
    radar, rng = settings.radar, np.random.default_rng(0)

    def first(count: int) -> tuple[int, ...]:
        return tuple(first_order(settings.scheduler.order, count, radar, rng).tolist())

    offset = settings.frame_offset if settings.frame_offset >= 0 else None
    slot_time = radar.loops * radar.chirp_time
    return Config(radar.digest, radar.tx_count, slot_time, settings.clock_error, first, offset)
