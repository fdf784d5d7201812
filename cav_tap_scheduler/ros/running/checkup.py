"""What a running vehicle says of itself over some seconds, sorted by the part that is at fault."""

from __future__ import annotations

import math
import re
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from diagnostic_msgs.msg import DiagnosticArray

from cav_tap_scheduler.errors import InputError, counted
from cav_tap_scheduler.platoon.messages import Reason
from cav_tap_scheduler.ros import topics
from cav_tap_scheduler.ros.conversions.geometry import time_from_msg
from cav_tap_scheduler.ros.running.monitor import observer
from cav_tap_scheduler.ros.vehicle.diagnostics import STATUS_PREFIX, kind_of

_PATIENCE = 10.0  # s for discovery
_SILENCE = 3.0  # s without a report, after which the node is gone or stuck
# The first part whose words a problem has is at fault.
_PARTS = {
    "odometry": re.compile(r"^odometry|^the odometry|^(solo|silent): no odometry|mount"),
    "clock": re.compile(r"^(?!radar/|dropping).*clock"),
    "driver": re.compile(
        r"^radar|^chirp_mask|^the radar(?! of)|this radar|radar's samples|^a frame"
    ),
    "consumers": re.compile(r"^(tracks|tracks/local|detections): "),
    "peers": re.compile(""),
}


class Report(NamedTuple):
    arrived: float  # on the steady clock
    stamp: float
    values: Mapping[str, str]


@dataclass(frozen=True)
class Verdict:
    """Of one part. `facts` are what was measured, whether or not it has `problems`."""

    facts: str
    problems: tuple[str, ...]


def listen(name: str, seconds: float) -> dict[str, list[Report]]:
    """The reports of one vehicle, or with no `name` of all, on the domain of the environment."""
    reports: dict[str, list[Report]] = defaultdict(list)

    def on_message(message: DiagnosticArray) -> None:
        for status in (s for s in message.status if s.name.startswith(STATUS_PREFIX)):
            values = {entry.key: entry.value for entry in status.values}
            stamp = time_from_msg(message.header.stamp)
            reports[status.hardware_id].append(Report(time.monotonic(), stamp, values))

    with observer("cav_tap_check") as (node, spin):
        topics.Endpoints(node).subscribe(DiagnosticArray, "/diagnostics", topics.LOCAL, on_message)
        end, domain = time.monotonic() + _PATIENCE, node.context.get_domain_id()
        while not (name in reports if name else reports):
            if time.monotonic() > end:
                others = (
                    f"there it hears {', '.join(reports)}" if reports else "is the node running?"
                )
                raise InputError(
                    f"{name or 'a vehicle'} is not heard in ROS domain {domain}; {others}"
                )
            spin()
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            spin()
    return {key: value for key, value in sorted(reports.items()) if name in ("", key)}


def judge(name: str, reports: Sequence[Report], now: float) -> dict[str, Verdict]:
    """A problem of any report counts, in its latest words. `now` is on the steady clock."""
    latest = {kind_of(text): text for report in reports for text in _problems(report.values)}
    if (silence := now - reports[-1].arrived) > _SILENCE:
        latest["silence"] = f"no clock or status from the node for {silence:.0f} s; has it ended?"
    found = defaultdict(list)
    for text in latest.values():
        own = text.replace(f"the path of {name} is", "the radar's own path is")
        found[next(part for part, words in _PARTS.items() if words.search(own))].append(own)
    facts = _facts(reports)
    parts = (part for part in _PARTS if part in facts or found[part])
    return {part: Verdict(facts.get(part, ""), tuple(found[part])) for part in parts}


def _problems(values: Mapping[str, str]) -> list[str]:
    problems = [text for key, text in values.items() if key.startswith("problem ")]
    reason = Reason.__members__.get(values.get("reason", ""))
    if reason is None:
        return ["the node is of another version, whose status this command cannot read"]
    if reason not in (Reason.SCHEDULED, Reason.STOCK_RADAR):
        problems.append(f"{values['role']}: {reason.text}")
    return problems


def _facts(reports: Sequence[Report]) -> dict[str, str]:
    first, last = reports[0], reports[-1]
    values = defaultdict(lambda: "nan", last.values)
    age, rate, work = (
        float(values[key]) for key in ("odometry age (s)", "frame rate (Hz)", "frame time (s)")
    )
    pace = (last.stamp - first.stamp) / max(last.arrived - first.arrived, 1e-3)
    ahead = last.stamp - (time.time() - (time.monotonic() - last.arrived))
    source = "this computer's time" if abs(ahead) < 1 else f"at {last.stamp:.1f} s"
    ages = {
        key[7:-4]: float(text) for key, text in last.values.items() if key.startswith("age of ")
    }
    heard = [peer for peer, silence in ages.items() if silence < _SILENCE]
    frames = f"{rate:.1f} frames a second, {work * 1e3:.0f} ms of work each"
    others = "a stock radar's clouds" if values["role"] == "stock" else "no frames"
    return {
        "odometry": f"samples are {age * 1e3:.0f} ms old" if math.isfinite(age) else "no sample",
        "clock": f"{source}, running at {pace:.2f} of real time",
        "driver": frames if rate > 0 and math.isfinite(work) else others,
        "peers": f"{values['role']}; hears {len(heard)} of {counted(len(ages), 'peer')}"
        + "".join(f", not {peer}" for peer in ages if peer not in heard),
    }
