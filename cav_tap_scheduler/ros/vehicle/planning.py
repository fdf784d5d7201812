"""The lead's planning, beside the protocol so that it never delays a beacon or a mask."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

import numpy as np

from cav_tap_scheduler import msg
from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.platoon import timing
from cav_tap_scheduler.platoon.lessor import Order
from cav_tap_scheduler.platoon.messages import Fix
from cav_tap_scheduler.radar.frames import is_long
from cav_tap_scheduler.radar.geometry import Pose, Target
from cav_tap_scheduler.ros import topics
from cav_tap_scheduler.ros.conversions.geometry import time_from_msg
from cav_tap_scheduler.ros.conversions.radar import cue_from_msg
from cav_tap_scheduler.ros.vehicle.context import Context
from cav_tap_scheduler.ros.worker import Worker
from cav_tap_scheduler.scheduling.long_frames import LongFrameProblem, problem_for
from cav_tap_scheduler.scheduling.long_replanner import LongFrameReplanner
from cav_tap_scheduler.scheduling.replanner import Replan, Replanner

_AHEAD = timing.LEASE + timing.BEACON_PERIOD  # a new order is on air this much later
_REST = 0.45  # s
_FAR = 1e4  # m
_BUILD_SHARE = 5  # building models takes at most one part in so many of the time


class Planning:
    """Subscribes to `cue`. Hands each result to `propose`.

    Without a fresh cue, `tracked` gives the track to plan for as it is now, if there is one.
    """

    def __init__(
        self,
        context: Context,
        propose: Callable[[Order], None],
        tracked: Callable[[], Target | None],
    ) -> None:
        settings, endpoints = context.settings, context.endpoints
        self._settings, self._complaints, self._clock = settings, context.complaints, context.now
        self._propose, self._tracked = propose, tracked
        self._replanner = Replanner(settings.scheduler, np.random.default_rng(0))
        self._long_replanner = LongFrameReplanner(settings.scheduler, np.random.default_rng(0))
        self._cue: tuple[float, str, Target] | None = None
        self._last_cycle, self._building = -math.inf, 0.0
        self.seconds, self.aim = math.nan, "nothing"
        self.worker: Worker[tuple[Order, Replan, str]] = Worker(endpoints, self._done, self._failed)
        endpoints.subscribe(msg.Cue, "cue", topics.LATEST, self._on_cue, polled=True)

    def report(self) -> dict[str, object]:
        return {"planning for": self.aim, "planning time (s)": self.seconds}

    def cycle(self, order: Order, fixes: Mapping[str, Fix], now: float, hurried: bool) -> None:
        """Cycles are skipped while frames keep the lead `hurried`, or models build slowly."""
        rest = max(_REST * hurried, min(_BUILD_SHARE * self._building, 2 * _REST))
        resting = abs(now - self._last_cycle) < rest and not math.isnan(order.gain_db)
        if resting or any(member.name not in fixes for member in order.members):
            return
        self._last_cycle = now
        poses = [fixes[member.name].at(now + _AHEAD) for member in order.members]
        away = len(order.slots) // self._settings.radar.tx_count - len(poses)
        poses += [_out_of_sight(poses[0], number) for number in range(away)]
        cue = self._fresh_cue(fixes[order.members[0].name].frame_id, now)
        tracked = self._tracked()
        cues = {"the cue": cue, "a track": tracked and tracked.after(_AHEAD)}
        self.worker.submit(lambda: self._plan(order, poses, cues, now))

    def _fresh_cue(self, frame_id: str, now: float) -> Target | None:
        if self._cue is None:
            return None
        stamp, cue_frame, target = self._cue
        if not -timing.EARLY <= now - stamp <= self._settings.cue_timeout:
            return None
        if cue_frame not in ("", frame_id):
            self._complaints.note(f"the cue is in the frame {cue_frame!r}, not {frame_id!r}", now)
            return None
        return target.after(now + _AHEAD - stamp)

    def _plan(
        self, order: Order, poses: list[Pose], cues: Mapping[str, Target | None], now: float
    ) -> tuple[Order, Replan, str]:
        """Plans for the first of `cues` that the lead can see."""
        settings, radar, on_air = self._settings, self._settings.radar, np.array(order.slots)
        seen = (
            (aim, cue) for aim, cue in cues.items() if cue and radar.sees(poses[0], cue.position)
        )
        aim, cue = next(seen, ("the watch region", None))
        roster = (order.members, len(poses))
        model = (radar, settings.clutter, settings.watch, poses, cue)
        if is_long(radar, len(order.slots)):
            plan = self._long_replanner.step(roster, lambda: LongFrameProblem(*model), on_air, now)
        else:
            plan = self._replanner.step(roster, lambda: problem_for(*model), on_air)
        return Order(order.members, tuple(plan.order.tolist()), plan.gain_db), plan, aim

    def _done(self, result: tuple[Order, Replan, str]) -> None:
        order, plan, self.aim = result
        self.seconds, self._building = plan.seconds, plan.building
        self._propose(order)

    def _failed(self, error: Exception) -> None:
        self._complaints.drop("plan failed")
        self._complaints.note(f"planning failed: {error}", self._clock())

    def _on_cue(self, message: msg.Cue) -> None:
        stamp = time_from_msg(message.header.stamp) or self._clock()
        try:
            frame_id = message.header.frame_id.lstrip("/")[:100]
            self._cue = (stamp, frame_id, cue_from_msg(message))
        except InputError as error:
            self._complaints.drop("cue malformed")
            self._complaints.note(f"cue: {error}", self._clock())


def _out_of_sight(lead: Pose, number: int) -> Pose:
    """Stands in for a member that is away, so that the plan puts nothing into its idle slots."""
    position = lead.position - (number + 1) * _FAR * lead.boresight
    return Pose(position, lead.velocity, lead.heading + math.pi)
