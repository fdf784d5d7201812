"""Which topics of a bag are stock radars, and which vehicle and odometry each belongs to."""

from __future__ import annotations

import itertools
import os
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

from cav_tap_scheduler.bags.reading import Bag
from cav_tap_scheduler.errors import InputError, nearest, quoted
from cav_tap_scheduler.points.layouts import NoDoppler, cloud_from_msg
from cav_tap_scheduler.points.options import MOST_RADARS, PointOptions

CLOUDS = ("sensor_msgs/msg/PointCloud2", "radar_msgs/msg/RadarScan")
ODOMETRY, TRANSFORMS = "nav_msgs/msg/Odometry", "tf2_msgs/msg/TFMessage"
NO_ODOMETRY = "none"
_POINTS, _OUTPUTS = "/radar/points", ("/detections/points", "/radar/scan")
_TRIED = 5  # messages of a topic, of which one must be a radar's
_MOST_LISTED = 30  # topics
_DENSEST = 8.0  # poses for a cloud; with more, the radar was probably silent for part of the bag


@dataclass
class Outfit:
    """A vehicle's topics. `radars` has the frame of each. `density` is the poses for a cloud."""

    name: str
    odometry: str
    radars: dict[str, str] = field(default_factory=dict)
    density: float = 0.0


@dataclass(frozen=True)
class Choice:
    """The topics that the user named. Without any, they are found."""

    points: Sequence[str] = ()
    odometry: Sequence[str] = ()


def find(
    bags: Sequence[Bag],
    choice: Choice,
    options: PointOptions,
    nodes: Collection[str],
    warn: Callable[[str], None],
) -> list[Outfit]:
    """`nodes` are the vehicles with raw frames, whose `radar/scan` is this package's own output."""
    kinds = {topic: kind for bag in bags for topic, kind, count in bag.topics if count}
    clouds = [
        topic
        for topic in sorted(kinds, key=lambda t: (kinds[t] != CLOUDS[0], t))
        if kinds[topic] in CLOUDS
    ]
    odometry = [topic for topic in kinds if kinds[topic] == ODOMETRY]
    if choice.odometry:
        given = (topic for topic in choice.odometry if topic.lower() != NO_ODOMETRY)
        odometry = [_named("--odom", topic, odometry) for topic in given]
    if choice.points:
        radars = {
            t: first(bags, t)[0] for t in (_named("--points", p, clouds) for p in choice.points)
        }
    else:
        own = {f"/{name}{output}" for name in nodes for output in _OUTPUTS}
        others = [t for t in clouds if t not in own and not t.endswith(_OUTPUTS[0])]
        radars = _radars(bags, others, options, warn)
    outfits: dict[tuple[str, str], Outfit] = {}
    for topic, message in radars.items():
        key = _vehicle(topic, odometry, [*radars, *(f"/{name}{_POINTS}" for name in nodes)])
        outfits.setdefault(key, Outfit(*key)).radars[topic] = message.header.frame_id
    if len({name for name, _ in outfits}) < len(outfits):
        raise InputError("one vehicle has several odometry topics; choose one with --odom")
    if any(len(outfit.radars) > MOST_RADARS for outfit in outfits.values()):
        raise InputError(f"a vehicle may have {MOST_RADARS} radars; choose them with --points")
    counts = {topic: count for bag in bags for topic, _, count in bag.topics}
    for outfit in outfits.values():
        clouds_of_one = max(counts[topic] for topic in outfit.radars)
        outfit.density = min(counts.get(outfit.odometry, 0) / max(clouds_of_one, 1), _DENSEST)
    return list(outfits.values())


def listing(bags: Sequence[Bag], options: PointOptions) -> str:
    """The bag's topics, and why its clouds are no radar's."""
    lines = []
    for bag in bags:
        for topic, kind, count in sorted(bag.all_topics, key=lambda each: each[1] not in CLOUDS):
            fault = _fault(first([bag], topic), options) if kind in CLOUDS and count else None
            lines.append(f"\n  {topic} ({kind}, {count})" + (f": {fault}" if fault else ""))
    return "".join(lines[:_MOST_LISTED]) + "\n  and more" * (len(lines) > _MOST_LISTED) or " none"


def _named(flag: str, topic: str, known: list[str]) -> str:
    for each in known:
        if each.strip("/") == topic.strip("/"):
            return each
    hint = nearest(topic, known) if known else "it has none of that type"
    raise InputError(f"{flag}: the bag has no such topic as {quoted(topic)}; {hint}")


def first(bags: Sequence[Bag], topic: str) -> list[Any]:
    """A topic's first few messages."""
    found: list[Any] = []
    for bag in bags:
        found += [entry.message for entry in itertools.islice(bag.entries([topic]), _TRIED)]
    if not found:
        raise InputError(f"{topic}: none of its messages can be read")
    return found


def _fault(messages: list[Any], options: PointOptions) -> InputError | None:
    """Why they are no radar's. Empty clouds leave that open."""
    fault = None
    for message in messages:
        try:
            if len(cloud_from_msg(message, options)):
                return None
        except InputError as error:
            fault = error
    return fault


def _radars(
    bags: Sequence[Bag], topics: list[str], options: PointOptions, warn: Callable[[str], None]
) -> dict[str, Any]:
    """The first message of each radar. Some drivers publish the same scans on two topics."""
    radars: dict[str, Any] = {}
    seen: dict[tuple[str, int, int], str] = {}
    for topic in sorted(topics, key=lambda topic: not topic.endswith(_POINTS)):
        messages, is_usual = first(bags, topic), topic.endswith(_POINTS)
        heads = [message.header for message in messages]
        marks = {(head.frame_id, head.stamp.sec, head.stamp.nanosec) for head in heads}
        twin = next((seen[mark] for mark in marks if mark in seen and mark[1]), "")
        if is_usual:
            radars[topic] = messages[0]
        elif fault := _fault(messages, options):
            if not isinstance(fault, NoDoppler) or any(w in topic for w in ("radar", "mmwave")):
                warn(f"{topic} is left out: {fault}")
            continue
        elif twin and _shared(topic, twin):
            warn(f"{topic} is left out, as it repeats the scans of {twin}; --points overrules that")
        elif topic.removesuffix(_OUTPUTS[1]) + _POINTS not in radars:
            radars[topic] = messages[0]
        seen = dict.fromkeys(marks, topic) | seen
    return radars


def _vehicle(topic: str, odometry: list[str], radars: list[str]) -> tuple[str, str]:
    """Its name and odometry: the one whose namespace has most in common with the radar's."""
    usual = topic.removesuffix(_POINTS).strip("/") if topic.endswith(_POINTS) else ""
    if usual and f"/{usual}/odom" in odometry:
        return usual, f"/{usual}/odom"
    taken = {other.removesuffix(_POINTS) + "/odom" for other in radars if usual}
    free = [each for each in odometry if each not in taken]
    if not free:
        return usual or "vehicle", ""
    most = max(len(_shared(topic, each)) for each in free)
    best = [each for each in free if len(_shared(topic, each)) == most]
    plain = [each for each in best if each.strip("/") == f"{_shared(topic, each)}/odom".strip("/")]
    if len(plain or best) > 1:
        raise InputError(f"{topic} may belong to {' or '.join(best)}; choose with --odom")
    chosen = (plain or best)[0]
    name = chosen.removesuffix("/odom") if chosen.endswith("/odom") else os.path.dirname(chosen)
    return name.strip("/") or "vehicle", chosen


def _shared(topic: str, other: str) -> str:
    return os.path.commonpath([os.path.dirname(each.strip("/")) for each in (topic, other)])
