"""Find the samples that a foreign radar's burst or a lost packet has spoilt, and replace them."""

from __future__ import annotations

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from cav_tap_scheduler.detection import kernels
from cav_tap_scheduler.radar.steering import fast_phasor

# Echoes that add up at random pass 4 times their 90th percentile in one sample of 10,000. Where
# bursts hold that percentile themselves, the median serves.
_OVER_UPPER, _OVER_MEDIAN = 4.0, 30.0
_LOST_RUN = 32  # zeros in a row, which even one bit of noise does not give
_SURVEYED = 512  # chirps that show which range cells are strong
_STRONG = 10.0  # times the noise, and the gaps' own: a line above this is carried into them
_ROUNDS = 3


def repair(samples: np.ndarray) -> tuple[np.ndarray, float]:
    """`samples` (loops, L, M, samples) mended, and the share of them that was hit."""
    bursts, lost = _bursts(samples), _lost(samples)
    mended, share = _mended(samples, bursts, lost)
    # Evenly spaced echoes add up to pulses too. Cutting those out raises the noise.
    worst = bursts.sum(axis=(0, 2)).argmax()
    if bursts.any() and _floor(mended[:, worst, 0]) > _floor(samples[:, worst, 0]):
        return _mended(samples, np.zeros_like(bursts), lost)
    return mended, share


def _floor(chirps: np.ndarray) -> float:
    """The median of one channel's range-Doppler map."""
    taper = np.outer(*(np.hanning(count + 2)[1:-1] for count in chirps.shape)).astype(np.float32)
    values = np.abs(fft.fft2(chirps * taper))[:, ::2].ravel()
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


def _mended(samples: np.ndarray, bursts: np.ndarray, lost: np.ndarray) -> tuple[np.ndarray, float]:
    chirps = np.flatnonzero(bursts.any(axis=2) | lost.any(axis=(2, 3)))
    if not len(chirps):
        return samples, 0.0
    receivers, count = samples.shape[2:]
    hit = bursts.reshape(-1, 1, count)[chirps] | lost.reshape(-1, *lost.shape[2:])[chirps]
    hit = np.broadcast_to(hit, (len(chirps), receivers, count))
    share = np.count_nonzero(hit) / samples.size
    mended = samples.copy()
    mended.reshape(-1, receivers, count)[chirps] *= ~hit
    _bridge(mended, chirps, hit, share)
    return mended, share


def _bursts(samples: np.ndarray) -> np.ndarray:
    """Samples (loops, L, samples) that are far from those of the loops before and after.

    What every chirp has in common, such as its settling or the car ahead, is then no burst, and
    hides none.
    """
    power = kernels.loop_changes(samples)
    if len(samples) > 2:
        power = np.minimum(power, np.roll(power, -1, axis=0))
    some = np.sort(
        power[:: max(1, len(power) // 32), :, ::5].swapaxes(0, 1).reshape(power.shape[1], -1),
        axis=1,
    )
    median, upper = (some[:, int(share * some.shape[1]), None] for share in (0.5, 0.9))
    limit = np.where(median > 0, np.minimum(_OVER_UPPER * upper, _OVER_MEDIAN * median), np.inf)
    bursts = power > limit
    # A radar with our timing hits the same samples in every loop, now and then with the same phase.
    return bursts | (np.count_nonzero(bursts, axis=0) > len(samples) / 2)


def _lost(samples: np.ndarray) -> np.ndarray:
    """Runs of zeros, in the shape of `samples`; or of one value a chirp, if there are none."""
    lost = (samples[..., :: _LOST_RUN // 2] == 0).any(axis=3, keepdims=True)
    if not lost.any():
        return lost[:, :, :1]
    rows, run = np.flatnonzero(lost), min(_LOST_RUN, samples.shape[3]) - 1 | 1
    zeros = samples.reshape(-1, samples.shape[3])[rows] == 0
    lost = np.zeros(samples.shape, bool)
    inside = minimum_filter1d(zeros.view(np.uint8), run, mode="nearest")
    lost.reshape(-1, samples.shape[3])[rows] = maximum_filter1d(inside, run, mode="nearest")
    return lost


def _bridge(samples: np.ndarray, chirps: np.ndarray, hit: np.ndarray, share: float) -> None:
    """Carry the strongest echoes across the gaps, in place. Cut off, they would spread as noise.

    They are few lines of the range-Doppler map, so each round leaves about `share` of the error.
    """
    loops, slots, receivers, count = samples.shape
    rows = samples.reshape(-1, count)
    profile = np.mean(
        np.abs(fft.fft(rows[:: max(1, len(rows) // _SURVEYED) | 1], norm="ortho")) ** 2, axis=0
    )
    noise = np.quantile(profile, 0.25)
    cells = np.argsort(-profile)[: count // 4]
    cells = cells[profile[cells] * share > noise]
    if not len(cells):
        return
    beats = fast_phasor(np.outer(cells, np.arange(count)) / count) / np.float32(count**0.5)
    measured = (rows @ beats.conj().T).reshape(loops * slots, receivers, -1)
    known = measured.copy()
    for _ in range(_ROUNDS):
        lines = fft.fft(known.reshape(loops, slots, receivers, -1), axis=0, norm="ortho")
        power = np.mean(np.abs(lines) ** 2, axis=2, keepdims=True)
        lines *= power > _STRONG * np.maximum(noise, min(share, 0.05) * power.mean(axis=0))
        model = fft.ifft(lines, axis=0, norm="ortho").reshape(known.shape)[chirps]
        fill = (model.reshape(-1, len(cells)) @ beats) * hit.reshape(-1, count)
        known[chirps] = measured[chirps] + (fill @ beats.conj().T).reshape(model.shape)
    samples.reshape(-1, receivers, count)[chirps] += fill.reshape(hit.shape)
