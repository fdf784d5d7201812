"""Find the receiver's landmarks on a peer's path, whatever the phase of each chirp is.

A chirp's phase is common to all its echoes. With the predicted motion taken out, the histories of
any two landmarks are therefore alike, but only at the right range shift.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from cav_tap_scheduler.detection import kernels
from cav_tap_scheduler.detection.echoes import Echoes, cell_error
from cav_tap_scheduler.detection.path import Look, Path, directions, sine_error
from cav_tap_scheduler.detection.rows import Rows
from cav_tap_scheduler.detection.spectrum import centred
from cav_tap_scheduler.radar.frames import FEWEST_LOOPS
from cav_tap_scheduler.radar.steering import fast_phasor

MOST_MARKS, FEWEST_MARKS = 20, 6  # a fit has six unknowns; more than 20 gained nothing on `lane`
_BLOCK = 3e-3  # s: pose errors of 0.3 m/s turn a landmark's phase by a quarter in this time


@dataclass(frozen=True)
class Landmarks(Rows):
    """Objects at rest on the own path. `slot` is the measured Doppler frequency.

    `snr` is the power over the noise, and `outputs` that over the antennas' errors too.
    `doppler_error` is in bins.
    """

    ranges: np.ndarray
    sines: np.ndarray
    slot: np.ndarray
    snr: np.ndarray
    outputs: np.ndarray
    doppler_error: np.ndarray

    @classmethod
    def of(cls, own: Path, still: Echoes) -> Landmarks:
        """Those on the ridge, with their azimuths sharpened by Doppler."""
        sines, slot = still.sines[:, 0], -2 * own.cycles_a_speed * still.rates[:, 0]
        look = own.look(still.ranges, directions(sines))
        smear = own.bend(look) * own.frame_slots**2  # near objects cross several bins
        error = np.hypot(cell_error(still.sinr), smear / (2 * np.sqrt(still.sinr + 1e-9)))
        miss = (slot - look.slot) * own.frame_slots
        slope = (own.velocity * look.inward.conjugate()).imag / (own.resolution * look.inward.real)
        variance = sine_error(own.radar, still.sinr) ** 2
        total = error**2 + slope**2 * variance
        moved = sines + slope * variance / total * miss
        return cls(still.ranges, moved, slot, still.snr, still.sinr, error)[miss**2 < 16 * total]


def chirp_times(path: Path) -> np.ndarray:
    """In slots from the middle of the frame: (loops, N)."""
    loops = centred(path.radar.loops)[:, None] * path.frame_slots
    return loops + (path.slots - (path.slot_count - 1) / 2).astype(np.float32)


@dataclass(frozen=True)
class Pattern:
    """Landmarks as a peer's path should show them. `slot` (Q,) is their Doppler frequency."""

    path: Path
    marks: Landmarks
    look: Look
    slot: np.ndarray

    @classmethod
    def predict(cls, path: Path, own: Path, marks: Landmarks) -> Pattern:
        """What the own path measured beyond the geometry holds for the receiver's leg here too."""
        look = path.look(marks.ranges, directions(marks.sines))
        beyond = marks.slot - own.look(look.ranges, look.inward).slot
        return cls(path, marks, look, look.slot + beyond / 2)

    def histories(
        self, profiles: np.ndarray, shifts: int, loops: slice = slice(None)
    ) -> np.ndarray:
        """Each landmark's beam at so many `shifts`, with its motion taken out: (Q, S, loops, N)."""
        path, look, times = self.path, self.look, chirp_times(self.path)[loops]
        cube = profiles[loops].reshape(times.size, *profiles.shape[2:])
        cells, receive = np.rint(look.cell).astype(int), path.receive(look.inward)
        beams = kernels.filter_patches(
            cube, 0 * cells + len(cube) // 2, cells, receive, (len(cube), shifts)
        )
        slot, bend, tx = (x[:, None, None] for x in (self.slot, path.bend(look), look.tx))
        motion = fast_phasor(-(slot + bend * times / 2) * times - tx * np.arange(len(path.slots)))
        beams = beams.swapaxes(1, 2).reshape(len(cells), shifts, *times.shape)
        return np.multiply(beams, motion[:, None], order="C")

    @property
    def block(self) -> int:
        """The loops that are compared at a time."""
        loops = round(_BLOCK / (self.path.slot_count * self.path.radar.chirp_time))
        return int(np.clip(loops, FEWEST_LOOPS, self.path.radar.loops))

    @functools.cached_property
    def is_spread(self) -> bool:
        """Whether enough landmarks differ in Doppler. Else any static echo matches a little."""
        return bool((self._apart & self._differ).any(axis=1).sum() >= FEWEST_MARKS)

    @functools.cached_property
    def pairs(self) -> np.ndarray:
        """Which pairs tell most: those that differ in range, and in Doppler within a block."""
        return self._apart & self._differ if self.is_spread else self._apart

    @functools.cached_property
    def _apart(self) -> np.ndarray:
        return np.abs(np.subtract.outer(self.look.cell, self.look.cell)) > 2

    @functools.cached_property
    def _differ(self) -> np.ndarray:
        cycles = np.subtract.outer(self.slot, self.slot) * self.path.slot_count
        return np.abs(cycles - np.rint(cycles)) > 1 / self.block

    def search(self, profiles: np.ndarray, reach: int, walk: int) -> list[tuple[int, int, float]]:
        """The three best shifts with their walks, in cells, and scores in deviations of chance."""
        shifts = np.arange(-reach, reach + 1)
        count, blocks = len(self.slot), self.path.radar.loops // self.block
        blocks = min(blocks, 8 if walk else 3)  # the middle ones will do
        start = (self.path.radar.loops - blocks * self.block) // 2
        beams = self.histories(profiles, len(shifts), slice(start, start + blocks * self.block))
        beams = beams.reshape(count, len(shifts), blocks, -1).transpose(1, 2, 0, 3)
        floats = beams.view(np.float32)
        power = np.einsum("sbqt,sbqt->sbq", floats, floats) + np.float32(1e-30)
        # A beam that holds no more than noise has little say: vehicles hide many landmarks.
        weights = np.maximum(1 - np.sort(power, axis=None)[power.size // 4] / power, 0.1)
        beams = beams * np.sqrt(weights / power)[..., None]
        alike = (beams @ beams.conj().swapaxes(2, 3)).view(np.float32)
        pairs = self.pairs.astype(np.float32)
        scores = np.square(alike).reshape(len(shifts), blocks, -1) @ pairs.repeat(2)
        by_chance, variance = (np.sum(w @ pairs * w, axis=2) for w in (weights, weights**2))
        scores = (scores * beams.shape[3] - by_chance) / np.sqrt(2 * blocks * variance + 1)

        walks = np.arange(-walk, walk + 1)
        middles = (start + (np.arange(blocks) + 0.5) * self.block) / self.path.radar.loops - 0.5
        steps = np.rint(walks[:, None] * middles).astype(int)
        lines = np.clip(np.arange(len(shifts))[:, None, None] + steps, -1, len(shifts))
        totals = np.vstack([scores, np.zeros(blocks)])[lines, np.arange(blocks)].sum(axis=2)
        best = totals.max(axis=1)
        peaks = np.flatnonzero((best >= np.roll(best, 1)) & (best >= np.roll(best, -1)))
        tied = totals == best[:, None]  # several walks round to the same cells
        return [
            (int(shifts[peak]), round(walks[tied[peak]].mean()), float(best[peak]))
            for peak in peaks[np.argsort(-best[peaks])[:3]]
        ]
