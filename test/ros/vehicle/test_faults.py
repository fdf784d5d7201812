"""Real nodes on simulated time. `python -m benchmarks.faults` tries many more faults."""

import numpy as np

from cav_tap_scheduler import msg
from rigs import spoiling


def test_a_faulty_driver_or_peer_is_named_within_two_seconds(rig):
    platoon = spoiling.Spoilt(rig, spoiling.scenario())
    assert platoon.until(platoon.is_healthy, 6), platoon.said()

    platoon.sightings = lambda message: setattr(message, "range", message.range[:-1])
    assert platoon.until(lambda: "sightings of a: malformed" in platoon.said("b"), 2)
    platoon.sightings = None
    for spoil, cause in (
        (lambda samples: samples[:, :, ::-1], "antennas are in reverse order"),
        (np.conj, "does not negate Q"),
        (spoiling.frozen(), "frames are frozen"),
    ):
        platoon.samples = spoil
        assert platoon.until(lambda: cause in platoon.said(), 2), platoon.said()  # noqa: B023
        assert platoon.until(lambda: platoon.tracks.status != msg.Tracks.SENSING, 0.3)
