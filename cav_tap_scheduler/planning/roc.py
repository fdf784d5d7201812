"""Receiver operating characteristics with the covariance known: theory, and Monte Carlo."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv

from cav_tap_scheduler.detection import theory
from cav_tap_scheduler.planning.plans import plan_schedule, problem_of
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.scheduling.blind_speeds import road_models
from cav_tap_scheduler.scheduling.options import OWN
from cav_tap_scheduler.scheduling.orders import baseline_orders

ORDERS = ("optimised", "sequential", "interleaved", "random")
CONFIDENCE = 0.95
_RATES = np.array([1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 0.5])
_FEWEST_ALARMS = 10  # that a measured point must expect
_BATCH = 2000


@dataclass(frozen=True)
class Curve:
    """`false_alarms` and `detections` count, for each of `rates`, the trials that exceed."""

    vehicles: int
    order: str
    sinrs: np.ndarray
    rates: np.ndarray
    trials: int
    false_alarms: np.ndarray
    detections: np.ndarray

    def estimate(self, counts: np.ndarray) -> np.ndarray:
        """The measured rate, and the ends of its Clopper-Pearson interval: (3, rates)."""
        rest, tail = self.trials - counts, (1 - CONFIDENCE) / 2
        low = np.where(counts > 0, betaincinv(np.maximum(counts, 1), rest + 1, tail), 0)
        high = np.where(rest > 0, betaincinv(counts + 1, np.maximum(rest, 1), 1 - tail), 1)
        return np.array([counts / self.trials, low, high])


def known_snr_db(scenario: Scenario, slots: np.ndarray, rate: float, wanted: float = 0.9) -> float:
    """The SNR at which the first target is detected at `wanted`, with the covariance known."""
    sinrs = theory.path_sinrs(problem_of(scenario).hypotheses[0], slots, scenario.radar.rx_count)
    return scenario.targets[0].snr_db + theory.gain_needed_db(sinrs, rate, wanted)


def cases(scenario: Scenario, vehicles: int | None = None) -> dict[int, tuple[str, ...]]:
    """For up to three sizes of platoon, the orders to draw. Any other order comes at the last."""
    other = () if scenario.scheduler.label in ORDERS else (scenario.scheduler.label,)
    count = len(scenario.vehicles)
    largest = vehicles or (count if OWN in other else min(3, count))
    sizes = sorted({1, (largest + 1) // 2, largest})
    return {size: ORDERS + other * (size == largest) for size in sizes}


def curves(
    scenario: Scenario, trials: int, progress: Callable[[int], object], vehicles: int | None = None
) -> Iterator[Curve]:
    """For the first target, and each of the `cases`."""
    rng, receivers = np.random.default_rng(scenario.seed), scenario.radar.rx_count
    rates = _RATES[_RATES * trials >= _FEWEST_ALARMS]
    for size, names in cases(scenario, vehicles).items():
        platoon = scenario.with_vehicles(size).with_order("optimised")
        problem = problem_of(platoon)
        paths = problem.hypotheses[0]
        if scenario.road:  # where bodies cast shadows
            paths = road_models(platoon.radar, platoon.clutter, platoon.poses, platoon.targets[0])
        orders = {"optimised": plan_schedule(platoon).slots, **baseline_orders(problem, rng)}
        for name in names:
            if name not in orders:
                orders[name] = plan_schedule(platoon.with_order(scenario.scheduler.order)).slots
            slots = orders[name].reshape(size, -1)
            sinrs = theory.path_sinrs(paths, slots, receivers)
            levels, counts = theory.thresholds(sinrs, rates), np.zeros((2, len(rates)), int)
            for done in range(0, trials, _BATCH):
                batch = min(_BATCH, trials - done)
                statistics = np.array(theory.draw_statistics(paths, slots, receivers, batch, rng))
                counts += (statistics[..., None] > levels).sum(axis=1)
                progress(batch)
            yield Curve(size, name, sinrs, rates, trials, counts[0], counts[1])
