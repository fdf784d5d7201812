"""Quality of service for each kind of topic. All of it can be overridden by parameters."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import QoSPolicyKind, QoSProfile, ReliabilityPolicy
from rclpy.qos_overriding_options import QoSOverridingOptions, _declare_qos_parameters
from rclpy.subscription import Subscription

from cav_tap_scheduler import msg
from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.ros.radio import Radio

V2V = "/v2v"
V2V_TYPES = {
    "state": msg.VehicleState,
    "schedule": msg.Schedule,
    "detections": msg.Detections,
    "sightings": msg.Sightings,
}
TRUTH = "/simulator/truth"

# A lost V2V message is replaced by the next one, so none is sent again. A best-effort
# subscription also matches a reliable publisher, which suits odometry and cues.
LOSSY = (ReliabilityPolicy.BEST_EFFORT, 128)
LATEST = (ReliabilityPolicy.BEST_EFFORT, 5)
LOCAL = (ReliabilityPolicy.RELIABLE, 20)
FRAMES = (ReliabilityPolicy.RELIABLE, 4)  # one lost fragment would lose a whole frame

Quality = tuple[ReliabilityPolicy, int]
_OVERRIDABLE = QoSOverridingOptions(
    policy_kinds=(
        QoSPolicyKind.DEPTH,
        QoSPolicyKind.DURABILITY,
        QoSPolicyKind.HISTORY,
        QoSPolicyKind.RELIABILITY,
    )
)


def now(node: Node) -> float:
    return float(node.get_clock().now().nanoseconds * 1e-9)


def sender(message: Any) -> str:
    """The name of the vehicle that a V2V message claims to come from."""
    if isinstance(message, msg.VehicleState | msg.Sightings):
        return str(message.name)
    return str(message.members[0]) if message.members else ""


class _Unwatched(ReentrantCallbackGroup):
    """Keeps its subscriptions out of the executor's wait set."""

    def can_execute(self, entity: object) -> bool:
        return False


class Endpoints:
    """Publishers, subscriptions and timers that are destroyed together.

    If the node has a `radio`, the V2V topics are made there.
    """

    def __init__(self, node: Node) -> None:
        self._node = node
        self._radio: Radio | None = getattr(node, "radio", None)
        self._undo = contextlib.ExitStack()
        self._unwatched = _Unwatched()
        self._polled: list[tuple[Any, Callable[..., object], bool]] = []

    @property
    def v2v_node(self) -> Node:
        """The node whose domain and graph the V2V topics are in."""
        return self._radio.node if self._radio else self._node

    def publisher(self, kind: type, topic: str, quality: Quality) -> Any:
        node, name, profile = self._resolve(Publisher, topic, quality)
        events = PublisherEventCallbacks(use_default_callbacks=False)
        publisher = node.create_publisher(kind, name, profile, event_callbacks=events)
        self._undo.callback(node.destroy_publisher, publisher)
        return publisher

    def subscribe(
        self,
        kind: type,
        topic: str,
        quality: Quality,
        callback: Callable[..., object],
        polled: bool = False,
        timed: bool = False,
    ) -> Any:
        """A `polled` topic waits for `poll`. Waking the executor costs more than most callbacks.

        If it is also `timed`, its callback gets the message and the system time of its arrival.
        """
        can_mismatch = quality[0] == ReliabilityPolicy.RELIABLE
        node, name, profile = self._resolve(Subscription, topic, quality)
        subscription = node.create_subscription(
            kind,
            name,
            callback,
            profile,
            callback_group=self._unwatched if polled else None,
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=can_mismatch),
        )
        self._undo.callback(node.destroy_subscription, subscription)
        if polled:
            self._polled.append((subscription, callback, timed))
        return subscription

    def poll(self) -> None:
        """Handle what has arrived on the polled topics: one queueful at most, even in a flood."""
        for subscription, callback, timed in self._polled:
            for _ in range(LOSSY[1]):
                try:
                    with subscription.handle:
                        taken = subscription.handle.take_message(subscription.msg_type, False)
                except (RuntimeError, UnicodeError):  # bytes that are no such message
                    continue
                if taken is None:
                    break
                if timed:
                    callback(taken[0], taken[1]["received_timestamp"] / 1e9)
                else:
                    callback(taken[0])

    def every(self, seconds: float, callback: Callable[[], object]) -> Any:
        """A timer on the steady clock, which goes on while simulated time stops."""
        clock = Clock(clock_type=ClockType.STEADY_TIME)
        timer = self._node.create_timer(seconds, callback, clock=clock)
        self._undo.callback(self._node.destroy_timer, timer)
        return timer

    def waker(self, callback: Callable[[], object]) -> Callable[[], None]:
        """A function that any thread can call, to have the executor run `callback`."""
        guard = self._node.create_guard_condition(callback)
        self._undo.callback(self._node.destroy_guard_condition, guard)
        return guard.trigger

    def close(self) -> None:
        self._undo.close()

    def _resolve(self, end: type, topic: str, quality: Quality) -> tuple[Node, str, QoSProfile]:
        """Where an endpoint goes. Remappings and QoS overrides are always the main node's."""
        name = self._node.resolve_topic_name(topic)
        profile = QoSProfile(reliability=quality[0], depth=quality[1])
        try:  # rclpy has no public way to declare them apart from the endpoint
            _declare_qos_parameters(end, self._node, name, profile, _OVERRIDABLE)
        except RuntimeError as error:
            raise InputError(f"qos_overrides of {topic}: {error}") from None
        if self._radio and topic.rpartition("/")[0] in (V2V, self._radio.inbox):
            return self._radio.node, name, profile
        return self._node, topic, profile
