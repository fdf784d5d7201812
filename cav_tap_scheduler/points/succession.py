"""What one cloud shows beside the one before: Doppler's sign, and how far the radar turned."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

_MOST = 150  # returns of a cloud that are compared
_SAME_RANGE = 0.2  # m, for two returns of one reflector
_SAME_AZIMUTH = 0.04  # rad
_FASTEST_TURN = 1.5  # rad/s


@dataclass(frozen=True, eq=False)
class Glimpse:
    """Returns (n,), with the driver's sign of `rate`, unfolded where they stand."""

    stamp: float
    range: np.ndarray
    azimuth: np.ndarray
    rate: np.ndarray
    standing: np.ndarray

    def thinned(self) -> Glimpse:
        """An even sample would seldom hold the same reflector twice, and the nearest do."""
        rows = np.argsort(self.range)[:_MOST]
        _, *columns = vars(self).values()
        return Glimpse(self.stamp, *(column[rows] for column in columns))


def sign_votes(before: Glimpse, after: Glimpse) -> tuple[int, int]:
    """How many pairs of returns changed their range as their rate says, and how many against it."""
    before, after, seconds = before.thinned(), after.thinned(), after.stamp - before.stamp
    i, j = np.nonzero(np.abs(before.azimuth[:, None] - after.azimuth) < _SAME_AZIMUTH)
    said, change = (before.rate[i] + after.rate[j]) / 2 * seconds, after.range[j] - before.range[i]
    gate = np.minimum(np.abs(said), _SAME_RANGE)
    gate[np.abs(before.rate[i] - after.rate[j]) > 1] = 0
    return int((np.abs(change - said) < gate).sum()), int((np.abs(change + said) < gate).sum())


def turned(before: Glimpse, after: Glimpse, step: complex, expected: float) -> float | None:
    """The angle by which the radar turned left while it moved by `step`, if the scene shows it.

    Standing returns are paired by their range, which a turn leaves as it is. The densest of their
    changes of azimuth is found by mean shift.
    """
    before, after = before.thinned(), after.thinned()
    old = (before.range * np.exp(1j * before.azimuth))[before.standing] - step
    ranges, azimuths = after.range[after.standing], after.azimuth[after.standing]
    i, j = np.nonzero(np.abs(np.abs(old)[:, None] - ranges) < _SAME_RANGE)
    angles = np.angle(old[i]) - azimuths[j]
    angles = angles[np.abs(angles) < _FASTEST_TURN * (after.stamp - before.stamp) + _SAME_AZIMUTH]
    angle, weights = expected, np.zeros(0)
    for width in _SAME_AZIMUTH * np.array([2, 1, 0.5, 0.5, 0.25, 0.25, 0.25]):
        weights = np.exp(-0.5 * ((angles - angle) / width) ** 2) + 1e-300
        angle = float(weights @ angles / weights.sum()) if len(angles) else math.nan
    return angle if weights.sum() >= 2 else None
