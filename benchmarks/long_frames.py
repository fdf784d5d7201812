"""The schedule of the single-chip radar, judged by the dense computation of rigs/blind.py."""

from __future__ import annotations

import dataclasses
import functools
import time
from collections.abc import Iterator
from unittest import mock

import numpy as np

from benchmarks.timing import table
from cav_tap_scheduler.planning import plan_schedule
from cav_tap_scheduler.radar.geometry import Target
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.scheduling import baselines
from cav_tap_scheduler.scheduling.orders import first_order
from rigs import blind
from rigs.replanning import replans

# None of these is a place that the planner models.
_PLACES = (28 + 4j, 35 - 6j, 48 + 3j, 55 - 12j, 65 + 6j, 80 - 4j)
_GROUNDS = {
    "120°": blind.Ground(),
    "half plane, shadows": blind.HALF_PLANE,
    "120°, 30 dB": blind.Ground(cnr_db=30.0),
    "half plane, shadows, 30 dB": dataclasses.replace(blind.HALF_PLANE, cnr_db=30.0),
}


def _named_orders(scenario: Scenario) -> dict[str, np.ndarray]:
    shape, rng = (len(scenario.vehicles), scenario.radar.tx_count), np.random.default_rng(0)
    orders = {
        "Plan": plan_schedule(scenario).slots,
        "First order": first_order("optimised", shape[0], scenario.radar, rng),
        "Sequential": baselines.sequential(*shape),
        "Interleaved": baselines.interleaved(*shape),
    }
    return {name: order.reshape(shape) for name, order in orders.items()}


def blind_speeds() -> None:
    """Against all 9! orders."""

    def rows() -> Iterator[tuple[object, ...]]:
        every = blind.every_order()
        for name in ("road", "lane"):
            scenario = blind.platoon(name)
            cues = [dataclasses.replace(scenario, targets=(Target(p, -1.5),)) for p in _PLACES]
            named = [*_named_orders(scenario).values(), *(plan_schedule(s).slots for s in cues)]
            orders = blind.Orders(np.concatenate([named, every]))
            for label, ground in _GROUNDS.items():
                worst = np.array([orders.worst_db(scenario, place, ground) for place in _PLACES])
                mean, least, behind = worst.mean(0), worst.min(0), worst.max(1)[:, None] - worst
                gaps = mean.max() - np.append(mean[:4], np.median(mean))
                single = (
                    f"{g.mean():.2f}, {g.max():.2f}"
                    for g in (behind[:, 0], behind[:, 4:].diagonal())
                )
                yield name, label, mean.max(), *gaps, least.max() - least[0], *single

    header = ["Scenario", "Clutter", "Best", "Plan", "First order", "Sequential", "Interleaved"]
    header += ["Median", "Plan, worst place", "Plan, each place", "Cued plan, each place"]
    table("The worst blind speed at 9 slots, and the gaps to it, in dB", header, rows())


def summed() -> None:
    """Against all 9! orders, with the 64 loops of `road` and `lane` and the 192 of `far`."""

    def rows() -> Iterator[tuple[object, ...]]:
        every = blind.every_order()
        for name in ("road", "lane", "far"):
            scenario = blind.platoon(name)
            orders = blind.Orders(np.concatenate([[*_named_orders(scenario).values()], every]))
            worst = (orders.worst_db(scenario, p, blind.HALF_PLANE, summed=True) for p in _PLACES)
            mean = np.mean(list(worst), axis=0)
            yield name, mean.max(), *mean.max() - np.append(mean[:4], np.median(mean))

    header = ["Scenario", "Best", "Plan", "First order", "Sequential", "Interleaved", "Median"]
    table("The worst blind speed, summed over all receivers, and the gaps, in dB", header, rows())


def eight() -> None:
    def rows() -> Iterator[tuple[object, ...]]:
        randoms = baselines.random_orders(101, 24, np.random.default_rng(0)).reshape(-1, 8, 3)
        for name in ("road", "lane"):
            scenario = blind.platoon(name, 8)
            orders = blind.Orders(np.concatenate([[*_named_orders(scenario).values()], randoms]))
            for label, ground in _GROUNDS.items():
                worst = np.array([orders.worst_db(scenario, place, ground) for place in _PLACES])
                gains = worst[:, :4] - np.median(worst[:, 4:], axis=1, keepdims=True)
                yield name, label, gains[:, 0].min(), *gains.mean(axis=0)

    header = ["Scenario", "Clutter", "Plan, least", "Plan", "First order", "Sequential"]
    title = "Eight vehicles: the worst blind speed over the median random order's, in dB"
    table(title, [*header, "Interleaved"], rows())


def aliases() -> None:
    def rows() -> Iterator[tuple[object, ...]]:
        rng = np.random.default_rng(0)
        for name, vehicles in (("road", 3), ("lane", 3), ("lane", 8)):
            scenario, cells = blind.platoon(name, vehicles), []
            for order in _named_orders(scenario).values():
                rate = functools.partial(blind.right_alias_rate, scenario.radar)
                rates = [rate(slots, order.size, 16.0, rng) for slots in order]
                cells.append(f"{rates[0]:.0%}, {min(rates):.0%}")
            yield name, vehicles, *cells

    header = ["Scenario", "Vehicles", "Plan", "First order", "Sequential", "Interleaved"]
    table("The right alias on an own path at 16 dB: the lead's, and the worst", header, rows())


def live_planner() -> None:
    def rows() -> Iterator[tuple[object, ...]]:
        for name, vehicles in (("road", 3), ("lane", 3), ("lane", 8)):
            began = time.process_time()
            with mock.patch("time.perf_counter", time.thread_time):  # deadlines ignore other load
                plans = list(replans(blind.platoon(name, vehicles), 60.0))
            share = (time.process_time() - began) / 60.0
            orders = [tuple(plan.order) for plan in plans]
            changes = [i / 10 for i in range(1, len(orders)) if orders[i] != orders[i - 1]]
            gain = float(np.mean([plan.gain_db for plan in plans]))
            longest = f"{max(plan.seconds for plan in plans) * 1e3:.0f}"
            yield name, vehicles, f"{share:.1%}", longest, changes, gain

    header = ["Scenario", "Vehicles", "Share of a core", "Longest cycle (ms)"]
    header += ["Changes of order at (s)", "Mean gain (dB)"]
    table("The lead's planner over a minute of changing speed and cues", header, rows())


TABLES = (blind_speeds, summed, eight, aliases, live_planner)
