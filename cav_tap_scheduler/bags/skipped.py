"""A count of what a replay leaves out."""

from __future__ import annotations

from collections import Counter

from cav_tap_scheduler.errors import counted


class Skipped:
    def __init__(self) -> None:
        self._counts: Counter[tuple[str, str, str]] = Counter()

    def add(self, noun: str, owner: str, cause: str) -> None:
        self._counts[noun, owner, cause] += 1

    def texts(self) -> list[str]:
        return [
            f"{counted(count, noun)} of {owner} {'was' if count == 1 else 'were'} left out: {cause}"
            for (noun, owner, cause), count in self._counts.items()
        ]
