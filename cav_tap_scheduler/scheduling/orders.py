"""The order that each choice of `scheduler.order` starts from, or ends at."""

from __future__ import annotations

import functools

import numpy as np

from cav_tap_scheduler.radar.watch import Watch
from cav_tap_scheduler.radar.waveform import MAX_VEHICLES, Radar
from cav_tap_scheduler.scheduling import baselines
from cav_tap_scheduler.scheduling.aliases import FEWEST_LOOPS, Aliases
from cav_tap_scheduler.scheduling.budget import Budget
from cav_tap_scheduler.scheduling.options import own_slots
from cav_tap_scheduler.scheduling.paper import paper_iteration
from cav_tap_scheduler.scheduling.patterns import PatternObjective
from cav_tap_scheduler.scheduling.problem import Problem
from cav_tap_scheduler.scheduling.reception import OwnPaths, Receivers
from cav_tap_scheduler.scheduling.solver import Search

_TILES = 256  # patterns tried for the first order
_SEARCHED_UP_TO = 32  # slots; the protocol waits for this search


def first_order(kind: str, vehicles: int, radar: Radar, rng: np.random.Generator) -> np.ndarray:
    """What is on air before anything is planned. For a baseline, that is all there is."""
    antennas = radar.tx_count
    if (own := own_slots(kind)) is not None:
        # A platoon that has shrunk keeps the order of the rest; one that has grown, adds to it.
        slots = np.append(own, np.arange(own.size, vehicles * antennas))[: vehicles * antennas]
        return np.argsort(np.argsort(slots))
    if kind in ("sequential", "paper"):
        return baselines.sequential(vehicles, antennas)
    if kind == "random":
        return baselines.random_orders(1, vehicles * antennas, rng)[0]
    if kind == "optimised" and radar.loops >= FEWEST_LOOPS:
        return _for_aliases(vehicles, radar).copy()
    return baselines.interleaved(vehicles, antennas)


@functools.lru_cache(maxsize=MAX_VEHICLES)
def _for_aliases(vehicles: int, radar: Radar) -> np.ndarray:
    """One good pattern, which each vehicle sends N slots after the one before, round the pass.

    The copies fill the pass if the pattern's slots differ modulo N, and are all equally good.
    Where that is quick, a climb then gives the vehicles different weak speeds.
    """
    antennas, size, rng = radar.tx_count, vehicles * radar.tx_count, np.random.default_rng(0)
    patterns = baselines.random_orders(_TILES, antennas, rng)
    patterns += antennas * rng.integers(vehicles, size=patterns.shape)
    aliases = Aliases(radar, size, Watch().speed_max)
    own = OwnPaths(aliases, vehicles)
    best = patterns[own.merit(own.figures(np.zeros(_TILES, int), patterns, Budget()).T).argmax()]
    order = ((best + antennas * np.arange(vehicles)[:, None]) % size).ravel()
    if size > _SEARCHED_UP_TO:
        return order
    evenly = Receivers(aliases, np.full((1, vehicles), 1 / vehicles))
    objective = PatternObjective(vehicles, [(1.0, own), (1.0, evenly)])
    starts = np.vstack([order, baselines.random_orders(_SEARCHED_UP_TO // size, size, rng)])
    search = Search(objective, starts, Budget())
    search.climb(size)
    return search.best[search.best_values.argmax()]


def unsearched_order(kind: str, problem: Problem, start: np.ndarray) -> np.ndarray:
    """The result of every kind but `optimised`."""
    return paper_iteration(problem, start) if kind == "paper" else start


def baseline_orders(problem: Problem, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """The orders that a plan is compared with. The random one is that of median SINR."""
    shape = (problem.vehicles, problem.radar.tx_count)
    return {
        "sequential": baselines.sequential(*shape),
        "interleaved": baselines.interleaved(*shape),
        "random": problem.random_median(rng),
    }
