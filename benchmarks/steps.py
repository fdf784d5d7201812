"""What each of the solver's two kinds of step is worth."""

from __future__ import annotations

import time
from collections.abc import Iterator

import numpy as np

from benchmarks.timing import table
from cav_tap_scheduler.planning import plan_schedule, problem_of
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.scheduling.baselines import random_orders
from cav_tap_scheduler.scheduling.budget import Budget
from cav_tap_scheduler.scheduling.solver import Search
from rigs import blind
from rigs.cases import reference

_STARTS = 16


class HungarianAlone(Search):
    def _swap_step(self, active: np.ndarray, orders: np.ndarray, swaps: np.ndarray) -> None:
        pass


class SwapsAlone(Search):
    def _power_step(self, active: np.ndarray, orders: np.ndarray, moves: np.ndarray) -> None:
        pass


def _climbs(scenario: Scenario, kind: type[Search], steps: int) -> tuple[np.ndarray, float]:
    """Where climbs from the same random orders end, and the time that one takes."""
    problem = problem_of(scenario)
    starts = random_orders(_STARTS, problem.size, np.random.default_rng(0))
    search, began = kind(problem.objective, starts, Budget()), time.process_time()
    search.climb(steps)
    return search.best_values, (time.process_time() - began) / _STARTS


def steps() -> None:
    cases = {
        ("short", 3): reference("pedestrian"),
        ("short", 8): reference("eight_cars"),
        ("long", 3): blind.platoon("road"),
        ("long", 8): blind.platoon("road", 8),
    }
    kinds = {"Hungarian alone": HungarianAlone, "Pair swaps alone": SwapsAlone, "Both": Search}

    def rows() -> Iterator[tuple[object, ...]]:
        for case, scenario in cases.items():
            planned = problem_of(scenario).merit(plan_schedule(scenario).slots)
            for name, kind in kinds.items():
                early, (ends, seconds) = (
                    _climbs(scenario, kind, 3)[0],
                    _climbs(scenario, kind, 1000),
                )
                gaps = (planned - value for value in (early.mean(), ends.mean(), ends.max()))
                yield *case, name, *map(float, gaps), f"{seconds * 1e3:.0f}"

    header = ["Frame", "Vehicles", "Steps", "After 3 steps", "At the end", f"Best of {_STARTS}"]
    title = "Climbs from random orders: the mean gap to the whole search, in dB"
    table(title, [*header, "Time of a climb (ms)"], rows())


TABLES = (steps,)
