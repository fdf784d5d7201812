"""Echoes of the road surface, a range cell at a time, from patches at random azimuths."""

from __future__ import annotations

import numpy as np
from scipy import fft
from scipy.constants import speed_of_light

from cav_tap_scheduler.radar.clutter import Clutter, complex_normal
from cav_tap_scheduler.radar.geometry import Pose, ellipse_points
from cav_tap_scheduler.radar.steering import echoes, fast_phasor
from cav_tap_scheduler.radar.waveform import Radar
from cav_tap_scheduler.simulation.flight import Chirps


def ground_echoes(
    radar: Radar,
    clutter: Clutter,
    lead: Pose,
    chirps: Chirps,
    slot_count: int,
    reach: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """Beat samples of the ground out to `reach` metres from the lead: (loops, chirps, M, samples).

    The lead's own path has the same clutter-to-noise ratio in every cell.
    """
    lead, sender = (
        lead.seen_from(lead),
        chirps.platform.pose.seen_from(lead),
    )  # single precision will do
    baseline = abs(sender.position)
    lengths = 2 * radar.range_cell * np.arange(radar.samples) - speed_of_light * chirps.clock_offset
    cells = np.flatnonzero((lengths > baseline) & (lengths <= 2 * reach + baseline))
    strips = (np.arange(clutter.patches) + rng.random(clutter.patches)) / clutter.patches
    azimuths = (radar.half_view * (2 * strips - 1)).astype(np.float32)
    points = ellipse_points(lead, sender, lengths[cells, None].astype(np.float32), azimuths)
    ground = echoes(radar, lead, sender, points)
    reference = np.abs(points[:, clutter.patches // 2, None])
    power = clutter.power / clutter.patches * reference**4 * ground.gain
    amplitudes = complex_normal(rng, *points.shape) * np.sqrt(power)

    doppler = ground.slot + chirps.carrier_offset * radar.chirp_time
    antennas, slots = (x.astype(np.float32)[:, None, None] for x in (chirps.antennas, chirps.slots))
    transmit = fast_phasor(ground.tx * antennas + doppler * slots)  # (chirps, C, P)
    receive = fast_phasor(np.outer(radar.rx_spacing * np.sin(azimuths), np.arange(radar.rx_count)))
    profiles = np.zeros((radar.loops, len(transmit), radar.rx_count, radar.samples), np.complex64)
    for loop, profile in enumerate(profiles):
        now = amplitudes * fast_phasor(doppler * (loop * slot_count)) if loop else amplitudes
        profile[..., cells] = ((transmit * now) @ receive).swapaxes(1, 2)
    return fft.fft(profiles, norm="ortho")
