"""Range and Doppler transforms, which leave the power of white noise as it is."""

from __future__ import annotations

import functools

import numpy as np
from scipy import fft

from cav_tap_scheduler.radar.steering import phasor
from cav_tap_scheduler.radar.waveform import Radar

OFFSETS = (-0.25, 0.25)  # where each range cell is searched, in cells from its centre
RANGE_SPREAD = 0.55  # cells: how far from its centre a cell's clutter lies, as a deviation
_KAISER_BETA = 3.0
_RESPONSE_STEPS = 16  # of a tabulated filter response, in one resolution cell


@functools.lru_cache(maxsize=8)
def range_window(samples: int) -> np.ndarray:
    """A mild taper: the clutter of other cells must stay out, but 1 dB of loss is dear."""
    window = np.kaiser(samples, _KAISER_BETA)
    return window / np.linalg.norm(window)


def range_cells(samples: np.ndarray, offset: float = 0.0) -> np.ndarray:
    """Compress the last axis. A beat's phase falls with time, so this is an inverse transform."""
    count = samples.shape[-1]
    taper = range_window(count) * phasor(offset * np.arange(count) / count)
    return fft.ifft(samples * taper.astype(np.complex64), norm="forward")


def bin_count(radar: Radar) -> int:
    """Doppler bins: two to a resolution cell."""
    return 1 if radar.loops == 1 else 2 * radar.loops


def doppler_bins(radar: Radar, passes: np.ndarray) -> np.ndarray:
    """Transform the first axis, which counts loops. Bin b holds b/bins cycles a pass."""
    if radar.loops == 1:
        return passes
    taper = radar.doppler_window().astype(np.float32).reshape(-1, *(1,) * (passes.ndim - 1))
    return fft.fft(passes * taper, bin_count(radar), axis=0)


@functools.lru_cache(maxsize=8)
def _doppler_table(radar: Radar, spread: float) -> np.ndarray:
    size = _RESPONSE_STEPS * bin_count(radar)
    lags = fft.ifft(np.abs(fft.fft(radar.doppler_window(), size)) ** 2)
    blur = np.exp(-2 * (np.pi * spread * fft.fftfreq(size, 1 / size)) ** 2)
    return np.maximum(fft.fft(lags * blur).real, 0).astype(np.float32)


def doppler_response(radar: Radar, cycles: np.ndarray, spread: float = 0.0) -> np.ndarray:
    """A bin's power gain for a scatterer `cycles` a pass from its centre, blurred by `spread`."""
    table = _doppler_table(radar, spread)
    return table.take(np.rint(cycles * len(table)).astype(np.intp), mode="wrap")


def leakage(window: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """The most that a peak's amplitude reaches `cells` or more resolution cells away."""
    size = _RESPONSE_STEPS * len(window)
    response = np.abs(fft.rfft(window, size)) / window.sum()
    envelope = np.maximum.accumulate(response[::-1])[::-1]
    return np.interp(cells * _RESPONSE_STEPS, np.arange(len(envelope)), envelope)
