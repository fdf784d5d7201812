import numpy as np
import pytest

from cav_tap_scheduler.detection.clean.jamming import JAMMED_DB, NoiseWatch
from cav_tap_scheduler.radar.clutter import complex_normal
from cav_tap_scheduler.radar.waveform import Radar
from rigs.echoes import roadside, samples_of

RADAR = Radar(77e9, 250e6, 40e-6, 3, 4, 2.0, loops=64)
SLOTS = np.arange(3)
RNG = np.random.default_rng(0)
STREET = samples_of(RADAR, [*roadside(RADAR, 20, RNG), (10, 0, 0, 70)], RNG)
EVERYWHERE = complex_normal(RNG, *STREET.shape)
ONE_DIRECTION = complex_normal(RNG, 64, 3, 1, 256)
MOST_CHIRPS = EVERYWHERE * (RNG.random((64, 3, 1, 1)) < 0.7)


def test_a_street_is_not_jammed():
    assert NoiseWatch().rise_db(STREET, SLOTS, 0) < 1.5


@pytest.mark.parametrize("interference", [ONE_DIRECTION, MOST_CHIRPS])
def test_the_first_frame_shows_it_where_some_direction_or_chirp_is_quiet(interference):
    assert NoiseWatch().rise_db(STREET + 5 * interference, SLOTS, 0) > JAMMED_DB


def test_even_noise_shows_against_the_frames_before_for_as_long_as_it_lasts():
    watch = NoiseWatch()
    watch.rise_db(STREET, SLOTS, 0)
    rises = [watch.rise_db(STREET + 3 * EVERYWHERE, SLOTS, 0) for _ in range(20)]
    assert rises == pytest.approx([10] * 20, abs=1)


def test_blanking_most_samples_is_jamming_too():
    kept = np.random.default_rng(1).random((64, 3, 1, 256)) < 0.2
    assert NoiseWatch().rise_db(EVERYWHERE * kept, SLOTS, 0.8) > JAMMED_DB
