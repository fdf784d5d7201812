"""A small linear fit that a few wild measurements do not spoil."""

from __future__ import annotations

import numpy as np

_CAUCHY = 2.385  # deviations: the usual width, 95% efficient on normal errors
_ROUNDS = 4


def robust_fit(
    slopes: np.ndarray, misses: np.ndarray, deviations: np.ndarray, prior: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The x that explains `misses` as `slopes·x`, given its `prior` deviations, and what is left.

    What is left is in units of `deviations`.
    """
    design, wanted = slopes * prior / deviations[:, None], misses / deviations
    weights = np.ones(len(wanted))
    for _ in range(_ROUNDS):
        weighted = design.T * weights
        scaled = np.linalg.solve(weighted @ design + np.eye(len(prior)), weighted @ wanted)
        left = wanted - design @ scaled
        weights = 1 / (1 + (left / _CAUCHY) ** 2)
    return scaled * prior, left
