import cmath
import dataclasses

import numpy as np
import pytest

from cav_tap_scheduler.detection.decision import PathStatus
from cav_tap_scheduler.detection.receiver import Receiver
from cav_tap_scheduler.planning.roc import known_snr_db
from cav_tap_scheduler.radar.clutter import Clutter
from cav_tap_scheduler.radar.geometry import Pose, Target
from cav_tap_scheduler.scenario.description import Vehicle
from cav_tap_scheduler.scenario.options import Errors, Oscillator, Roadside
from cav_tap_scheduler.simulation.trials import Trials
from rigs import chain
from rigs.cases import EXPECTED, reference

PEDESTRIAN = dataclasses.replace(reference("pedestrian"), errors=Errors(0.1, 0.3, 0.05))
BEST = np.array(EXPECTED["pedestrian"]["best_known_slots"])
WALKER = Target(40 + 5j, -1.5 + 0j, 22)
USED = PathStatus.USED


def decide(scenario, targets, slots=BEST, silent=None, unheard=None):
    trials = Trials(scenario, slots, np.random.default_rng(1))
    trials.masks.pop(silent, None)
    receiver = Receiver(scenario.radar, scenario.watch, scenario.detector)
    for _ in range(2):
        frame, poses = trials.next([], targets)
        poses.pop(unheard, None)
        decision = receiver.process(frame, poses)
    return decision


def with_last(**changes):
    last = dataclasses.replace(PEDESTRIAN.vehicles[2], **changes)
    return dataclasses.replace(PEDESTRIAN, vehicles=(*PEDESTRIAN.vehicles[:2], last))


def test_false_alarm_rates_are_within_a_factor_of_two():
    ratios = chain.false_alarm_rates(PEDESTRIAN, BEST, (1e-3, 1e-4), 50) / (1e-3, 1e-4)
    assert np.all((ratios > 0.5) & (ratios < 2)), ratios


@pytest.mark.parametrize(("loops", "frames"), [(1, 100), (16, 8)])
def test_a_small_array_keeps_its_peers_and_its_false_alarm_rate(loops, frames):
    base = reference("single_chip")
    radar = dataclasses.replace(base.radar, loops=loops)
    scenario = dataclasses.replace(base, radar=radar, errors=PEDESTRIAN.errors)
    slots = np.array(EXPECTED["single_chip"]["best_known_slots"])
    assert decide(scenario, [], slots).statuses == (USED,) * 3
    assert 0.5e-3 < chain.false_alarm_rates(scenario, slots, (1e-3,), frames)[0] < 2e-3


def test_the_stated_speed_error_covers_the_true_one():
    trials, misses = Trials(PEDESTRIAN, BEST, np.random.default_rng(2)), []
    receiver = Receiver(PEDESTRIAN.radar, PEDESTRIAN.watch, PEDESTRIAN.detector)
    speed = (WALKER.velocity * WALKER.position.conjugate()).real / abs(WALKER.position)
    for _ in range(30):
        found = receiver.process(*trials.next([], [dataclasses.replace(WALKER, snr_db=15)]))
        near = (d for d in found.detections if abs(d.position - WALKER.position) < 2)
        misses += [(d.ground_speed - speed) / d.speed_error for d in near]
    assert len(misses) > 20 and 0.2 < np.sqrt(np.mean(np.square(misses))) < 1.5


def test_three_db_above_the_known_covariance_detects_ninety_percent():
    snr_db = known_snr_db(PEDESTRIAN, BEST, 1e-4) + 3
    assert chain.detection_rates(PEDESTRIAN, BEST, snr_db, 1e-4, 200).min() >= 0.9
    sequential = np.arange(24).reshape(3, 8)
    assert chain.detection_rates(PEDESTRIAN, sequential, snr_db + 8, 1e-4, 50).max() < 0.9


