import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cav_tap_scheduler.detection.clean.repair import repair
from cav_tap_scheduler.radar.waveform import Radar
from rigs.echoes import samples_of

RADAR = Radar(77e9, 250e6, 40e-6, 3, 4, 2.0, loops=32)
TRUCK = (12.3, 5.0, 0.4, 65.0)


def error_db(samples, clean):
    return 10 * np.log10(np.mean(np.abs(samples - clean) ** 2))


def with_bursts(samples, rng, level_db, starts):
    """16 samples of each chirp whose start is not negative."""
    hit = samples.copy().reshape(-1, *samples.shape[2:])
    for chirp, start in zip(hit, starts, strict=True):
        if start >= 0:
            sweep = np.exp(2j * np.pi * (rng.random() + np.arange(16) ** 2 / 32))
            chirp[:, start : start + 16] += 10 ** (level_db / 20) * sweep
    return hit.reshape(samples.shape)


@settings(max_examples=15)
@given(st.integers(0, 999), st.integers(0, 40), st.floats(0, 60))
def test_echoes_and_noise_are_left_alone(seed, count, snr_db):
    rng = np.random.default_rng(seed)
    points = rng.uniform((5, -60, -20, snr_db - 20), (140, 60, 20, snr_db), (count, 4))
    assert repair(samples_of(RADAR, points, rng))[1] < 2e-3


def test_evenly_spaced_echoes_are_no_bursts():
    points = [(6 + 3 * n, 0, 2 + 3 * (n % 4), 35) for n in range(40)]
    samples = samples_of(RADAR, points, np.random.default_rng(0))
    assert repair(samples)[0] is samples


@pytest.mark.parametrize("level_db", [15, 35, 70])
@pytest.mark.parametrize("synchronous", [False, True])
def test_bursts_are_found_and_counted(level_db, synchronous):
    rng = np.random.default_rng(1)
    clean = samples_of(RADAR, [], rng)
    starts = (
        np.where(np.arange(96) % 3, -1, 100)
        if synchronous
        else np.where(rng.random(96) < 1 / 3, rng.integers(0, 240, 96), -1)
    )
    mended, share = repair(with_bursts(clean, rng, level_db, starts))
    assert 0.9 < share / (np.mean(starts >= 0) / 16) < 1.6
    assert error_db(mended, clean) < -14


def test_a_strong_echo_is_carried_across_bursts_and_lost_packets():
    rng = np.random.default_rng(2)
    clean = samples_of(RADAR, [TRUCK], rng)
    hit = with_bursts(
        clean, rng, 50, np.where(rng.random(96) < 1 / 3, rng.integers(0, 240, 96), -1)
    )
    for packet in (20, 21, 150):
        hit.reshape(-1)[364 * packet :][:364] = 0
    mended, share = repair(hit)
    blanked_db = 10 * np.log10(share * np.mean(np.abs(clean) ** 2))
    assert error_db(mended, clean) < blanked_db - 8
