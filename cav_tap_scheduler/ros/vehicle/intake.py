"""The radar's frames as they arrive: checked, and handed on with the poses that go with them.

The lead needs frames, and so does a radar that is solo. A follower may do without, and live on the
lead's decisions, until it has had a frame as a follower or `require_frames` is set.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

from cav_tap_scheduler import msg
from cav_tap_scheduler.detection.decision import Frame
from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.odometry.faults import Faults
from cav_tap_scheduler.odometry.stamps import wrong_stamp
from cav_tap_scheduler.platoon import timing
from cav_tap_scheduler.platoon.messages import Fix
from cav_tap_scheduler.ros import topics
from cav_tap_scheduler.ros.conversions.geometry import time_from_msg
from cav_tap_scheduler.ros.conversions.radar import frame_from_msg
from cav_tap_scheduler.ros.vehicle.context import Context
from cav_tap_scheduler.ros.vehicle.flow import Flow
from cav_tap_scheduler.ros.vehicle.sources import why_silent

_TOPIC = "radar/frame"
_SLOWEST = 4  # periods of the schedule from one frame to the next, past which tracks are lost


class Intake:
    """Subscribes to `radar/frame`. `submit` says whether an older frame had to be dropped."""

    def __init__(
        self, context: Context, submit: Callable[[Frame, Mapping[str, Fix]], bool]
    ) -> None:
        self._context, self._submit = context, submit
        self.is_active = False
        self.fell_behind = -math.inf  # when it last dropped a frame
        self._flow, self._faults = Flow(), Faults(_TOPIC)
        self._arrived = math.nan  # when the latest frame came, whatever became of it
        self._stamp, self._period = math.nan, math.nan  # of the latest frame, and of its schedule
        self._receives_as_follower = context.settings.require_frames
        self._subscription = context.endpoints.subscribe(
            msg.RadarFrame, _TOPIC, topics.FRAMES, self._on_frame
        )

    @property
    def has_frames(self) -> bool:
        """Whether a frame has ever arrived."""
        return not math.isnan(self._arrived)

    def has_driver(self) -> bool:
        return bool(self._context.node.count_publishers(self._subscription.topic_name))

    def report(self) -> dict[str, object]:
        return {"frame rate (Hz)": 1 / self._flow.period if self._is_flowing() else 0.0}

    def problems(self) -> list[str]:
        context, now = self._context, self._context.now()
        problems, lead = self._faults.recent(now), context.lead()
        if self._is_flowing():
            problems += [f"{_TOPIC}: {problem}" for problem in self._flow.problems()]
            if self._flow.period > _SLOWEST * self._period:
                rates = f"{1 / self._flow.period:.1f} Hz, and the schedule has {1 / self._period:g}"
                problems.append(f"{_TOPIC}: frames come at {rates}")
        elif self._is_needed(lead):
            silence = now - self._arrived
            since = f"no frame for {silence:.1f} s" if silence > 0 else "no frame has arrived"
            cause = why_silent(context.node, self._subscription, is_large=True)
            problems.append(f"{_TOPIC}: {since}; {cause}")
        return problems

    def _is_needed(self, lead: str | None) -> bool:
        follows = lead not in (None, self._context.name)
        is_excused = self._context.is_stock() or (follows and not self._receives_as_follower)
        return self.is_active and not is_excused

    def _is_flowing(self) -> bool:
        return abs(self._context.now() - self._arrived) <= self._flow.patience

    def _on_frame(self, message: msg.RadarFrame, info: Mapping[str, Any]) -> None:
        if not self.is_active:
            return
        context = self._context
        context.endpoints.poll()
        now = self._arrived = context.now()
        try:
            frame = frame_from_msg(message, context.settings.radar)
        except InputError as error:
            self._drop("malformed", str(error), now)
            return
        self._receives_as_follower |= frame.members[0] != context.name
        if not -timing.EARLY <= now - frame.stamp <= timing.PEER_TIMEOUT:
            self._drop("stale", f"dropped, as its stamps are {wrong_stamp(frame.stamp, now)}", now)
            return
        if frame.stamp == self._stamp:
            self._drop("repeated", "dropped, as two frames have one stamp; two drivers?", now)
            return
        self._stamp, self._period = (
            frame.stamp,
            message.schedule.frame_period or timing.FRAME_PERIOD,
        )
        if (overdue := frame.stamp - time_from_msg(message.schedule.valid_until)) > timing.LEASE:
            text = f"its schedule ended {overdue:.1f} s before it; the driver must obey new masks"
            self._faults.note("overdue", text, now)
        self._hand_on(frame, message, info, now)

    def _hand_on(
        self, frame: Frame, message: msg.RadarFrame, info: Mapping[str, Any], now: float
    ) -> None:
        context = self._context
        fixes = context.fixes()
        lease = (frame.members, message.schedule.sequence)
        arrival = self._flow.add(frame.stamp, info.get("publication_sequence_number"), lease)
        for kind, count in (("lost", arrival.lost), ("skipped", arrival.skipped)):
            if count:
                context.complaints.dropped[f"frame {kind}"] += count
        if context.name not in fixes:
            self._drop("without odometry", "dropped, as there is no fresh odometry", now)
        elif context.name not in frame.members:
            self._drop("of others", f"dropped, as its schedule has no {context.name}", now)
        elif self._submit(frame, fixes):
            context.complaints.drop("frame behind")
            self.fell_behind, arrival.behind = now, True

    def _drop(self, kind: str, text: str, now: float) -> None:
        self._context.complaints.drop(f"frame {kind}")
        self._faults.note(kind, text, now)
