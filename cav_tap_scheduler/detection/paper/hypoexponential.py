"""The law of a sum of independent exponential terms, for any means.

The textbook formula divides by differences of the means. Here the sum is the time that a chain
takes through one state a term, and the chain's matrix exponential is built from non-negative
numbers alone, so nothing cancels.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

DESIGN_SINR = 20.0  # the paths are weighted for a target that is just detectable
_NEGLIGIBLE = 1e-12  # of the largest mean; smaller terms, zero among them, are raised to this
_TAYLOR_TERMS = 12
_FAR = 2000.0  # largest means; the tail is below the smallest float here


def weights(sinrs: np.ndarray) -> np.ndarray:
    """`ρ/(1+ρ)` for paths (..., K) whose SINRs ρ have these ratios, and are just detectable."""
    return sinrs / (sinrs + sinrs.sum(axis=-1, keepdims=True) / DESIGN_SINR + 1e-30)


def tail(means: ArrayLike, level: ArrayLike) -> np.ndarray:
    """`P(sum > level)` for `means` (..., K) and `level` (...), broadcast."""
    rates, scale = _rates(means)
    levels = np.asarray(level, float)
    times = np.clip(levels / np.where(scale > 0, scale, 1), 0, _FAR)
    chance = np.minimum(_occupancy(rates, times).sum(axis=-1), 1)
    return np.where(scale > 0, chance, levels < 0)


def threshold(means: ArrayLike, chance: ArrayLike) -> np.ndarray:
    """The level that the sum exceeds with probability `chance`, between 0 and 1."""
    rates, scale = _rates(means)
    wanted = np.log(chance)
    times = (1 / rates).sum(axis=-1) - wanted
    for _ in range(60):  # The tail's logarithm is concave, so Newton's method converges.
        states = _occupancy(rates, times)
        survival, density = states.sum(axis=-1), states[..., -1] * rates[..., -1]
        step = (np.log(survival) - wanted) * survival / density
        times = times + step
        if np.all(np.abs(step) <= 1e-6 * times):
            break
    return times * scale


def _rates(means: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Rates in units of the largest mean, the fastest first, and that mean."""
    ordered = np.sort(np.asarray(means, float), axis=-1)
    scale = ordered[..., -1:]
    relative = np.divide(ordered, scale, out=np.ones_like(ordered), where=scale > 0)
    return 1 / np.maximum(relative, _NEGLIGIBLE), scale[..., 0]


def _occupancy(rates: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The chance of being in each state at `times`, by scaling and squaring: (..., K)."""
    exits = rates * times[..., None]
    squarings = int(np.ceil(np.log2(max(exits.max(initial=0), 0.25) * 4)))
    exits = exits / 2.0**squarings
    state = np.arange(exits.shape[-1])
    shifted = np.zeros((*exits.shape, len(state)))
    shifted[..., state, state] = exits[..., :1] - exits
    shifted[..., state[:-1], state[1:]] = exits[..., :-1]
    chain = identity = np.eye(len(state))
    for term in range(_TAYLOR_TERMS, 0, -1):
        chain = identity + shifted @ chain / term
    chain *= np.exp(-exits[..., :1, None])
    for _ in range(squarings):
        chain[..., state, state] = np.exp(-exits)  # known exactly, which stops rounding growing
        chain, exits = chain @ chain, 2 * exits
    return chain[..., 0, :]
