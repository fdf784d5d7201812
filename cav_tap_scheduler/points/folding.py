"""The interval by which a radar's range rates fold, from the static scene.

Most radars fold every rate beyond a limit, and the ground's curve then breaks into branches. Some
unfold them and now and then fail, which leaves a faint copy of the ground one fold higher.
"""

from __future__ import annotations

import statistics
from collections import deque

import numpy as np

from cav_tap_scheduler.points.cloud import Cloud
from cav_tap_scheduler.points.ground import GATE, Fit, Ground, Noise

FASTEST = 70.0  # m/s of a radar's own
_SMALLEST = 2.0  # m/s; the ground cannot be told from movers under a smaller fold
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
        self._batches = 0

    def see(self, cloud: Cloud) -> None:
        bins = np.minimum(np.abs(cloud.rate) / _BIN, len(self._sizes) - 1).astype(int)
        np.add.at(self._sizes, bins, 1)

    @property
    def is_in_doubt(self) -> bool:
        return bool(self._votes) and self._votes[-1] != self.always

    def question(
        self, cloud: Cloud, noise: Noise, fit: Fit, speed: float | None, rng: np.random.Generator
    ) -> None:
        """Tries other folds on a cloud that `fit` explains poorly. `speed` is the odometry's."""
        if self.is_given:
            return

        def merit(other: Fit) -> float:
            return other.support * other.is_credible * (1 if agrees(other, speed) else 0.5)

        total = self._sizes.cumsum()
        span = 2 * _BIN * (int(np.searchsorted(total, (1 - _STRAYS) * total[-1])) + 0.5)
        folds = {0.0, span}
        if speed and (offset := _offset(Ground(cloud, noise, 0.0), speed)) > 0.9 * span:
            folds.add(offset / max(int(offset / max(0.98 * span, _SMALLEST)), 1))
        best, vote = 1.15 * merit(fit) + 2, self.always
        for fold in sorted(folds - {self.always}):
            if not 0 < fold < _SMALLEST:
                ground = Ground(cloud, noise, fold)
                other = ground.search(rng, 1.2 * speed + 1 if speed else FASTEST)
                if merit(other) > best:
                    best, vote = merit(other), fold + _error(ground, other.velocity)
        self._votes.append(vote)
        alike = [other for other in self._votes if abs(other - vote) <= 0.05 * vote]
        if len(alike) >= _VOTES:
            self.always = statistics.median(alike)
            self._votes.clear()

    def refine(self, ground: Ground, velocity: complex) -> None:
        if self.always and not self.is_given:
            self.always += 0.2 * _error(ground, velocity)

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


def agrees(fit: Fit, speed: float | None) -> bool:
    """Whether the odometry's speed is within what worn tyres and a late twist explain."""
    return speed is None or abs(abs(fit.velocity) - speed) < 0.5 + 0.06 * speed


def _offset(ground: Ground, speed: float) -> float:
    """How far the ground's largest branch lies from where the odometry's speed puts it."""
    own = speed * np.exp(1j * np.radians(np.arange(0, 360, 2)))[:, None] * ground.sight.conj()
    width = GATE * float(np.sqrt(ground.noise.variance(np.array(speed / 2))))
    misses = ground.rate + own.real
    bins = ((misses - misses.min()) / width).astype(int)
    columns = int(bins.max()) + 2
    cells = bins + columns * np.arange(len(bins))[:, None]
    counts = np.bincount(cells.ravel(), np.tile(ground.weight, len(bins)), columns * len(bins))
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
    return float(np.linalg.lstsq(design.T, miss[near] * scale, rcond=None)[0][2])
