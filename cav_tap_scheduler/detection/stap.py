"""One path's adapted filters, and the likelihood ratio between a mover and what stands still.

A snapshot y is clutter and noise of covariance R, a few objects at rest, and perhaps one mover.
An echo with the steering vector s gains `|sᴴR⁻¹y|² / sᴴR⁻¹s` of log-likelihood: its output (Robey
and others, IEEE Trans. Aerosp. Electron. Syst. 28, 1992). An object at rest also has a cost, −ln of
its prior chance, which grows with its distance from the ridge. The likeliest one is nulled for as
long as that pays, and after each the mover is sought in every alias and direction.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv

from cav_tap_scheduler.detection import clutter, kernels
from cav_tap_scheduler.detection.clutter import SCATTER, Ridge
from cav_tap_scheduler.detection.options import DetectorOptions
from cav_tap_scheduler.detection.path import Path, directions, sine_at
from cav_tap_scheduler.detection.rows import Rows
from cav_tap_scheduler.detection.spectrum import DEPTH, Spectrum
from cav_tap_scheduler.detection.tones import receive_beams
from cav_tap_scheduler.radar.budget import PATTERN
from cav_tap_scheduler.radar.steering import phasor

STATIC_COST = 8.0  # on the simulated roads, one place on the ridge in 3000 holds a weak object
_RAISED = 0.1  # the share of objects at rest that are overhead: a working value
_RESIDUAL_DIMENSIONS = 3  # what one plane wave leaves of a body lies in its slope and its bend


@dataclass(frozen=True)
class Explanation(Rows):
    """For n snapshots. Directions are fractional indices of `half_plane`.

    `movers` (n, L, 4) has, for each alias: the log-likelihood with its best mover, that mover's
    output and direction, and how many of the statics go with it. `filters` (n, D) are the best's.
    `statics` (n, most, 3) has each one's output, direction and alias; the first need not pay.
    `totals` (n, 3) has the energy `yᴴR⁻¹y`, the log-likelihood of the statics, and how many pay.
    """

    movers: np.ndarray
    statics: np.ndarray
    totals: np.ndarray
    filters: np.ndarray

    @functools.cached_property
    def best(self) -> np.ndarray:
        """The row of `movers` for the likeliest alias: (n, 4)."""
        return self.movers[np.arange(len(self.movers)), self.movers[..., 0].argmax(axis=1)]

    @property
    def lead(self) -> np.ndarray:
        """The log-likelihood ratio of the best mover against statics alone, were it one of them."""
        return self.best[:, 0] - self.totals[:, 1] - STATIC_COST

    @property
    def explained(self) -> np.ndarray:
        """The sum of the outputs with each alias's mover, and then with none: (n, L + 1)."""
        sums = np.cumsum(np.c_[np.zeros(len(self)), self.statics[..., 0]], axis=1)
        counts = np.c_[self.movers[..., 3], np.maximum(self.totals[:, 2], 1)].astype(int)
        explained = sums[np.arange(len(self))[:, None], counts]
        explained[:, :-1] += self.movers[..., 1]
        return explained


@dataclass(frozen=True)
class Verdict(Rows):
    """What n echoes are. `odds` (n, L + 1) are the log-likelihoods of each alias's mover, before
    its prior, and then of rest. `sines` are theirs, and `is_wave` says that they rest on one
    plane wave. `rise` is the `noise_rise` that `wary` is explained under, and `explained` the
    share of the energy that the best fit or noise accounts for.
    """

    odds: np.ndarray
    sines: np.ndarray
    is_wave: np.ndarray
    rise: np.ndarray
    explained: np.ndarray


def scattered(noise: np.ndarray, power: np.ndarray) -> np.ndarray:
    """`noise`, and what antenna errors scatter of the part of `power` that cannot be noise."""
    return noise + SCATTER * np.maximum(power - 2 * noise, 0)


def noise_rise(unexplained: np.ndarray, dimensions: int, thermal: np.ndarray) -> np.ndarray:
    """What a fit leaves past two deviations of noise counts as noise in a few dimensions.

    A body is no plane wave, and this keeps its readings from being surer than they are. `thermal`
    is the share of the noise that is not the echo's own scatter, which fills those few too.
    """
    usual = thermal * dimensions + (1 - thermal) * min(dimensions, _RESIDUAL_DIMENSIONS)
    return 1 + np.maximum(unexplained - usual - 2 * usual**0.5, 0) / _RESIDUAL_DIMENSIONS


def student(behind: np.ndarray, rise: np.ndarray, dimensions: int) -> np.ndarray:
    """The log-likelihood of a fit that is `behind` the best, if the noise itself is unsure."""
    freedom = _RESIDUAL_DIMENSIONS + 2 * dimensions / rise**2
    return -freedom * np.log1p(np.maximum(behind, 0) / freedom)


