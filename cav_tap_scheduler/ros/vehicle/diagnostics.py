"""A vehicle's status on /diagnostics, and in its log."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from cav_tap_scheduler.platoon import status as membership
from cav_tap_scheduler.platoon.member import Member
from cav_tap_scheduler.platoon.messages import Reason
from cav_tap_scheduler.ros import topics
from cav_tap_scheduler.ros.conversions.geometry import time_to_msg
from cav_tap_scheduler.ros.vehicle.sources import unserved

STATUS_PREFIX = "cav_tap_scheduler: "
_MOST_LOGGED = 5  # new problems in one report
_LOG_DELAY = 1.0  # s that a problem lasts before it is logged, so that a healthy start is quiet
_READ = ("chirp_mask", "tracks", "tracks/local", "detections")  # by the vehicle's other programs
_SIZE = re.compile(r"\b\d[\d.]*")


def kind_of(problem: str) -> str:
    """Its words without their figures: a problem is not new because its size has changed."""
    return _SIZE.sub("", problem)


class Diagnostics:
    def __init__(self, node: Node, endpoints: topics.Endpoints, name: str) -> None:
        self._node, self._name = node, name
        self._publisher = endpoints.publisher(DiagnosticArray, "/diagnostics", topics.LOCAL)
        self._summary = ""
        self._logged: set[str] = set()
        self._since: dict[str, float] = {}  # when each kind of problem began
        self._v2v_node = endpoints.v2v_node

    def report(
        self,
        now: float,
        member: Member | None,
        reason: Reason,
        problems: Sequence[str],
        more: Mapping[str, object],
    ) -> None:
        """Publish the status. `reason` is that of the latest mask. The log gets only changes."""
        schedule = member.holder.current(now) if member else None
        lead = schedule.members[0].name if schedule else "none"
        role = _role(reason, member, leads=lead == self._name)
        problems = [*problems, *self._unserved()]
        detail = f"{len(schedule.slots)} slots a pass" if schedule else "about to start"
        summary = f"{role}: {reason.text if reason else detail}"
        values = {
            "role": role,
            "lead": lead,
            "lease time left (s)": member.holder.time_left(now) if member else 0.0,
            "gain over sequential (dB)": schedule.gain_db if schedule else math.nan,
            **(membership.values(member, now) if member else {}),
            **more,
            "reason": reason.name,
            **{f"problem {number}": text for number, text in enumerate(problems, 1)},
        }
        self._log(now, summary, problems)
        is_ok = reason in (Reason.SCHEDULED, Reason.STOCK_RADAR) and not problems
        status = DiagnosticStatus(
            level=DiagnosticStatus.OK if is_ok else DiagnosticStatus.WARN,
            name=STATUS_PREFIX + self._name,
            hardware_id=self._name,
            message="; ".join([summary, *problems]),
            values=[KeyValue(key=key, value=_text(value)) for key, value in values.items()],
        )
        message = DiagnosticArray(status=[status])
        message.header.stamp = time_to_msg(now)
        self._publisher.publish(message)

    def _unserved(self) -> list[str]:
        local = [problem for topic in _READ for problem in unserved(self._node, topic)]
        return [*local, *unserved(self._v2v_node, f"{topics.V2V}/state")]

    def _log(self, now: float, summary: str, problems: Sequence[str]) -> None:
        logger = self._node.get_logger()
        if summary != self._summary:
            logger.info(summary)
        kinds = {kind_of(problem): problem for problem in problems}
        self._since = {kind: self._since.get(kind, now) for kind in kinds}
        lasting = [
            kind
            for kind, since in self._since.items()
            if abs(now - since) >= _LOG_DELAY or kind.startswith("no clock")
        ]
        for kind in [kind for kind in lasting if kind not in self._logged][:_MOST_LOGGED]:
            logger.warning(kinds[kind])
        self._summary, self._logged = summary, set(lasting)


def _role(reason: Reason, member: Member | None, leads: bool) -> str:
    if reason is Reason.SCHEDULED:
        return "lead" if leads else "follower"
    if reason is Reason.STOCK_RADAR:
        return "stock"
    return "solo" if member and reason is not Reason.INACTIVE else "silent"


def _text(value: object) -> str:
    return f"{value:.3f}" if isinstance(value, float) else str(value)
