"""Where a radar sits and looks, from its own velocity beside that which the odometry gives it.

With the odometry's velocity u and yaw rate ω, the static scene shows v = a·(u + jω·(L − k·u·|u|)).
The angle of a is minus the mount's yaw, and its size the ratio of the speeds (Kellner et al.,
ITSC 2015). L is the lever arm, which only turns show, and k the tyres' side slip.
"""

from __future__ import annotations

import math
from collections import deque

import numpy as np

MOVING = 1.0  # m/s, below which a velocity shows no direction
_FEWEST = 3  # samples
_SCATTER = 0.15  # of a among the samples, beyond which they are not of one mount
_SPACING = 0.25  # s between the samples that are kept
_TURNING = 0.02  # rad/s; such samples are kept apart, so that a long straight does not oust them
_ERROR, _LASTING = 0.07, 3.0  # m/s and s: the odometry's error and its duration in RadarScenes
_SLIP = (0.004, 0.002)  # rad per m/s², and its spread: a rear axle slips by 2° to 4° at 1 g
_OUTLINE = (1.3, 2.4, 0.8)  # m: a car's middle ahead of its rear axle, half its length and width
_SPREAD = (1.5, 0.4)  # m by which a radar's place on that outline is in doubt, along and across
_LEVER_ERROR = 0.35  # m
_ODDS = (0.2, 5.0)  # that the odometry is an axle's, for a radar that looks ahead, and aside


class Mounting:
    """Velocities are in the radar's axes: as the odometry has them, and as the scene shows them.

    `finds_lever` is for a radar whose place was not given.
    """

    def __init__(self, finds_lever: bool) -> None:
        self.finds_lever = finds_lever
        self._straight: deque[tuple[complex, float, complex]] = deque(maxlen=60)
        self._turning: deque[tuple[complex, float, complex]] = deque(maxlen=400)
        self._sampled, self.count = -math.inf, 0
        self._turned = 0.0  # the integral of ω²
        self.is_known = False
        self.ratio = 1 + 0j  # a
        self.lever = 0j

    @property
    def has_turned(self) -> bool:
        """Whether turns have shown the lever arm as well as the tyres' slip allows."""
        return self._turned > (_ERROR / _LEVER_ERROR) ** 2 * _LASTING

    def velocity(self, odometry: complex, yaw_rate: float) -> complex:
        return self.ratio * (odometry + 1j * yaw_rate * self.lever)

    def add(
        self, time: float, odometry: complex, yaw_rate: float, seen: complex, sign: int
    ) -> None:
        """`seen` is in the driver's `sign`."""
        is_due = not self.is_known or abs(time - self._sampled) >= _SPACING
        if not is_due or min(abs(odometry), abs(seen)) < MOVING:
            return
        samples = self._turning if abs(yaw_rate) > _TURNING else self._straight
        self._turned += yaw_rate**2 * _SPACING
        samples.append((odometry, yaw_rate, seen))
        self._sampled, self.count = time, self.count + 1
        if _FEWEST <= self.count < 4 * _FEWEST or self.count % 12 == 0:
            self._solve(sign)

    def _solve(self, sign: int) -> None:
        """Medians start it, so that a few fits to traffic, not to the road, do no harm."""
        odometry, turn, seen = np.array([*self._straight, *self._turning]).T
        lever, slip = self.lever, 0.0
        for _ in range(2):
            swing = 1j * turn * (lever - slip * odometry * np.abs(odometry))
            ratios = seen / (odometry + swing)
            ratio = complex(np.median(ratios.real), np.median(ratios.imag))
            if not np.median(np.abs(ratios - ratio)) < _SCATTER * abs(ratio):
                return
            if self.finds_lever and turn.any():
                look = sign * ratio.conjugate() / abs(ratio)
                lever, slip = _lever(odometry, turn.real, seen / ratio - odometry, swing, look)
        self.ratio, self.lever, self.is_known = ratio, lever, True


def _lever(
    odometry: np.ndarray, turn: np.ndarray, excess: np.ndarray, swing: np.ndarray, look: complex
) -> tuple[complex, float]:
    """The likeliest of three linear Gaussian models, by their evidence (Bishop 2006, 3.5.1).

    The odometry is the radar's own, with or without slip, or that of a rear axle. Then the radar
    is probably on the car's outline, on the side to which it `look`s.
    """
    miss = np.abs(excess - swing)
    good = miss <= 5 * max(float(np.median(miss)), _ERROR)
    columns = [odometry, 1j * odometry, 1j * turn, -turn, -1j * turn * odometry * np.abs(odometry)]
    design, excess = np.array(columns)[:, good] / _ERROR, excess[good] / _ERROR
    share = _SPACING / _LASTING
    information = share * (design.conj() @ design.T).real
    pull = share * (design.conj() @ excess).real
    middle, length, width = _OUTLINE
    place = (middle + length * look.real, width * math.tanh(4 * look.imag))
    axle = _ODDS[look.real < math.cos(math.radians(10))]
    models = (  # means and spreads of the error of a, of L and of k, and the prior odds
        ((0, 0, 0, 0, 0), (1, 1, 1e-3, 1e-3, 1e-6), 1.0),
        ((0, 0, 0, 0, _SLIP[0]), (1, 1, 1e-3, 1e-3, _SLIP[1]), 1.0),
        ((0, 0, *place, _SLIP[0]), (1, 1, *_SPREAD, _SLIP[1]), axle),
    )
    results = []
    for number, (means, spreads, odds) in enumerate(models):
        mean, spread = np.array(means, float), np.array(spreads, float)
        scaled = np.eye(len(mean)) + spread[:, None] * information * spread
        left = spread * (pull - information @ mean)
        step = np.linalg.solve(scaled, left)
        fit = mean @ pull - mean @ information @ mean / 2 + left @ step / 2
        _, _, x, y, slip = (mean + spread * step).tolist()
        evidence = math.log(odds) + fit - np.linalg.slogdet(scaled)[1] / 2
        results.append((evidence, complex(x, y) if number == 2 else 0j, slip))
    return max(results, key=lambda result: result[0])[1:]
