"""Line the paths up on the lead's grid, and add them into one statistic."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from cav_tap_scheduler.detection.paper import hypoexponential, spectra
from cav_tap_scheduler.detection.paper.grid import Grid
from cav_tap_scheduler.detection.paper.path import Path
from cav_tap_scheduler.detection.paper.stap import PathScan
from cav_tap_scheduler.radar.steering import NEAREST

_BASELINE_CELLS = 9  # nearer to the direct path, the clutter changes too fast to be predicted
_HALVES = len(spectra.OFFSETS)


class Footprint:
    """Where the points of the grid (ranges, azimuths) fall on one path."""

    def __init__(self, path: Path, grid: Grid) -> None:
        radar = path.radar
        ranges, sender = grid.ranges.astype(np.float32)[:, None], path.sender
        rays = (grid.points - sender.position) * sender.boresight.conjugate()
        distance = np.maximum(np.abs(rays), NEAREST)
        cell = (distance + ranges) / (2 * radar.range_cell)
        half = np.rint((cell - spectra.OFFSETS[0]) * _HALVES).astype(int)
        in_view = rays.real >= distance * (math.cos(radar.half_view) - 1e-6)
        seen = in_view & (half < radar.samples * _HALVES)
        if not path.is_monostatic:
            margin = _BASELINE_CELLS * (2 if sender.position.real > 0 else 1)  # ahead, it is close
            seen &= cell - abs(sender.position) / (2 * radar.range_cell) >= margin
        self.strength = seen * (ranges / distance) ** 2
        first, last = (half[seen].min(), half[seen].max()) if seen.any() else (0, -1)
        self.cells = np.arange(first // _HALVES, last // _HALVES + 1)
        self.half = np.clip(half, first, last) - first // _HALVES * _HALVES
        # A radial motion changes the path's length by 1 + cos(bistatic angle) times its own.
        back = np.exp(1j * (sender.heading - grid.azimuths)).astype(np.complex64)
        share = (1 + (rays * back).real / distance) / 2
        self.speed: np.ndarray | None = None
        if (1 - share).max() * grid.speeds[-1] > (grid.speeds[-1] - grid.speeds[-2]) / 2:
            borders = (grid.speeds[1:] + grid.speeds[:-1]) / 2
            self.speed = np.searchsorted(borders, share[..., None] * grid.speeds).astype(np.int16)

    def gather(self, values: np.ndarray, halves: int) -> np.ndarray:
        """A path's `values` (C, [halves,] A, V) on the grid: (ranges, A, V)."""
        azimuths, speeds = values.shape[-2:]
        rows = self.half // (_HALVES // halves) * azimuths + np.arange(azimuths)
        lined_up = values.reshape(-1, speeds).take(rows, axis=0)
        return lined_up if self.speed is None else np.take_along_axis(lined_up, self.speed, 2)

    def indices(self, cells: np.ndarray) -> np.ndarray:
        """The points of the path's scan that `cells` (3, count) of the grid fall on."""
        speed = cells[2] if self.speed is None else self.speed[tuple(cells)]
        return np.array([self.half[cells[0], cells[1]], cells[1], speed])


class FusedMap:
    """`statistic` is `ζ = Σ weights·power` for every cell. The first axis of those is the path."""

    def __init__(self, grid: Grid, paths: Sequence[tuple[Footprint, PathScan]]) -> None:
        self.grid, self.paths = grid, paths
        self.weights = [footprint.gather(scan.gain, 1) for footprint, scan in paths]
        scale = np.full(grid.shape, 1e-20, np.float32)
        for sinr, (footprint, _) in zip(self.weights, paths, strict=True):
            sinr *= footprint.strength[..., None]
            scale += sinr
        scale /= hypoexponential.DESIGN_SINR
        self._largest = np.zeros(grid.shape, np.float32)
        for weights in self.weights:
            weights /= weights + scale  # ρ/(1+ρ), in place
            np.maximum(self._largest, weights, out=self._largest)
        self._add_paths()

    def _add_paths(self) -> None:
        self.power = [footprint.gather(scan.power, _HALVES) for footprint, scan in self.paths]
        self.statistic = np.zeros(self.grid.shape, np.float32)
        for weights, power in zip(self.weights, self.power, strict=True):
            self.statistic += weights * power

    def cancel(self, cell: np.ndarray) -> None:
        """Take the target in `cell` (3,) out of the map, so that weaker ones beside it show."""
        for (footprint, scan), weights in zip(self.paths, self.weights, strict=True):
            if weights[tuple(cell)] > 0:
                scan.cancel(footprint.indices(cell))
        self._add_paths()

    @property
    def cell_count(self) -> int:
        """Cells that at least one path sees."""
        return int(np.count_nonzero(self._largest))

    def at(self, arrays: Sequence[np.ndarray], cells: np.ndarray) -> np.ndarray:
        """`power` or `weights` in `cells` (3, count): (count, paths)."""
        return np.stack([array[tuple(cells)] for array in arrays], axis=1).astype(float)

    def candidates(self, false_alarm_rate: float) -> np.ndarray:
        """Cells above a bound that no threshold is below, that of the largest term: (3, count)."""
        bound = self._largest * np.float32(-np.log(false_alarm_rate))
        return np.array(np.unravel_index(np.flatnonzero(self.statistic > bound), self.grid.shape))

    def chance(self, cells: np.ndarray) -> np.ndarray:
        """How often clutter and noise alone would reach the statistic of each of `cells`."""
        return hypoexponential.tail(self.at(self.weights, cells), self.statistic[tuple(cells)])
