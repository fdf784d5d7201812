"""Tell when interference has raised the noise beyond repair."""

from __future__ import annotations

import collections

import numpy as np
from scipy import fft

from cav_tap_scheduler.detection.clean.leakage import DEEPEST
from cav_tap_scheduler.detection.ego import MEMORY
from cav_tap_scheduler.radar.frames import MANY_LOOPS
from cav_tap_scheduler.radar.steering import fast_phasor

JAMMED_DB = 6.0  # from here on, a radar has lost 30% of its reach


class NoiseWatch:
    """Samples come in any unit, so the noise has to be compared with itself.

    Three things show what it should be: the frames before, the quietest chirps of this one, and
    the directions that the interference does not come from.
    """

    def __init__(self) -> None:
        self._floors: collections.deque[float] = collections.deque(maxlen=MEMORY // 3)

    def rise_db(self, samples: np.ndarray, slots: np.ndarray, repaired: float) -> float:
        """The loss of sensitivity in the own `slots` of `samples` (loops, L, M, samples)."""
        samples = samples[: MANY_LOOPS // 2, slots]
        loops, _, receivers, count = samples.shape
        window = np.hanning(count).astype(np.float32)
        some = fft.fft(samples[:: max(1, loops // 4)] * window, overwrite_x=True)
        profile = np.mean(np.abs(some) ** 2, axis=(0, 1, 2))
        # The filters at both ends of the band make the quietest cells too quiet.
        cells = np.argsort(profile)[count // 8 : count // 4]
        beats = fast_phasor(-np.outer(np.arange(count) / count, cells)) * window[:, None]
        quiet = (samples.reshape(-1, count) @ beats).reshape(*samples.shape[:3], -1).swapaxes(2, 3)
        taper = np.hanning(loops + 2)[1:-1, None, None, None]
        bins = fft.fft(quiet * (taper / np.linalg.norm(taper)).astype(np.float32), axis=0)
        by_bin = np.mean(np.abs(bins) ** 2, axis=(1, 2, 3))
        snapshots = bins[by_bin <= np.median(by_bin)].reshape(-1, receivers)
        by_direction = np.linalg.eigvalsh(snapshots.T @ snapshots.conj() / len(snapshots))
        floor, kept = float(by_direction.mean()), max(1 - repaired, 1e-3)
        if floor <= DEEPEST * profile.max():
            return float(-10 * np.log10(kept))
        by_chirp = np.mean(np.abs(quiet) ** 2, axis=(2, 3))
        usual = [
            by_direction[(receivers - 1) // 2],
            np.quantile(by_chirp, min(0.1 + 2 * repaired, 0.9)),
        ]
        if self._floors:
            usual.append(np.quantile(self._floors, 0.25))
        rise = float(10 * np.log10(floor / max(min(usual), DEEPEST * floor) / kept**2))
        if rise < JAMMED_DB:
            self._floors.append(floor / kept)
        return max(rise, 0.0)
