"""The physical world against hand calculation, one effect at a time."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from cav_tap_scheduler import load_scenario
from cav_tap_scheduler.radar.clutter import Clutter
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.scenario.objects import Body, ForeignRadar, RoadUser
from cav_tap_scheduler.scenario.options import (
    Damage,
    Errors,
    Flaws,
    Oscillator,
    Oscillators,
    Road,
    Roadside,
)
from cav_tap_scheduler.simulation.bodies import Outline, Shadows
from cav_tap_scheduler.simulation.journey import Journey

SLOTS = np.array([[1, 2, 5], [0, 4, 7], [3, 6, 8]])
LANE = load_scenario("lane")
VOID = replace(
    LANE,
    road=Road(asphalt_db=-200, verge_db=-200),
    roadside=Roadside(),
    oscillators=Oscillators(),
    errors=Errors(),
    targets=(),
    traffic="once",
)
LOUD = RoadUser(60 + 20j, 25 + 0j, rcs_dbsm=60, fading=False)  # keeps its place by the platoon


def frame(scenario, time=0.0, receiver=None):
    return Journey(scenario, SLOTS, 0).frame(time, receiver).frame.samples


def level(values):
    return 10 * np.log10(np.mean(np.abs(values) ** 2))


def with_peer(scenario, **offsets):
    lead, peer, last = scenario.vehicles
    return replace(scenario, vehicles=(lead, replace(peer, oscillator=Oscillator(**offsets)), last))


def cell(chirp):
    return np.abs(np.fft.ifft(chirp, 64 * len(chirp))).argmax() / 64


def test_an_echo_follows_the_radar_equation():
    """12 dBm + 21 dBi - 48.2 (λ²) - 33.0 (4π)³ - 45.9 (25.6 µs) + 174.0 (kT) - 14 = 65.9 dB."""
    aside = replace(LOUD, position=60 * np.exp(1j * np.pi / 3))
    for target, pattern_db in ((replace(LOUD, position=60 + 0j), 0), (aside, -18.06)):
        taken, snr = Journey(
            replace(VOID, targets=(replace(target, rcs_dbsm=80),)), SLOTS, 0
        ).frame(0.0)
        expected = 65.9 + 80 - 40 * np.log10(60) + pattern_db
        measured = level(taken.samples[:, SLOTS[0]]) + 10 * np.log10(256)
        assert measured == pytest.approx(expected, abs=0.1)
        assert snr[1][0] == pytest.approx(expected + 10 * np.log10(64 * 12), abs=0.1)


def test_each_body_in_the_way_takes_15_db():
    scenario = replace(VOID, targets=(replace(LOUD, position=60 + 0j),))
    (snr,) = Journey(scenario, SLOTS, 0).snr_db(0.0, LANE.names).values()
    assert snr - snr[0] == pytest.approx(20 * np.log10(60 / np.array([60, 75, 90])) - [0, 15, 30])


@given(*[st.complex_numbers(max_magnitude=12)] * 2, st.floats(0, 6.3))
def test_a_shadow_is_where_the_line_meets_the_box(radar, point, heading):
    box = Outline(1 + 1j, np.exp(1j * heading), Body())
    line = (np.linspace(radar, point, 4000) - box.end) / box.axis - 2.25
    depth = np.minimum(2.25 - np.abs(line.real), 0.9 - np.abs(line.imag)).max()
    lines, _ = Shadows([box], [np.nan], [0]).crossed(radar, np.array([point]))
    assert 0 < depth < 0.04 or len(lines) == (depth > 0)


def test_a_follower_hears_the_body_ahead_and_comes_first_in_its_frame():
    taken, _ = Journey(VOID, SLOTS, 0).frame(0.0, "vehicle_2")
    assert taken.members == ("vehicle_2", "vehicle_1", "vehicle_3")
    assert taken.slots.tolist() == SLOTS[[1, 0, 2]].tolist()
    assert cell(taken.samples[0, 0, 0]) * LANE.radar.range_cell == pytest.approx(10.5, abs=0.2)
    assert level(taken.samples[:, SLOTS[0]]) == pytest.approx(0, abs=0.1)  # the lead looks away


def test_the_ground_is_fixed_in_the_world_and_has_its_cross_section():
    journey = Journey(LANE, SLOTS, 0)
    squares = []
    for time in (0.0, 1.0):
        ground = journey.scene(time).ground
        x, y = ground.positions.real, np.abs(ground.positions.imag)
        inside = (x > 30) & (x < 130) & (y > 6) & (y < 46)
        squares.append(set(ground.positions[inside]))
        cross_section = np.sum(ground.amplitudes[inside] ** 2) / LANE.unit_snr
        assert cross_section == pytest.approx(8000 * 10**-1.8, rel=0.1)
    assert squares[0] == squares[1]


def test_the_answers_do_not_depend_on_the_order_of_asking():
    small = replace(load_scenario("road"), radar=replace(LANE.radar, loops=2))
    journey = Journey(small, SLOTS, 0)
    journey.frame(5.0, "vehicle_3")
    assert np.array_equal(journey.frame(3.0).frame.samples, frame(small, 3.0))
    assert len(journey.moment(0.0).targets.keys() | journey.moment(3.0).targets.keys()) > 3


def test_a_fading_target_keeps_its_mean_and_a_steady_one_its_power():
    small = replace(VOID, radar=replace(LANE.radar, loops=1))
    powers = []
    for fading in (False, True):
        journey = Journey(replace(small, targets=(replace(LOUD, fading=fading),)), SLOTS, 0)
        frames = (journey.frame(step / 10, alone=True).frame for step in range(150))
        powers.append([np.mean(np.abs(taken.samples) ** 2) for taken in frames])
    assert np.std(powers, axis=1) / np.mean(powers[0]) == pytest.approx([0, 1], abs=0.25)
    assert np.mean(powers[1]) == pytest.approx(np.mean(powers[0]), rel=0.2)


def test_one_ppm_shifts_a_peers_echo_two_cells_and_walks_it_six():
    scenario = replace(VOID, targets=(LOUD,))
    perfect, off = frame(scenario), frame(with_peer(scenario, carrier_offset=77e3))
    shifts = [cell(off[loop, 0, 0]) - cell(perfect[loop, 0, 0]) for loop in (0, 63)]
    assert shifts == pytest.approx([-1.97, -1.97 - 5.67], abs=0.04)
    assert np.array_equal(off[:, SLOTS[0]], perfect[:, SLOTS[0]])


def test_on_idealised_ground_a_carrier_offset_alone_does_not_walk():
    ideal = replace(VOID, road=None, clutter=Clutter(-100, 1), targets=(LOUD,))
    off = frame(with_peer(ideal, carrier_offset=77e3))
    assert cell(off[0, 0, 0]) == pytest.approx(cell(off[63, 0, 0]), abs=0.04)


def test_phase_noise_has_its_level_on_a_peers_path_and_none_on_the_own():
    scenario = replace(VOID, targets=(replace(LOUD, rcs_dbsm=100),))
    ratio = frame(replace(scenario, oscillators=Oscillators(phase_noise=True))) / frame(scenario)
    assert np.all(ratio[:, SLOTS[0]] == pytest.approx(1))
    phases = np.angle(ratio[:, SLOTS[1], 0] / ratio[0, 0, 0, 0])
    frequencies, density = signal.periodogram(phases, 10e6, "hann")
    one_sideband = density.mean(axis=(0, 1))[(frequencies > 1e6) & (frequencies < 4e6)] / 2
    assert 10 * np.log10(one_sideband.mean()) == pytest.approx(-94 + 3, abs=0.3)  # two oscillators


def test_a_random_phase_holds_for_one_chirp():
    scenario = replace(VOID, targets=(replace(LOUD, rcs_dbsm=100),))
    ratio = frame(replace(scenario, oscillators=Oscillators(random_phase=True))) / frame(scenario)
    chirps = ratio[:, SLOTS[1]].mean(axis=(2, 3))
    assert np.abs(chirps) == pytest.approx(1, abs=0.01)
    assert abs(chirps.mean()) < 0.2


def test_free_oscillators_keep_their_limits_and_are_the_same_both_ways():
    steady = replace(LANE, oscillators=replace(LANE.oscillators, jitter=0.0))
    journeys = [Journey(steady, SLOTS, seed) for seed in range(40)]
    offsets = [j.offsets(t, "vehicle_2", "vehicle_1") for j in journeys for t in (0, 1)]
    values = np.array([(o.clock / 100e-9, o.carrier / 77e3) for o in offsets])
    assert np.all((np.abs(values).max(axis=0) > 0.8) & (np.abs(values).max(axis=0) <= 1))
    assert np.abs(values[1::2] - values[::2]).max(axis=0) == pytest.approx([0.05, 0.01], rel=0.2)
    assert journeys[0].offsets(0, "vehicle_1", "vehicle_2").clock == -offsets[0].clock
    journey = Journey(replace(LANE, oscillators=Oscillators(jitter=5e-9)), SLOTS, 0)
    triggers = [journey.offsets(step / 10, "vehicle_2", "vehicle_1").clock for step in range(400)]
    assert np.std(triggers) == pytest.approx(5e-9, rel=0.1)


def test_a_foreign_chirp_crosses_the_band_as_a_burst_of_friis_power():
    """Slopes 6.2 MHz/µs apart cross 10 MHz in 16 samples. -55.2 dBm arrive, over -90 of noise."""
    foreign = ForeignRadar(Pose(8 + 0j, 25 + 0j, np.pi), duty_cycle=1.0)
    samples = frame(replace(VOID, foreign_radars=(foreign,)))[:, :, 0].reshape(-1, 256)
    hit = np.abs(samples) > 10
    assert np.median(hit.sum(axis=1)[hit.any(axis=1)]) == 16
    assert level(samples[hit]) == pytest.approx(34.8, abs=0.3)
    seldom = replace(foreign, duty_cycle=0.25, frame_period=0.005)
    hits = np.abs(frame(replace(VOID, foreign_radars=(seldom,)))[:, :, 0]) > 10
    assert hits.sum() / hit.sum() == pytest.approx(0.25, abs=0.1)


def test_a_radar_behind_is_heard_only_by_its_echoes():
    behind = replace(VOID, foreign_radars=(ForeignRadar(on="vehicle_2", duty_cycle=1.0),))
    assert np.allclose(frame(behind), frame(VOID))
    mirror = {"targets": (LOUD,)}
    assert np.abs(frame(replace(behind, **mirror)) - frame(replace(VOID, **mirror))).max() > 10


def test_bursts_and_lost_packets_have_the_size_asked_for():
    samples = frame(replace(VOID, damage=Damage(burst_share=1 / 3)))
    hit = np.abs(samples) > 10
    assert np.bincount(hit[:, :, 0].sum(axis=-1).ravel())[[0, 16]].tolist() == [384, 192]
    assert level(samples[hit]) == pytest.approx(35, abs=0.1)
    lost = frame(replace(VOID, damage=Damage(lost_packets=0.05))).ravel() == 0
    assert lost.mean() == pytest.approx(0.05, abs=0.02)
    assert np.diff(np.flatnonzero(np.diff(lost))).min() == 364


def test_a_chips_flaws_have_their_level_and_their_place():
    clean = frame(VOID)
    settling = frame(replace(VOID, flaws=Flaws(settling_db=38))) - clean
    assert level(settling[:, SLOTS[0], :, 0]) == pytest.approx(38, abs=2)
    assert abs(settling[0, 1, 0, 13] / settling[0, 1, 0, 0]) == pytest.approx(1 / np.e, rel=0.01)
    assert not settling[:, SLOTS[1:]].any()
    leakage = (frame(replace(VOID, flaws=Flaws(leakage_db=26))) - clean)[:, SLOTS[0]]
    assert level(leakage) == pytest.approx(26, abs=3)
    assert (cell(leakage[0, 0, 0]) + 2) % 256 < 4
    spur = frame(replace(VOID, flaws=Flaws(spur_db=0))) - clean
    assert min(abs(cell(spur[0, 0, 0]) - 6.4 * harmonic) for harmonic in (1, 2)) < 0.1
    noise = np.fft.ifft(frame(replace(VOID, flaws=Flaws(high_pass=156e3))), norm="ortho")
    assert [level(noise[..., n]) for n in (0, 4, 100, 255)] == pytest.approx(
        [-20, -6, 0, -20], abs=0.4
    )


def test_a_high_point_closes_more_slowly_and_is_seen_over_bodies():
    high = RoadUser(12 + 0j, rcs_dbsm=40, fading=False, height=5.0)
    samples = frame(replace(VOID, targets=(high,)))
    turn = np.angle(np.vdot(samples[0, 1], samples[1, 1])) / (2 * np.pi)
    assert turn % 1 == pytest.approx(
        2 * 25 * 12 / 13 * 360e-6 / LANE.radar.wavelength % 1, abs=0.01
    )
    (snr,) = Journey(replace(VOID, targets=(high,)), SLOTS, 0).snr_db(0, LANE.names).values()
    assert snr[0] - snr[1] < 7


def test_the_cars_of_the_shipped_cases_do_what_their_names_say():
    cut_in = Journey(load_scenario("cut_in"), SLOTS, 0)
    places = [
        cut_in.moment(t).poses["vehicle_1"].local(cut_in.moment(t).targets[1].position)
        for t in (1, 6.05)
    ]
    assert places == pytest.approx([-18 + 3.5j, -15.5])
    child = Journey(load_scenario("child"), SLOTS, 0)
    hidden, seen = (child.snr_db(time, ["vehicle_1"])[1][0] for time in (3.0, 4.2))
    assert hidden < 10 < 30 < seen
    end = child.moment(5.4)
    assert abs(end.targets[1].position - end.poses["vehicle_1"].position) < 0.2