class View:
    """A path's spectrum under its clutter model. A `row` is a cell counted from the cube's first.

    `levels` (cells,) is the noise, with what raises all of a cell's bins, such as phase noise or
    gaps. `energy` (bins, cells) is `yᴴR⁻¹y` over that. An echo keeps the share `quality` of its
    power.
    """

    def __init__(
        self, path: Path, options: DetectorOptions, spectrum: Spectrum, quality: float = 1.0
    ) -> None:
        self.path, self.spectrum, self.quality, self._options = path, spectrum, quality, options
        self.ridge = Ridge(path, options, spectrum)
        self._inverses, self._models, energy = clutter.whiten(self.ridge, spectrum)
        medians = np.sort(energy.T)[:, len(energy) // 2].reshape(-1, DEPTH)
        medians = medians / np.float32(gammaincinv(spectrum.cube.shape[1], 0.5))
        usual = np.sort(medians)[:, DEPTH // 2, None] + spectrum.noise[::DEPTH, None] * 1e-3
        self.levels = np.maximum(medians, usual).ravel()
        self.energy, self.mixed_at_rest = energy / self.levels, 0.0

    def noise(self, bins: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """In these cells, with what antenna errors scatter of the cells' own echoes."""
        return scattered(self.levels[rows], self.spectrum.power[bins % len(self.energy), rows])

    def filters(
        self, bins: np.ndarray, rows: np.ndarray, steering: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """`R⁻¹s / √(sᴴR⁻¹s)` (n, D), and the gain `sᴴR⁻¹s` (n,)."""
        models = self._models[rows // DEPTH, bins % len(self.energy)]
        white, some = steering @ self._inverses[0].T, np.flatnonzero(models)
        white[some] = (self._inverses[models[some]] @ steering[some, :, None])[..., 0]
        gains = np.einsum("nd,nd->n", steering.view(np.float32), white.view(np.float32))
        gains = np.maximum(gains, np.float32(1e-12))
        return white * (gains**-0.5)[:, None], gains

    def explain(
        self,
        snapshots: np.ndarray,
        bins: np.ndarray,
        rows: np.ndarray,
        noise: np.ndarray,
        least: float = np.inf,
        plain: bool = False,
    ) -> Explanation:
        """`snapshots` (n, D) at fractional `bins`. A `plain` one counts the ground as objects.

        With a `least` output it only screens: in every other direction, beside two statics at the
        most, and until no mover is above that. Those that are get a filter.
        """
        path, (count, size), stretches = self.path, snapshots.shape, rows // DEPTH
        models = self._models[stretches, np.rint(bins).astype(int) % len(self.energy)] * (not plain)
        step, aliases = (1 if least == np.inf else 2), path.slot_count
        most, directions = min(max(size // 2, 1), 4 // step), len(self.ridge.inward) // step
        found = Explanation(
            np.zeros((count, aliases, 4), np.float32),
            np.zeros((count, most, 3), np.float32),
            np.zeros((count, 3), np.float32),
            np.zeros((count, size), np.complex64),
        )
        shape = (len(path.slots), path.radar.rx_count, aliases, directions, len(self._models))
        kernels.call(
            "explain",
            *(count, *shape, path.radar.loops, most),
            snapshots * (noise**-0.5).astype(np.float32)[:, None],
            *(self._inverses, models, stretches, bins.astype(np.float32)),
            path.transmit(np.zeros(1), bins / path.frame_slots),
            *(self._tables if step == 1 else self._coarse_tables),
            *(SCATTER, float(least)),  # a filter with less gain than that is all null
            *found.columns(),
        )
        return found

    def weigh(
        self, snapshots: np.ndarray, bins: np.ndarray, rows: np.ndarray, plain: bool = False
    ) -> tuple[Explanation, Explanation, Verdict]:
        """`explain` for how strong each echo is, and again under its `noise_rise` for what it is.

        Two scatterers of a body, or the two ways round a mirror, may reach the receive antennas as
        one wave while the transmit antennas' phases mean nothing. That explanation is always
        weighed too: it fits every alias alike, and pays for each antenna's amplitude.
        """
        radar, size = self.path.radar, snapshots.shape[1]
        floor = (self.spectrum.noise if plain else self.levels)[rows]
        power = np.mean(np.abs(snapshots) ** 2, axis=1)
        noise = scattered(floor, power)
        sharp = self.explain(snapshots, bins, rows, noise, plain=plain)
        sines, planar = receive_beams(radar, snapshots)
        energy = sharp.totals[:, 0]
        free = energy - (1 - planar) * power * size / noise
        rise = noise_rise(
            energy - np.maximum(sharp.explained.max(axis=1), free), size, floor / noise
        )
        left = np.maximum(1 - (sharp.best[:, 3] + (sharp.best[:, 3] > 0)) / size, 1 / 4)
        share = 1 - _RESIDUAL_DIMENSIONS * (rise - 1) / (left * energy + 1e-9)
        rise += (
            10 ** (self._options.calibration_db / 10)
            * sharp.statics[:, 0, 0]
            / _RESIDUAL_DIMENSIONS
        )
        again, wary = np.flatnonzero(rise > 1.1), sharp[np.arange(len(rows))]
        rise[rise <= 1.1] = 1
        parts = (snapshots[again], bins[again], rows[again], (noise * rise)[again])
        for whole, part in zip(
            wary.columns(), self.explain(*parts, plain=plain).columns(), strict=True
        ):
            whole[again] = part

        explained, free = wary.explained, np.maximum(free / rise, 0)
        best = np.maximum(explained.max(axis=1), free)
        waves = student(best[:, None] - explained, rise[:, None], size)
        waves += np.c_[wary.movers[..., 0], wary.totals[:, 1]] - explained
        antennas = len(self.path.slots)
        mixed = student(best - free, rise, size) - (antennas - 1) * np.log1p(free / antennas)
        mixed = np.repeat(mixed + PATTERN * np.log(directions(sines).real), waves.shape[1]).reshape(
            waves.shape
        )
        mixed[:, -1] -= self._cost_at_rest(sines, bins, rows)
        # Their share is the frame's own, from the strong echoes that no waves explain.
        told = free > 2 * size
        count = np.count_nonzero(
            told
            & (mixed.max(axis=1) > waves.max(axis=1) + _RESIDUAL_DIMENSIONS)
            & (explained.max(axis=1) < 0.85 * free)
        )
        rarity = np.log((count + 1 / 4) / (np.count_nonzero(told) + 40))
        self.mixed_at_rest = rarity if plain else self.mixed_at_rest
        mixed += np.r_[np.full(waves.shape[1] - 1, rarity), self.mixed_at_rest]
        index = np.c_[wary.movers[..., 2], wary.statics[:, 0, 1]]
        found = np.where(waves > mixed, sine_at(radar, index), sines[:, None])
        return sharp, wary, Verdict(np.logaddexp(waves, mixed), found, waves > mixed, rise, share)

    def _cost_at_rest(self, sines: np.ndarray, bins: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Of a mixed echo, whose Doppler is the ground's within a sixth of a receive beam."""
        radar, ridge, stretches = self.path.radar, self.ridge, rows // DEPTH
        width = 1 / (6 * radar.rx_count * radar.rx_spacing)
        near = np.exp(-(((ridge.inward.imag - sines[:, None]) / width) ** 2) / 2)
        apart, spread = (
            bins.astype(np.float32)[:, None] - ridge.bins[stretches],
            ridge.spread[stretches],
        )
        apart -= radar.loops * np.rint(apart / radar.loops)
        density = np.sum(near * np.exp(-np.minimum((apart / spread) ** 2, 99) / 2) / spread, axis=1)
        return STATIC_COST - np.log(density / near.sum(axis=1) + 1e-20)

    @functools.cached_property
    def _tables(self) -> tuple[np.ndarray, ...]:
        """The factors of s by alias, sender and receiver; and the costs of movers and statics."""
        path, ridge = self.path, self.ridge
        aliases = phasor(np.outer(np.arange(path.slot_count), path.slots) / path.slot_count)
        transmit = path.transmit(ridge.look.tx, np.zeros(1)).swapaxes(1, 2)
        facing = -PATTERN * np.log(ridge.inward.real)  # few echoes come from where it is deaf
        lift = np.copysign(np.clip(np.abs(ridge.lift), 1e-3, path.radar.loops / 4), ridge.lift)
        cost = STATIC_COST + facing + np.log(ridge.spread)
        raised = np.maximum(np.log(np.abs(lift) / (2 * _RAISED * ridge.spread)), 0)
        ridges = np.stack([ridge.bins, ridge.spread, lift, cost, raised], axis=1, dtype=np.float32)
        factors = (aliases, transmit, path.receive(ridge.inward).T)
        return *(np.ascontiguousarray(x, np.complex64) for x in factors), facing, ridges

    @functools.cached_property
    def _coarse_tables(self) -> tuple[np.ndarray, ...]:
        aliases, *others = self._tables
        tables = [np.ascontiguousarray(table[..., ::2], table.dtype) for table in others]
        tables[-1][:, 1] = np.hypot(tables[-1][:, 1], self.ridge.step[:, ::2] / 2**0.5)
        return aliases, *tables
