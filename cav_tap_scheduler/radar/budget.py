"""The nominal link budget of a single-chip radar."""

from __future__ import annotations

import numpy as np
from scipy.constants import Boltzmann

from cav_tap_scheduler.radar.waveform import Radar

PATTERN = 3  # an antenna's power falls as this power of the cosine: a working value for a patch
# 12 dBm and a noise figure of 14 dB (TI's AWR1843), and two antennas of 10.5 dBi (a working value).
_POWER_OVER_NOISE = 10 ** ((12 - 30 - 14 + 2 * 10.5) / 10) / (Boltzmann * 290)  # Hz
SAMPLED = 0.64  # of a slot: 25.6 µs in 40


def rcs_dbsm(radar: Radar, snr: np.ndarray, ranges: np.ndarray, azimuths: np.ndarray) -> np.ndarray:
    """The cross-section that gives `snr` in a whole frame of the radar's own path."""
    seconds = SAMPLED * radar.chirp_time * radar.loops * radar.tx_count * radar.rx_count
    unit = _POWER_OVER_NOISE * seconds * radar.wavelength**2 / (4 * np.pi) ** 3
    pattern = np.maximum(np.cos(azimuths), 0.1) ** (2 * PATTERN)
    return 10 * np.log10(np.maximum(snr, 1) * ranges**4 / (unit * pattern))
