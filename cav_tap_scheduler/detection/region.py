"""The watch region, in the terms of a path and of a return."""

from __future__ import annotations

import math

import numpy as np

from cav_tap_scheduler.detection.path import Path, directions
from cav_tap_scheduler.radar.returns import Returns
from cav_tap_scheduler.radar.watch import Watch
from cav_tap_scheduler.radar.waveform import Radar


class Region:
    def __init__(self, radar: Radar, watch: Watch) -> None:
        self._radar, self._watch, self._edge = radar, watch, math.sin(watch.half_angle(radar))
        self._ranges = np.linspace(watch.range_min, watch.range_max, 16)[:, None]
        self._directions = directions(np.linspace(-self._edge, self._edge, 5))

    def cells(self, path: Path) -> range:
        """Those that it covers. On the own path they start at the radar, for the landmarks."""
        if path.is_own:
            last = math.ceil(self._watch.range_max / self._radar.range_cell)
            return range(min(last + 1, self._radar.samples))
        look = path.look(self._ranges, self._directions)
        cells = look.cell[(look.outward * path.sender.boresight.conjugate()).real > 0]
        if not len(cells):
            return range(0)
        return range(max(0, int(cells.min())), min(math.ceil(cells.max()) + 1, self._radar.samples))

    def size(self, own: Path) -> int:
        """Its searched cells: two to a resolution cell in range and in speed, and one to a beam."""
        radar, watch = self._radar, self._watch
        depth = (
            min(watch.range_max / radar.range_cell, radar.samples)
            - watch.range_min / radar.range_cell
        )
        return round(4 * max(depth, 1) * own.frame_slots * max(2 * radar.aperture * self._edge, 1))

    def may_hold(self, ranges: np.ndarray, sines: np.ndarray) -> np.ndarray:
        """For `ranges` (n,) and `sines` (n, readings), within a cell and half a beam."""
        is_ahead = np.abs(sines).min(axis=1) < self._edge + 0.5 / self._radar.aperture
        return is_ahead & (ranges > self._watch.range_min - self._radar.range_cell)

    def holds(self, returns: Returns) -> np.ndarray:
        """An object on the edge is not lost to the error of its measurement."""
        watch, (deep, wide, _) = self._watch, 2 * returns.errors.T
        in_range = (returns.range >= watch.range_min - deep) & (
            returns.range <= watch.range_max + deep
        )
        return in_range & (np.abs(returns.azimuth) <= math.asin(self._edge) + wide)
