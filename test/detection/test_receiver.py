"""The whole receiver on the physical road, with its default settings."""

from dataclasses import replace

import numpy as np
import pytest

from cav_tap_scheduler import InputError, load_scenario
from cav_tap_scheduler.detection import status
from cav_tap_scheduler.detection.decision import MAX_DETECTIONS, PathStatus
from cav_tap_scheduler.detection.receiver import Receiver, check_watch
from cav_tap_scheduler.radar.clutter import complex_normal
from cav_tap_scheduler.radar.watch import Watch
from cav_tap_scheduler.scenario.objects import Body, RoadUser
from cav_tap_scheduler.scenario.options import Damage, Oscillators
from cav_tap_scheduler.simulation.journey import Journey
from rigs import road

ROAD = replace(load_scenario("road"), foreign_radars=())
WORST = road.with_offsets(ROAD, 100e-9, 1)
USED = PathStatus.USED


def scored(scenario, seeds=(21, 22), frames=5):
    return road.score(scenario, road.planned("road"), seeds, frames, step=0.3)


def assert_good(score):
    found, right, false = score.rates
    assert score.movers >= 20
    assert found >= 0.9
    assert right >= 0.9
    assert false <= 1


def alone_with(*users):
    return replace(ROAD, targets=users, traffic="once")


def first_frame(scenario):
    journey = Journey(scenario, road.planned("road"), 3)
    return journey.frame(0.0).frame, journey.moment(0.0).reported


def fresh():
    return Receiver(ROAD.radar, ROAD.watch, ROAD.detector)


def clear(decision):
    """Without the noise that just passes the threshold."""
    return [d for d in decision.detections if d.statistic > 1.8 * d.threshold]


@pytest.fixture(scope="module")
def perfect():
    return scored(replace(ROAD, oscillators=Oscillators()))


@pytest.mark.parametrize("name", ["road", "lane"])
def test_the_shipped_roads(name):
    score = road.score(load_scenario(name), road.planned(name), range(21, 26), 4, step=0.3)
    assert_good(score)
    assert score.locked >= 0.9


@pytest.mark.parametrize(
    ("scenario", "most_db"),
    [
        (WORST, 1),
        (replace(WORST, oscillators=replace(WORST.oscillators, random_phase=True)), 3),
        (replace(WORST, damage=Damage(burst_share=1 / 3)), 1.5),
        (replace(WORST, damage=Damage(lost_packets=0.02)), 1.5),
    ],
    ids=["offsets", "random phases", "bursts", "lost packets"],
)
def test_trouble_costs_little_from_the_first_frame(perfect, scenario, most_db):
    score = scored(scenario)
    assert_good(score)
    assert score.locked == 1
    assert score.loss_db(perfect) < most_db


def test_sixteen_loops_lock_too():
    score = scored(replace(WORST, radar=replace(WORST.radar, loops=16)), frames=3)
    assert score.locked == 1
    assert score.rates[2] <= 1


def test_peers_far_past_the_limits_are_left_out_and_cost_nothing():
    score = scored(road.with_offsets(replace(ROAD, watch=Watch(range_min=10)), 2e-6, 20))
    assert_good(score)
    assert score.locked == 0


def test_a_fading_mover_needs_less_than_three_db_over_theory():
    found, _, over_theory = road.fading_loss(ROAD, road.planned("road"), 19.0, (21, 22), 8)
    assert 0.8 < found < 1
    assert over_theory < 3


@pytest.mark.parametrize(
    "user",
    [
        RoadUser(30 + 3.5j, -25 + 0j, rcs_dbsm=25, fading=False, body=Body(12, 2.5)),
        RoadUser(12 + 0j, 25 + 0j, rcs_dbsm=11, fading=False, body=Body()),
        RoadUser(60 + 3.5j, -36 + 0j, rcs_dbsm=11, fading=False),
        RoadUser(40 - 3j, 5.41 + 0j, rcs_dbsm=-8, fading=False),
    ],
    ids=["an oncoming truck", "a car at our speed", "past speed_max", "at the blind speed"],
)
def test_one_object_gives_one_detection_with_its_speed(user):
    (found,) = clear(fresh().process(*first_frame(alone_with(user))))
    assert abs(found.position - user.position) < (4 if user.body else 1)
    assert found.ground_speed == pytest.approx(user.velocity.real * np.cos(found.azimuth), abs=0.3)
    assert sum(found.shares) == pytest.approx(1)


