"""Removes what a radar adds to each of its own chirps: the settling, and the leakage.

Both are the same in every chirp, and so is a car that keeps our speed. The mean chirp is therefore
split by its shape. Settling dies away, and leakage beats slowly; echoes from the road are steady
tones, which the fit treats as coloured noise and leaves in place.
"""

from __future__ import annotations

import functools

import numpy as np
from scipy import fft
from scipy.linalg import orth, solve_toeplitz

from cav_tap_scheduler.radar.frames import FEWEST_LOOPS
from cav_tap_scheduler.radar.steering import phasor
from cav_tap_scheduler.radar.watch import BUMPER
from cav_tap_scheduler.radar.waveform import Radar

_SLOWEST_DECAY = 1 / 8  # of a chirp; a TI chip's time constants were 1/50 and 1/25
DEEPEST = 1e-8  # of the strongest echo's power: a converter of 12 bits resolves no more
_SIGNIFICANT = 30.0  # times what noise puts into the fit; simulated traffic gave up to 6


class Leakage:
    """A radar that shows none is checked again in every tenth frame."""

    def __init__(self) -> None:
        self._wait = 0

    def removed(self, radar: Radar, samples: np.ndarray, slots: np.ndarray) -> np.ndarray:
        """A frame's `samples`, with `remove_steady` applied to the radar's own `slots`."""
        self._wait -= 1
        if self._wait > 0:
            return samples
        own = samples[:, slots]
        if (settled := remove_steady(radar, own)) is own:
            self._wait = 10
            return samples
        samples = samples.copy()
        samples[:, slots] = settled
        return samples


def remove_steady(radar: Radar, samples: np.ndarray) -> np.ndarray:
    """The own path's `samples` (loops, N, M, samples) without settling and leakage.

    Where there is none, the result is `samples` itself.
    """
    if len(samples) < FEWEST_LOOPS:
        return samples
    mean = samples.mean(axis=0).reshape(-1, radar.samples).T.astype(complex)
    if not mean.any():
        return samples
    shapes, edge = _shapes(radar), radar.samples // 16
    if np.linalg.norm(mean[-edge:]) > 2 * np.linalg.norm(mean[:edge]):
        shapes = shapes[::-1].conj()  # a falling ramp is read backwards, so it settles last
    rest = mean - shapes @ (shapes.conj().T @ mean)
    weighted = _solve_toeplitz(_autocorrelation(rest, DEEPEST * np.var(mean)), shapes).conj().T
    overlaps = weighted @ mean
    amounts = np.linalg.solve(weighted @ shapes, overlaps)
    if np.vdot(overlaps, amounts).real < _SIGNIFICANT * amounts.size:
        return samples
    return samples - (shapes @ amounts).T.reshape(samples.shape[1:]).astype(samples.dtype)


@functools.lru_cache(maxsize=8)
def _shapes(radar: Radar) -> np.ndarray:
    """An orthonormal basis (samples, K) of decays, and of the bumper's beats and their images."""
    count = radar.samples
    times = np.arange(count)[:, None]
    decays = np.exp(-times / np.geomspace(0.25, _SLOWEST_DECAY * count, 32))
    reach = min(BUMPER / radar.range_cell, count / 8)
    beats = phasor(-times * np.linspace(-reach, reach, 4 * int(reach + 3)) / count)
    shapes = np.hstack([decays, beats])
    return orth(shapes / np.linalg.norm(shapes, axis=0), DEEPEST**0.5)


def _autocorrelation(chirps: np.ndarray, least: float) -> np.ndarray:
    """Of the steady tones and the noise in `chirps` (samples, channels), by lag."""
    count = len(chirps)
    window = np.kaiser(count, 12)[:, None]  # hides the chirp's start, and has no sidelobes
    power = np.mean(np.abs(fft.fft(chirps * window, 2 * count, axis=0)) ** 2, axis=1)
    power /= np.sum(window**2)
    return fft.ifft(np.maximum(power, max(np.median(power), least)))[:count]


def _solve_toeplitz(column: np.ndarray, right: np.ndarray) -> np.ndarray:
    """T⁻¹·right for a Hermitian Toeplitz T, from one Levinson recursion (Gohberg and Semencul)."""
    count = len(column)
    first = solve_toeplitz(column, np.eye(1, count, dtype=complex)[0])
    factors = fft.fft([first, np.r_[0, first[:0:-1].conj()]], 2 * count)[:, None]
    halfway = fft.ifft(factors.conj() * fft.fft(right.T, 2 * count))[..., :count]
    terms = factors * fft.fft(halfway, 2 * count)
    return fft.ifft(terms[0] - terms[1])[:, :count].T / first[0].real
