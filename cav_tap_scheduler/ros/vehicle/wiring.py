"""A configured vehicle: the protocol's state machine, wired to its topics."""

from __future__ import annotations

import secrets
import time
from collections.abc import Sequence

import numpy as np
from rclpy.node import Node

from cav_tap_scheduler import msg
from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.formats.state_file import StateFile
from cav_tap_scheduler.platoon import status, timing
from cav_tap_scheduler.platoon.complaints import Complaints
from cav_tap_scheduler.platoon.lessor import Order
from cav_tap_scheduler.platoon.member import Config, Member
from cav_tap_scheduler.platoon.memory import Parameters
from cav_tap_scheduler.platoon.messages import Fix, Identity, Mask, Reason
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

_REPORT_PERIOD = 1.0  # s
_CLOCK_STALL = 1.0  # s


class Vehicle:
    def __init__(self, node: Node, name: str, settings: NodeSettings, given: Parameters) -> None:
        self._node, self._name, self._settings = node, name, settings
        self._store = StateFile(settings.state_folder, node.context.get_domain_id(), name, given)
        self._memory, self._complaints = self._store.memory, Complaints()
        self._slot_time = settings.radar.loops * settings.radar.chirp_time
        self._member: Member | None = None
        self._reason = Reason.INACTIVE
        self._active, self._left = False, 0.0
        self._latest, self._clock_moved = 0.0, time.monotonic()
        self._endpoints = topics.Endpoints(node)
        try:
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
            lambda: False,
            lambda: None,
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
    def is_leaving(self) -> bool:
        return self._member is not None and not self._active

    def activate(self) -> None:
        self._active = self._sensing.is_active = self._intake.is_active = True
        self._points.set_active(True)
        self._member = None

    def deactivate(self) -> None:
        if self._active:
            self._left = time.monotonic()
        self._active = self._sensing.is_active = self._intake.is_active = False
        self._points.set_active(False)
        if self._member:
            self._member.leave()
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
        if now < self._latest - 2 * self._settings.clock_error:
            self._node.get_logger().warning("time went back; starting afresh")
            self._member, self._latest = None, now
        if now > self._latest:
            self._latest, self._clock_moved = now, time.monotonic()
        return now

    def _tick(self) -> None:
        self._endpoints.poll()
        now = self._now()
        farewell = time.monotonic() - self._left
        if self._member and not self._active and self._member.has_left(farewell):
            self._member = None
        if self._active and self._member is None and now > 0:
            self._member = self._new_member(now)
        output = self._member.tick(now, self._localisation.fix) if self._member else None
        if not self._saved(now) or self._member is None or output is None:
            self._hand_over([self._silence(now)])
            return
        if (period := round(output.next_tick * 1e9)) != self._timer.timer_period_ns:
            self._timer.timer_period_ns = period
            self._timer.reset()
        self._hand_over(output.masks)
        for beacon in output.beacons:
            self._states.publish(beacon_to_msg(beacon))
        for schedule in output.schedules:
            self._schedules.publish(schedule_to_msg(schedule))
        # A stand-in plans only once its lease is in force: in a storm of elections, few are.
        leads = self._name in (self._member.seat.configuration.members[0], self._member.lead(now))
        if output.beacons and self._member.order and leads:
            self._lead(self._member.order, now)

    def _saved(self, now: float) -> bool:
        """What it cannot remember, it must not announce."""
        try:
            self._store.save()
        except InputError as error:
            self._complaints.note(str(error), now)
            return False
        return True

    def _new_member(self, now: float) -> Member:
        settings, radar = self._settings, self._settings.radar
        rng = np.random.default_rng(0)

        def first(count: int) -> tuple[int, ...]:
            return tuple(first_order(settings.scheduler.order, count, radar, rng).tolist())

        offset = settings.frame_offset if settings.frame_offset >= 0 else None
        config = Config(
            radar.digest, radar.tx_count, self._slot_time, settings.clock_error, first, offset
        )
        identity = Identity(self._name, secrets.randbits(63))
        return Member(config, identity, self._memory, now, self._complaints)

    def _silence(self, now: float) -> Mask:
        reason = Reason.STARTING if self._active else Reason.INACTIVE
        return Mask(now, now + timing.HAND_OVER, reason=reason)

    def _hand_over(self, masks: Sequence[Mask]) -> None:
        self._reason = masks[0].reason
        for mask in masks:
            self._masks.publish(mask_to_msg(mask))

    def _lead(self, order: Order, now: float) -> None:
        fixes = self._fixes(now)
        self._planning.cycle(order, fixes, now, hurried=abs(now - self._intake.fell_behind) < 2)
        self._sensing.show({m.name: fixes[m.name] for m in order.members if m.name in fixes})

    def _fixes(self, now: float) -> dict[str, Fix]:
        """The fresh poses in this vehicle's own world frame."""
        own = self._localisation.fix
        if self._member is None or own is None or not own.is_fresh(now):
            return {}
        peers = self._member.fixes(now)
        fixes = {name: fix for name, fix in peers.items() if fix.frame_id == own.frame_id}
        return fixes | {self._name: own}

    def _is_member(self, platoon: str, name: str, incarnation: int) -> bool:
        seat = self._member.seat if self._member else None
        if seat is None or platoon != seat.platoon or name not in seat.configuration.members:
            return False
        known = seat.peers.living(self._now() - 2.0).get(name)
        return known is not None and incarnation in (0, known.sender.incarnation)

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
        if time.monotonic() - self._clock_moved > _CLOCK_STALL:
            problems.append("no clock: use_sim_time is set, and /clock is absent or paused")
        if self._member and self._active:
            problems += status.problems(self._member, self._slot_time, now)
        dropped = self._complaints.dropped
        values = {
            **parts,
            "dropped": dropped.total(),
            **{f"dropped: {kind}": count for kind, count in dropped.items()},
        }
        self._diagnostics.report(now, self._member, self._reason, problems, values)
