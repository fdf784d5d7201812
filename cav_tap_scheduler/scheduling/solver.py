"""Power-method Hungarian iterations, for any objective with a table of single moves.

An order is a permutation (L,) whose entry i is the slot of antenna i. Many orders advance
together, since a NumPy call costs about the same for thirty as for one.
"""

from __future__ import annotations

from typing import Protocol

import numpy as np
from scipy.optimize import linear_sum_assignment

from cav_tap_scheduler.scheduling.budget import Budget

_LOADINGS = 5  # values of λ tried in one step


class Objective(Protocol):
    """A function of orders to maximise. Differences below `tolerance` count as none."""

    tolerance: float

    def values(self, orders: np.ndarray, budget: Budget) -> np.ndarray:
        """The value of each of `orders` (B, L)."""

    def gains(self, orders: np.ndarray, budget: Budget) -> tuple[np.ndarray, np.ndarray]:
        """The gain of moving antenna i alone to slot l, and of swapping i and j: (B, L, L) each."""


class Search:
    """Orders under improvement. `best` and `best_values` are valid whenever a budget runs out."""

    def __init__(self, objective: Objective, starts: np.ndarray, budget: Budget) -> None:
        self._objective, self._budget = objective, budget
        self.best = starts.copy()
        self.best_values = objective.values(starts, budget)

    def climb(self, steps: int, enough: float = 0.0) -> None:
        """Take power-Hungarian steps, or the best swap where that gains more, while they gain."""
        active = np.arange(len(self.best))
        for _ in range(steps):
            orders, before = self.best[active], self.best_values[active]
            moves, swaps = self._objective.gains(orders, self._budget)
            self._swap_step(active, orders, swaps)
            self._power_step(active, orders, moves)
            gained = self.best_values[active] - before
            active = active[gained > max(enough, self._objective.tolerance)]
            if not len(active):
                return

    def _swap_step(self, active: np.ndarray, orders: np.ndarray, swaps: np.ndarray) -> None:
        self._keep(active, _swapped(orders, *_best_pairs(swaps)))

    def _power_step(self, active: np.ndarray, orders: np.ndarray, moves: np.ndarray) -> None:
        """Solve the assignment on `moves + λ·J` (the paper's P5), raising λ until it improves."""
        size = orders.shape[1]
        antennas = np.arange(size)
        loading = np.zeros(len(active))
        for _ in range(_LOADINGS):
            self._budget.charge(60 + len(active) * (3 + size**2 / 40))
            batch = np.arange(len(active))[:, None]
            moves[batch, antennas, orders] = loading[:, None]
            trials = np.array([linear_sum_assignment(table, True)[1] for table in moves])
            moved = np.count_nonzero(trials != orders, axis=1)
            surplus = moves[batch, antennas, trials].sum(axis=1) - size * loading
            # All of the surplus an antenna would make staying as good as this trial.
            loading = loading + 0.6 * surplus / np.maximum(moved, 1)
            again = ~self._keep(active, trials) & (moved > 2)
            if not again.any():
                return
            active, orders, moves, loading = (x[again] for x in (active, orders, moves, loading))

    def walk(self, steps: int, rng: np.random.Generator) -> None:
        """Leave local optima: take the best swap even at a loss, and forbid undoing it a while."""
        orders, values = self.best.copy(), self.best_values.copy()
        count, size = orders.shape
        batch = np.arange(count)
        barred_until = np.zeros((count, size, size), np.int32)  # by slot, then antenna
        tolerance = self._objective.tolerance
        for step in range(steps):
            swaps = self._objective.gains(orders, self._budget)[1]
            self._budget.charge(50 + swaps.size / 300)
            barred = barred_until[batch[:, None], orders] > step
            barred = barred & barred.swapaxes(1, 2)
            barred &= swaps <= (self.best_values - values + tolerance)[:, None, None]
            swaps[barred | (np.abs(swaps) < tolerance)] = -np.inf
            pair = _best_pairs(swaps)
            tenures = step + rng.integers(2, size + 3, (2, count))
            for antenna, until in zip(pair, tenures, strict=True):
                barred_until[batch, orders[batch, antenna], antenna] = until
            orders = _swapped(orders, *pair)
            values = self._objective.values(orders, self._budget)
            better = values > self.best_values
            self.best[better], self.best_values[better] = orders[better], values[better]

    def _keep(self, active: np.ndarray, trials: np.ndarray) -> np.ndarray:
        """Adopt the trials that improve on their order's best, and say which did."""
        values = self._objective.values(trials, self._budget)
        better = values > self.best_values[active]
        self.best[active[better]] = trials[better]
        self.best_values[active[better]] = values[better]
        return better


def _best_pairs(swaps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.divmod(swaps.reshape(len(swaps), -1).argmax(axis=1), swaps.shape[1])


def _swapped(orders: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    batch, result = np.arange(len(orders)), orders.copy()
    result[batch, first], result[batch, second] = orders[batch, second], orders[batch, first]
    return result
