"""Covariances in the plane, many at a time, at the cost of a few operations on complex arrays."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

Values = np.ndarray | float


class Ellipses(NamedTuple):
    """The matrices [[a, b], [b, c]], as `mean` = (a + c) / 2 and `tilt` = (a − c) / 2 + jb."""

    mean: np.ndarray
    tilt: np.ndarray

    @classmethod
    def about(cls, axis: np.ndarray, along: Values, across: Values) -> Ellipses:
        """From the variances along the unit vectors `axis`, and across them."""
        return cls(np.add(along, across) / 2, np.subtract(along, across) / 2 * axis**2)

    def plus(self, other: Ellipses) -> Ellipses:
        return Ellipses(self.mean + other.mean, self.tilt + other.tilt)

    def rows(self, rows: np.ndarray) -> Ellipses:
        return Ellipses(self.mean[rows], self.tilt[rows])

    def along(self, direction: np.ndarray) -> np.ndarray:
        """The variance along unit vectors."""
        return self.mean + (self.tilt.conj() * direction**2).real

    def distance(self, offset: np.ndarray) -> np.ndarray:
        """The squared Mahalanobis distance."""
        form = self.mean * np.abs(offset) ** 2 - (self.tilt.conj() * offset**2).real
        return form / (self.mean**2 - np.abs(self.tilt) ** 2)

    def matrices(self) -> np.ndarray:
        """(..., 2, 2)."""
        result = np.empty((*self.tilt.shape, 2, 2))
        result[..., 0, 0], result[..., 1, 1] = (
            self.mean + self.tilt.real,
            self.mean - self.tilt.real,
        )
        result[..., 0, 1] = result[..., 1, 0] = self.tilt.imag
        return result
