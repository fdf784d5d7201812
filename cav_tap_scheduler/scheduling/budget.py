"""What ends a search: a deadline, or an amount of work that is the same on every machine."""

from __future__ import annotations

import math
import time
from collections.abc import Callable

CHUNK = 100_000  # elements in the largest array of a batch, so that it stays in the cache


class BudgetSpentError(Exception):
    """Unwinds a search, whose caller keeps the best order so far."""


class Budget:
    """Work is counted in estimated microseconds, from the sizes of the arrays alone.

    `progress` is told the share of the budget that is used.
    """

    def __init__(
        self,
        work: float = math.inf,
        seconds: float = math.inf,
        progress: Callable[[float], object] | None = None,
    ) -> None:
        self._seconds, self._progress = seconds, progress
        self.work = work
        self.spent = 0.0
        self._deadline = time.perf_counter() + seconds

    def charge(self, work: float) -> None:
        """Account for work about to be done, unless the budget is used up already."""
        if self.spent >= self.work or time.perf_counter() >= self._deadline:
            raise BudgetSpentError
        if self._progress:
            left = (self._deadline - time.perf_counter()) / self._seconds
            self._progress(self.spent / self.work if self.work < math.inf else 1 - left)
        self.spent += work
