from dataclasses import replace

import numpy as np
import pytest

from cav_tap_scheduler import load_scenario
from cav_tap_scheduler.detection import status
from cav_tap_scheduler.detection.decision import PathStatus
from cav_tap_scheduler.detection.receiver import Receiver
from cav_tap_scheduler.radar.clutter import complex_normal
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.scenario.options import Roadside
from cav_tap_scheduler.simulation.journey import Journey
from rigs import road

LANE = load_scenario("lane")
USED, NO_LOCK = PathStatus.USED, PathStatus.NO_LOCK


def taken(scenario, time=0.0, receiver=None):
    journey = Journey(scenario, road.planned("lane"), 5)
    return journey.frame(time, receiver).frame, journey.moment(time).reported, journey


def fresh():
    return Receiver(LANE.radar, LANE.watch, LANE.detector)


def moved(scenario, **changes):
    vehicles = tuple(replace(v, pose=replace(v.pose, **changes)) for v in scenario.vehicles)
    return replace(scenario, vehicles=vehicles)


@pytest.mark.parametrize("receiver", ["vehicle_1", "vehicle_2"])
def test_the_first_frame_gives_each_peers_offsets(receiver):
    frame, poses, journey = taken(road.with_offsets(LANE, 100e-9, 1), receiver=receiver)
    decision = fresh().process(frame, poses)
    assert decision.statuses == (USED,) * 3
    figures = status.figures(decision)
    for name in frame.members[1:]:
        truth = journey.offsets(0.0, name, receiver)
        assert figures[f"clock offset of {name} (ns)"] == pytest.approx(truth.clock * 1e9, abs=12)
        assert figures[f"carrier offset of {name} (Hz)"] == pytest.approx(truth.carrier, abs=150)


def test_a_jump_of_the_clock_is_followed_in_the_same_frame():
    receiver = fresh()
    for clock in (-90e-9, 90e-9):
        frame, poses, _ = taken(road.with_offsets(LANE, clock, 0.5))
        assert receiver.process(frame, poses).offsets[2].clock == pytest.approx(clock, abs=25e-9)


@pytest.mark.parametrize("clock", [360e-9, 385e-9, 410e-9])
def test_posts_in_a_row_give_no_lock_on_the_wrong_post(clock):
    posts = replace(LANE, roadside=replace(LANE.roadside, car_spacing=0))
    frame, poses, journey = taken(road.with_offsets(posts, clock, 0))
    decision = fresh().process(frame, poses)
    for name, offsets in zip(frame.members[1:], decision.offsets[1:], strict=True):
        truth = journey.offsets(0.0, name, frame.members[0])
        assert offsets is None or offsets.clock == pytest.approx(truth.clock, abs=8e-9)
    assert NO_LOCK in decision.statuses


@pytest.mark.parametrize(
    ("scenario", "reasons"),
    [
        (moved(LANE, velocity=0j), ["standstill"] * 2),
        (
            replace(LANE, roadside=Roadside(), road=replace(LANE.road, verge_db=-40)),
            ["too few"] * 2,
        ),
        (road.with_offsets(LANE, 0, 10), ["ppm"] * 2),
    ],
    ids=["a standstill", "a bare road", "a carrier far off"],
)
def test_without_a_lock_a_peer_adds_nothing_and_the_status_says_why(scenario, reasons):
    frame, poses, _ = taken(scenario)
    decision = fresh().process(frame, poses)
    assert decision.statuses == (USED, NO_LOCK, NO_LOCK)
    assert all(reason in given for reason, given in zip(reasons, decision.reasons[1:], strict=True))
    assert len(status.problems(decision)) == (0 if "standstill" in reasons else 2)
    alone = fresh().process(frame, {frame.members[0]: poses[frame.members[0]]})
    assert alone.statuses == (USED, PathStatus.NO_POSE, PathStatus.NO_POSE)
    assert decision.detections == alone.detections != ()


def test_a_peer_that_does_not_transmit_is_silent():
    frame, poses, _ = taken(LANE)
    samples = frame.samples.copy()
    slots = frame.slots[2]
    samples[:, slots] = complex_normal(np.random.default_rng(0), *samples[:, slots].shape)
    decision = fresh().process(replace(frame, samples=samples), poses)
    assert decision.statuses == (USED, USED, PathStatus.SILENT)


def test_a_peer_that_looks_away_or_is_hidden_is_named_so():
    frame, poses, _ = taken(LANE)
    away = poses | {"vehicle_3": Pose(-30 + 0j, 25 + 0j, np.pi)}
    assert fresh().process(frame, away).statuses[2] is PathStatus.NO_VIEW
    close = poses | {"vehicle_3": Pose(poses["vehicle_2"].position - 4.8, 25 + 0j)}
    far_side = replace(
        frame,
        samples=frame.samples + 3 * complex_normal(np.random.default_rng(0), *frame.samples.shape),
    )
    assert fresh().process(far_side, close).statuses[2] is PathStatus.SHADOWED


def test_locked_peers_lose_nothing_that_the_own_path_finds():
    for time in np.arange(6) * 0.4:
        frame, poses, _ = taken(LANE, float(time))
        together = fresh().process(frame, poses)
        alone = fresh().process(frame, {frame.members[0]: poses[frame.members[0]]})
        sure = [d for d in alone.detections if d.statistic > 1.8 * d.threshold]
        assert sure
        for found in sure:
            assert min(abs(found.range - other.range) for other in together.detections) < 0.5


def test_a_lock_lasts_through_a_stop():
    receiver, steady = fresh(), road.with_offsets(LANE, 60e-9, 0.5)
    for scenario in (steady, moved(steady, velocity=0j)):
        frame, poses, journey = taken(scenario)
        decision = receiver.process(frame, poses)
    assert decision.statuses == (USED,) * 3
    truth = journey.offsets(0.0, frame.members[1], frame.members[0])
    assert decision.offsets[1].clock == pytest.approx(truth.clock, abs=12e-9)
