"""Notice samples that no working radar and driver give."""

from __future__ import annotations

import collections

import numpy as np

from cav_tap_scheduler.detection.clean.calibration import FEWEST, agreement
from cav_tap_scheduler.detection.path import Path
from cav_tap_scheduler.detection.spectrum import DEPTH
from cav_tap_scheduler.detection.tones import Tones

_LASTING = 5  # frames for which a scene must speak for a fault, or against it: half a second


class Faults:
    """None is corrected, since each has twins that the same correction would make worse.

    A falling ramp mirrors the range too, and reversed transmitters look like reversed receivers.
    """

    def __init__(self) -> None:
        self._seen: collections.OrderedDict[bytes, float] = collections.OrderedDict()
        self._votes: collections.Counter[str] = collections.Counter()
        self._lasting: set[str] = set()

    @property
    def of_scene(self) -> list[str]:
        return sorted(self._lasting)

    def of_samples(self, chirps: np.ndarray, stamp: float) -> list[str]:
        """From one antenna's `chirps` (loops, M, samples). Thermal noise is new in every sample."""
        some, is_stale = chirps[:: max(1, len(chirps) // DEPTH)], False
        if not some.any():
            return ["its samples are all zero, and hold no echo"]
        for chirp in some[[0, len(some) // 2, -1], 0]:
            if np.count_nonzero(chirp) > len(chirp) / 2:
                is_stale |= self._seen.setdefault(chirp.tobytes(), stamp) != stamp
        while len(self._seen) > 3 * DEPTH**2:
            self._seen.popitem(last=False)
        if is_stale:
            return ["the driver sends the same samples again: its frames are frozen"]
        changes = np.diff(some, axis=0) if len(some) > 1 else some
        if not changes.any():
            return ["every loop has the same samples: the driver repeats one chirp"]
        parts = np.concatenate([changes.real, changes.imag], axis=1, dtype=float).swapaxes(0, 1)
        parts = parts.reshape(len(parts), -1)
        values = np.linalg.eigvalsh(parts @ parts.T)
        # Noise is never 100 dB below the echoes, as no converter has that range.
        if parts.shape[1] > 2 * len(parts) and values[0] < 1e-10 * values[-1]:
            return [
                "a receive antenna's I or Q holds no noise of its own: it is dead, stuck or a copy"
            ]
        return []

    def check_profile(self, power: np.ndarray) -> None:
        """Echoes fall with the fourth power of range, so they do not fill the last quarter."""
        excess, quarter = power / (np.median(power) + 1e-30) - 1, len(power) // 4
        near, far = (np.maximum(part, 0) for part in (excess[:quarter], excess[-quarter:]))

        def fills(one: np.ndarray, other: np.ndarray) -> bool:
            is_wide = np.mean(one > 1 / 4) > 1 / 4 and one.mean() > 1
            return bool(is_wide and one.sum() > 10 * other.sum())

        self._vote(
            "the echoes come mirrored in range: the driver does not negate Q, or swaps I and Q",
            int(fills(far, near)) - int(near.sum() > far.sum()),
        )

    def check_order(self, own: Path, tones: Tones) -> None:
        """For every static, the transmit antennas must point where the receive antennas do."""
        tones = tones[tones.is_clear]
        closing = own.velocity.real * np.sqrt(1 - tones.sines**2) / own.resolution
        wraps = np.rint((closing - tones.bins) / own.radar.loops)
        bins = tones.bins + wraps * own.radar.loops
        # Two bins, and what a twentieth of a receive beam and a mount's yaw move the ridge by.
        at_rest = np.abs(bins - closing) < 2 + np.abs(own.velocity * tones.sines) / (
            20 * own.resolution
        )
        if np.count_nonzero(at_rest) < FEWEST or len(own.slots) < 2:
            return
        sines, slot = tones.sines[at_rest], bins[at_rest] / own.frame_slots
        beams = np.einsum("pnm,pm->pn", tones.snapshots[at_rest], own.receive(1j * sines).conj())
        aligned = (
            beams * own.transmit(-way * own.radar.tx_spacing * sines, -slot) for way in (1, -1)
        )
        given, mirrored = (agreement(some.T @ some.conj())[0] for some in map(_unit, aligned))
        self._vote(
            "the receive antennas are in reverse order, or the transmit antennas are",
            int(1 - mirrored < (1 - given) / 2 and mirrored > given + 0.15) - int(given > mirrored),
        )

    def _vote(self, fault: str, vote: int) -> None:
        self._votes[fault] = min(max(self._votes[fault] + vote, 0), _LASTING)
        if self._votes[fault] == _LASTING:
            self._lasting.add(fault)
        elif not self._votes[fault]:
            self._lasting.discard(fault)


def _unit(rows: np.ndarray) -> np.ndarray:
    return rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-30)
