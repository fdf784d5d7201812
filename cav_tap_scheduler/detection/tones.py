"""The peaks of a plain range-Doppler map, for the stages that come before any model of the road."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
from scipy.special import gammainccinv

from cav_tap_scheduler.detection.rows import Rows
from cav_tap_scheduler.detection.spectrum import Spectrum, vertex
from cav_tap_scheduler.radar.steering import fast_phasor
from cav_tap_scheduler.radar.watch import BUMPER
from cav_tap_scheduler.radar.waveform import Radar

MOST = 200  # echoes of a kind; more did not sharpen the velocity, or help the tracker


@dataclass(frozen=True)
class Tones(Rows):
    """Peaks at fractional `cells` and `bins`. `snapshots` (P, N, M) are over the noise's amplitude.

    `sines` are where the receive array alone places them, and `planar` is the share of their power
    which that one direction explains.
    """

    cells: np.ndarray
    bins: np.ndarray
    snapshots: np.ndarray
    sines: np.ndarray
    planar: np.ndarray

    @property
    def is_clear(self) -> np.ndarray:
        """One echo alone: on a real street, those had 0.96 of their power in one direction."""
        return self.planar > 0.85


def strongest_tones(radar: Radar, spectrum: Spectrum) -> Tones:
    """Of the own path. Noise gives about one, and far ones are preferred as they are steadier."""
    power, (loops, size, count) = spectrum.power, spectrum.cube.shape
    highest = np.maximum(power, np.maximum(np.roll(power, 1, 0), np.roll(power, -1, 0)))
    highest[:, 1:-1] = np.maximum(highest[:, 1:-1], np.maximum(highest[:, :-2], highest[:, 2:]))
    least = spectrum.noise * np.float32(gammainccinv(size, 1 / power.size) / size)
    peaks = (power == highest) & (power > least)
    peaks[:, : int(BUMPER / radar.range_cell) + 1] = peaks[:, min(count, radar.samples) - 2 :] = (
        False
    )
    bins, cells = np.divmod(np.flatnonzero(peaks), count)
    order = np.argsort(-power[bins, cells] * cells**2)[:MOST]
    bins, cells, around = bins[order], cells[order], np.array([[-1], [0], [1]])
    snapshots = spectrum.cube[bins, :, cells] * (spectrum.noise[cells] ** -0.5)[:, None]
    return Tones(
        cells + vertex(*np.log(power[bins, cells + around])),
        bins + vertex(*np.log(power[(bins + around) % loops, cells])),
        snapshots.reshape(len(bins), size // radar.rx_count, radar.rx_count),
        *receive_beams(radar, snapshots),
    )


def receive_beams(radar: Radar, snapshots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The sine of each of `snapshots` (P, D) by the receive array alone, and its share of them."""
    sines, products = _receive_products(radar)
    parts = snapshots.reshape(len(snapshots), snapshots.shape[1] // radar.rx_count, radar.rx_count)
    covariances = (parts.swapaxes(1, 2) @ parts.conj()).reshape(-1, radar.rx_count**2)
    beams = covariances.view(np.float32) @ products
    energy = covariances[:, :: radar.rx_count + 1].real.sum(axis=1) * radar.rx_count
    best = beams.argmax(axis=1)
    return sines[best], beams[np.arange(len(best)), best] / (energy + np.float32(1e-30))


@functools.lru_cache(maxsize=8)
def _receive_products(radar: Radar) -> tuple[np.ndarray, np.ndarray]:
    sines = np.linspace(-1, 1, 129, dtype=np.float32)[1:-1] * np.float32(
        min(1, 0.5 / radar.rx_spacing)
    )
    places = radar.rx_spacing * np.arange(radar.rx_count)
    products = fast_phasor(np.outer(sines, np.subtract.outer(places, places)))
    return sines, np.ascontiguousarray(products.view(np.float32).T)
