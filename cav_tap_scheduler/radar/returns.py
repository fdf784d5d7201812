"""What a radar reports of one frame, whether it gave raw samples or a point cloud.

A return is one echo. A vehicle gives several, and only the tracker decides what they belong to.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from cav_tap_scheduler.radar.geometry import Pose


@dataclass(frozen=True)
class Sensor:
    """What a radar can see, which tells the tracker how much a missing return means.

    `view` is the nearest and farthest range searched, in m, and the half-angle, in rad.
    `resolution` is the width of a cell: in range (m), in the azimuth's sine, and in speed (m/s).
    `fold` is the interval in m/s by which a range rate may be wrong with no alias to say so, or 0.
    `cells` is the number of cells searched, or 0 if the radar applied a threshold of its own.
    """

    view: tuple[float, float, float]
    resolution: tuple[float, float, float]
    fold: float = 0.0
    cells: int = 0


@dataclass(frozen=True, eq=False)
class Aliases:
    """Other readings of the returns with the indices `of`, at the same range. All are (a,)."""

    of: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    azimuth: np.ndarray = field(default_factory=lambda: np.zeros(0))
    range_rate: np.ndarray = field(default_factory=lambda: np.zeros(0))
    chance: np.ndarray = field(default_factory=lambda: np.zeros(0))


@dataclass(frozen=True, eq=False)
class Returns:
    """Columns (n,), in the radar's axes. `range_rate` is relative to it, and positive if receding.

    `errors` (n, 3) are the independent standard deviations of range, azimuth and range rate.
    `standing` marks those with the ground's range rate at their azimuth: they stand, or cross.
    `snr_db` is over noise and clutter, and `rcs_dbsm` an estimate; either is NaN if unknown.
    `evidence` is −ln of the chance that noise is as strong in one cell, so that
    `Sensor.cells · exp(−evidence)` false returns as strong are expected. It is ∞ if unknown.
    """

    range: np.ndarray
    azimuth: np.ndarray
    range_rate: np.ndarray
    errors: np.ndarray
    standing: np.ndarray
    snr_db: np.ndarray
    rcs_dbsm: np.ndarray
    evidence: np.ndarray
    aliases: Aliases = field(default_factory=Aliases)

    def __len__(self) -> int:
        return len(self.range)

    def __getitem__(self, rows: np.ndarray) -> Returns:
        """Those of a mask, or of distinct indices, with their aliases."""
        chosen, aliases = np.arange(len(self))[rows], self.aliases
        place = np.full(len(self), -1)
        place[chosen] = np.arange(len(chosen))
        kept = place[aliases.of] >= 0
        others = (aliases.azimuth[kept], aliases.range_rate[kept], aliases.chance[kept])
        *columns, _ = vars(self).values()
        return Returns(
            *(column[chosen] for column in columns),
            aliases=Aliases(place[aliases.of][kept], *others),
        )  # type: ignore[misc]

    @classmethod
    def none(cls) -> Returns:
        empty = np.zeros(0)
        return cls(empty, empty, empty, np.zeros((0, 3)), np.zeros(0, bool), empty, empty, empty)


@dataclass(frozen=True, eq=False)
class Scan:
    """One radar's returns as they were at `stamp`.

    `pose` is the radar's in the world, with its mount's yaw and its velocity corrected by the
    static scene. `omitted` counts movers that were found, and are not among the returns.
    """

    stamp: float
    pose: Pose
    sensor: Sensor
    returns: Returns
    omitted: int = 0