def test_each_target_gives_one_detection_among_posts_and_parked_cars():
    scenario = dataclasses.replace(PEDESTRIAN, roadside=Roadside(post_spacing=8, car_spacing=30))
    targets = [WALKER, Target(70 - 20j, 20 + 0j, 25)]
    found = sorted(decide(scenario, targets).detections, key=lambda detection: detection.range)
    assert len(found) == 2
    for detection, target in zip(found, targets, strict=True):
        assert abs(detection.position - target.position) < 1
        rate = ((target.velocity - 25) / cmath.rect(1, cmath.phase(target.position))).real
        assert detection.range_rate == pytest.approx(rate, abs=3)
        assert detection.statistic > detection.threshold
        assert sum(detection.shares) == pytest.approx(1)


@pytest.mark.parametrize("spacing", [0.5, 4.0])
def test_a_walker_is_found_beside_a_far_stronger_car_at_its_range(spacing):
    radar = dataclasses.replace(PEDESTRIAN.radar, tx_spacing=spacing)
    targets = [Target(cmath.rect(50, -0.2), -20 + 0j, 24), Target(cmath.rect(50, 0.2), -2 + 0j, 16)]
    found = decide(dataclasses.replace(PEDESTRIAN, radar=radar), targets).detections
    assert [d.position for d in found] == pytest.approx([t.position for t in targets], abs=1.5)


def test_a_turned_and_distant_platoon_reports_world_positions():
    frame = Pose(4e5 - 5e6j, heading=2.0)
    vehicles = tuple(Vehicle(v.name, v.pose.seen_from(frame)) for v in PEDESTRIAN.vehicles)
    target = WALKER.carried(frame, Pose(0j))
    (found,) = decide(dataclasses.replace(PEDESTRIAN, vehicles=vehicles), [target]).detections
    assert abs(found.position - target.position) < 1


@pytest.mark.parametrize(
    ("scenario", "options", "status"),
    [
        (PEDESTRIAN, {"silent": "vehicle_3"}, PathStatus.SILENT),
        (PEDESTRIAN, {"unheard": "vehicle_3"}, PathStatus.NO_POSE),
        (with_last(pose=Pose(-30 + 0j, 25 + 0j, np.pi)), {}, PathStatus.NO_VIEW),
        (with_last(oscillator=Oscillator(carrier_offset=20e3)), {}, PathStatus.MISALIGNED),
        (with_last(oscillator=Oscillator(carrier_offset=600)), {}, USED),
    ],
)
def test_an_unusable_path_drops_out_and_is_reported(scenario, options, status):
    decision = decide(scenario, [WALKER], **options)
    assert decision.statuses == (USED, USED, status)
    (found,) = decision.detections
    assert abs(found.position - WALKER.position) < 1
    assert (found.shares[2] > 0) == (status is USED)


@pytest.mark.parametrize("cnr_db", [-100, 45])
def test_works_without_clutter_and_in_strong_clutter(cnr_db):
    scenario = dataclasses.replace(PEDESTRIAN, clutter=Clutter(cnr_db))
    decision = decide(scenario, [Target(40 + 5j, -6 + 0j, 25)])
    assert decision.statuses == (USED,) * 3
    assert abs(decision.detections[0].position - (40 + 5j)) < 1
    assert len(decision.detections) <= 2


def test_loops_resolve_the_speed():
    base = reference("single_chip")
    scenario = dataclasses.replace(base, radar=dataclasses.replace(base.radar, loops=16))
    slots = np.array(EXPECTED["single_chip"]["best_known_slots"])
    found = decide(scenario, [WALKER], slots).detections[0]
    assert abs(found.position - WALKER.position) < 2
    assert found.ground_speed == pytest.approx(-1.49, abs=0.15)


def test_a_frame_of_zeros_gives_an_empty_decision():
    frame, poses = Trials(PEDESTRIAN, BEST, np.random.default_rng(0)).next([])
    receiver = Receiver(PEDESTRIAN.radar, PEDESTRIAN.watch, PEDESTRIAN.detector)
    decision = receiver.process(dataclasses.replace(frame, samples=0 * frame.samples), poses)
    assert (decision.detections, set(decision.statuses)) == ((), {PathStatus.SILENT})
