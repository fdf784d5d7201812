"""The phase that the radar's own braking and vibration give to all its echoes in a long frame.

This is phase gradient autofocus (Wahl and others, IEEE Trans. Aerosp. Electron. Syst. 30, 1994).
"""

from __future__ import annotations

import numpy as np

from cav_tap_scheduler.detection import kernels
from cav_tap_scheduler.detection.ego import BRAKING, Motion
from cav_tap_scheduler.detection.path import Path, directions
from cav_tap_scheduler.detection.spectrum import DEPTH, Spectrum, centred, window
from cav_tap_scheduler.detection.sync.matching import FEWEST_MARKS, MOST_MARKS
from cav_tap_scheduler.detection.tones import Tones
from cav_tap_scheduler.radar.steering import fast_phasor


def own_phases(own: Path, spectrum: Spectrum, tones: Tones, motion: Motion) -> np.ndarray | None:
    """Of magnitude 1 (loops,); or None if taking them out would gain under half a decibel."""
    loops, chosen = own.radar.loops, np.flatnonzero(tones.is_clear & (motion.static > 0.5))
    if (
        BRAKING * own.duration < 2 * own.resolution
        or len(chosen) < FEWEST_MARKS
        or loops < 2 * DEPTH
    ):
        return None
    tones = tones[chosen[:MOST_MARKS]]
    bins, cells = np.rint(tones.bins).astype(int), np.rint(tones.cells).astype(int)
    filters, steps = tones.snapshots.reshape(len(tones), -1), np.arange(-DEPTH // 2, DEPTH // 2 + 1)
    lines = kernels.filter_patches(spectrum.cube, bins, cells, filters, (len(steps), 1))[..., 0]
    lines /= np.linalg.norm(lines, axis=1, keepdims=True)

    times = centred(2 * DEPTH)
    look = own.look(tones.cells * own.radar.range_cell, directions(tones.sines))
    bends = own.bend(look) * own.frame_slots**2
    histories = lines @ fast_phasor(np.outer(steps, times + (loops - 1) / loops / 2))
    histories *= fast_phasor(-np.outer(tones.bins - bins, times) - np.outer(bends, times**2 / 2))
    gradient = np.angle(np.sum(histories[:, 1:] * histories[:, :-1].conj(), axis=0))
    angles = np.r_[0, np.cumsum(gradient)]
    angles -= np.polyval(np.polyfit(times, angles, 1, w=window(len(times))), times)

    before, after = (
        np.sum(np.abs(np.fft.fft(some, 4 * len(times))).max(axis=1) ** 2)
        for some in (histories, histories * np.exp(-1j * angles))
    )
    return np.exp(1j * np.interp(centred(loops), times, angles)) if after > 1.12 * before else None
