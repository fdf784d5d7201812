"""Why an input is silent, or an output does not arrive, as far as the ROS graph shows it."""

from __future__ import annotations

from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSCompatibility, ReliabilityPolicy, qos_check_compatible


def why_silent(node: Node, subscription: Any, is_large: bool = False) -> str:
    """What is wrong with the publishers of a subscription that gets nothing."""
    topic = subscription.topic_name
    publishers = node.get_publishers_info_by_topic(topic)
    if not publishers:
        return f"nothing publishes {topic}"
    own = _own(node, node.get_subscriptions_info_by_topic(topic))
    faults = (_mismatch(topic, publisher, own) for publisher in publishers if own)
    if fault := next(filter(None, faults), ""):
        return fault
    if is_large and publishers[0].qos_profile.reliability == ReliabilityPolicy.BEST_EFFORT:
        return f"{topic} is published best effort, where large messages need config/fastdds.xml"
    return f"{topic} has a publisher, but it is silent"


def unserved(node: Node, topic: str) -> list[str]:
    """The subscribers that cannot get what `node` publishes on `topic`, and why."""
    name, problems = node.resolve_topic_name(topic), []
    own = _own(node, node.get_publishers_info_by_topic(name))
    for end in node.get_subscriptions_info_by_topic(name) if own else ():
        who = f"{topic}: the subscriber {end.node_namespace.rstrip('/')}/{end.node_name}"
        verdict, reason = qos_check_compatible(own.qos_profile, end.qos_profile)
        if end.topic_type != own.topic_type:
            problems.append(f"{who} expects {end.topic_type}, not {own.topic_type}")
        elif _is_other_version(end, own):
            problems.append(f"{who} was built with another version of {own.topic_type}; rebuild it")
        elif verdict == QoSCompatibility.ERROR:
            problems.append(f"{who} asks for another QoS: {reason}")
    return problems


def _own(node: Node, ends: list[Any]) -> Any:
    own = (node.get_namespace(), node.get_name())
    return next((end for end in ends if (end.node_namespace, end.node_name) == own), None)


def _is_other_version(theirs: Any, own: Any) -> bool:
    given = theirs.topic_type_hash
    return bool(given.version > 0 and given != own.topic_type_hash)  # 0 or less: it gave none


def _mismatch(topic: str, publisher: Any, own: Any) -> str:
    if publisher.topic_type != own.topic_type:
        return f"{topic} carries {publisher.topic_type}, not {own.topic_type}"
    if _is_other_version(publisher, own):
        return f"the publisher of {topic} was built with another version of {own.topic_type}"
    offered, wanted = publisher.qos_profile, own.qos_profile
    if offered.reliability == ReliabilityPolicy.BEST_EFFORT != wanted.reliability:
        return (
            f"{topic} is published best effort; publish it reliably, or set "
            f"qos_overrides.{topic}.subscription.reliability to best_effort"
        )
    verdict, reason = qos_check_compatible(offered, wanted)
    return (
        f"the QoS of {topic} does not match: {reason}" if verdict == QoSCompatibility.ERROR else ""
    )
