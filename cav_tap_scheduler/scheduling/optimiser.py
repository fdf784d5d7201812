"""The anytime search for the best order: restarts on a stand-in, finished on the objective.

1. A quadratic form in the assignment J stands in for a short frame's SINR. There are two: the
   paper's S, and the real SINR to second order about a fractional assignment. A long frame's
   stand-in is its two terms that need no covariance.
2. Power-method Hungarian steps solve the assignment on the table of moves plus λ·J, where λ rises
   from 0 only until the step gains. The best pair swap is taken where it gains more, and a short
   tabu walk leaves local optima. Many restarts advance together.
3. The same steps on the real objective finish the best of them. A warm re-plan takes only these.
4. Further rounds kick the best order, or exchange two vehicles' slots, and climb again until they
   stop gaining. They are skipped on large arrays where the forms found the answer nearly alone.

Work is counted from the sizes of the arrays, so that a seed fixes the result. A budget of seconds
is overrun by one step at most.
"""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable

import numpy as np

from cav_tap_scheduler.scheduling import baselines
from cav_tap_scheduler.scheduling.budget import Budget, BudgetSpentError
from cav_tap_scheduler.scheduling.problem import Problem
from cav_tap_scheduler.scheduling.solver import Search

# Where a round's starts come from. The forms mislead in different ways, so rounds take turns.
_OPENING = ("uniform", "paper")
_CYCLE = ("kick", "exchange", "best", "kick", "kick", "random", "kick", "exchange", "uniform")
# The sizes below were set on test/reference and on random geometries (rigs/cases.py), so that
# plans stay within `_CLOSE_DB` of the best known order. The benchmark `unseen` checks them.
_CLOSE_DB = 0.14  # orders this close are as good as each other
_SMALL_GAIN_DB = 0.004  # a climb that gains less in a step is as good as done
_PASS = 24  # slots: the paper's pass, for which the efforts are given
_SMALL_PASS = 16  # slots below which patience falls as a step's cost does, with their square
_RESTARTS = 24  # on a stand-in, in a round
_WIDEST, _BATCH = 8, 6e4  # orders climbed at once, and their covariance entries times slots
_WALK = 5  # steps on the real objective
_PATIENCE = 1.5e6  # work without a gain after which a cold plan ends
_MOST_PATIENCES = 3
_LARGEST_FORM = 2e7  # entries, or 80 MB; a platoon past this is searched without a stand-in


