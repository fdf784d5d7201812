"""Space-time adaptive filters of one path, for every cell, azimuth and speed at once."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import uniform_filter1d

from cav_tap_scheduler.detection.options import DetectorOptions
from cav_tap_scheduler.detection.paper import spectra
from cav_tap_scheduler.detection.paper.covariance import Ridge, chirp_pairs, solve
from cav_tap_scheduler.detection.paper.grid import Grid
from cav_tap_scheduler.detection.paper.path import Path
from cav_tap_scheduler.detection.paper.plane_wave import fit_steering
from cav_tap_scheduler.radar.steering import fast_phasor

_CHUNK = 130_000  # covariance entries at a time, so that they stay in the cache
_CLIP = 4.0  # outputs count up to this in the mean, so that targets do not raise it
_AZIMUTHS_AVERAGED = 21
_LOWEST_SCALE = 0.94  # of the predicted output, which in Doppler bins errs on the high side
_SHARED_DRIFT = 0.09  # cycles across the array that clutter may turn by within shared cells
_MOST_SHARED = 4
_CANCELLED_CELLS = 2  # on each side of a target: its main lobe
_RESIDUAL = 0.06  # of a cancelled target's amplitude: what no plane wave describes


class PathScan:
    """The adapted outputs of one path, on its own range cells.

    `power` (C, offsets, A, V) is `|sᴴR⁻¹y|² / sᴴR⁻¹s`, scaled to a mean of 1 without a target, and
    `gain` (C, A, V) is `sᴴR⁻¹s`. `profiles` are the range-compressed passes (loops, N, M, cells)
    at each of `spectra.OFFSETS`.
    """

    def __init__(
        self,
        path: Path,
        options: DetectorOptions,
        grid: Grid,
        cells: np.ndarray,
        profiles: list[np.ndarray],
        noise: float,
    ) -> None:
        self.path = path
        self._transform(cells, profiles, noise)
        centres, grouped = self._model_clutter(options, cells)
        self._steer(grid, centres)
        self._adapt(grid, grouped)
        self._scale = self._normalise()

    def _transform(self, cells: np.ndarray, profiles: list[np.ndarray], noise: float) -> None:
        """The snapshots, with unit noise: (C, bins, N, M, offsets)."""
        passes = np.stack([profile[..., cells] for profile in profiles], axis=-1)
        data = np.moveaxis(spectra.doppler_bins(self.path.radar, passes), 3, 0)
        self._data, self._bins = data / np.float32(noise**0.5), data.shape[1]

    def _model_clutter(
        self, options: DetectorOptions, cells: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Cells whose clutter looks alike share a covariance, which is the dear part.

        Returns each group's centre, and its snapshots (G, bins, N, M, members × offsets).
        """
        binned = self._bins > 1
        depths = np.ones(len(cells), int) if binned else _depths(self.path, cells)
        self._group = np.repeat(np.arange(len(depths)), depths)
        starts = np.cumsum(depths) - depths
        members = starts[:, None] + np.arange(depths.max()) % depths[:, None]
        grouped = np.moveaxis(self._data[members], 1, -2)
        grouped = grouped.reshape(*grouped.shape[:4], -1)
        centres = cells[starts] + (depths - 1) / 2
        training = _strongest_column(grouped) if binned else np.moveaxis(grouped[:, 0], -1, 1)
        self._ridge = Ridge(self.path, options, centres, training, binned, depths)
        return centres, grouped

    def _steer(self, grid: Grid, centres: np.ndarray) -> None:
        """The factors of `s` by azimuth and by speed, and the Doppler bins that they fall in."""
        path, radar, turns = self.path, self.path.radar, self.path.slot_count * self._bins
        ground, shape = path.ground(centres, grid.azimuths), (len(centres), len(grid.azimuths))
        self._transmit = np.broadcast_to(
            ground.transmit_phasors(path.slots), (*shape, radar.tx_count)
        )
        sines = radar.rx_spacing * np.sin(grid.azimuths)
        self._rx_lags = fast_phasor(np.outer(np.arange(1 - radar.rx_count, radar.rx_count), sines))
        self._receive = self._rx_lags[radar.rx_count - 1 :]  # (M, A)
        shifts = -2 * grid.speeds * radar.chirp_time / radar.wavelength
        self._motion = fast_phasor(np.outer(path.slots, shifts))  # (N, V)
        ground_bin = np.rint(ground.slot * turns).astype(int)
        self._ground_bin = np.broadcast_to(ground_bin, shape)
        rounding = (ground.slot - ground_bin / turns) * (self._bins > 1)
        self._rounding = np.broadcast_to(rounding * radar.wavelength / radar.chirp_time / 2, shape)
        self._speed_bin = np.rint(shifts * turns).astype(int) % self._bins

    def _adapt(self, grid: Grid, grouped: np.ndarray) -> None:
        """Invert the covariances a few at a time, and fill `gain` and `power`."""
        (count, _, antennas, receivers, offsets), groups = self._data.shape, len(grouped)
        starts = np.searchsorted(self._group, np.arange(groups + 1))
        self.power = np.empty((count, offsets, *grid.shape[1:]), np.float32)
        gain = np.empty((groups, *grid.shape[1:]), np.float32)
        chunk = max(1, _CHUNK // (antennas * receivers) ** 2 // min(self._bins, 16))
        for first in range(0, groups, chunk):
            rows = slice(first, first + chunk)
            halves, block = self._ridge.inverses(1.0, rows), grouped[rows]
            gain[rows] = self._gains(halves, rows)
            white = solve(halves, block.reshape(*halves.shape[:3], -1))
            white = white.reshape(*block.shape[:4], -1, offsets)
            own = np.arange(starts[first], starts[first + len(block)])
            group = self._group[own]
            self.power[own] = self._outputs(
                white[group - first, ..., own - starts[group], :], group
            )
        self.gain = np.maximum(gain, 1e-9)[self._group]
        self.power /= self.gain[:, None]

    @property
    def can_cancel(self) -> bool:
        """With several loops, the Doppler filters keep a strong target from hiding others."""
        return self._bins == 1

    def _by_bin(
        self, values: np.ndarray, groups: np.ndarray | slice
    ) -> Iterator[tuple[np.ndarray | slice, np.ndarray]]:
        """Speeds that share a Doppler bin, and `values` (count, bins, ..., A) in that bin."""
        if self._bins == 1:
            yield slice(None), np.moveaxis(values[:, 0], -1, 1)
            return
        row, azimuth = np.arange(len(values))[:, None], np.arange(values.shape[-1])
        for shift in np.unique(self._speed_bin):
            own = (self._ground_bin[groups] + shift) % self._bins
            yield np.flatnonzero(self._speed_bin == shift), values[row, own, ..., azimuth]

    def _gains(self, halves: np.ndarray, rows: slice) -> np.ndarray:
        """`sᴴR⁻¹s`. Reduced over the receive beam first, R⁻¹ is N × N, and serves every speed."""
        antennas, receivers = self.path.radar.tx_count, self.path.radar.rx_count
        first, second = chirp_pairs(antennas)
        blocks = halves.reshape(-1, antennas, receivers, antennas, receivers).swapaxes(2, 3)
        lags = blocks[:, first, second].reshape(-1, receivers**2) @ _lag_sums(receivers)
        forms = (lags @ self._rx_lags).reshape(*halves.shape[:2], len(first), -1)
        transmit = self._transmit[rows]
        pairs = transmit.conj().take(first, axis=2) * transmit.take(second, axis=2)
        motion = 2 * self._motion[first].conj() * self._motion[second]
        gain = np.empty((*pairs.shape[:2], motion.shape[1]), np.float32)
        for speeds, form in self._by_bin(forms, rows):
            product = (pairs * form).reshape(-1, len(first)) @ motion[:, speeds]
            gain[..., speeds] = product.real.reshape(*pairs.shape[:2], -1)
        return gain

    def _outputs(self, white: np.ndarray, groups: np.ndarray) -> np.ndarray:
        """`|sᴴR⁻¹y|²` (C, offsets, A, V), from `R⁻¹y` (C, bins, N, M, offsets)."""
        count, bins, antennas, receivers, offsets = white.shape
        beams = np.moveaxis(white, -1, 2).reshape(-1, receivers) @ self._receive.conj()
        transmit = self._transmit[groups].conj()[:, :, None]
        power = np.empty((count, transmit.shape[1], offsets, self._motion.shape[1]), np.float32)
        for speeds, beam in self._by_bin(beams.reshape(count, bins, offsets, antennas, -1), groups):
            output = (beam * transmit).reshape(-1, antennas) @ self._motion[:, speeds].conj()
            power[..., speeds] = (np.abs(output) ** 2).reshape(*power.shape[:3], -1)
        return power.swapaxes(1, 2)

    def _normalise(self) -> np.ndarray:
        """Hold the false-alarm rate where the predicted covariance is off. Returns the scale."""
        scale = np.ones(self.power.shape[2:], np.float32)
        for _ in range(4):
            mean = np.minimum(self.power[:, 0], _CLIP * scale).mean(axis=0) / (1 - np.exp(-_CLIP))
            mean = uniform_filter1d(mean, _AZIMUTHS_AVERAGED, axis=0, mode="reflect")
            previous, scale = scale, np.maximum(mean, 1 if self._bins == 1 else _LOWEST_SCALE)
            if (scale < 1.5 * previous).all():
                break
        self.power /= scale
        return scale

    def speed_offset(self, point: np.ndarray) -> float:
        """How much faster than its grid speed the Doppler bin of a point really is."""
        return float(self._rounding[self._group[point[0] // len(spectra.OFFSETS)], point[1]])

    def cancel(self, peak: np.ndarray) -> None:
        """Take the target at a point out of the cells around it, and renew their `power`."""
        cell, offset = divmod(int(peak[0]), len(spectra.OFFSETS))
        near = slice(max(0, cell - _CANCELLED_CELLS), cell + _CANCELLED_CELLS + 1)
        groups, data = self._group[near], self._data[near]
        halves = self._ridge.inverses(1.0, slice(groups[0], groups[-1] + 1))[groups - groups[0], 0]
        snapshots, own = data.reshape(*halves.shape[:2], -1), cell - near.start
        start = self._steering(peak[:, None])[:, 0]
        steering = fit_steering(self.path, halves[own], snapshots[own, :, offset], start)[:, None]
        filters = solve(halves, steering).conj().swapaxes(1, 2)
        amplitudes = filters @ snapshots / np.maximum((filters @ steering).real, 1e-9)
        snapshots = snapshots - steering * amplitudes
        data[:] = snapshots.reshape(data.shape)
        outputs = self._outputs(solve(halves, snapshots).reshape(data.shape), groups)
        self.power[near] = outputs / (self.gain[near, None] * self._scale)

    def _steering(self, points: np.ndarray) -> np.ndarray:
        """In columns: (N·M, count)."""
        group = self._group[points[0] // len(spectra.OFFSETS)]
        transmit = self._transmit[group, points[1]] * self._motion.T[points[2]]
        receive = self._receive.T[points[1]]
        return (transmit[:, :, None] * receive[:, None]).reshape(len(group), -1).T

    def leakage(self, peak: np.ndarray, others: np.ndarray, cancelled: bool) -> np.ndarray:
        """A bound on the share of a peak's amplitude that appears at other points of this scan.

        A point is (half cell, azimuth, speed), as indices; `others` is (3, count).
        """
        radar = self.path.radar
        points = np.c_[peak, others]
        cell, azimuth, speed = self._group[points[0] // len(spectra.OFFSETS)], points[1], points[2]
        own = (self._ground_bin[cell, azimuth] + self._speed_bin[speed]) % self._bins
        steering = self._steering(points)
        half = self._ridge.inverses(1.0, slice(cell[0], cell[0] + 1))[0, own[0]]
        white = solve(half, steering)
        gains = np.maximum((steering.conj() * white).real.sum(axis=0), 1e-9)
        likeness = np.abs(white[:, 0].conj() @ steering) / np.sqrt(gains * gains[0])
        # The peak lies between grid points, so every distance is taken one step shorter.
        bins_apart = np.abs((own - own[0] + self._bins // 2) % self._bins - self._bins // 2)
        in_doppler = spectra.leakage(radar.doppler_window(), (bins_apart - 2) / 2)
        halves_apart = np.abs(points[0] - peak[0])
        in_range = spectra.leakage(spectra.range_window(radar.samples), (halves_apart - 2) / 2)
        in_space = np.minimum(likeness + 0.35, 1.1)
        cells = points[0] // len(spectra.OFFSETS)
        in_space[cancelled & (np.abs(cells - cells[0]) <= _CANCELLED_CELLS)] *= _RESIDUAL
        return (in_space * in_doppler * in_range)[1:]


def _strongest_column(data: np.ndarray) -> np.ndarray:
    """One offset of a cell can lie in a null of a scatterer's range sidelobes: take the other."""
    energy = (np.abs(data) ** 2).sum(axis=(1, 2, 3))
    return data[np.arange(len(data)), ..., energy.argmax(axis=1)]


def _depths(path: Path, cells: np.ndarray) -> np.ndarray:
    """Split `cells` into runs over which the clutter turns little: the length of each."""
    if path.is_monostatic:
        return np.diff([*range(0, len(cells), 2 * _MOST_SHARED), len(cells)])
    azimuths = np.linspace(-0.7, 0.7, 7) * path.radar.half_view
    here, next_cell = path.ground(cells, azimuths), path.ground(cells + 1, azimuths)
    turn = np.abs(next_cell.tx - here.tx) * np.ptp(path.antennas)
    turn += np.abs(next_cell.slot - here.slot) * np.ptp(path.slots)
    allowed = np.clip(_SHARED_DRIFT / (turn.mean(axis=1) + 1e-9), 1, _MOST_SHARED).astype(int)
    depths, done = [], 0
    while done < len(cells):
        depths.append(min(allowed[done], len(cells) - done))
        done += depths[-1]
    return np.array(depths)


def _lag_sums(receivers: int) -> np.ndarray:
    """Sums an M × M block along its diagonals: (M², 2M − 1)."""
    lag = np.arange(receivers) - np.arange(receivers)[:, None] + receivers - 1
    return np.eye(2 * receivers - 1, dtype=np.complex64)[lag.ravel()]
