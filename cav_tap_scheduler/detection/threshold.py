"""How often noise alone gives a peak as strong."""

from __future__ import annotations

import math

import numpy as np

FALSE_RETURNS = 15.0  # that noise is allowed among a frame's movers, and again among the standing
# Over a cell, an echo's phase turns by 2π times an even spread of ±½ in azimuth. In range and
# Doppler the patch filters leave a taper, whose times have a variance of 0.06 and not 1/12.
_ROUGHNESS = (2 * math.pi) ** 3 * 0.06 / 12**0.5


def looks(level: np.ndarray | float) -> np.ndarray:
    """The peaks above `level` in a searched cell, over the chance that one point is above it.

    This is the leading term of the Euler characteristic of a χ² field in range, Doppler and azimuth
    (Worsley, Adv. Appl. Probab. 26, 1994). A resolution cell holds four searched cells.
    """
    return _ROUGHNESS * (np.maximum(level, math.pi) / math.pi) ** 1.5 / 4


def level_for(rate: float) -> float:
    """The output of one path whose peaks noise passes `rate` times a searched cell."""
    level = -math.log(rate)
    for _ in range(3):
        level = math.log(float(looks(level)) / rate)
    return level


def weights(sinrs: np.ndarray, level: float) -> np.ndarray:
    """`ρ/(1+ρ)` for Swerling 1 paths (n, K) whose SINRs ρ have these ratios, and sum to `level`."""
    return sinrs / (sinrs + sinrs.sum(axis=1, keepdims=True) / level + 1e-30)


def evidence(means: np.ndarray, statistic: np.ndarray) -> np.ndarray:
    """−ln of the false alarms a cell at `statistic`, a sum of exponentials with `means` (n, K).

    The sum's tail is the saddlepoint approximation (Daniels, Int. Stat. Rev. 55, 1987).
    """
    means = means + 1e-9 * np.eye(1, means.shape[1])
    largest = means.max(axis=1)
    means = means / largest[:, None]
    total = means.sum(axis=1)
    level = np.maximum(statistic / largest, 2 * total + 1)
    gap = 1 / level  # from the tilt to its pole at 1
    for _ in range(4):
        tilted = means / (1 - means * (1 - gap[:, None]))
        gap *= tilted.sum(axis=1) / level
    tilted = means / (1 - means * (1 - gap[:, None]))
    exponent = (1 - gap) * level + np.log1p(-means * (1 - gap[:, None])).sum(axis=1)
    surprise = exponent + np.log((1 - gap) * np.sqrt(2 * np.pi * (tilted**2).sum(axis=1)))
    return surprise - np.log(looks(surprise))
