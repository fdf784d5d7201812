from dataclasses import replace

import numpy as np
import pytest

from cav_tap_scheduler import load_scenario
from cav_tap_scheduler.detection import status
from cav_tap_scheduler.detection.decision import PathStatus
from cav_tap_scheduler.detection.receiver import Receiver
from cav_tap_scheduler.simulation.journey import Journey

ROAD = replace(load_scenario("road"), foreign_radars=()).with_vehicles(1)


@pytest.fixture(scope="module")
def drive():
    journey = Journey(ROAD, np.arange(3)[None], 2)
    return [(journey.frame(t).frame, journey.moment(t).reported) for t in np.arange(8) / 10]


def decisions(drive, spoil):
    receiver = Receiver(ROAD.radar, ROAD.watch, ROAD.detector)
    for frame, poses in drive:
        yield receiver.process(
            replace(frame, samples=spoil(frame.samples, drive[0][0].samples)), poses
        )


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda now, first: now.conj(), "negate Q"),
        (lambda now, first: now[:, :, ::-1], "reverse order"),
        (lambda now, first: first, "frozen"),
        (lambda now, first: now[:1].repeat(len(now), 0), "repeats one chirp"),
        (lambda now, first: now.real + 0j, "no noise of its own"),
        (lambda now, first: now[:, :, [0, 1, 2, 2]], "no noise of its own"),
        (lambda now, first: 0 * now, "all zero"),
    ],
)
def test_a_drivers_mistake_is_named_within_two_seconds(drive, spoil, cause):
    faulty = next(decision for decision in decisions(drive, spoil) if decision.faults)
    assert cause in " ".join(status.problems(faulty))
    assert PathStatus.USED not in faulty.statuses
    assert not faulty.detections
    assert not len(faulty.scan.returns)


def test_a_healthy_radar_has_none(drive):
    assert not any(
        status.problems(decision) for decision in decisions(drive, lambda now, first: now)
    )
