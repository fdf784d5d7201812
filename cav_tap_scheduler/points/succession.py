"""What one cloud shows beside the one before: Doppler's sign, and how far the radar turned."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

_MOST = 150  # returns of a cloud that are compared
_SAME_RANGE = 0.2  # m, for two returns of one reflector
_SAME_AZIMUTH = 0.04  # rad
_SAME_RATE = 1.0  # m/s
_FASTEST_TURN = 1.5  # rad/s


@dataclass(frozen=True, eq=False)
class Glimpse:
    """Returns (n,), with the driver's sign of `rate`, unfolded where they stand."""

    stamp: float
    range: np.ndarray
    azimuth: np.ndarray
    rate: np.ndarray
    standing: np.ndarray

    def some(self, rows: np.ndarray | None = None) -> Glimpse:
        """The farthest of a mask. An even sample would seldom hold the same reflector twice."""
        chosen = np.arange(len(self.range)) if rows is None else np.flatnonzero(rows)
        if len(chosen) > _MOST:
            chosen = chosen[np.argsort(self.range[chosen])[-_MOST:]]
        _, *columns = vars(self).values()
        return Glimpse(self.stamp, *(column[chosen] for column in columns))


class Poll:
    """Votes for and against. Chance pairs vote both ways, and not quite evenly."""

    def __init__(self) -> None:
        self._for = self._against = 0
        self.outcome: bool | None = None

    def add(self, ayes: int, noes: int) -> None:
        self._for, self._against = self._for + ayes, self._against + noes
        lead, total = self._for - self._against, self._for + self._against
        if abs(lead) > 3 * math.sqrt(total) + 0.05 * total:
            self.outcome = lead > 0


def sign_votes(before: Glimpse, after: Glimpse, velocity: complex) -> tuple[int, int]:
    """How many returns are found again where the rates say, and how many with the other sign.

    `velocity` is the radar's, in the driver's sign. It moves what stands across the view too.
    """
    before, after, seconds = before.some(), after.some(), after.stamp - before.stamp
    sight = np.exp(1j * before.azimuth)
    step = np.where(before.standing, -velocity, before.rate * sight) * seconds
    gate = np.minimum(np.abs(step), _SAME_RANGE)[:, None]
    is_alike = np.abs(before.rate[:, None] - after.rate) < _SAME_RATE
    is_alike |= before.standing[:, None] & after.standing
    votes = []
    for moved in (before.range * sight + step, before.range * sight - step):
        i, j = np.nonzero(is_alike & (np.abs(np.abs(moved)[:, None] - after.range) < gate))
        votes.append(int((np.abs(np.angle(moved[i]) - after.azimuth[j]) < _SAME_AZIMUTH).sum()))
    return votes[0], votes[1]


def slips(before: Glimpse, after: Glimpse, sign: int) -> tuple[np.ndarray, np.ndarray]:
    """For pairs of movers, the rate less the change of range; and the rates of movers that are new.

    Both are in m/s, with the true sign.
    """
    after, seconds = after.some(~after.standing), after.stamp - before.stamp
    later, rate, change = _pairs(before.some(~before.standing), after)
    slip = sign * rate - change / seconds
    is_new = np.ones(len(after.rate), bool)
    is_new[later[np.abs(slip) * seconds < 5 * _SAME_RANGE]] = False  # any part of its body
    return slip, sign * after.rate[is_new]


def is_as_reported(before: Glimpse, after: Glimpse, rows: np.ndarray, other: np.ndarray) -> bool:
    """Whether the ranges of these rows bear out their rates clearly better than `other` rates."""
    misses, seconds = [], after.stamp - before.stamp
    later, _, change = _pairs(before.some(), after.some(rows))
    for rate in (after.rate, other):
        some = replace(after, rate=rate).some(rows)
        miss = np.ones(len(some.rate))  # m at most
        np.minimum.at(miss, later, np.abs(np.abs(change) - np.abs(some.rate[later]) * seconds))
        misses.append(1 - miss)
    return bool(misses[0].sum() > 1.3 * misses[1].sum() + 1)


def turned(before: Glimpse, after: Glimpse, step: complex, expected: float) -> float | None:
    """The angle by which the radar turned left while it moved by `step`, if the scene shows it.

    Standing returns are paired by their range, which a turn leaves as it is. The densest of their
    changes of azimuth is found by mean shift.
    """
    before, after = before.some(before.standing), after.some(after.standing)
    old = before.range * np.exp(1j * before.azimuth) - step
    i, j = np.nonzero(np.abs(np.abs(old)[:, None] - after.range) < _SAME_RANGE)
    angles = np.angle(old[i]) - after.azimuth[j]
    angles = angles[np.abs(angles) < _FASTEST_TURN * (after.stamp - before.stamp) + _SAME_AZIMUTH]
    if not len(angles):
        return None
    angle = expected
    for width in _SAME_AZIMUTH * np.array([2, 1, 0.5, 0.5, 0.25, 0.25, 0.25]):
        weights = np.exp(-0.5 * ((angles - angle) / width) ** 2) + 1e-300
        angle = float(weights @ angles / weights.sum())
    return angle if weights.sum() >= 2 else None


def _pairs(before: Glimpse, after: Glimpse) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Of returns alike in azimuth and rate: the later's row, the mean rate, the change of range."""
    i, j = np.nonzero(
        (np.abs(before.azimuth[:, None] - after.azimuth) < _SAME_AZIMUTH)
        & (np.abs(before.rate[:, None] - after.rate) < _SAME_RATE)
    )
    return j, (before.rate[i] + after.rate[j]) / 2, after.range[j] - before.range[i]
