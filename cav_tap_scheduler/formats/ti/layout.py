"""The order of the words in a DCA1000 file (TI's SWRA581), and what the spectrum says of it."""

from __future__ import annotations

import numpy as np
from scipy import fft

from cav_tap_scheduler.formats.ti.sampling import Sampling
from cav_tap_scheduler.radar.waveform import Radar

_NEARER = 4.0  # times the power of the other half of the range


def chirp_bytes(radar: Radar, sampling: Sampling, lanes: int) -> int:
    """Four lanes are always written, with zeros in those of disabled receivers."""
    return radar.samples * (4 if lanes == 4 else radar.rx_count) * (2 if sampling.is_real else 4)


def unpack(data: bytes, radar: Radar, sampling: Sampling, lanes: int) -> np.ndarray:
    """Whole chirps, as (chirps, M, samples), with each sample's first word as its real part."""
    size, spare = chirp_bytes(radar, sampling, lanes), 16 - sampling.bits
    words = np.frombuffer(data, "<i2", len(data) // size * size // 2) << spare >> spare
    if sampling.is_real:
        values = words.astype(np.complex64)
    else:
        groups = words.reshape(-1, 2, lanes)
        values = np.empty((len(groups), lanes), np.complex64)
        values.real, values.imag = groups[:, 0], groups[:, 1]
    if lanes == 2:
        return values.reshape(-1, radar.rx_count, radar.samples)
    chirps = values.reshape(-1, radar.samples, 4).transpose(0, 2, 1)
    if radar.rx_count == 4:
        return chirps
    live = np.argsort(~chirps.any(axis=(0, 2)), kind="stable")[: radar.rx_count]
    return chirps[:, np.sort(live)]


def evident_lanes(data: bytes, radar: Radar, sampling: Sampling) -> int | None:
    """The layout that the frame in `data` clearly has, if any."""
    size = chirp_bytes(radar, sampling, 4)
    data = data[: len(data) // size * size]
    words = np.frombuffer(data, "<i2").reshape(-1, 4)
    if not words.any():
        return None
    if radar.rx_count < 4:
        return 2 if words.any(axis=0).all() else 4
    if sampling.is_real or len(data) // size % radar.loops:
        return None
    two, four = (_images(unpack(data, radar, sampling, lanes), radar.loops) for lanes in (2, 4))
    chance = (len(data) // size) ** -0.5
    return None if max(two, four) < 2 * min(two, four) + chance else 2 if two < four else 4


def _images(chirps: np.ndarray, loops: int) -> float:
    """How much the moving echoes are mirrored, up to 1. A wrong layout pairs no I with its Q."""
    passes = chirps.reshape(loops, -1, *chirps.shape[1:])
    cells = fft.fft(passes - passes.mean(axis=0)).reshape(chirps.shape).astype(complex)
    mirrored = np.roll(cells[..., ::-1], 1, axis=-1)
    power = np.sum(np.abs(cells) ** 2 + np.abs(mirrored) ** 2, axis=0) / 2
    return float(np.sum(np.abs(np.sum(cells * mirrored, axis=0)) * power) / (np.sum(power**2) + 1))


def looks_mirrored(chirps: np.ndarray) -> bool | None:
    """Whether I + jQ has its echoes in the far half of the range; None if it does not tell."""
    window = np.blackman(chirps.shape[-1]).astype(np.float32)
    power = np.mean(np.abs(fft.fft(chirps * window)) ** 2, axis=(0, 1), dtype=float)
    echoes = np.maximum(power - 2 * np.median(power), 0)
    half = len(echoes) // 2
    near, far = echoes[3:half].sum(), echoes[half + 1 : -2].sum()
    return None if min(near, far) * _NEARER >= max(near, far) else bool(far > near)
