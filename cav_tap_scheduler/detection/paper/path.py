"""One transmitter's path as the receiver believes it to be, in the lead radar's axes."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

import numpy as np

from cav_tap_scheduler.radar.geometry import Pose, ellipse_points
from cav_tap_scheduler.radar.steering import Echoes, echoes
from cav_tap_scheduler.radar.waveform import Radar

_PATCHES_A_BEAM = 1.2
_MAX_PATCHES = 768


@dataclass(frozen=True)
class Path:
    """`antennas` and `slots` (T,) list the chirps of a snapshot: which antenna, and when."""

    radar: Radar
    lead: Pose
    sender: Pose
    antennas: np.ndarray
    slots: np.ndarray
    slot_count: int
    carrier_offset: float = 0.0

    @property
    def is_monostatic(self) -> bool:
        return self.sender.position == self.lead.position

    def stacked(self, passes: int) -> Path:
        """The same path with snapshots that span several passes."""
        slots = (self.slot_count * np.arange(passes)[:, None] + self.slots).ravel()
        return dataclasses.replace(self, antennas=np.tile(self.antennas, passes), slots=slots)

    def ground(self, cells: np.ndarray, azimuths: np.ndarray, view_margin: float = 0.0) -> Echoes:
        """Static scatterers in `cells` (C,) at `azimuths` (P,) from the lead: (C, P).

        A monostatic path looks the same in every cell, and gives (1, P).
        """
        cells = np.ones(1) if self.is_monostatic else cells
        lengths = 2 * self.radar.range_cell * cells[:, None]
        points = ellipse_points(self.lead, self.sender, lengths, azimuths)
        echo = echoes(self.radar, self.lead, self.sender, points, 0j, view_margin)
        shift = self.carrier_offset * self.radar.chirp_time
        return dataclasses.replace(echo, slot=echo.slot + shift)

    def patch_azimuths(self, slot_span: int) -> np.ndarray:
        """Azimuths so close that patches on them stand for continuous clutter."""
        radar = self.radar
        fine = np.linspace(-radar.half_view, radar.half_view, 257)
        across = sum(
            np.abs((pose.velocity * np.exp(-1j * fine)).imag) for pose in (self.lead, self.sender)
        )
        doppler = across * slot_span * radar.chirp_time / radar.wavelength
        density = _PATCHES_A_BEAM * (radar.aperture * np.cos(fine) + doppler) + 4
        beams = np.append(0.0, np.cumsum(density[1:] + density[:-1])) * (fine[1] - fine[0]) / 2
        count = min(_MAX_PATCHES, int(beams[-1]) + 3)
        return np.interp(np.linspace(0, beams[-1], count), beams, fine)
