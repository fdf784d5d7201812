"""Learns a radar's fixed spurs from frame to frame, and tells them from movers.

A tone from the radar's own electronics has a range and a range rate, as a mover has. But it stays
at that range whatever its rate, and it does not reach the antennas as a plane wave. Both must hold,
so that a car that keeps our speed loses nothing.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cav_tap_scheduler.detection.echoes import Echoes
from cav_tap_scheduler.detection.path import Path
from cav_tap_scheduler.detection.rows import Rows, joined

# Measured on a TI chip, whose 250 kHz tone had harmonics 2 and 4, the second 5 dB stronger.
_HARMONICS = np.arange(1, 6)
_PLANAR = 0.8  # uncalibrated echoes had a median of 0.96, and the spur 0.55
_HIDDEN = 1.0  # s for which a spur may be missing


@dataclass(frozen=True)
class _Suspects(Rows):
    """Echoes that were no plane wave, and have stayed in their `cells` and `bins`."""

    cells: np.ndarray
    bins: np.ndarray
    snr: np.ndarray
    first_seen: np.ndarray
    last_seen: np.ndarray
    sightings: np.ndarray


class Spurs:
    """It takes four frames to learn one, and longer if its rate is low."""

    def __init__(self) -> None:
        self._suspects = _Suspects(*np.zeros((6, 0)))

    def among(self, own: Path, echoes: Echoes, stamp: float) -> np.ndarray:
        """Which of a frame's movers have no direction, or are spurs or their harmonics."""
        radar, old = own.radar, self._suspects
        cells, bins = echoes.ranges / radar.range_cell, echoes.rates[:, 0] / own.resolution

        def near(cell: np.ndarray, bin_: np.ndarray, reach: np.ndarray | float) -> np.ndarray:
            """A spur's phase wanders by up to 2.5 bins from one frame to the next."""
            apart = bin_[..., None] - bins
            apart -= radar.loops * np.rint(apart / radar.loops)
            return (np.abs(cell[..., None] - cells) < reach) & (np.abs(apart) < 2.5)

        is_odd = echoes.explained < _PLANAR
        matches = near(old.cells, old.bins, 0.5)
        since = np.where(matches, old.first_seen[:, None], stamp).min(axis=0, initial=stamp)
        sightings = (matches * old.sightings[:, None]).max(axis=0, initial=0)
        new = _Suspects(
            cells, bins, echoes.snr, since, np.full(len(cells), stamp), sightings + is_odd
        )
        is_hidden = ~matches.any(axis=1) & (np.abs(stamp - old.last_seen) < _HIDDEN)
        kept = [old[is_hidden & _are_spurs(own, old)], new[is_odd | _are_spurs(own, new)]]
        self._suspects = joined(kept)

        spurs = self._suspects[_are_spurs(own, self._suspects)]
        cell, bin_ = (np.outer(values, _HARMONICS) for values in (spurs.cells, spurs.bins))
        found = near(cell, bin_, np.minimum(_HARMONICS / 2, 1.5)[:, None])
        return is_odd | np.any(found & (echoes.snr < 6 * spurs.snr[:, None, None]), axis=(0, 1))


def _are_spurs(own: Path, suspects: _Suspects) -> np.ndarray:
    """Whether even the slowest alias of each rate would have left its cell."""
    bins = suspects.bins - own.radar.loops * np.rint(suspects.bins / own.radar.loops)
    travel = np.abs(bins) * own.resolution * (suspects.last_seen - suspects.first_seen)
    return (suspects.sightings >= 4) & (travel > 1.5 * own.radar.range_cell)
