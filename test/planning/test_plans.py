import dataclasses
import itertools
import tracemalloc

import numpy as np
import pytest

from cav_tap_scheduler import InputError, load_scenario, plan_schedule, score_schedule
from cav_tap_scheduler.planning import problem_of
from cav_tap_scheduler.radar.geometry import Target
from cav_tap_scheduler.scheduling.budget import Budget
from cav_tap_scheduler.scheduling.options import ORDERS
from cav_tap_scheduler.scheduling.orders import first_order
from rigs.cases import EXPECTED, driven, random_geometry, reference


@pytest.mark.parametrize("name", EXPECTED)
def test_scores_equal_the_independent_dense_ones(name):
    scenario, expected = reference(name), EXPECTED[name]
    for order in ("sequential", "interleaved"):
        plan = plan_schedule(scenario.with_order(order))
        assert plan.sinr_db == pytest.approx(expected[f"{order}_db"], abs=0.01)
    best = problem_of(scenario).sinr_db(np.array(expected["best_known_slots"]))
    assert best == pytest.approx(expected["best_known_db"], abs=0.01)


@pytest.mark.parametrize("name", EXPECTED)
def test_plan_is_near_the_best_known(name):
    allowed = 1e-3 if EXPECTED[name]["best_known_is_optimal"] else 0.15
    assert plan_schedule(reference(name)).sinr_db >= EXPECTED[name]["best_known_db"] - allowed


def test_plan_is_the_exhaustive_optimum_of_a_small_random_geometry():
    scenario = random_geometry(0).with_vehicles(2)
    orders = np.array(list(itertools.permutations(range(6))))
    best = problem_of(scenario).objective.values(orders, Budget()).max()
    assert plan_schedule(scenario).sinr_db == pytest.approx(best, abs=1e-3)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("vehicles", [1, 3])
def test_every_order_is_a_repeatable_permutation(order, vehicles):
    scenario = reference("paper").with_vehicles(vehicles).with_order(order)
    plan = plan_schedule(scenario)
    assert plan.slots.shape == (vehicles, 8)
    assert sorted(plan.slots.ravel()) == list(range(8 * vehicles))
    assert np.array_equal(plan.slots, plan_schedule(scenario).slots)


def test_a_single_antenna_has_one_schedule():
    base = reference("tiny").with_vehicles(1)
    scenario = dataclasses.replace(base, radar=dataclasses.replace(base.radar, tx_count=1))
    assert plan_schedule(scenario).slots.tolist() == [[0]]
    assert plan_schedule(scenario, start=[[0]], budget=0.01).slots.tolist() == [[0]]


@pytest.mark.parametrize("budget", [None, 0, 0.002, 0.05])
def test_never_worse_than_the_start(budget):
    scenario, expected = reference("cyclist"), EXPECTED["cyclist"]
    plan = plan_schedule(scenario, start=expected["best_known_slots"], budget=budget)
    assert plan.sinr_db >= expected["best_known_db"] - 1e-3


def test_warm_plans_follow_cold_ones_along_a_drive():
    scenario = reference("pedestrian")
    slots = plan_schedule(scenario).slots
    for step in range(1, 9):
        moved = driven(scenario, 0.1 * step)
        warm = plan_schedule(moved, start=slots)
        slots = warm.slots
        assert warm.sinr_db >= plan_schedule(moved).sinr_db - 0.2


@pytest.mark.parametrize("name", ["paper", "pedestrian"])
def test_the_papers_iteration_stalls(name):
    start = np.random.default_rng(0).permutation(24).reshape(3, 8)
    assert np.array_equal(
        plan_schedule(reference(name).with_order("paper"), start=start).slots, start
    )


def test_plans_for_the_watch_region_and_for_loops():
    base = reference("pedestrian")
    scenario = dataclasses.replace(base, targets=(), radar=dataclasses.replace(base.radar, loops=4))
    problem = problem_of(scenario)
    assert len(problem.hypotheses) > 1
    median = problem.sinr_db(problem.random_median(np.random.default_rng(0), 21))
    assert plan_schedule(scenario).sinr_db > median + 0.5


def test_thirty_vehicles_plan_in_bounded_memory():
    scenario = reference("pedestrian").with_vehicles(30)
    tracemalloc.start()
    plan = plan_schedule(scenario, budget=1.0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert sorted(plan.slots.ravel()) == list(range(240))
    assert peak < 300e6


@pytest.mark.parametrize("start", [[[0, 1]], [[0] * 4] * 2, "no", np.arange(8).reshape(2, 4) + 0.5])
def test_a_bad_start_is_named(start):
    with pytest.raises(InputError, match="start: expected 2 × 4"):
        plan_schedule(reference("tiny"), start=start)


def test_refusals_name_the_cause():
    with pytest.raises(InputError, match="limits are 512 slots"):
        reference("paper").with_vehicles(65)
    with pytest.raises(InputError, match="field of view"):
        plan_schedule(dataclasses.replace(reference("paper"), targets=(Target(-50 + 0j),)))
    with pytest.raises(InputError, match="budget"):
        plan_schedule(reference("tiny"), budget=-1)


@pytest.mark.parametrize("name", ["tiny", "pedestrian"])
def test_given_slots_get_the_independent_dense_score(name):
    slots = EXPECTED[name]["best_known_slots"]
    plan = score_schedule(reference(name), slots)
    assert plan.slots.tolist() == slots
    assert (
        plan.figure_db == plan.sinr_db == pytest.approx(EXPECTED[name]["best_known_db"], abs=0.01)
    )
    with pytest.raises(InputError, match="slots: expected"):
        score_schedule(reference(name), np.add(slots, 1))


def test_on_a_long_frame_the_figure_tells_the_plan_from_the_plain_orders():
    scenario = load_scenario("road")
    plan = plan_schedule(scenario)
    assert score_schedule(scenario, plan.slots).figure_db == pytest.approx(plan.figure_db)
    sequential = score_schedule(scenario, np.arange(9).reshape(3, 3))
    assert sequential.figure_db == pytest.approx(16.55, abs=0.05)
    assert plan.figure_db > sequential.figure_db + 5


def test_an_own_order_stays_a_permutation_when_the_platoon_changes():
    radar = load_scenario("road").radar
    orders = [first_order("4,0,5/2,1,3", count, radar, None).tolist() for count in (1, 2, 3)]
    assert orders == [[1, 0, 2], [4, 0, 5, 2, 1, 3], [4, 0, 5, 2, 1, 3, 6, 7, 8]]
