"""One scan of a stock radar, as its driver gave it."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

MOST_POINTS = 20_000  # of one cloud; an imaging radar gives a few thousand


@dataclass(frozen=True, eq=False)
class Cloud:
    """Columns (n,), in the radar's axes (REP 103). `rate` has the driver's sign and folding.

    `snr_db` and `rcs_dbsm` are NaN where the driver gives none, and so are `errors` (n, 3), the
    standard deviations of range, azimuth and rate. `other_rate` is NaN too, unless the layout
    leaves open which of two ways the driver meant its rates.
    """

    range: np.ndarray
    azimuth: np.ndarray
    elevation: np.ndarray
    rate: np.ndarray
    snr_db: np.ndarray
    rcs_dbsm: np.ndarray
    errors: np.ndarray
    other_rate: np.ndarray

    def __len__(self) -> int:
        return len(self.range)

    def __getitem__(self, rows: np.ndarray) -> Cloud:
        return Cloud(*(getattr(self, column.name)[rows] for column in fields(self)))

    @classmethod
    def of(
        cls, range: np.ndarray, azimuth: np.ndarray, rate: np.ndarray, **more: np.ndarray
    ) -> Cloud:
        """With the other columns by name, as far as they are known."""
        unknown = np.full(len(range), np.nan)
        rest = {
            "elevation": np.zeros(len(range)),
            "snr_db": unknown,
            "rcs_dbsm": unknown,
            "other_rate": unknown,
            "errors": np.full((len(range), 3), np.nan),
        }
        return cls(range=range, azimuth=azimuth, rate=rate, **rest | more)

    @cached_property
    def sight(self) -> np.ndarray:
        """The lines of sight, projected on the road's plane."""
        return np.cos(self.elevation) * np.exp(1j * self.azimuth)

    def turned(self, rotation: np.ndarray) -> Cloud:
        """In the axes to which the matrix (3, 3) takes the radar's."""
        x, y, z = rotation @ (self.sight.real, self.sight.imag, np.sin(self.elevation))
        return replace(self, azimuth=np.arctan2(y, x), elevation=np.arctan2(z, np.hypot(x, y)))
