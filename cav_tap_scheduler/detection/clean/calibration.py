"""Learns the gain and phase of each channel of an uncalibrated array from the static scene.

A phase step between transmit antennas looks like an alias of the range rate, so without this the
roadside passes for fast movers. A phase slope across the array cannot be told from a radar that is
mounted askew, and stays.
"""

from __future__ import annotations

import numpy as np

from cav_tap_scheduler.detection.clutter import SCATTER
from cav_tap_scheduler.detection.ego import MEMORY, Motion
from cav_tap_scheduler.detection.path import Path, half_plane
from cav_tap_scheduler.detection.tones import Tones

FEWEST = 10  # echoes; each is off by about 25°, from other scatterers in its cell and its height


def agreement(products: np.ndarray) -> tuple[float, np.ndarray]:
    """Of a sum of echoes' outer products: the share that one vector explains, and that vector."""
    values, vectors = np.linalg.eigh(products)
    return float(values[-1] / (values.sum() + 1e-30)), vectors[:, -1]


class Calibration:
    """`gains` (N, M) are None until enough echoes agree on them.

    A radar that is `trusted` keeps its maker's calibration while that is as good as the filters
    need.
    """

    def __init__(self, trusted: bool) -> None:
        self._trusted, self._sum = trusted, np.zeros((1, 1), complex)
        self.gains: np.ndarray | None = None

    def learn(self, own: Path, tones: Tones, motion: Motion) -> None:
        """`tones` are of samples that were divided by `gains`."""
        chosen, radar = tones.is_clear & (motion.static > 0.5), own.radar
        stands = abs(motion.velocity) < own.resolution  # the same few echoes would come again
        if not (motion.is_measured and chosen.any()) or (stands and self._trusted):
            return
        sines, snapshots = tones.sines[chosen], tones.snapshots[chosen]
        steering = own.steering(radar.tx_spacing * sines, motion.slot[chosen], 1j * sines)
        echoes = (snapshots * (1 if self.gains is None else self.gains)).reshape(steering.shape)
        echoes = echoes * steering.conj() / np.linalg.norm(echoes, axis=1, keepdims=True)
        self._sum = self._sum * (1 - len(echoes) / MEMORY) + echoes.T @ echoes.conj()
        (share, vector), powers = agreement(self._sum), np.diag(self._sum).real
        if powers.sum() < FEWEST or share < 0.7:  # errors of 25° leave 0.83
            return
        # A dead channel is not turned up into noise.
        sizes = np.sqrt(np.maximum(powers / powers.mean(), 1 / 4))
        gains = sizes * np.exp(1j * np.angle(vector * vector.sum().conj()))
        if self._trusted and self.gains is None:
            inward = half_plane(radar)
            waves = own.steering(radar.tx_spacing * inward.imag, np.zeros(1), inward)
            kept = np.abs(waves.conj() @ gains).max() ** 2 / (len(gains) * np.sum(sizes**2))
            if 1 - kept < SCATTER + FEWEST * (1 - share) / powers.sum():
                return
        self.gains = gains.reshape(snapshots.shape[1:]).astype(np.complex64)