def test_a_walker_is_found_beside_a_far_stronger_car_at_its_range():
    car = RoadUser(40 + 3.5j, -20 + 0j, rcs_dbsm=20, fading=False)
    walker = RoadUser(40 - 4j, -1.4 + 0j, rcs_dbsm=-6, fading=False)
    found = clear(fresh().process(*first_frame(alone_with(car, walker))))
    assert [d.position for d in found] == pytest.approx([car.position, walker.position], abs=1)


def test_someone_who_crosses_far_ahead_is_among_the_standing():
    crossing = RoadUser(55 - 1j, 1.4j, rcs_dbsm=-6, fading=False)
    decision = fresh().process(*first_frame(alone_with(crossing)))
    assert not clear(decision)
    still = decision.scan.returns[decision.scan.returns.standing]
    nearest = np.abs(still.range * np.exp(1j * still.azimuth) - crossing.position).argmin()
    assert (still.range[nearest], still.azimuth[nearest]) == pytest.approx(
        (55, -0.018), rel=0.005, abs=0.03
    )
    assert still.rcs_dbsm[nearest] == pytest.approx(-6, abs=3)


def test_a_list_that_is_cut_says_so():
    users = [
        RoadUser(complex(14 + 2 * n, (-1) ** n * 5), complex(3 + 1.3 * (n % 8)), 0.0, fading=False)
        for n in range(40)
    ]
    decision = fresh().process(*first_frame(alone_with(*users)))
    assert len(decision.detections) == MAX_DETECTIONS
    assert decision.omitted >= 6
    assert "not listed" in status.problems(decision)[-1]


def test_a_wrong_velocity_is_overruled_and_named_until_it_is_right_again():
    frame, poses = first_frame(ROAD)
    lead, receiver = poses[frame.members[0]], fresh()
    wrong = poses | {frame.members[0]: replace(lead, velocity=lead.velocity + 2)}
    decision = receiver.process(frame, wrong)
    assert all(
        road.match(decision.detections, lead, user)[1] < road.SPEED_GATE for user in ROAD.targets
    )
    assert len(clear(decision)) <= len(ROAD.targets)
    assert decision.velocity_error == pytest.approx(2, abs=0.3)
    assert "odometry's velocity" in status.problems(decision)[0]
    assert status.problems(receiver.process(frame, poses)) == []


@pytest.mark.parametrize("unit", [1e-6, 3e4])
def test_the_unit_of_the_samples_does_not_matter(unit):
    frame, poses = first_frame(ROAD)
    plain = clear(fresh().process(frame, poses))
    scaled = clear(fresh().process(replace(frame, samples=frame.samples * np.float32(unit)), poses))
    assert [d.snr_db for d in scaled] == pytest.approx([d.snr_db for d in plain], abs=0.1)


@pytest.mark.parametrize("level", [0, 1])
def test_zeros_or_noise_alone_are_no_empty_road(level):
    frame, poses = first_frame(ROAD)
    noise = level * complex_normal(np.random.default_rng(0), *frame.samples.shape)
    decision = fresh().process(replace(frame, samples=noise), poses)
    assert decision.statuses[0] is PathStatus.SILENT
    assert USED not in decision.statuses
    assert "no echo" in " ".join(status.problems(decision))


def test_a_jammed_radar_says_so():
    frame, poses = first_frame(ROAD)
    receiver = fresh()
    assert receiver.process(frame, poses).statuses == (USED,) * 3
    noise = 10 * complex_normal(np.random.default_rng(0), *frame.samples.shape)
    decision = receiver.process(replace(frame, samples=frame.samples + noise), poses)
    assert set(decision.statuses) == {PathStatus.JAMMED}
    assert status.problems(decision) == [
        "the radar is jammed: its noise is over 18 dB up, and objects are missed"
    ]
    assert receiver.process(frame, poses).statuses == (USED,) * 3


def test_a_long_frame_has_no_limit_on_its_cells_but_must_reach_the_region():
    check_watch(replace(ROAD.radar, loops=255), Watch(), 24)
    with pytest.raises(InputError, match="outside the radar's reach"):
        check_watch(ROAD.radar, Watch(200, 300), 9)


