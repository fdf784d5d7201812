"""The latest fault of each kind in one input. Its words hold sizes, which change."""

from __future__ import annotations

_KEPT = 2.0  # s, so that every fault is in at least one report


class Faults:
    def __init__(self, topic: str) -> None:
        self._topic = topic
        self._latest: dict[str, tuple[str, float]] = {}

    def note(self, kind: str, text: str, now: float) -> None:
        self._latest[kind] = text, now

    def recent(self, now: float) -> list[str]:
        notes = self._latest.values()
        return [f"{self._topic}: {text}" for text, time in notes if abs(now - time) < _KEPT]
