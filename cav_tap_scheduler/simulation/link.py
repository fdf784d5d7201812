"""A V2V link that loses and delays messages."""

from __future__ import annotations

import collections
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.scenario.options import Link

_SHARED = "/simulator/v2v"


def inboxes(scenario: Scenario) -> dict[str, str]:
    """The topic prefix that each vehicle listens on, or nothing if the link is perfect.

    Vehicles that hear the same share one, which spares the simulator most of its copies.
    """
    link, tracks = scenario.link, scenario.recording.tracks if scenario.recording else {}
    end = scenario.recording.duration if scenario.recording else 0.0
    gaps = {name for name, track in tracks.items() if not track.is_unbroken(end)}
    if not (link.loss or link.delay or link.outage or gaps):
        return {}
    return {n: f"/{n}/v2v" if link.loss or n in gaps else _SHARED for n in scenario.names}


class Radio:
    """Each inbox misses a broadcast independently. `is_cut_off(name, time)` marks dropouts."""

    def __init__(
        self,
        link: Link,
        prefixes: Mapping[str, str],
        is_cut_off: Callable[[str, float], bool],
        rng: np.random.Generator,
    ) -> None:
        self._link, self._is_cut_off, self._rng = link, is_cut_off, rng
        self._listeners = {prefix: name for name, prefix in prefixes.items()}
        self._in_flight: collections.deque[tuple[float, str, Any]] = collections.deque()

    def send(self, sender: str, message: Any, time: float) -> None:
        is_out = 0 <= time - self._link.outage_start < self._link.outage
        if is_out or self._is_cut_off(sender, time):
            return
        for prefix, name in self._listeners.items():
            reached = prefix == _SHARED or (name != sender and not self._is_cut_off(name, time))
            if reached and self._rng.random() >= self._link.loss:
                self._in_flight.append((time, prefix, message))

    def arrivals(self, time: float) -> Iterator[tuple[str, Any]]:
        """The inboxes and messages that are due. If time has gone back, all are."""
        while self._in_flight and not 0 <= time - self._in_flight[0][0] < self._link.delay:
            yield self._in_flight.popleft()[1:]
