"""The interval by which a radar's range rates fold, from the static scene.

Most radars fold every rate beyond a limit, and the ground's curve then breaks into branches. Some
unfold them and now and then fail, which leaves a faint copy of the ground one fold higher. Where
the ground is too slow to fold, movers show it: their ranges do not change as their rates say.
"""

from __future__ import annotations

import statistics
from collections import deque
from collections.abc import Callable

import numpy as np

from cav_tap_scheduler.points.cloud import Cloud
from cav_tap_scheduler.points.ground import FASTEST, GATE, Fit, Ground

_SMALLEST = 2.0  # m/s; the ground cannot be told from movers under a smaller fold
_FEWEST = 8.0  # patches that a fold must explain
_VOTES = 3  # clouds that must agree
_BIN = 0.05  # m/s
_STRAYS = 0.002  # the share of rates that may be invalid
_COPY = 5  # m/s, the width of the ground's copy: such radars vary their fold by a tenth
_CONTRAST = 5.0  # of that copy over the other rates; RadarScenes has over 10


class Folding:
    """`always` is the fold of every rate, and `sometimes` that of a few. 0 means none is known."""

    def __init__(self, given: float) -> None:
        self.always, self.sometimes, self.is_given = given, 0.0, bool(given)
        self._sizes = np.zeros(int(2 * FASTEST / _BIN))
        self._votes: deque[float] = deque(maxlen=2 * _VOTES - 1)
        self._copies = np.zeros(
            (2, int(FASTEST))
        )  # by m/s: returns, and clouds that could have one
        self._slips = np.zeros(2 * int(FASTEST) + 1)  # by m/s
        self._batches = 0

    def see(self, cloud: Cloud) -> None:
        bins = np.minimum(np.abs(cloud.rate) / _BIN, len(self._sizes) - 1).astype(int)
        np.add.at(self._sizes, bins, 1)

    @property
    def is_in_doubt(self) -> bool:
        return bool(self._votes) and self._votes[-1] != self.always

    def question(
        self, ground: Ground, fit: Fit, speed: float | None, search: Callable[[Ground], Fit]
    ) -> None:
        """Tries other folds than that of `ground` and its `fit`. `speed` is the odometry's.

        Rates that reach the fold's ends show it by their span. Where the view is too narrow for
        that, the ground lies a whole number of folds from where the odometry puts it.
        """
        if self.is_given or not len(ground.rate):
            return
        span = self._span()
        folds = {0.0, span}
        if speed and (offset := _offset(ground, speed)):
            share = offset / max(round(offset / span), 1)
            folds.add(share if 0.95 < share / span < 1.1 else offset)
        best, vote = max(1.1 * fit.merit(speed) + 2, _FEWEST), self.always
        for fold in sorted(folds - {self.always}):
            is_within = (
                ground.weight @ (np.abs(ground.rate) > 0.52 * fold) < 0.05 * ground.patches + 1
            )
            if not fold or (fold >= _SMALLEST and is_within):
                found = search(other := ground.under(fold))
                if found.merit(speed) > best:
                    best, vote = found.merit(speed), fold + _error(other, found.velocity)
        self._votes.append(vote)
        alike = [other for other in self._votes if abs(other - vote) <= 0.05 * vote]
        if len(alike) >= _VOTES:
            self.always = statistics.median(alike)
            self._votes.clear()

    def refine(self, ground: Ground, velocity: complex) -> None:
        if self.always and not self.is_given:
            fold, span = self.always + 0.2 * _error(ground, velocity), self._span()
            self.always = span if fold < span < 1.1 * fold else fold

    def count_copies(self, rates: np.ndarray, speed: float) -> None:
        """`rates` are the true-signed ones of returns that neither stand nor were there before.

        Most of the ground lies ahead, at −speed, and it folds only beyond half the interval.
        Near a rate of 0 is the traffic, so the copy is sought from `_COPY` m/s on.
        """
        first, last = round(speed + _COPY), min(round(2 * speed + _COPY), self._copies.shape[1])
        folds = (rates + speed).astype(int)
        np.add.at(self._copies[0], folds[(first <= folds) & (folds < last)], 1)
        self._copies[1, first:last] += 1
        self._batches += 1
        if self._batches % 10:
            return
        found, looks = (np.convolve(row, np.ones(_COPY), "valid") for row in self._copies)
        all_found, all_looks = self._copies.sum(1)
        expected = _CONTRAST * looks * (all_found - found + 1) / (all_looks - looks + 1)
        clearness = (found - expected) / np.sqrt(found + expected + _COPY)
        if clearness.max() > GATE:
            bins = clearness.argmax() + np.arange(_COPY)
            self.sometimes = float(np.average(bins + 0.5, weights=self._copies[0, bins]))

    def count_slips(self, slips: np.ndarray) -> None:
        """`slips` are by how much the rates of movers exceed their changes of range, in m/s.

        The parts of one body slip against each other both ways alike. A fold slips one way.
        """
        middle = len(self._slips) // 2
        bins = np.rint(slips).astype(int) + middle
        np.add.at(self._slips, bins[(bins >= 0) & (bins < len(self._slips))], 1)
        if self._batches % 5 or self._copies[0].sum() > self._slips.sum():
            return
        sums = np.convolve(self._slips, np.ones(3), "same")
        sizes = np.abs(np.arange(len(sums)) - middle)
        peak = int(np.where(sizes >= max(0.9 * self._span(), 2 * _SMALLEST), sums, 0).argmax())
        beside = max(sums[-1 - peak], sums[peak - int(np.sign(peak - middle)) * 3])
        if sums[peak] > _CONTRAST * (sums[-1 - peak] + 2) and sums[peak] > beside and peak > 1:
            near = slice(peak - 2, peak + 3)
            self.sometimes = float(np.average(sizes[near], weights=self._slips[near]))

    def _span(self) -> float:
        """Twice the largest rate that was seen. No fold of every rate is smaller."""
        total = self._sizes.cumsum()
        return 2 * _BIN * (int(np.searchsorted(total, (1 - _STRAYS) * total[-1])) + 0.5)


