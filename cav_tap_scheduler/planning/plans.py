"""Plan a scenario's schedule, or score one."""

from __future__ import annotations

import dataclasses
import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cav_tap_scheduler.errors import InputError, quoted
from cav_tap_scheduler.radar.frames import is_long
from cav_tap_scheduler.radar.geometry import Target
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.scheduling.budget import Budget
from cav_tap_scheduler.scheduling.long_frames import LongFrameProblem, problem_for
from cav_tap_scheduler.scheduling.optimiser import Optimiser
from cav_tap_scheduler.scheduling.orders import first_order, unsearched_order
from cav_tap_scheduler.scheduling.problem import Problem

_WARM_WORK = 9000  # at up to 24 slots: one step of the climb on 8 × 8 antennas
_LONG_WARM_WORK = 200_000  # the same for a long frame: a few steps with 8 vehicles of 3 × 4

Progress = Callable[[float], object] | None


@dataclass(frozen=True, eq=False)
class Plan:
    """An order of slots, and what it gives.

    Attributes:
        slots: K × N. Entry [k][n] is the slot of vehicle k's transmit antenna n. Vehicles with
            stock radars have no row.
        sinr_db: The lead's SINR for the first target, or for slow targets across the watch region.
            On a long frame, it is much the same for every order.
        figure_db: What to compare orders by. On a short frame it is `sinr_db`. On a long one it is
            the lead's SINR for a target of 0 dB, at the worst blind speed and place.
    """

    slots: np.ndarray
    sinr_db: float
    figure_db: float


def cue_of(scenario: Scenario) -> Target | None:
    """The first target that the lead can see. Without one, the watch region is planned for.

    The paper's idealised frame is all about its target, so there an unseen one is a mistake.
    """
    radar, targets = scenario.radar, scenario.targets
    is_real = scenario.road or is_long(radar, radar.slot_count(len(scenario.vehicles)))
    seen = (target for target in targets if radar.sees(scenario.poses[0], target.position))
    return next(seen, targets[0] if targets and not is_real else None)


def problem_of(scenario: Scenario) -> Problem:
    radar, cue = scenario.radar, cue_of(scenario)
    return problem_for(radar, scenario.clutter, scenario.watch, scenario.poses, cue)


def score_schedule(scenario: Scenario, slots: ArrayLike) -> Plan:
    """The `Plan` of exactly these slots, scored as `plan_schedule` scores its own.

    Args:
        scenario: The result of `load_scenario`.
        slots: K × N, with each of 0 to K·N − 1 once: the slot of vehicle k's transmit antenna n.

    Raises:
        InputError: An argument is unusable, or the lead can see no target of a short frame.
    """
    scenario = sharing_only(scenario)
    return scored(problem_of(scenario), _checked_slots("slots", slots, _shape(scenario)))


def scored(problem: Problem, order: np.ndarray) -> Plan:
    sinr_db = problem.sinr_db(order)
    figure_db = problem.figure_db(order) if isinstance(problem, LongFrameProblem) else sinr_db
    return Plan(order.reshape(problem.vehicles, -1), sinr_db, figure_db)


def plan_schedule(
    scenario: Scenario,
    *,
    start: ArrayLike | None = None,
    budget: float | None = None,
    rng: int | np.random.Generator | None = None,
) -> Plan:
    """Assign the slots for the first target that the lead can see, or else for the watch region.

    A long frame is always planned for the blind speeds and aliases of the whole region as well.

    Args:
        scenario: The result of `load_scenario`. Its `scheduler.order` selects the method.
        start: An earlier result's `slots`, for a warm re-plan. The result is never worse by the
            measure that is planned for, which on a short frame is `sinr_db`.
        budget: Seconds to search for. Without it, the result depends on the inputs alone.
        rng: A seed or generator. The default is the scenario's seed.

    Raises:
        InputError: An argument is unusable, or the lead can see no target of a short frame.
    """
    return scored(*search(scenario, start, budget, rng))


def search(
    scenario: Scenario,
    start: ArrayLike | None = None,
    budget: float | None = None,
    rng: int | np.random.Generator | None = None,
    progress: Progress = None,
) -> tuple[Problem, np.ndarray]:
    """The work of `plan_schedule`. `progress` is told how far it is, from 0 to 1."""
    began, scenario = time.perf_counter(), sharing_only(scenario)
    scenario.scheduler.check_shape(*(shape := _shape(scenario)))
    if budget is not None and not 0 <= budget < math.inf:
        raise InputError(f"budget: expected seconds, 0 or more, got {budget!r}")
    generator = np.random.default_rng(scenario.seed if rng is None else rng)
    kind, problem = scenario.scheduler.order, problem_of(scenario)
    order = first_order(kind, shape[0], scenario.radar, generator)
    if start is not None:
        given = _checked_slots("start", start, shape)
        order = given if kind in ("optimised", "paper") else order
    if kind == "optimised":
        if isinstance(problem, LongFrameProblem) and problem.is_cued:
            if start is None:
                region, half = dataclasses.replace(scenario, targets=()), budget and budget / 2
                order = search(region, None, half, generator, _part(progress, 0.0))[1]
                progress = _part(progress, 0.5)
            problem.keep_region(order)
        optimiser = Optimiser(problem, order, generator)
        if budget is not None:
            remaining = Budget(seconds=began + budget - time.perf_counter(), progress=progress)
            if start is not None:
                optimiser.refine(remaining)
            optimiser.restart(remaining)
        elif start is not None:
            work = _LONG_WARM_WORK if isinstance(problem, LongFrameProblem) else _WARM_WORK
            optimiser.follow(Budget(work=work * max(1, problem.size / 24) ** 2))
        else:
            optimiser.plan(progress)
        order = optimiser.best
    else:
        order = unsearched_order(kind, problem, order)
    return problem, order


def _part(progress: Progress, start: float) -> Progress:
    """That of one half of the work."""
    return (lambda share: progress(start + share / 2)) if progress else None


def sharing_only(scenario: Scenario) -> Scenario:
    """Without the vehicles whose stock radars can take no slot."""
    if not isinstance(scenario, Scenario):
        raise InputError(f"scenario: expected the result of load_scenario, got {quoted(scenario)}")
    if not (names := scenario.sharing):
        raise InputError("every vehicle has a stock radar, so there are no slots to share")
    vehicles = tuple(vehicle for vehicle in scenario.vehicles if vehicle.name in names)
    return dataclasses.replace(scenario, vehicles=vehicles)


def _shape(scenario: Scenario) -> tuple[int, int]:
    return len(scenario.vehicles), scenario.radar.tx_count


def _checked_slots(name: str, given: ArrayLike, shape: tuple[int, int]) -> np.ndarray:
    size = shape[0] * shape[1]
    wanted = f"{name}: expected {shape[0]} × {shape[1]} slots that use each of 0 to {size - 1} once"
    try:
        slots = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(wanted) from None
    if slots.shape != shape:
        raise InputError(f"{wanted}, got the shape {slots.shape}")
    if not np.array_equal(np.sort(slots, axis=None), np.arange(size)):
        raise InputError(f"{wanted}, got no permutation")
    return slots.astype(np.intp).ravel()
