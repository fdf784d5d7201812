"""The cells that are searched: range and azimuth from the lead, and radial ground speed."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np

from cav_tap_scheduler.detection.paper import spectra
from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.radar.watch import Watch
from cav_tap_scheduler.radar.waveform import Radar

MAX_CELLS = 30_000_000


@dataclass(frozen=True)
class Grid:
    """About two points to a resolution cell on each axis, and more at slow speeds. None is at rest.

    A wide array gets fewer azimuths: its peers, farther back, see the same sector in fewer beams.
    """

    ranges: np.ndarray
    azimuths: np.ndarray
    speeds: np.ndarray

    @staticmethod
    def ranges_within(radar: Radar, watch: Watch) -> np.ndarray:
        ranges = (np.arange(radar.samples)[:, None] + spectra.OFFSETS).ravel() * radar.range_cell
        margin = radar.range_cell / 4
        inside = (ranges >= watch.planned_min - margin) & (ranges <= watch.range_max + margin)
        ranges = ranges[inside & (ranges > radar.range_cell / 2)]
        if not len(ranges):
            raise InputError(
                f"watch: {watch.range_min:g} to {watch.range_max:g} m is outside the radar's "
                f"reach of {radar.range_cell:.3g} to {radar.samples * radar.range_cell:.3g} m"
            )
        return ranges

    @classmethod
    @functools.lru_cache(maxsize=8)
    def covering(cls, radar: Radar, watch: Watch, slot_count: int) -> Grid:
        ranges = cls.ranges_within(radar, watch)
        edge = math.sin(watch.half_angle(radar))
        half = max(4, math.ceil(min(2 * radar.aperture, 1.25 * radar.aperture + 6) * edge))
        azimuths = np.arcsin(np.linspace(-edge, edge, 2 * half + 1))

        step = radar.blind_speed(slot_count) / (2 * radar.loops)
        steps = min(round(watch.speed_max / step), radar.loops * slot_count)
        # Beside the clutter's notch the adapted filter changes faster than a plain one.
        slow = [step / 2**n for n in range(8, 0, -1) if step / 2**n >= watch.slow_speed / 2]
        slow = [speed for speed in slow if speed <= watch.speed_max]
        forward = np.append(slow, step * np.arange(1, max(steps, not slow) + 1))
        grid = cls(ranges, azimuths, np.concatenate([-forward[::-1], forward]))
        if math.prod(grid.shape) > MAX_CELLS:
            raise InputError(
                f"watch: {math.prod(grid.shape)} cells to search, past the limit of {MAX_CELLS}; "
                "narrow the region or its speed_max"
            )
        return grid

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.ranges), len(self.azimuths), len(self.speeds)

    @functools.cached_property
    def points(self) -> np.ndarray:
        """In the lead radar's axes: (ranges, azimuths)."""
        return (self.ranges[:, None] * np.exp(1j * self.azimuths)).astype(np.complex64)
