import numpy as np
import pytest

from cav_tap_scheduler.detection.clean.calibration import Calibration
from cav_tap_scheduler.detection.ego import Ego
from cav_tap_scheduler.detection.options import DetectorOptions
from cav_tap_scheduler.radar.waveform import Radar
from rigs.echoes import own_tones, roadside, samples_of

RADAR = Radar(77e9, 250e6, 40e-6, 3, 4, 2.0, loops=64)
GAINS = np.outer(np.exp([0, 0.4j, -1.1j]) * [1, 0.9, 1.2], np.exp([0.1j, -0.1j, -0.1j, 0.1j]))


def learnt(gains, speed=14, points=None, frames=3):
    rng, calibration, ego = (
        np.random.default_rng(0),
        Calibration(trusted=True),
        Ego(DetectorOptions()),
    )
    for _ in range(frames):
        left = gains / (1 if calibration.gains is None else calibration.gains)
        samples = samples_of(RADAR, points or roadside(RADAR, speed, rng), rng)
        path, tones = own_tones(
            RADAR, samples * left[..., None].astype("c8"), (0, 1, 2), 3, complex(speed)
        )
        calibration.learn(path, tones, ego.fit(path, tones, is_odometry=True))
    return calibration.gains


def test_the_static_scene_gives_the_channels_gains():
    left = (GAINS / learnt(GAINS)).ravel()
    assert left / left.mean() == pytest.approx(np.ones(12), abs=0.08)


def test_a_makers_calibration_is_kept():
    rng = np.random.default_rng(1)
    assert learnt(np.outer(*(np.exp(1j * rng.normal(0, 0.05, n)) for n in (3, 4)))) is None


@pytest.mark.parametrize(
    "scene", [{"speed": 0}, {"points": [(20, 5, -14, 40), (40, -9, -13.8, 40)]}]
)
def test_a_standstill_or_few_echoes_change_nothing(scene):
    assert learnt(GAINS, **scene) is None