def _offset(ground: Ground, speed: float) -> float:
    """How far the ground's largest branch lies from where the odometry's speed puts it."""
    some = ground.sample
    own = speed * np.exp(1j * np.radians(np.arange(0, 360, 2)))[:, None] * ground.sight[some].conj()
    width = GATE * float(np.sqrt(ground.noise.variance(np.array(speed / 2))))
    misses = ground.rate[some] + own.real
    bins = ((misses - misses.min()) / width).astype(int)
    columns = int(bins.max()) + 2
    cells = bins + columns * np.arange(len(bins))[:, None]
    counts = np.bincount(
        cells.ravel(), np.tile(ground.weight[some], len(bins)), columns * len(bins)
    )
    best = int((counts[:-1] + counts[1:]).argmax())
    return abs(float(np.median(misses[(cells == best) | (cells == best + 1)])))


def _error(ground: Ground, velocity: complex) -> float:
    """Of the ground's fold, by least squares, where two of its branches are in view."""
    if not ground.fold:
        return 0.0
    miss, across = ground.residuals(velocity)
    variance = ground.noise.variance(across)
    near = miss**2 < GATE**2 * variance
    sight, scale = ground.sight[near], np.sqrt(ground.weight / variance)[near]
    branch = np.rint((ground.rate[near] + (velocity * sight.conj()).real) / ground.fold)
    if len(branch) - max(np.unique(branch, return_counts=True)[1], default=0) < 4:
        return 0.0
    design = np.array([sight.real, sight.imag, branch]) * scale
    error = float(np.linalg.lstsq(design.T, miss[near] * scale, rcond=None)[0][2])
    return error if abs(error) < 0.1 * ground.fold and ground.fold + error > _SMALLEST else 0.0
