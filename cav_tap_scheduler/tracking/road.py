"""The road ahead of a radar, as an arc, and the mirrors that run along it."""

from __future__ import annotations

import cmath
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Road:
    """The arc that leaves `origin` along `heading`. `error` is the curvature's deviation, in 1/m.

    Each of `mirrors`, a rail or a wall, is its distance to the left, and where it begins and ends
    along the arc, in m.
    """

    origin: complex
    heading: float
    curvature: float = 0.0
    error: float = 0.0
    mirrors: tuple[tuple[float, float, float], ...] = ()

    def locate(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each point as metres along + j·metres to the left, and the road's direction there."""
        forward = cmath.exp(1j * self.heading)
        local = (points - self.origin) * forward.conjugate()
        radial = 1 + 1j * self.curvature * local  # from the arc's centre, in radii
        size = np.abs(radial) + 1e-12
        aside = (2 * local.imag - self.curvature * np.abs(local) ** 2) / (1 + size)
        along = np.angle(radial) / self.curvature if self.curvature else local.real
        return along + 1j * aside, forward * radial / size
