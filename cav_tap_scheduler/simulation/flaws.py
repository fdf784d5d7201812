"""What a real chip adds to its samples. The shapes were measured on a TI radar on a car."""

from __future__ import annotations

import numpy as np
from scipy import fft

from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.simulation.chance import keyed
from cav_tap_scheduler.simulation.flight import tone

_CHANNEL_SPREAD_DB = 4.0  # either way
_BUMPER = (0.0, 0.25, 0.7)  # m to the echoes that travel with the radar
_HARMONICS = {1: -4.0, 2: 0.0, 4: -9.0}  # dB from the strongest
_STOP_BAND_DB = -20.0
_PASS_BAND = 0.92  # of the range cells


class Chip:
    """One vehicle's receiver. Each flaw has its own lasting gain and phase on each channel."""

    def __init__(self, scenario: Scenario, name: str, seed: int) -> None:
        self._scenario, self._key = scenario, (seed, name)
        radar, flaws, rng = scenario.radar, scenario.flaws, keyed(seed, "flaws", name)
        self._fast = np.arange(radar.samples) * scenario.sampling_time / radar.samples
        pairs = (radar.tx_count, radar.rx_count)
        settling = _gains(rng, flaws.settling_db, *pairs, 1) * np.exp(
            -self._fast / flaws.settling_time
        )
        beats = np.outer(_BUMPER, np.arange(radar.samples) / radar.samples / radar.range_cell)
        leakage = _gains(rng, flaws.leakage_db, *pairs, len(_BUMPER)) @ tone(beats)
        self._with_own_chirps = (settling + leakage / len(_BUMPER) ** 0.5).astype(np.complex64)
        self._spurs = _gains(rng, flaws.spur_db, len(_HARMONICS), radar.rx_count, 1)

    def spoil(self, frame: np.ndarray, mask: np.ndarray, time: float) -> None:
        """Change `frame` (loops, L, M, samples), in which this radar sent under `mask` (L,)."""
        flaws = self._scenario.flaws
        if flaws.high_pass:
            frame[:] = fft.fft(fft.ifft(frame) * self._filter())
        if self._with_own_chirps.any():
            frame[:, mask >= 0] += self._with_own_chirps[mask[mask >= 0]]
        if flaws.spur_db is not None:
            starts = np.arange(len(frame) * len(mask)).reshape(len(frame), -1, 1, 1)
            cycles = flaws.spur_frequency * (starts * self._scenario.radar.chirp_time + self._fast)
            cycles += keyed(self._key[0], "spur", self._key[1], time).random()
            for gains, (harmonic, level) in zip(self._spurs, _HARMONICS.items(), strict=True):
                frame += 10 ** (level / 20) * gains * tone(harmonic * cycles)
        if flaws.clip_db is not None:
            parts, limit = frame.view(np.float32), 10 ** (flaws.clip_db / 20)
            np.clip(parts, -limit, limit, out=parts)

    def _filter(self) -> np.ndarray:
        """The gain in each range cell: two poles of high pass, and the edge of the band."""
        cells, scenario = np.arange(self._scenario.radar.samples), self._scenario
        ratio = (cells / scenario.sampling_time / scenario.flaws.high_pass) ** 2
        edge = np.interp(cells / len(cells), [_PASS_BAND - 0.04, _PASS_BAND + 0.04], [1, 0])
        return np.maximum(ratio / (1 + ratio) * edge, 10 ** (_STOP_BAND_DB / 20)).astype(np.float32)


def _gains(rng: np.random.Generator, level_db: float | None, *shape: int) -> np.ndarray:
    spread = 10 ** (rng.uniform(-1, 1, shape) * _CHANNEL_SPREAD_DB / 20) * tone(rng.random(shape))
    return spread * (0.0 if level_db is None else 10 ** (level_db / 20))
