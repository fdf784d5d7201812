"""Watches a simulated platoon, and scores its decisions and tracks against the truth."""

from __future__ import annotations

import collections
import contextlib
import functools
import math
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from cav_tap_scheduler import msg
from cav_tap_scheduler.ros import topics
from cav_tap_scheduler.ros.conversions.geometry import time_from_msg
from cav_tap_scheduler.ros.conversions.protocol import schedule_from_msg
from cav_tap_scheduler.simulation.run import Run, Sighting
from cav_tap_scheduler.simulation.truth import Truth, truth_from_msg
from cav_tap_scheduler.tracking.picture import Kind, Status, Track

_TRUTHS_KEPT = 100


@contextlib.contextmanager
def observer(name: str) -> Iterator[tuple[Node, Callable[[], None]]]:
    """A node in a context of its own, and a function that spins it briefly."""
    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    node = Node(name, context=context, start_parameter_services=False)
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)
    try:
        yield node, lambda: executor.spin_once(timeout_sec=0.1)
    finally:
        executor.shutdown()
        node.destroy_node()
        rclpy.shutdown(context=context)


class Monitor:
    """Fills `run` from /simulator/truth, /v2v/* and each vehicle's tracks."""

    def __init__(self, node: Node, run: Run) -> None:
        self._run, self._latest, self._began = run, math.nan, math.nan
        self._truths: dict[float, Truth] = {}
        self._heard: set[str] = set()
        # A truth that had to be sent again comes after the results of its frame.
        self._early: collections.deque[tuple[float, Callable[[], None]]] = collections.deque(
            maxlen=_TRUTHS_KEPT
        )
        ends = topics.Endpoints(node)
        # They are polled in this order, so that a frame's truth comes before its results.
        ends.subscribe(msg.Truth, topics.TRUTH, topics.LOCAL, self._on_truth, polled=True)
        handlers: dict[str, Callable[[Any], None]] = {
            "schedule": self._on_schedule,
            "detections": self._on_decision,
            "sightings": self._on_sightings,
        }
        for topic, handler in handlers.items():
            kind = topics.V2V_TYPES[topic]
            ends.subscribe(kind, f"{topics.V2V}/{topic}", topics.LOSSY, handler, polled=True)
        for name in run.scenario.names:
            on_tracks = functools.partial(self._on_tracks, name)
            ends.subscribe(msg.Tracks, f"/{name}/tracks", topics.LOCAL, on_tracks, polled=True)
        ends.every(0.1, ends.poll)

    def _on_truth(self, message: msg.Truth) -> None:
        run, stamp = self._run, time_from_msg(message.stamp)
        if stamp > self._latest:  # After a reset of the world, the run's time goes on.
            run.elapsed += stamp - self._latest
        if math.isnan(self._latest):
            self._began = time.monotonic()
        self._latest, run.start = stamp, stamp - run.elapsed
        run.collisions, run.wall_time = message.slot_collisions, time.monotonic() - self._began
        if message.receivers:
            run.unanswered[_key(stamp)] = set(message.receivers)
        self._truths[_key(stamp)] = truth = truth_from_msg(message)
        run.log.add_truth(truth)
        if len(self._truths) > _TRUTHS_KEPT:
            del self._truths[next(iter(self._truths))]
        for handle in [handle for then, handle in self._early if then == _key(stamp)]:
            handle()

    def _on_schedule(self, message: msg.Schedule) -> None:
        schedule = schedule_from_msg(message)
        if schedule.is_well_formed(self._run.scenario.radar.tx_count) and self._truths:
            self._run.add_schedule(schedule)

    def _on_decision(self, message: msg.Detections) -> None:
        stamp = _key(time_from_msg(message.stamp))
        if not (truth := self._truths.get(stamp)):
            self._early.append((stamp, functools.partial(self._on_decision, message)))
        elif truth.lead and truth.lead == topics.sender(message):
            found = message.detections
            self._run.add_frame(
                truth,
                [Sighting(d.range, d.azimuth, d.range_rate, complex(d.x, d.y)) for d in found],
            )

    def _on_sightings(self, message: msg.Sightings) -> None:
        run, stamp = self._run, _key(message.stamp_ns * 1e-9)
        if message.name not in self._heard:  # Discovery may have hidden its earlier ones.
            self._heard.add(message.name)
            for earlier in [then for then in run.unanswered if then < stamp]:
                run.answered(message.name, earlier)
        run.answered(message.name, stamp)
        if stamp not in self._truths:
            self._early.append((stamp, functools.partial(run.answered, message.name, stamp)))

    def _on_tracks(self, name: str, message: msg.Tracks) -> None:
        tracks = [
            Track(
                t.id, complex(t.x, t.y), complex(t.velocity_x, t.velocity_y),
                np.reshape(t.covariance, (4, 4)), time_from_msg(t.first_seen),
                time_from_msg(t.last_seen), complex(t.centre_x, t.centre_y), t.length, t.width,
                t.heading, t.existence, t.stationary, Kind(t.kind),
            )
            for t in message.tracks
        ]  # fmt: skip
        stamp, is_blind = time_from_msg(message.header.stamp), message.status == Status.BLIND
        self._run.log.add_tracks(name, stamp, tracks, message.status_text, is_blind)


def _key(stamp: float) -> float:
    return round(stamp, 4)
