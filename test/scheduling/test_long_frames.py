import dataclasses
import functools
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cav_tap_scheduler import plan_schedule
from cav_tap_scheduler.planning import problem_of
from cav_tap_scheduler.radar.frames import is_long
from cav_tap_scheduler.radar.geometry import Pose, Target
from cav_tap_scheduler.radar.shadows import transmission
from cav_tap_scheduler.radar.watch import Watch
from cav_tap_scheduler.scheduling import baselines
from cav_tap_scheduler.scheduling.aliases import Aliases
from cav_tap_scheduler.scheduling.budget import Budget
from cav_tap_scheduler.scheduling.orders import first_order
from cav_tap_scheduler.scheduling.reception import path_weights
from rigs import blind
from rigs.cases import reference

PLACES = (40 + 5j, 60 - 5j, 90 + 3j)
RADAR = blind.platoon("road").radar
seeds = st.integers(0, 1000)


@functools.cache
def planned(name):
    return plan_schedule(blind.platoon(name)).slots


@functools.cache
def cued_problem(vehicles):
    scenario = blind.platoon("lane", vehicles)
    return problem_of(dataclasses.replace(scenario, targets=(Target(50 + 4j, 5.4),)))


def region_db(scenario, orders, ground):
    table = blind.Orders(np.concatenate(orders))
    return np.mean([table.worst_db(scenario, place, ground) for place in PLACES], axis=0)


@pytest.mark.parametrize("ground", [blind.Ground(), blind.HALF_PLANE])
@pytest.mark.parametrize("name", ["road", "lane"])
def test_the_worst_blind_speed_is_near_the_exhaustive_best(name, ground):
    worst = region_db(blind.platoon(name), [[planned(name)], blind.every_order()], ground)
    assert worst[0] > worst.max() - 0.5


def test_eight_vehicles_beat_the_median_random_order():
    scenario, rng = blind.platoon("road", 8), np.random.default_rng(0)
    randoms = baselines.random_orders(51, 24, rng).reshape(-1, 8, 3)
    worst = region_db(scenario, [[plan_schedule(scenario).slots], randoms], blind.Ground())
    assert worst[0] > np.median(worst[1:])


@pytest.mark.parametrize("name", ["road", "lane"])
def test_each_own_path_tells_aliases_apart_and_the_leads_best(name):
    rng = np.random.default_rng(0)
    rates = [blind.right_alias_rate(RADAR, slots, 9, 18.0, rng) for slots in planned(name)]
    assert rates[0] > 0.97
    assert min(rates) > 0.88 > blind.right_alias_rate(RADAR, np.arange(3), 9, 18.0, rng) + 0.1


@pytest.mark.parametrize("cue", [Target(30 - 15j, 5.4), Target(80 + 1j, -1.5), Target(20 + 2j)])
def test_a_cue_does_not_give_up_the_region(cue):
    scenario = blind.platoon("lane")
    problem = problem_of(scenario)
    cued = problem.report(plan_schedule(dataclasses.replace(scenario, targets=(cue,))).slots)
    plain = problem.report(planned("lane"))
    assert cued.blind_speed.worst > plain.blind_speed.worst - 0.55
    assert cued.own_alias.worst > plain.own_alias.worst - 1
    assert cued.alias.worst > plain.alias.worst - 1


def test_a_warm_plan_improves_on_the_first_order():
    scenario, first = blind.platoon("road"), first_order("optimised", 3, RADAR, None)
    problem, warm = problem_of(scenario), plan_schedule(scenario, start=first.reshape(3, 3))
    assert problem.figure_db(warm.slots) > problem.figure_db(first) + 0.3


def test_the_reported_sinr_is_the_dense_one():
    scenario = blind.platoon("lane")
    orders = baselines.random_orders(5, 9, np.random.default_rng(0))
    table, problem = blind.Orders(orders.reshape(-1, 3, 3)), problem_of(scenario)
    # A cosine each way averages a half, and the planner keeps the clutter's total at 10 dB.
    ground = dataclasses.replace(blind.HALF_PLANE, pattern=1, cnr_db=13.0)
    places = scenario.watch.places(RADAR, scenario.poses[0])
    dense = np.min([table.worst_db(scenario, place, ground) for place in places], axis=0)
    assert [problem.figure_db(order) for order in orders] == pytest.approx(dense, abs=0.3)


def test_the_sum_over_the_receivers_is_the_dense_one():
    """The dense one has each path's own Doppler. The planner makes all paths blind at once."""
    scenario = blind.platoon("road")
    orders = baselines.random_orders(4, 9, np.random.default_rng(0))
    table, problem = blind.Orders(orders.reshape(-1, 3, 3)), problem_of(scenario)
    ground = dataclasses.replace(blind.HALF_PLANE, pattern=1, cnr_db=13.0, patches=361)
    places = scenario.watch.places(RADAR, scenario.poses[0])
    dense = np.min([table.worst_db(scenario, p, ground, summed=True) for p in places], axis=0)
    summed = [problem.report(order).summed_blind_speed.worst for order in orders]
    assert summed == pytest.approx(dense, abs=0.6)


