"""What was dropped, and what is wrong with whom, in bounded memory."""

from __future__ import annotations

from collections import Counter

_MAX_NOTES = 32
_KEPT = 2.0  # s
_REPEATS = 3  # a healthy radio or computer holds up a message or two


class Complaints:
    def __init__(self) -> None:
        self.dropped: Counter[str] = Counter()  # keys never hold a message's content
        self._notes: dict[str, tuple[float, str]] = {}
        self._refusals: dict[str, tuple[float, int]] = {}  # the latest of each, and how many

    def drop(self, kind: str) -> None:
        self.dropped[kind] += 1

    def refuse(self, what: str, sender: str, why: str, now: float, detail: str = "") -> None:
        """Count a member's message as dropped, and name the member once that keeps happening."""
        self.drop(f"{what} {why}")
        text = f"dropping {what} of {sender}: {why}"
        then, count = self._refusals.pop(text, (now, 0))
        count = count + 1 if abs(now - then) < _KEPT else 1
        self._refusals[text] = (now, count)
        if len(self._refusals) > _MAX_NOTES:
            del self._refusals[next(iter(self._refusals))]
        if count >= _REPEATS:
            self.note(text, now, detail and f" ({detail})")

    def note(self, text: str, now: float, detail: str = "") -> None:
        """`detail` ends the text, and replaces that of an earlier note."""
        self._notes.pop(text, None)
        self._notes[text] = (now, text + detail)
        if len(self._notes) > _MAX_NOTES:
            del self._notes[next(iter(self._notes))]

    def recent(self, now: float) -> list[str]:
        return sorted(text for time, text in self._notes.values() if abs(now - time) < _KEPT)
