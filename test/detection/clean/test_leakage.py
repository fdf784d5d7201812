import numpy as np
import pytest

from cav_tap_scheduler.detection.clean.leakage import remove_steady
from cav_tap_scheduler.radar.waveform import Radar
from rigs.echoes import roadside, samples_of, settling

RADAR = Radar(77e9, 250e6, 40e-6, 3, 4, 2.0, loops=32)


def peak_db(samples):
    """The strongest cell beyond 3 m of a Hann-tapered map, over the noise."""
    window = np.outer(np.hanning(len(samples)), np.hanning(RADAR.samples))
    spectrum = np.fft.ifft2(samples * window[:, None, None], axes=(0, 3), norm="forward")
    power = np.mean(abs(spectrum) ** 2, axis=(1, 2))[:, 5:235] / np.sum(window**2)
    return 10 * np.log10(power.max() + 1e-9)


@pytest.mark.parametrize("cars", [[], [(30, -2, 0, 15)], [(7.5, 0, 0, 60), (40, 9, 0, 15)]])
def test_settling_goes_and_cars_that_keep_our_speed_stay(cars):
    rng = np.random.default_rng(0)
    clean = samples_of(RADAR, cars + roadside(RADAR, 20, rng), rng)
    dirty = clean + settling(RADAR, rng)
    assert peak_db(dirty - clean) > 8
    error = remove_steady(RADAR, dirty) - clean
    assert peak_db(error) < 6
    assert np.mean(abs(error) ** 2) < 0.05


@pytest.mark.parametrize("speed", [0, 25])
def test_a_clean_frame_is_left_alone(speed):
    rng = np.random.default_rng(1)
    clean = samples_of(RADAR, [(7.5, 0, 0, 75), *roadside(RADAR, speed, rng)], rng)
    assert remove_steady(RADAR, clean) is clean
    assert not remove_steady(RADAR, 0 * clean).any()
