"""The radar's frames as they arrive: checked, and handed on with the poses that go with them.

The lead needs frames. A follower may do without, and live on the lead's decisions, until it has had
a frame as a follower or `require_frames` is set.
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
from cav_tap_scheduler.ros.conversions.radar import frame_from_msg
from cav_tap_scheduler.ros.vehicle.context import Context
from cav_tap_scheduler.ros.vehicle.flow import Flow
from cav_tap_scheduler.ros.vehicle.sources import why_silent

_TOPIC = "radar/frame"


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
        self._receives_as_follower = context.settings.require_frames
        self._subscription = context.endpoints.subscribe(
            msg.RadarFrame, _TOPIC, topics.FRAMES, self._on_frame
        )

    def report(self) -> dict[str, object]:
        return {"frame rate (Hz)": 1 / self._flow.period if self._is_flowing() else 0.0}

    def problems(self) -> list[str]:
        context, now = self._context, self._context.now()
        problems, lead = self._faults.recent(now), context.lead()
        if self._is_flowing():
            problems += [f"{_TOPIC}: {problem}" for problem in self._flow.problems()]
        elif lead == context.name or (lead and self._receives_as_follower):
            silence = now - self._arrived
            since = f"no frame for {silence:.1f} s" if silence > 0 else "no frame has arrived"
            cause = why_silent(context.node, self._subscription, is_large=True)
            problems.append(f"{_TOPIC}: {since}; {cause}")
        return problems

    def _is_flowing(self) -> bool:
        return abs(self._context.now() - self._arrived) <= self._flow.patience

    def _on_frame(self, message: msg.RadarFrame, info: Mapping[str, Any]) -> None:
        if not self.is_active:
            return
        context = self._context
        context.endpoints.poll()
        fixes, now = context.fixes(), context.now()
        self._arrived = now
        try:
            frame = frame_from_msg(message, context.settings.radar)
        except InputError as error:
            self._drop("malformed", str(error), now)
            return
        self._receives_as_follower |= frame.members[0] != context.name
        if not -timing.EARLY <= now - frame.stamp <= timing.PEER_TIMEOUT:
            self._drop("stale", f"dropped, as its stamps are {wrong_stamp(frame.stamp, now)}", now)
            return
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
