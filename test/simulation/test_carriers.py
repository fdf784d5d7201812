"""Radars that are not in one shared frame: on other carriers, or at other times."""

from dataclasses import replace

import numpy as np
import pytest

from cav_tap_scheduler import load_scenario
from cav_tap_scheduler.platoon.messages import Identity, Mask, Reason, Schedule
from cav_tap_scheduler.scenario.objects import RoadUser
from cav_tap_scheduler.scenario.options import Errors, Link, Oscillators, Road, Roadside
from cav_tap_scheduler.simulation.air import Air, Transmission
from cav_tap_scheduler.simulation.journey import Journey
from cav_tap_scheduler.simulation.link import Radio, inboxes

ROAD = load_scenario("road")
VOID = replace(
    ROAD,
    radar=replace(ROAD.radar, loops=16),
    road=Road(asphalt_db=-200, verge_db=-200),
    roadside=Roadside(),
    oscillators=Oscillators(),
    errors=Errors(),
    targets=(RoadUser(60 + 0j, rcs_dbsm=60, fading=False),),
    foreign_radars=(),
)
JOURNEY = Journey(VOID, np.arange(9).reshape(3, 3), 0)
SOLO = (0, 1, 2) * 3


def from_neighbour(**how):
    """The range profiles (chirps, cells) that vehicle_2's frame adds to the lead's."""
    alone = JOURNEY.samples(0.0, "vehicle_1", {"vehicle_1": SOLO})
    both = JOURNEY.samples(
        0.0, "vehicle_1", {"vehicle_1": SOLO, "vehicle_2": Transmission(SOLO, **how)}
    )
    return np.abs(np.fft.ifft(both - alone, norm="ortho"))[:, :, 0].reshape(-1, 256)


def test_a_carrier_offset_scales_doppler():
    turns = []
    for band in (0.0, 450e6):
        samples = JOURNEY.solo_frame(0.0, "vehicle_1", {"vehicle_1": band}).samples
        turns.append(np.angle(np.vdot(samples[:-1], samples[1:])) / (2 * np.pi))
    assert np.diff(turns) == pytest.approx(2 * 25 * 360e-6 * 450e6 / 3e8, rel=0.02)


@pytest.mark.parametrize(
    ("how", "cell"),
    [
        ({}, 113),
        ({"band": 1e6}, 87),
        ({"delay": 80.2e-6}, 163),
        ({"band": 30e6, "delay": 3.072e-6}, 113),
    ],
)
def test_a_neighbour_whose_sweep_is_beside_ours_leaves_a_steady_ghost(how, cell):
    profiles = from_neighbour(**how)
    assert profiles[-1].argmax() == pytest.approx(cell, abs=1)
    assert profiles[-1].max() > 100


@pytest.mark.parametrize("how", [{"band": 30e6}, {"band": -30e6}, {"delay": 5e-6}, {"delay": 0.02}])
def test_on_another_carrier_or_out_of_step_it_is_not_heard(how):
    assert from_neighbour(**how).max() < 10


def test_a_frame_that_starts_later_spoils_only_the_chirps_that_it_overlaps():
    assert np.flatnonzero(from_neighbour(delay=100 * 40e-6).max(axis=1) > 100)[0] == 100


def test_uncoordinated_radars_hear_each_other_only_while_their_timers_agree():
    def level(spread, time):
        journey = Journey(VOID, np.arange(9).reshape(3, 3), 0)
        both = journey.uncoordinated_frame(time, "vehicle_1", spread).samples
        return np.abs(both).mean() / np.abs(journey.frame(time, alone=True).frame.samples).mean()

    assert level(0.0, 0.0) > 1.05
    assert [level(0.1, 0.0), level(0.0, 0.5)] == pytest.approx([1, 1], abs=0.01)


def test_a_driver_runs_its_lease_and_then_its_solo_pass():
    members = (Identity("a", 1),)
    shared = Schedule("p", 0.0, 1, 0.0, 0.25, members, (0, 1, 2))
    solo = replace(shared, valid_until=1e9, solo=True, carrier_offset=450e6)
    air = Air(VOID.radar, "a")
    air.add("a", Mask(0.0, 0.25, (2, 1, 0), Reason.SCHEDULED, shared, (0, 1, 2), solo))
    frames = [air.heard(*frame)["a"] for step in range(20) if (frame := air.take(step / 40))]
    assert frames == [Transmission((2, 1, 0))] * 3 + [Transmission((0, 1, 2), 450e6)] * 2


def test_nothing_crosses_the_radio_while_it_is_out():
    scenario = replace(VOID, link=Link(outage_start=2, outage=3))
    radio = Radio(scenario.link, inboxes(scenario), lambda *_: False, np.random.default_rng(0))
    for time in range(7):
        radio.send("vehicle_1", time, time)
    assert [message for _, message in radio.arrivals(7)] == [0, 1, 5, 6]
