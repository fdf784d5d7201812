import dataclasses

import numpy as np
import pytest
from scipy.constants import speed_of_light

from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.radar.waveform import Radar
from cav_tap_scheduler.simulation.flight import Chirps, Echoes, Platform, point_echoes, states

CHIP = Radar(77e9, 250e6, 40e-6, 3, 4, 2.0, loops=64)
RECEIVER, SENDER = (
    Platform(Pose(3 + 1j, 25 + 1j, 0.1, 0.2), -5 + 0j),
    Platform(Pose(-12 + 4j, 24 + 0j, -0.05), 2 + 0j),
)


def literal(radar, receiver, chirps, slot_count, echoes, loop):
    """Every sample from the mixer's own equation, at its own time, between its own antennas."""
    fast = ((np.arange(radar.samples) + 0.5) / radar.samples - 0.5) * chirps.sampling_time
    samples = np.zeros((len(chirps.slots), radar.rx_count, radar.samples), complex)
    for chirp, m, i in np.ndindex(samples.shape):
        time = (loop * slot_count + chirps.slots[chirp]) * radar.chirp_time + fast[i]
        delay = 0.0
        sending = (chirps.antennas[chirp] - (radar.tx_count - 1) / 2) * radar.tx_spacing
        for end, place, seen in (
            (chirps.platform, sending, echoes.outward),
            (receiver, (m - (radar.rx_count - 1) / 2) * radar.rx_spacing, echoes.inward),
        ):
            sway = sum(
                size * np.exp(2j * np.pi * rate * time) for size, rate in end.vibrations
            ).real
            antenna = end.pose.after(time).world(sway + 1j * place * radar.wavelength)
            gained = (seen["acceleration"] - end.acceleration) * time**2 / 2
            flat = np.abs(seen["position"] + seen["velocity"] * time + gained - antenna)
            delay += np.hypot(flat, seen["height"]) / speed_of_light
        sweep = radar.bandwidth / chirps.sampling_time * fast[i] * (delay + chirps.clock_offset)
        cycles = (
            chirps.carrier_offset * time - (radar.carrier_frequency + chirps.band) * delay - sweep
        )
        samples[chirp, m, i] = echoes.amplitudes @ np.exp(2j * np.pi * cycles)
    return samples / radar.samples**0.5


@pytest.mark.parametrize(
    ("changes", "sway", "error_db"),
    [
        ({"rx_count": 5}, 0, -37),  # an antenna's place does not count for the beat
        ({}, 3e-4, -38),  # nor does a vibration
        ({"tx_count": 1, "rx_count": 1}, 0, -60),  # nor does the beat change within a chirp
        ({"tx_count": 1, "rx_count": 1, "samples": 255, "loops": 512}, 0, -60),  # walks 16 cells
    ],
)
def test_the_fast_sum_is_the_literal_one(changes, sway, error_db):
    radar, rng = dataclasses.replace(CHIP, **changes), np.random.default_rng(0)
    positions = RECEIVER.pose.world(
        rng.uniform(8, 110, 200) * np.exp(1j * rng.uniform(-1.5, 1.5, 200))
    )
    velocities = np.where(np.arange(200) < 20, -25 + 3j, 0)
    inward = states(positions, velocities, velocities / 5, rng.uniform(-1, 3, 200))
    outward = inward.copy()
    outward["position"][::7] = outward["position"][::7].conj() + 14j
    echoes = Echoes(outward, inward, rng.normal(0, 30, (200, 2)) @ [1, 1j])
    antennas, slots = np.arange(radar.tx_count)[::-1], np.array([1, 2, 5])[: radar.tx_count]
    receiver = dataclasses.replace(RECEIVER, vibrations=((sway * 1j, 15), (sway / 3, 45)))
    sender = dataclasses.replace(SENDER, vibrations=((sway, 16),))
    chirps = Chirps(sender, antennas, slots, 40e-9, 52e3, 25.6e-6, 450e6)
    fast = point_echoes(radar, receiver, chirps, 9, echoes)
    for loop in (0, radar.loops // 3, radar.loops - 1):
        exact = literal(radar, receiver, chirps, 9, echoes, loop)
        assert 20 * np.log10(np.linalg.norm(fast[loop] - exact) / np.linalg.norm(exact)) < error_db


@pytest.mark.parametrize(("distance", "late", "heard"), [(150, 0, 1), (157, 0, 0), (10, -1e-7, 0)])
def test_an_echo_outside_the_band_does_not_fold_into_it(distance, late, heard):
    chirps = Chirps(Platform(Pose(0j)), np.arange(3), np.arange(3), late, 0)
    point = Echoes(*[states(np.array([distance + 0j]))] * 2, np.ones(1))
    power = np.sum(np.abs(point_echoes(CHIP, chirps.platform, chirps, 3, point)) ** 2, axis=-1)
    assert power == pytest.approx(heard, abs=0.01)
