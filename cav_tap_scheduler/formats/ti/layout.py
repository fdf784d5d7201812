"""The order of the words in a DCA1000 file (TI's SWRA581), and what the spectrum says of it."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from cav_tap_scheduler.formats.ti.sampling import Sampling
from cav_tap_scheduler.radar.waveform import Radar

_SIGNIFICANT = 6.0  # standard deviations of what noise alone gives
_USUAL = 0.25  # by which a chirp's energy may be off; past it, a burst or a loss has hit it
_ORDER = 12  # samples from which the next one is predicted
_MOST_CHIRPS = 64  # that are compared
_LEAST_BREAK = 0.1  # rad
_PREDICTABLE = 0.7  # correlation of a range cell from loop to loop, where it holds a mover
_BREAK = 6.0  # times the usual error of a prediction
_NEARER = 4.0  # times the power of the other half of the range


def chirp_bytes(radar: Radar, sampling: Sampling, lanes: int) -> int:
    """Four lanes are always written, with zeros in those of disabled receivers."""
    return radar.samples * (4 if lanes == 4 else radar.rx_count) * (2 if sampling.is_real else 4)


def unpack(data: bytes, radar: Radar, sampling: Sampling, lanes: int) -> np.ndarray:
    """Whole chirps, as (chirps, M, samples), with each sample's first word as its real part.

    One lane stands for words in the order I0 Q0 I1 Q1.
    """
    size, spare = chirp_bytes(radar, sampling, lanes), 16 - sampling.bits
    words = np.frombuffer(data, "<i2", len(data) // size * size // 2) << spare >> spare
    if sampling.is_real:
        values = words.astype(np.complex64)
    else:
        groups = words.reshape(-1, 2, lanes)
        values = np.empty((len(groups), lanes), np.complex64)
        values.real, values.imag = groups[:, 0], groups[:, 1]
    if lanes < 4:
        return values.reshape(-1, radar.rx_count, radar.samples)
    chirps = values.reshape(-1, radar.samples, 4).transpose(0, 2, 1)
    if radar.rx_count == 4:
        return chirps
    live = np.argsort(~chirps.any(axis=(0, 2)), kind="stable")[: radar.rx_count]
    return chirps[:, np.sort(live)]


def live_words(data: bytes) -> list[bool]:
    """Which of each eight words are ever other than zero, if just half are; else nothing."""
    live = np.asarray(np.frombuffer(data, "<i2", len(data) // 16 * 8).reshape(-1, 8).any(axis=0))
    return list(live) if live.sum() == 4 else []


def evident_lanes(data: bytes, radar: Radar, sampling: Sampling) -> int:
    """The layout of the .cfg, unless the frame in `data` clearly has another."""
    size = chirp_bytes(radar, sampling, 4)
    data = data[: len(data) // size * size]
    words = np.frombuffer(data, "<i2").reshape(-1, 4)
    if not words.any():
        return sampling.lanes
    if radar.rx_count < 4 and not words.any(axis=0).all():
        return 4
    if sampling.is_real:
        return sampling.lanes if radar.rx_count == 4 else 2
    chirps = {lanes: unpack(data, radar, sampling, lanes) for lanes in (1, 2, 4)}
    sharpness = {lanes: _sharpness(each[:_MOST_CHIRPS]) for lanes, each in chirps.items()}
    has_image_band = sampling.kind != "complex"
    narrow = 1 if sharpness[1] > sharpness[2] + _SIGNIFICANT and not has_image_band else 2
    if radar.rx_count < 4:
        return narrow
    stated, other = (4, narrow) if sampling.lanes == 4 else (narrow, 4)
    if has_image_band and sharpness[other] < sharpness[stated] + _SIGNIFICANT:
        return stated
    ours, theirs = (_images(chirps[lanes], radar.loops) for lanes in (stated, other))
    return other if ours > 2 * theirs + len(chirps[4]) ** -0.5 else stated


def _images(chirps: np.ndarray, loops: int) -> float:
    """How much the moving echoes are mirrored, up to 1. A wrong layout pairs no I with its Q."""
    if len(chirps) % loops:
        return 0.0
    passes = chirps.reshape(loops, -1, *chirps.shape[1:])
    cells = fft.fft(passes - passes.mean(axis=0)).reshape(chirps.shape).astype(complex)
    mirrored = np.roll(cells[..., ::-1], 1, axis=-1)
    power = np.sum(np.abs(cells) ** 2 + np.abs(mirrored) ** 2, axis=0) / 2
    return float(np.sum(np.abs(np.sum(cells * mirrored, axis=0)) * power) / (np.sum(power**2) + 1))


def _sharpness(chirps: np.ndarray) -> float:
    """Whittle's log-likelihood of chirps (C, M, samples), over the root of the number of cells.

    Read rightly, each echo is one narrow line. Any other reading spreads the power wider.
    """
    powers = np.abs(fft.fft(chirps.astype(complex))) ** 2
    energies = powers.sum(axis=(1, 2))
    is_usual = np.isclose(energies, np.sort(energies)[len(energies) // 2], rtol=_USUAL)
    power = powers[is_usual].mean(axis=(0, 1))
    return float(-is_usual.sum() * chirps.shape[1] * np.log(power + 1).sum() / power.size**0.5)


def first_sample(chirps: np.ndarray, is_interleaved: bool) -> int:
    """Where the ramps of `chirps` (C, M, samples) clearly begin, if not at 0.

    Within a ramp the echoes are tones, so earlier samples predict each one but the ramp's first.
    The receivers' ramps follow one another in the file, unless they are interleaved.
    """
    chirps, samples = chirps[:_MOST_CHIRPS].astype(complex), chirps.shape[-1]
    stream = (chirps.swapaxes(0, 1) if is_interleaved else chirps).ravel()
    if len(stream) < 3 * samples:
        return 0
    runs = sliding_window_view(stream[samples - _ORDER :], _ORDER + 1)
    kept = runs
    for _ in range(3):  # the ramps' starts must not bend the fit
        weights = np.linalg.lstsq(kept[:, :-1], kept[:, -1], rcond=None)[0]
        errors = np.abs(runs[:, -1] - runs[:, :-1] @ weights) ** 2
        errors = np.median(errors.reshape(-1, samples), axis=0) + 1
        kept = runs[np.resize(errors <= np.median(errors), len(runs))]
    rises = errors / np.max([np.roll(errors, lag) for lag in (1, 2, 3)], axis=0)
    first = int(rises.argmax())
    elsewhere = np.roll(rises, -first)[_ORDER + 1 : -3]  # a row of posts makes several pulses
    return first if rises[first] > _BREAK * max(rises[0], *elsewhere, 1) else 0


def broken_loop(frame: np.ndarray) -> int:
    """The one loop of `frame` (loops, channels, samples) at which the movers break off, or 0."""
    cells = fft.fft(frame * np.hanning(frame.shape[-1]).astype(np.float32))
    cells -= cells.mean(axis=0)
    steps = np.sum(cells[1:] * cells[:-1].conj(), axis=1)
    turns = steps.sum(axis=0)
    movers = np.abs(turns) > _PREDICTABLE * np.sum(np.abs(cells) ** 2, axis=(0, 1))
    if len(steps) < 8 or not movers.any():
        return 0
    angles = np.angle(steps[:, movers] @ (turns[movers] / np.abs(turns[movers])).conj())
    errors = np.abs(angles - np.median(angles))
    broken = np.flatnonzero(errors > _BREAK * np.median(errors) + _LEAST_BREAK) + 1
    is_one = len(broken) and broken[-1] - broken[0] < 2
    return int(broken[-1]) if is_one and broken[-1] > 1 else 0  # a chip's first chirps settle


def looks_mirrored(chirps: np.ndarray) -> bool | None:
    """Whether I + jQ has its echoes in the far half of the range; None if it does not tell."""
    window = np.blackman(chirps.shape[-1]).astype(np.float32)
    power = np.mean(np.abs(fft.fft(chirps * window)) ** 2, axis=(0, 1), dtype=float)
    echoes = np.maximum(power - 2 * np.median(power), 0)
    half = len(echoes) // 2
    near, far = echoes[3:half].sum(), echoes[half + 1 : -2].sum()
    return None if min(near, far) * _NEARER >= max(near, far) else bool(far > near)
