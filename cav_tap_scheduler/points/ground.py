"""The radar's own velocity, from the range rates of what stands in one cloud.

What stands at the azimuth θ has the rate −v·(cos θ, sin θ). A consensus search finds that curve
among the movers, and weighted least squares refine it (Kellner et al., ITSC 2013).
"""

from __future__ import annotations

import copy
import math
from dataclasses import dataclass

import numpy as np

from cav_tap_scheduler.points.cloud import Cloud

GATE = 3.5  # standard deviations within which a return stands
_PATCHES = 25  # along the range; the returns of one count once, so that a truck is not the road
_LARGEST_PATCH = 4.0  # m
_WRAP = 64  # patches after which their numbers repeat
_FEWEST = 5.0  # patches, of which two fit any curve
_SHARE = 0.25  # of all patches
FASTEST = 70.0  # m/s of a radar's own
_DRAWS = 96  # pairs: with a quarter of the returns standing, all fail once in 500 times
_MOST_SCORED = 300  # returns
_DRIFT = 0.3  # m/s by which a guess may be off: hard braking for half a scan


@dataclass(frozen=True)
class Noise:
    """Standard deviations of a standing return, in m/s and rad."""

    rate: float = 0.1
    azimuth: float = 0.02

    def variance(self, across: np.ndarray) -> np.ndarray:
        """About the ground's curve, whose slope is the own velocity `across` the line of sight."""
        return self.rate**2 + (self.azimuth * across) ** 2


@dataclass(frozen=True)
class Fit:
    """`velocity` is in the radar's axes, and `support` counts the patches that stand."""

    velocity: complex
    support: float
    is_credible: bool

    def merit(self, speed: float | None) -> float:
        """One that contradicts the odometry's speed needs three times the support."""
        agrees = speed is None or abs(abs(self.velocity) - speed) < tolerance(speed)
        return self.support * self.is_credible * (1 if agrees else 1 / 3)


def tolerance(speed: float) -> float:
    """What worn tyres and a late twist may put between the odometry and the scene, in m/s."""
    return 0.5 + 0.06 * speed


def wrapped(rate: np.ndarray, fold: float) -> np.ndarray:
    return rate - fold * np.rint(rate / fold) if fold else rate


class Ground:
    """One cloud, whose rates are known only modulo `fold` unless that is 0.

    `reach` is the farthest range that its radar sees.
    """

    def __init__(self, cloud: Cloud, noise: Noise, fold: float, reach: float) -> None:
        self.rate, self.sight, self.noise, self.fold = cloud.rate, cloud.sight, noise, fold
        side = min(reach / _PATCHES, _LARGEST_PATCH)
        squares = np.floor((cloud.range / side * self.sight).view(float)).astype(int)
        patch = (squares[::2] * _WRAP + squares[1::2]) % _WRAP**2
        self.weight = 1 / np.bincount(patch)[patch]
        self.patches = round(self.weight.sum())
        self.sample = slice(None, None, len(patch) // _MOST_SCORED + 1)
        self._axes = self.sight.view(float).reshape(-1, 2)

    def under(self, fold: float) -> Ground:
        other = copy.copy(self)
        other.fold = fold
        return other

    def residuals(self, velocity: complex) -> tuple[np.ndarray, np.ndarray]:
        """Each return's rate over the ground, and the own velocity across its line of sight."""
        own = velocity * self.sight.conj()
        return wrapped(self.rate + own.real, self.fold), own.imag

    def refine(self, guess: complex) -> Fit:
        """The guess is also a prior, which holds the direction that a narrow view leaves open."""
        velocity = guess
        for slack in (_DRIFT, 0.0):
            miss, across = self.residuals(velocity)
            variance = self.noise.variance(across) + slack**2
            closeness = np.maximum(1 - miss**2 / (GATE**2 * variance), 0)
            rows = self._axes.T * (self.weight * closeness**2 / variance)  # Tukey's biweight
            (xx, xy), (_, yy) = (rows @ self._axes).tolist()
            pull = complex(*(rows @ -miss).tolist()) + guess - velocity
            xx, yy = xx + 1, yy + 1  # the prior, of 1 m/s
            step = complex(yy * pull.real - xy * pull.imag, xx * pull.imag - xy * pull.real)
            velocity += step / (xx * yy - xy**2)
        support = float(self.weight @ (closeness > 0))
        chance = self._by_chance(variance)
        support = (support - chance) / max(1 - chance / max(self.patches, 1), _SHARE)
        # Vehicles in one file fit any velocity across it: the scene must say more than the prior.
        weakest = (xx + yy) / 2 - math.hypot((xx - yy) / 2, xy) - 1
        is_plain = support >= _SHARE * self.patches
        if not is_plain:  # Amid many movers it must stand out from the bands beside it.
            beside = self.weight @ ((closeness == 0) & (miss**2 < (3 * GATE) ** 2 * variance)) / 2
            is_plain = support >= 2 * _FEWEST + 3 * beside
        return Fit(velocity, support, bool(is_plain and support >= _FEWEST and weakest > 1))

    def search(self, rng: np.random.Generator, speed: float | None) -> Fit:
        """With no guess of the direction, and perhaps none of the speed."""
        slowest, fastest = (0.0, FASTEST) if speed is None else (0.8 * speed - 1, 1.2 * speed + 1)
        if len(self.rate) < _FEWEST:
            return Fit(0j, 0.0, False)
        a, b = rng.choice(len(self.rate), (2, _DRAWS), p=self.weight / self.weight.sum())
        most = int(fastest / self.fold + 0.5) if self.fold else 0
        turns = self.fold * np.arange(-most, most + 1)[:, None]
        first, second = self.sight[a], self.sight[b]
        skew = (first.conj() * second).imag
        skew[np.abs(skew) < 1e-3] = np.inf
        guesses = 1j * ((self.rate[a] + turns) * second - (self.rate[b] + turns) * first) / skew
        guesses = guesses[(slowest <= np.abs(guesses)) & (np.abs(guesses) <= fastest)]
        if not len(guesses):
            return Fit(0j, 0.0, False)
        some = self.sample
        own = guesses[:, None] * self.sight[some].conj()
        variance = self.noise.variance(own.imag)
        miss = wrapped(self.rate[some] + own.real, self.fold)
        scores = np.log1p(np.exp(-0.5 * miss**2 / variance) / np.sqrt(variance)) @ self.weight[some]
        return self.refine(self.refine(complex(guesses[scores.argmax()])).velocity)

    def _by_chance(self, variance: np.ndarray) -> float:
        """A small fold puts many movers on any curve."""
        if not self.fold:
            return 0.0
        return float(self.weight @ np.minimum(2 * GATE * np.sqrt(variance) / self.fold, 1))