def test_the_receivers_of_a_long_platoon_all_add_to_the_sum():
    def gain_db(vehicles):
        report = problem_of(blind.platoon("road", vehicles)).report(np.arange(3 * vehicles))
        return report.summed_blind_speed.db.mean() - report.blind_speed.db.mean()

    assert gain_db(1) == pytest.approx(0) and 1 < gain_db(3) < gain_db(8)


@settings(max_examples=10)
@given(seeds, st.sampled_from([1, 3, 14]))
def test_the_tables_hold_the_gain_of_each_swap_and_move_on_offer(seed, vehicles):
    objective, rng = cued_problem(vehicles).objective, np.random.default_rng(seed)
    order = rng.permutation(3 * vehicles)
    moves, swaps = (table[0] for table in objective.gains(order[None], Budget()))
    first, second = rng.permutation(np.argwhere(swaps > -100))[:20].T
    rows, moved = np.arange(len(first)), np.tile(order, (len(first), 1))
    moved[rows, first] = order[second]
    swapped = moved.copy()
    swapped[rows, second] = order[first]
    now = objective.values(order[None], Budget())
    for table, orders in ((swaps[first, second], swapped), (moves[first, order[second]], moved)):
        assert table == pytest.approx(objective.values(orders, Budget()) - now, abs=1e-3)


@given(seeds)
def test_a_separation_is_what_the_best_wrong_beam_leaves(seed):
    slots = np.random.default_rng(seed).permutation(12)[:3]
    places = (2.0 * np.arange(3)[:, None] + 0.5 * np.arange(4)).ravel()
    cycles = np.multiply.outer(np.arange(1, 7), np.repeat(slots, 4) / 12)[:, None]
    beams = np.exp(2j * np.pi * (cycles + np.linspace(-1, 1, 2001)[:, None] * places))
    left = 1 - np.abs(beams.mean(axis=2)).max(axis=1) ** 2
    separation = Aliases(RADAR, 12, 30.0).shares(slots[None], Budget())[1][0]
    assert separation == pytest.approx(left, abs=0.005)


@given(seeds)
def test_shadows_are_where_a_walk_meets_a_body(seed):
    rng = np.random.default_rng(seed)
    poses = [Pose(complex(-8 * k, rng.normal()), heading=rng.normal(0, 0.3)) for k in range(3)]
    points = rng.uniform(-30, 30, 8) + 1j * rng.normal(0, 3, 8)
    walked = [[blind.is_hidden(poses, pose, point) for point in points] for pose in poses]
    assert np.count_nonzero((transmission(poses, points) < 1) != walked) <= 1  # a grazed corner


def test_a_shadowed_path_counts_for_less():
    road, lane = (path_weights(RADAR, Watch(), blind.platoon(n).poses) for n in ("road", "lane"))
    assert lane[0, 2] < road[0, 2] / 2
    assert lane.sum(axis=1) == pytest.approx(1)


@pytest.mark.parametrize("vehicles", [2, 3, 4, 5, 8, 10, 11, 16, 33, 64])
def test_the_first_order_is_sound_for_every_vehicle(vehicles):
    rng, size = np.random.default_rng(0), 3 * vehicles
    order = first_order("optimised", vehicles, RADAR, rng)
    assert sorted(order) == list(range(size))
    aliases = Aliases(RADAR, size, 30.0)
    ours = aliases.shares(order.reshape(-1, 3), Budget())
    others = aliases.shares(baselines.random_orders(201, size, rng)[:, :3], Budget())
    for share, random in zip(ours, others, strict=True):
        assert share.min() >= np.quantile(random.min(axis=1), 0.25) * 0.99


def test_short_frames_keep_their_first_order_and_their_problem():
    radar, rng = reference("paper").radar, np.random.default_rng(0)
    assert np.array_equal(first_order("optimised", 3, radar, rng), baselines.interleaved(3, 8))
    assert not is_long(dataclasses.replace(radar, loops=16), 24)
    assert is_long(RADAR, 3)


@pytest.mark.parametrize(
    ("vehicles", "radar"),
    [
        (1, {"tx_count": 1, "loops": 256}),
        (3, {"tx_count": 1, "loops": 128}),
        (2, {"tx_count": 2, "rx_count": 1}),
        (2, {"tx_count": 8, "rx_count": 8, "field_of_view_deg": 5}),
        (30, {}),
    ],
)
def test_other_platoons_plan_in_bounded_memory_and_lose_nothing(vehicles, radar):
    radar = dataclasses.replace(RADAR, **radar)
    scenario = dataclasses.replace(blind.platoon("road", vehicles), radar=radar)
    tracemalloc.start()
    slots = plan_schedule(scenario, budget=0.5).slots
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    problem, first = problem_of(scenario), first_order("optimised", vehicles, radar, None)
    assert sorted(slots.ravel()) == list(range(problem.size))
    assert problem.merit(slots) >= problem.merit(first)
    assert np.isfinite([curve.worst for curve in problem.report(slots)]).all()
    assert peak < 200e6
