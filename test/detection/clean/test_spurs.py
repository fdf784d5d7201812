import numpy as np
import pytest

from cav_tap_scheduler.detection.single import SingleRadar
from cav_tap_scheduler.radar.waveform import Radar
from rigs.echoes import samples_of

RADAR = Radar(77e9, 250e6, 40e-6, 3, 4, 2.0, loops=32)


def spur(rng, harmonic, gains):
    """A tone of 250 kHz runs through the frame, whose chirps are sampled at 10 MHz."""
    times = np.arange(96).reshape(32, 3, 1, 1) * 40.3e-6 + np.arange(256) / 10e6
    tone = np.exp(-2j * np.pi * (harmonic * 251.5e3 * times + rng.random()))
    return (0.1 * np.array(gains)[:, None] * tone).astype("c8")


def listed(frames):
    radar = SingleRadar(RADAR, (0, 1, 2), None, 1e-9)
    decisions = (radar.process(samples, 0.1 * index) for index, samples in enumerate(frames))
    return [sorted(found.range for found in decision.detections) for decision in decisions]


def test_a_spur_is_never_listed_and_its_planar_harmonic_goes_after_four_frames():
    rng = np.random.default_rng(2)
    ranges = listed(
        samples_of(RADAR, [(30 - 0.4 * index, 0, -4, 25), (50 + 0.3 * index, 10, 3, 25)], rng)
        + 3 * spur(rng, 1, [1, 1, -1, 1])
        + 2 * spur(rng, 2, [1, 1, 1, 1])
        for index in range(7)
    )
    assert [len(found) for found in ranges] == [3, 3, 3, 2, 2, 2, 2]
    assert ranges[-1] == pytest.approx([27.6, 51.8], abs=0.3)


def test_echoes_that_stay_are_no_spurs():
    rng, looped = np.random.default_rng(3), [(20, 10, 3, 25), (40, -20, -5, 40)]
    for found in listed(samples_of(RADAR, looped, rng) for _ in range(8)):
        assert found == pytest.approx([20, 40], abs=0.3)
