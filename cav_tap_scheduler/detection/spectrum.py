"""The range and Doppler transforms, and matched filters for the points between their cells."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.special import gammaincinv

from cav_tap_scheduler.radar.steering import fast_phasor, phasor

DEPTH = 16  # range cells of a stretch, which share a noise and a clutter model: two SIMD vectors
AROUND = np.arange(-2, 3)  # a patch's cells on each axis: the main lobe of a point between two
OFFSETS = np.arange(-3, 4, dtype=np.float32) / 4  # in cells; the grid loses under 0.1 dB
_LOADING = 0.05  # keeps a patch's filter from undoing the window where that is below −13 dB


@dataclass(frozen=True)
class Spectrum:
    """`cube` (bins, N·M, cells) starts at the range cell `first`, and holds whole stretches."""

    cube: np.ndarray
    first: int

    @functools.cached_property
    def power(self) -> np.ndarray:
        """The mean over the channels: (bins, cells)."""
        floats = self.cube.view(np.float32)
        parts = np.einsum("bdc,bdc->bc", floats, floats)
        return (parts[:, ::2] + parts[:, 1::2]) / self.cube.shape[1] + np.float32(1e-20)

    @functools.cached_property
    def noise(self) -> np.ndarray:
        """Of each cell's stretch, from the lower quartile, which few echoes reach: (cells,)."""
        bins, size, cells = self.cube.shape
        values = np.sort(self.power[:, ::2].T.reshape(cells // DEPTH, -1))
        noise = values[:, values.shape[1] // 4] * (size / gammaincinv(size, 1 / 4))
        rounding = np.finfo(np.float32).eps ** 2 * bins * self.power.max()
        return np.maximum(noise, rounding).astype(np.float32).repeat(DEPTH)


@functools.lru_cache(maxsize=16)
def window(count: int) -> np.ndarray:
    """Half a sine wave, of unit energy. It costs 0.9 dB, and its sidelobes fall 12 dB an octave."""
    taper = np.sin(np.pi * (np.arange(count) + 0.5) / count)
    return (taper / np.linalg.norm(taper)).astype(np.float32)


def centred(count: int) -> np.ndarray:
    """The times of `count` samples, from −½ to ½."""
    return ((np.arange(count) + 0.5) / count - 0.5).astype(np.float32)


def vertex(before: np.ndarray, middle: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Where a parabola through three values peaks, from the middle one."""
    bend = np.maximum(2 * middle - before - after, 1e-6 * np.abs(middle) + 1e-12)
    return np.clip((after - before) / (2 * bend), -1, 1)


def range_profiles(samples: np.ndarray, slots: np.ndarray, walk: float) -> np.ndarray:
    """Of `samples` (loops, L, M, cells) in `slots` (N,), for echoes that cross `walk` cells.

    A beat's phase falls with time, so this is an inverse transform. The result has no unit: it is
    scaled to the size of the frame's first loop.
    """
    loops, _, receivers, count = samples.shape
    size = np.abs(samples[:: max(1, loops // 2), :, :, ::DEPTH]).mean() or 1
    taper = fast_phasor(np.outer(centred(loops) * np.float32(walk), centred(count)))
    taper *= window(count) / np.float32(size)
    tapered = np.empty((loops, len(slots), receivers, count), np.complex64)
    for antenna, slot in enumerate(slots):
        np.multiply(samples[:, slot], taper[:, None], out=tapered[:, antenna])
    return fft.ifft(tapered, norm="forward", overwrite_x=True)


def doppler(profiles: np.ndarray, cells: range, factors: np.ndarray | None = None) -> Spectrum:
    """Of `cells` and the patches at both ends. `factors` (loops, N, M) correct the chirps."""
    loops, *_, total = profiles.shape
    count = -(-min(len(cells) + 2 * int(AROUND[-1]), total) // DEPTH) * DEPTH
    first = max(0, min(cells.start + int(AROUND[0]), total - count))
    taken = profiles[..., first : first + count]
    if count > total:
        taken = profiles.take(np.arange(count), axis=3, mode="wrap")
    taper = window(loops)[:, None, None] * (1 if factors is None else factors)
    tapered = np.multiply(taken, taper[..., None].astype(np.complex64), order="C")
    return Spectrum(fft.fft(tapered.reshape(loops, -1, count), axis=0, overwrite_x=True), first)


def profile(profiles: np.ndarray) -> np.ndarray:
    """The mean power in each range cell, over some of the loops."""
    some = profiles[:: max(1, len(profiles) // DEPTH)].reshape(-1, profiles.shape[3])
    return np.mean(np.abs(some) ** 2, axis=0)


def holds_echo(profiles: np.ndarray) -> bool:
    """Whether any range cell stands five deviations out of the noise."""
    floats = profiles.reshape(-1, profiles.shape[3]).view(np.float32)
    parts = np.einsum("dc,dc->c", floats, floats)
    power = parts[::2] + parts[1::2]
    return bool(power.max() > np.median(power) * (1 + 5 / len(floats) ** 0.5))


def _basis(count: int, times: int) -> tuple[np.ndarray, np.ndarray]:
    """From a signal at so many even `times` to a patch's cells on one axis, and the noise there."""
    whole = window(count) * phasor(-np.outer(AROUND, np.arange(count)) / count)
    some = window(times) * phasor(-np.outer(AROUND, centred(times) + (count - 1) / count / 2))
    return some, whole @ whole.conj().T


@functools.lru_cache(maxsize=16)
def whitener(samples: int, loops: int) -> np.ndarray:
    """The inverse of the noise's covariance in a flattened patch (bins, cells)."""
    noises = (_basis(loops, 1)[1], _basis(samples, 1)[1].conj())
    inverses = (np.linalg.inv(noise + _LOADING * np.eye(len(AROUND))) for noise in noises)
    return np.kron(*inverses).astype(np.complex64)


@functools.lru_cache(maxsize=16)
def patch_filters(samples: int, loops: int, walks: tuple[float, ...] = (0.0,)) -> np.ndarray:
    """Taps with unit noise gain, which win back most of what the windows and the grid lose.

    They are for an echo that crosses each of `walks` cells, at each pair of `OFFSETS` in Doppler
    and in range: (walks, offsets², 25).
    """
    (by_bin, bin_noise), (by_cell, cell_noise) = _basis(loops, DEPTH), _basis(samples, DEPTH)
    walk, bin_, cell, slow, fast = np.ix_(
        np.array(walks), OFFSETS, OFFSETS, centred(DEPTH), centred(DEPTH)
    )
    echoes = phasor(bin_ * slow - (cell + walk * slow) * fast)
    patches = (by_bin @ echoes @ by_cell.conj().T).reshape(len(walks), len(OFFSETS) ** 2, -1)
    filters = (patches @ whitener(samples, loops).T).conj()
    gains = np.sum((filters @ np.kron(bin_noise, cell_noise.conj())) * filters.conj(), axis=2).real
    return (filters / np.sqrt(gains)[..., None]).astype(np.complex64)


@functools.lru_cache(maxsize=16)
def line_filters(samples: int) -> tuple[np.ndarray, np.ndarray]:
    """Offsets twice as far as `OFFSETS` go, and the taps (offsets, 5) for each in range alone."""
    offsets = np.arange(1 - len(OFFSETS), len(OFFSETS), dtype=np.float32) * (
        OFFSETS[1] - OFFSETS[0]
    )
    basis, noise = _basis(samples, DEPTH)
    responses = basis @ phasor(np.outer(centred(DEPTH), offsets))
    filters = np.linalg.solve(noise + _LOADING * np.eye(len(AROUND)), responses)
    filters /= np.sqrt((filters.conj() * (noise @ filters)).real.sum(axis=0))
    return offsets, filters.T.astype(np.complex64)


def best_offsets(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The best of `scores` (n, offsets²): its index, and its place (2, n) in bins and cells."""
    count, every, best = len(OFFSETS), np.arange(len(scores)), scores.argmax(axis=1)
    places = []
    for index, stride in zip(np.divmod(best, count), (count, 1), strict=True):
        inward = np.clip(index, 1, count - 2) - index
        three = (scores[every, best + (inward + step) * stride] for step in (-1, 0, 1))
        places.append(OFFSETS[index + inward] + vertex(*three) * (OFFSETS[1] - OFFSETS[0]))
    return best, np.array(places)
