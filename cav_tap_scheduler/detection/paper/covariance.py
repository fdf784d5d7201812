"""Knowledge-aided clutter covariances: the shape from the geometry, the power from the data."""

from __future__ import annotations

import functools
import math

import numpy as np
from scipy.linalg import blas, lapack

from cav_tap_scheduler.detection.options import DetectorOptions
from cav_tap_scheduler.detection.paper import spectra
from cav_tap_scheduler.detection.paper.path import Path
from cav_tap_scheduler.radar.steering import fast_phasor

_VIEW_MARGIN = math.radians(1.5)  # a sender's heading error moves the edge of its clutter
_DISCRETE = 10.0  # times a cell's median beam: a beam above this holds a discrete scatterer
_DISCRETE_FLOOR = 2e-4  # share of a discrete's power that a plane wave does not describe
_WHITE = 0.02  # of the noise: weaker clutter is not worth an inversion
_BATCHED_UP_TO = 16  # size up to which one NumPy call beats a loop over LAPACK


class Ridge:
    """The clutter of some range cells of one path, for snapshots (C, bins or passes, T, M).

    With `binned`, axis 1 of the snapshots counts Doppler bins, each with a covariance of its own.
    Without, it counts snapshots that share one. `depths` (C,) says how many neighbouring cells,
    centred on each of `cells`, the covariance must serve.
    """

    def __init__(
        self,
        path: Path,
        options: DetectorOptions,
        cells: np.ndarray,
        snapshots: np.ndarray,
        binned: bool = False,
        depths: np.ndarray | int = 1,
    ) -> None:
        radar = path.radar
        self.path, self._options, self._binned = path, options, binned
        span = path.slot_count * (radar.loops if binned else len(path.slots) // radar.tx_count)
        self.azimuths = path.patch_azimuths(span)
        self.ground = ground = path.ground(cells, self.azimuths, _VIEW_MARGIN)
        spread = np.sqrt(spectra.RANGE_SPREAD**2 + (depths**2 - 1) / 12)
        farther = path.ground(cells + spread, self.azimuths)
        self._smear = np.stack([farther.tx - ground.tx, farther.slot - ground.slot], axis=1)
        self._speed_spread = 2 * options.clutter_spread * radar.chirp_time / radar.wavelength
        self.transmit = fast_phasor(
            ground.tx[:, None] * path.antennas[:, None] + ground.slot[:, None] * path.slots[:, None]
        )  # (C, T, P)
        sines = radar.rx_spacing * np.sin(self.azimuths)
        self._rx_lags = fast_phasor(np.outer(sines, np.arange(1 - radar.rx_count, radar.rx_count)))
        self.receive = self._rx_lags[:, radar.rx_count - 1 :]  # (P, M)

        share = ground.gain * np.gradient(self.azimuths)
        share /= np.maximum(share.sum(axis=1, keepdims=True), 1e-300)
        level = np.mean(np.abs(snapshots) ** 2, axis=(1, 2, 3))
        beams = self._beams(snapshots)
        middle = beams.shape[2] // 2
        typical = np.partition(beams.mean(axis=1), middle, axis=1)[:, middle, None]
        strongest = beams.max(axis=1)
        self._discrete = np.where(strongest > _DISCRETE * typical, strongest, 0)
        self.power = (level[:, None] * share + self._discrete).astype(np.float32)

    def _beams(self, snapshots: np.ndarray) -> np.ndarray:
        """The power of a single scatterer that would explain each beam: (C, snapshots, P)."""
        count, columns, chirps, receivers = snapshots.shape
        if not self._binned:
            beams = snapshots.reshape(-1, receivers) @ self.receive.T.conj()
            beams = beams.reshape(count, columns, chirps, -1)
            beams *= self.transmit.conj()[:, None]
            return (np.abs(beams.sum(axis=2)) / (chirps * receivers)) ** 2
        own_bin = np.rint(self.ground.slot * self.path.slot_count * columns).astype(int) % columns
        own = snapshots[np.arange(count)[:, None], own_bin]  # (C, P, T, M)
        beams = np.einsum("cptm,pm->ctp", own, self.receive.conj()) * self.transmit.conj()
        gain = chirps * receivers * float(self.path.radar.doppler_window().sum())
        return np.abs(beams.sum(axis=1, keepdims=True) / gain) ** 2

    def inverses(self, noise: float, rows: slice = slice(None)) -> np.ndarray:
        """Upper triangles U, in units of 1/noise, with `R⁻¹ = U + Uᴴ`: (C, bins, TM, TM)."""
        shared = slice(None) if len(self.transmit) == 1 else rows
        chirps, receivers = len(self.path.slots), self.receive.shape[1]
        first, second = chirp_pairs(chirps)
        transmit = self.transmit[shared]
        pairs = transmit.take(first, axis=1)
        pairs *= transmit.conj().take(second, axis=1)
        power = self.power[rows] / np.float32(noise)
        scattered = power * 10 ** (self._options.calibration_db / 10)
        scattered += self._discrete[rows] * (_DISCRETE_FLOOR / noise)
        pairs = pairs * (self._taper(shared, first, second) * power[:, None])
        if self._binned:
            response = self._response(shared)
            terms = pairs.swapaxes(1, 2)[..., None] * self._rx_lags[:, None]
            tables = (response @ _as_floats(terms)).view(np.complex64)
            floor = (response @ scattered[..., None])[..., 0]
        else:
            tables = pairs.reshape(-1, pairs.shape[2]) @ self._rx_lags
            floor = scattered.sum(axis=1, keepdims=True)
        tables = tables.reshape(floor.size, -1)
        tables[:, receivers - 1 :: 2 * receivers - 1][:, first == second] += 1 + floor.reshape(
            -1, 1
        )
        size = chirps * receivers
        return _invert(tables, chirps, receivers).reshape(*floor.shape, size, size)

    def _taper(self, rows: slice, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """What the depth of a cell and the clutter's own motion leave of each correlation."""
        axes = np.stack([self.path.antennas, self.path.slots], axis=1)
        lags = (axes[first] - axes[second]).astype(np.float32)
        variance = (lags @ self._smear[rows].astype(np.float32)) ** 2
        variance += (lags[:, 1:] * np.float32(self._speed_spread)) ** 2
        return np.exp(np.maximum(variance * np.float32(-2 * np.pi**2), np.float32(-30)))

    def _response(self, rows: slice) -> np.ndarray:
        """Each bin's power gain for each patch: (C, bins, P)."""
        radar, slot_count = self.path.radar, self.path.slot_count
        bins = spectra.bin_count(radar)
        cycles = self.ground.slot[rows, None] * slot_count - np.arange(bins)[:, None] / bins
        return spectra.doppler_response(radar, cycles, self._speed_spread * slot_count)


def solve(halves: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """`R⁻¹·vectors`, for vectors in columns, from the result of `Ridge.inverses`."""
    return halves @ vectors + (vectors.conj().swapaxes(-1, -2) @ halves).conj().swapaxes(-1, -2)


@functools.lru_cache(maxsize=8)
def chirp_pairs(chirps: int) -> tuple[np.ndarray, ...]:
    """The blocks of a covariance's upper triangle, as their row and column."""
    return np.triu_indices(chirps)


def _as_floats(terms: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(terms).reshape(*terms.shape[:2], -1).view(np.float32)


@functools.lru_cache(maxsize=8)
def _table_index(chirps: int, receivers: int) -> np.ndarray:
    """Where each entry of a covariance's upper triangle is in its table of pairs and lags."""
    pair = np.zeros((chirps, chirps), np.intp)
    pair[chirp_pairs(chirps)] = np.arange(chirps * (chirps + 1) // 2)
    lag = np.arange(receivers)[:, None] - np.arange(receivers) + receivers - 1
    index = pair[:, None, :, None] * (2 * receivers - 1) + lag[:, None]
    return index.reshape(chirps * receivers, -1)


def _invert(tables: np.ndarray, chirps: int, receivers: int) -> np.ndarray:
    """A matrix that rounding has left indefinite gives zeros: its cell is blind."""
    index, size = _table_index(chirps, receivers), chirps * receivers
    if size > _BATCHED_UP_TO:
        halves = tables.take(index, axis=1)
        identity = np.eye(size, dtype=np.complex64, order="F")
        for matrix in halves.swapaxes(1, 2):  # the conjugate, in Fortran order: it needs no copy
            factor, failed = lapack.cpotrf(matrix, 1, 0, 1)
            whiten = blas.ctrsm(1, factor, identity, side=1, lower=1)  # faster than ctrtri
            matrix[:] = 0 if failed else lapack.clauum(whiten, 1, 1)[0]
        halves.reshape(len(halves), -1)[:, :: size + 1] *= 0.5
        return halves
    upper = np.triu(np.ones((size, size), np.float32)) - np.eye(size, dtype=np.float32) / 2
    halves = np.zeros((len(tables), size, size), np.complex64)
    halves[:, range(size), range(size)] = 0.5
    cluttered = tables[:, receivers - 1].real > 1 + _WHITE
    matrices = tables[cluttered].take(index, axis=1) * upper
    halves[cluttered] = np.linalg.inv(matrices + matrices.conj().swapaxes(1, 2)) * upper
    return halves
