"""Random numbers that depend on what they are for, and not on what was drawn before."""

from __future__ import annotations

import zlib

import numpy as np


def keyed(seed: int, *keys: str | float) -> np.random.Generator:
    """A generator for these names and times. Times count to the microsecond."""
    words = (zlib.crc32(k.encode()) if isinstance(k, str) else round(k * 1e6) % 2**64 for k in keys)
    return np.random.default_rng([seed, *words])


def lasting(seed: int, positions: np.ndarray, count: int) -> np.ndarray:
    """`count` uniform numbers (count, Q) that belong to each position, to the centimetre.

    The mixing is that of SplitMix64 (Steele, Lea and Flood, OOPSLA 2014).
    """
    x, y = (
        np.rint(100 * p).astype(np.int64).view(np.uint64) for p in (positions.real, positions.imag)
    )
    words = x
    for added in (np.uint64(seed), y, np.arange(count, dtype=np.uint64)[:, None]):
        words = (words + added + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
        words = (words ^ words >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
        words = (words ^ words >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return np.asarray(((words >> np.uint64(11)) + 0.5) / 2.0**53)