@pytest.mark.parametrize(
    "velocity", [-19 + 6j, 12 + 15j, 3 - 10j], ids=["bend", "ramp", "junction"]
)
def test_a_car_that_does_not_follow_our_road_is_one_detection_with_its_speed(velocity):
    cars = [RoadUser(p, velocity, rcs_dbsm=11, fading=False) for p in (35 + 1j, 55 - 5j, 80 - 9j)]
    frame, poses = first_frame(alone_with(*cars))
    found = clear(fresh().process(frame, poses))
    assert len(found) == 3
    assert all(road.match(found, ROAD.poses[0], car)[1] < road.SPEED_GATE for car in cars)


def clear_in_turns(vehicles, user):
    """What the lead finds when it has its share of the slots of so many vehicles."""
    scenario = alone_with(user).with_vehicles(vehicles)
    slots = np.random.default_rng(1).permutation(3 * vehicles).reshape(vehicles, 3)
    journey = Journey(scenario, slots, 3)
    lead = scenario.names[0]
    return clear(
        fresh().process(journey.frame(0.0).frame, {lead: journey.moment(0.0).reported[lead]})
    )


def test_among_eight_vehicles_the_walk_tells_an_oncoming_car_from_one_that_leaves():
    (found,) = clear_in_turns(8, RoadUser(60 + 3.5j, -20 + 0j, rcs_dbsm=20, fading=False))
    assert found.ground_speed == pytest.approx(-20, abs=0.3)


@pytest.mark.parametrize(("vehicles", "place"), [(3, 8 + 3.5j), (8, 13 + 3.5j)])
def test_a_car_that_passes_close_by_is_found_though_the_frame_smears_it(vehicles, place):
    car = RoadUser(place, -20 + 0j, rcs_dbsm=11, fading=False)
    (found,) = clear_in_turns(vehicles, car)
    assert abs(found.position - place) < 0.7
    assert found.ground_speed == pytest.approx(-20 * place.real / abs(place), abs=0.7)


def returns_near(decision, place):
    returns = decision.scan.returns
    return returns[np.abs(returns.range * np.exp(1j * returns.azimuth) - place) < 2]


def test_one_strong_echo_is_one_return_with_its_cross_section():
    car = RoadUser(35 + 2j, -13 + 0j, rcs_dbsm=25, fading=False)
    found = fresh().process(*first_frame(alone_with(car))).scan.returns
    (echo,) = np.flatnonzero(~found.standing & (found.evidence > 40))
    assert found.rcs_dbsm[echo] == pytest.approx(25, abs=3)
    assert abs(found.range[echo] - abs(car.position)) < 3 * found.errors[echo, 0]


def test_a_solo_frame_uses_all_its_chirps_and_its_carrier_and_the_locks_outlast_it():
    car = RoadUser(60 + 3j, -20 + 0j, rcs_dbsm=0, fading=False)
    journey, receiver = Journey(alone_with(car), road.planned("road"), 3), fresh()
    name = ROAD.names[0]
    shared = receiver.process(journey.frame(0.0).frame, journey.moment(0.0).reported)
    solo = receiver.process(
        journey.solo_frame(0.1, name, {name: 450e6}), journey.moment(0.1).reported
    )
    (found,) = clear(solo)
    assert found.ground_speed == pytest.approx(-20 * np.cos(found.azimuth), abs=0.1)
    assert (
        found.snr_db
        > shared.detections[0].snr_db + 10 * np.log10(shared.detections[0].shares[0]) + 4
    )
    again = receiver.process(journey.frame(0.2).frame, journey.moment(0.2).reported)
    assert again.statuses == (USED,) * 3


def test_a_frame_without_odometry_gets_its_speed_from_the_scene():
    decision = fresh().process(first_frame(ROAD)[0], {})
    assert abs(decision.scan.pose.velocity) == pytest.approx(25, abs=0.15)
    assert decision.statuses[0] is USED
    assert not status.problems(decision)


def test_posts_that_merge_across_the_road_do_not_slow_the_own_speed():
    far = load_scenario("far")
    journey, lead = Journey(far, road.planned("road"), 1), far.names[0]
    receiver = Receiver(far.radar, far.watch, far.detector)
    for time in (1.0, 1.2):
        poses = {lead: journey.moment(time).reported[lead]}
        scan = receiver.process(journey.frame(time).frame, poses).scan
        assert abs(scan.pose.velocity) == pytest.approx(25, abs=0.035)