class Optimiser:
    """Holds the best order so far, which is valid at all times and never worse than `start`."""

    def __init__(self, problem: Problem, start: np.ndarray, rng: np.random.Generator) -> None:
        self.problem, self._rng = problem, rng
        self.best, self.value = start, problem.merit(start)
        self._tried: set[float] = set()
        self._length = max(1.0, problem.size / _PASS)
        # Small arrays are cheap to score, so as many orders as fill a batch are climbed at once.
        samples = problem.radar.tx_count * problem.radar.rx_count
        self._width = int(np.clip(_BATCH / (samples**2 * problem.size), 1, _WIDEST))

    def plan(self, progress: Callable[[float], object] | None = None) -> None:
        """The cold plan, with an amount of work that depends on the problem alone."""
        small = (self.problem.size / _SMALL_PASS) ** 2
        patience = _PATIENCE * min(small, self._length, _MOST_PATIENCES)
        budget = Budget(work=_MOST_PATIENCES * patience, progress=progress)
        with contextlib.suppress(BudgetSpentError):
            if self._open(budget):
                return
            improved_at = budget.spent
            for kind in itertools.cycle(_CYCLE):
                before = self.value
                self._finish(self._starts(kind, budget), budget, _WALK)
                if self.value > before + _WALK * _SMALL_GAIN_DB:
                    improved_at = budget.spent
                if budget.spent > improved_at + patience:
                    return

    def _open(self, budget: Budget) -> bool:
        """The opening rounds. Returns whether more search would not pay.

        That is so on a smooth problem, if the stand-ins found the answer nearly alone.
        """
        best_start, smooth = -np.inf, self.problem.is_smooth
        for kind in _OPENING:
            known, starts = self.value, self._starts(kind, budget)
            start = float(self._consider(starts, budget).max())
            if smooth and start <= known < best_start + _CLOSE_DB:
                return True
            best_start = max(best_start, start)
            self._finish(starts, budget, walk=0)
        return smooth and self.value - best_start < _CLOSE_DB * self._length

    def refine(self, budget: Budget) -> None:
        """Climb from the best order."""
        with contextlib.suppress(BudgetSpentError):
            self._finish(self.best[None], budget, walk=0)

    def follow(self, budget: Budget) -> None:
        """The warm re-plan. Small arrays finish the climb early, and use the rest for kicks."""
        self.refine(budget)
        with contextlib.suppress(BudgetSpentError):
            while self._width > 1:
                self._finish(self._kicked(), budget, walk=0)

    def hop(self, budget: Budget) -> None:
        """The least useful search: one climb, from a kick."""
        with contextlib.suppress(BudgetSpentError):
            self._finish(self._kicked()[:1], budget, walk=0)

    def restart(self, budget: Budget, skip: int = 0, rounds: int | None = None) -> None:
        """Run `rounds`, or all that the budget allows, after the `skip` of earlier cycles."""
        skip = skip if skip < len(_OPENING) else len(_OPENING) + skip % len(_CYCLE)
        kinds = itertools.chain(_OPENING, itertools.cycle(_CYCLE))
        with contextlib.suppress(BudgetSpentError):
            self._consider(baselines.random_orders(_WIDEST, self.problem.size, self._rng), budget)
            for kind in itertools.islice(kinds, skip, rounds and skip + rounds):
                self._finish(self._starts(kind, budget), budget, 0 if kind in _OPENING else _WALK)

    def _starts(self, kind: str, budget: Budget) -> np.ndarray:
        problem = self.problem
        if kind == "kick":
            return self._kicked()
        if kind == "exchange":
            return self._exchanged() if problem.vehicles > 1 else self._kicked()
        if kind == "random" or problem.size**3 * problem.radar.tx_count > _LARGEST_FORM:
            return baselines.random_orders(self._width, problem.size, self._rng)
        return self._from_stand_in(kind, budget)

    def _kicked(self) -> np.ndarray:
        """The best order with a quarter of its antennas sent round a random cycle."""
        size = self.problem.size
        starts = np.tile(self.best, (self._width, 1))
        for start in starts:
            cycle = self._rng.choice(size, min(size, max(5, size // 4)), replace=False)
            start[cycle] = start[np.roll(cycle, 1)]
        return starts

    def _exchanged(self) -> np.ndarray:
        """The best order with all the slots of two vehicles exchanged, which no swap leads to."""
        starts = np.tile(self.best, (self._width, 1))
        for start in starts.reshape(self._width, self.problem.vehicles, -1):
            pair = self._rng.choice(len(start), 2, replace=False)
            start[pair] = start[pair[::-1]]
        return starts

    def _from_stand_in(self, kind: str, budget: Budget) -> np.ndarray:
        """The optima of a stand-in that score best on the objective, and are new."""
        size = self.problem.size
        count = max(int(_RESTARTS / self._length), _WIDEST)
        orders = baselines.random_orders(count, size, self._rng)
        if kind == "best":
            orders[: count // 3] = self.best
        search = Search(self.problem.stand_in(kind, self.best, budget), orders, budget)
        try:
            search.climb(3)
            search.walk(min(2 * size, 64), self._rng)
        except BudgetSpentError:
            self._consider(search.best[[search.best_values.argmax()]], Budget())
            raise
        # Mirror images score the same, so the value tells a new start from a repeat.
        values, first = np.unique(self._consider(search.best, budget).round(6), return_index=True)
        chosen = np.flatnonzero(~np.isin(values, list(self._tried)))[-self._width :]
        self._tried.update(values[chosen])
        return search.best[first[chosen]] if len(chosen) else self._kicked()

    def _finish(self, starts: np.ndarray, budget: Budget, walk: int) -> None:
        search = Search(self.problem.objective, starts, budget)
        try:
            search.climb(10 * self.problem.size, _SMALL_GAIN_DB)
            if search.best_values.max() > self.value - 2 * _CLOSE_DB:
                search.walk(walk, self._rng)
        finally:
            self._adopt(search.best, search.best_values)

    def _consider(self, orders: np.ndarray, budget: Budget) -> np.ndarray:
        values = self.problem.objective.values(orders, budget)
        self._adopt(orders, values)
        return values

    def _adopt(self, orders: np.ndarray, values: np.ndarray) -> None:
        if values.max() > self.value + 1e-9:
            self.best, self.value = orders[values.argmax()].copy(), float(values.max())
