"""Detection when the clutter covariance is known: the exact law, and draws from the model."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from cav_tap_scheduler.detection.paper import hypoexponential
from cav_tap_scheduler.radar.clutter import PathModel, complex_normal


def path_sinrs(paths: Sequence[PathModel], slots: np.ndarray, rx_count: int) -> np.ndarray:
    return np.array([path.sinr(slots[path.vehicle], rx_count) for path in paths])


def thresholds(sinrs: np.ndarray, false_alarm_rates: ArrayLike) -> np.ndarray:
    return hypoexponential.threshold(sinrs / (1 + sinrs), false_alarm_rates)


def detection_rate(sinrs: np.ndarray, false_alarm_rates: ArrayLike) -> np.ndarray:
    """For a Swerling 1 target that fades independently on each path."""
    return hypoexponential.tail(sinrs, thresholds(sinrs, false_alarm_rates))


def gain_needed_db(sinrs: np.ndarray, false_alarm_rate: float, rate: float) -> float:
    """How much stronger the target must be to be detected at `rate`."""

    def excess(gain_db: float) -> float:
        return float(detection_rate(sinrs * 10 ** (gain_db / 10), false_alarm_rate)) - rate

    now = 10 * np.log10(sinrs.sum())
    return float(brentq(excess, -40 - now, 80 - now))


def draw_statistics(
    paths: Sequence[PathModel],
    slots: np.ndarray,
    rx_count: int,
    count: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """`ζ = Σ |sᴴR⁻¹y|² / (1/σ² + C)` on random patches and noise, without and with the target."""
    absent, present = np.zeros(count), np.zeros(count)
    for path in paths:
        patches = path.patch_samples(slots[path.vehicle], rx_count)
        covariance = path.covariance(slots[path.vehicle], rx_count)
        weights = np.linalg.solve(covariance, np.ones(len(covariance))).conj()
        gain = float(weights.sum().real)
        sources = np.concatenate([weights @ patches, weights, [gain * path.target_power**0.5]])
        draws = complex_normal(rng, count, len(sources))
        interference = draws[:, :-1] @ sources[:-1].astype(np.complex64)
        scale = 1 / (1 / path.target_power + gain)
        absent += scale * np.abs(interference) ** 2
        present += scale * np.abs(interference + draws[:, -1] * sources[-1]) ** 2
    return absent, present
